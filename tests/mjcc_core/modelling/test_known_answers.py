"""The paper's two examples and the book's dispatch."""

import cvxpy as cp
import numpy as np
import pandas as pd
import pytest

from mjcc import ChanceConstraint, Problem, Uncertain


@pytest.mark.parametrize(("epsilon", "least"), [(0, None), (0.2, None), (0.4, 3), (0.6, 2), (0.8, 1)])
def test_table_1(epsilon, least):
    low, high, x = Uncertain([1, 2, 3, 4, 5]), Uncertain([3, 4, 5, 6, 7]), cp.Variable()
    problem = Problem(cp.Minimize(x), [ChanceConstraint([low <= x, x <= high], epsilon, name="inside")])
    assert problem.solve("cvar").status == "infeasible"
    papers = {"f_lower": 0, "f_upper": 8, "delta1": 1e-4}
    for method, options in [
        ("alsox", papers),
        ("alsox", {}),
        ("alsox-multi", {}),
        ("certified", {}),
        ("exact", {}),
    ]:
        result = problem.solve(method, **options)
        if least is None:
            assert result.status == ("not_found" if method.startswith("alsox") else "infeasible")
        else:
            assert (result.cost, x.value) == pytest.approx((least, least), abs=1e-9 if options else 1e-4), (
                method
            )


def cheapest_pair(needs, kept):
    """Some sample is the largest kept in each column, so trying every pair finds the optimum."""
    return min(a + b for a in needs[:, 0] for b in needs[:, 1] if (needs <= [a, b]).all(axis=1).sum() >= kept)


def test_example_2_over_many_seeds():
    used = []
    for seed in range(30):
        samples = np.random.default_rng(seed).uniform(size=(20, 4))
        xi, x, y = Uncertain(samples), cp.Variable(4), cp.Variable(2, nonneg=True)
        chances = [ChanceConstraint(x[:2] >= xi[:2], 0.8), ChanceConstraint(x[2:] >= xi[2:], 0.2)]
        problem = Problem(cp.Minimize(y[0] + 2 * y[1]), [cp.sum(x) == cp.sum(y), y[0] <= 2, *chances])
        options = {"f_lower": 0, "f_upper": 10, "delta1": 1e-4, "delta2": 1e-4}
        intuitive, proposed = (problem.solve(method, **options) for method in ("alsox", "alsox-multi"))
        total = cheapest_pair(samples[:, :2], 4) + cheapest_pair(samples[:, 2:], 16)
        optimum = total + max(total - 2, 0)
        assert problem.solve("exact").cost == pytest.approx(optimum, abs=1e-5)
        assert proposed.cost >= optimum - 1e-5
        assert (proposed.risk.violated <= [16, 4]).all()
        assert proposed.cost < intuitive.cost - 0.01
        assert intuitive.risk.violated[0] < proposed.risk.violated[0]
        used.append([intuitive.risk.violated / 20, proposed.risk.violated / 20])
    # Algorithm 2 is a local search: it spends nearly all of both budgets, but not exactly all on every draw.
    assert np.median(used, axis=0)[1] == pytest.approx([0.8, 0.2], abs=0.051)
    assert np.median(used, axis=0)[0, 0] < 0.4


@pytest.mark.parametrize("spelling", ["abs", "two rows"])
def test_the_books_dispatch(outside, spelling):
    nodes = pd.read_csv(outside / "mobook" / "nodes.csv")
    wind = Uncertain(pd.read_csv(outside / "mobook" / "discrete_wind.csv"))
    p = cp.Variable(len(nodes))
    surplus = cp.sum(wind) + cp.sum(p) - nodes.d.sum()
    band = cp.abs(surplus) <= 1000 if spelling == "abs" else [surplus <= 1000, surplus >= -1000]
    problem = Problem(
        cp.Minimize(nodes.c_var.to_numpy() @ p),
        [p >= nodes.p_min.to_numpy(), p <= nodes.p_max.to_numpy(), ChanceConstraint(band, 0.2)],
    )
    for method in ("certified", "exact"):
        result = problem.solve(method)
        assert result.status == "optimal"
        assert (result.cost, result.lower_bound) == pytest.approx((7850.601, 7850.601), abs=1e-3)
    assert problem.solve("cvar").cost == pytest.approx(11365.81, abs=5e-3)
    assert 7850.6 <= problem.solve("alsox").cost < 11365.81


@pytest.mark.parametrize(("name", "optimum"), [("knap10x100", -8953.880), ("knap20x50", -6131.255)])
def test_the_knapsacks(outside, name, optimum):
    with np.load(outside / "knapsack" / f"{name}.npz") as data:
        x = cp.Variable(len(data["c"]), bounds=[0, 1])
        chance = ChanceConstraint(Uncertain(data["A"]) @ x <= data["b"], float(data["eps"]))
        result = Problem(cp.Minimize(data["c"] @ x), [chance]).solve()
    assert result.lower_bound - 1e-3 <= optimum <= result.cost + 1e-3 <= optimum * 0.999


@pytest.mark.parametrize("seed", range(2))
def test_certified_is_no_dearer_than_algorithm_2_on_a_portfolio(seed):
    returns = np.random.default_rng(seed).normal(1, 3, (80, 8))
    x, level = cp.Variable(8, nonneg=True), cp.Variable()
    chance = ChanceConstraint(Uncertain(returns) @ x >= level, 0.1)
    problem = Problem(cp.Maximize(level), [cp.sum(x) == 1, chance])
    ours, papers = problem.solve(), problem.solve("alsox-multi")
    assert ours.cost >= papers.cost - 1e-5
    assert ours.risk.violated[0] == chance.allowed
