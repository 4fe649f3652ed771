"""Each problem is solved by brute force in plain numbers, and by mjcc in other units."""

from dataclasses import dataclass
from itertools import combinations

import cvxpy as cp
import numpy as np
import pytest
from scipy.optimize import linprog

from mjcc import ChanceConstraint, Problem, Uncertain


@dataclass
class Plain:
    """The least cost @ x with x from `low` to `high`, such that factors[i] @ x <= limits[i] in all but
    `drops` samples i. With a `total`, all variables but the last add up to it."""

    cost: np.ndarray
    factors: np.ndarray
    limits: np.ndarray
    drops: int
    high: float
    low: object = 0.0
    total: float | None = None
    rho: float = 0.0

    def optimum(self):
        n, size = len(self.limits), len(self.cost)
        equal = {} if self.total is None else {"A_eq": [np.arange(size) < size - 1], "b_eq": [self.total]}
        bounds = np.column_stack([np.broadcast_to(self.low, size), np.full(size, min(self.high, 1e4))])
        corners = self.rho * np.vstack([np.eye(size), -np.eye(size)])[:, None, None] if self.rho else 0
        costs = []
        for kept in map(list, combinations(range(n), n - self.drops)):
            factors = (self.factors[kept] + corners).reshape(-1, size)
            limits = np.resize(self.limits[kept], len(factors))
            found = linprog(self.cost, factors, limits, bounds=bounds, **equal)
            costs.append(found.fun if found.status == 0 else np.inf)
        return min(costs)

    def stated(self, of_variable, of_row, money):
        """x is multiplied by `of_variable`, each row by `of_row`, and the cost by `money`."""
        size = len(self.cost)
        of_variable, of_row = (
            np.broadcast_to(of_variable, size),
            np.broadcast_to(of_row, self.limits.shape[1]),
        )
        x = cp.Variable(size, bounds=[self.low * of_variable, self.high * of_variable])
        factors, limits = self.factors * of_row[:, None] / of_variable, self.limits * of_row
        left, right = (Uncertain(own) if np.ptp(own, axis=0).any() else own[0] for own in (factors, limits))
        rho = self.rho * of_row[0] / of_variable[0]
        chance = ChanceConstraint(left @ x <= right, self.drops / len(limits), rho)
        plain = (
            []
            if self.total is None
            else [cp.sum((x / of_variable)[:-1]) * of_row[0] == self.total * of_row[0]]
        )
        return Problem(cp.Minimize((self.cost * money / of_variable) @ x), [chance, *plain])


def farms(r, high=200):
    prices, yields = r.uniform(20, 80, 3).round(1), r.uniform(0.1, 0.9, (8, 3)).round(2)
    demands, band = r.uniform(40, 60, 8).round(1), round(r.uniform(2, 6), 1)
    return Plain(
        prices, np.stack([yields, -yields], 1), np.stack([band + demands, band - demands], 1), 3, high
    )


def loose_farms(r):
    return farms(r, 10.0 ** r.integers(4, 10))


def needs(r):
    mix = np.broadcast_to(-r.uniform(0, 1, (3, 3)), (6, 3, 3))
    return Plain(r.uniform(1, 4, 3), mix, -r.uniform(1, 9, (6, 3)), 2, r.choice([5, 1e9, np.inf]))


def covering(r):
    factors, high = -r.uniform(0.1, 1, (6, 2, 3)), r.choice([1, 1e9, np.inf])
    return Plain(r.uniform(1, 4, 3), factors, -np.ones((6, 2)), 2, high)


def packing(r):
    return Plain(-r.uniform(1, 4, 3), r.uniform(0.1, 1, (6, 2, 3)), np.ones((6, 2)), 2, r.choice([1, 1e9]))


def packing_with_rho(r):
    return Plain(**{**vars(packing(r)), "rho": 0.05})


def value_at_risk(r):
    factors = np.concatenate([-r.normal(0.01, 0.02, (6, 1, 3)), np.ones((6, 1, 1))], axis=2)
    margin = np.full((6, 1), r.choice([0, -1e-12]))
    return Plain(-np.eye(4)[3], factors, margin, 2, np.inf, np.array([0, 0, 0, -np.inf]), 1.0)


def penalised(r):
    """One variable is far dearer than the others."""
    plain = covering(r)
    plain.cost[0] *= 10 ** r.uniform(3, 8)
    return plain


KINDS = [farms, penalised, loose_farms, needs, covering, packing, packing_with_rho, value_at_risk]


def check(kind, seed):
    r = np.random.default_rng(seed)
    plain = kind(r)
    each_its_own = seed % 2 and not plain.rho
    of_variable = 10 ** r.uniform(-9, 9, len(plain.cost) if each_its_own else None)
    of_row = 10 ** r.uniform(-9, 9, plain.limits.shape[1] if each_its_own else None)
    money = 10 ** r.uniform(-9, 9) * np.mean(of_variable)
    problem, optimum = plain.stated(of_variable, of_row, money), plain.optimum()
    for method in ("certified", "exact"):
        result = problem.solve(method)
        assert result.status == ("infeasible" if optimum == np.inf else "optimal")
        if result.cost is not None:
            assert result.cost / money == pytest.approx(optimum, rel=3e-6, abs=1e-9)
            assert result.bound / money <= optimum + 1e-6 * abs(optimum) + 1e-9
    for method in ("robust", "cvar", "alsox-multi", "calibrated"):
        cost = problem.solve(method).cost
        assert cost is None or cost / money >= optimum - 2e-5 * abs(optimum) - 1e-9
        if method == "robust" or (method == "cvar" and not each_its_own):
            usual = plain.stated(1, 1, 1).solve(method).cost
            assert (cost and cost / money) == (usual and pytest.approx(usual, rel=3e-6, abs=1e-9))


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("seed", range(3))
def test_any_units_give_the_optimum_of_brute_force(kind, seed):
    check(kind, seed)


@pytest.mark.parametrize(
    ("seed", "power", "price", "high", "optimum"),
    [(47, 1e8, 1e-6, 200, 371_858.82), (13, 1e9, 1e-3, 200, 6_952_489_193.6), (0, 1, 1, 1e9, 2897.82)],
)
def test_farms_in_watts_and_with_loose_bounds(seed, power, price, high, optimum):
    result = farms(np.random.default_rng(seed), high).stated(power, power, power * price).solve("exact")
    assert result.status == "optimal"
    assert (result.cost, result.bound) == pytest.approx((optimum, optimum), rel=3e-6)


def test_tiny_prices_still_choose_the_cheaper_unit():
    x, demand = cp.Variable(2, bounds=[0, 40e6]), Uncertain([28e6, 29e6, 30e6, 31e6, 35e6])
    chance = ChanceConstraint(cp.sum(x) >= demand, 0.2)
    assert Problem(cp.Minimize(np.array([20e-9, 80e-9]) @ x), [chance]).solve().cost == pytest.approx(0.62)


def test_a_sample_is_judged_in_its_rows_unit():
    x, demand = cp.Variable(), Uncertain(1e-9 * np.arange(1, 6), test=[3.9e-9, 4.1e-9])
    result = Problem(cp.Minimize(x), [ChanceConstraint(x >= demand, 0.2)]).solve()
    assert result.violated["chance1"].tolist() == [False] * 4 + [True]
    assert result.risk.test_reliability[0] == 0.5


def test_a_large_penalty_that_is_not_paid_buys_no_room():
    plain = penalised(np.random.default_rng(100))
    optimum = Plain(**{**vars(plain), "drops": 0}).optimum()
    assert plain.stated(1, 1, 1).solve("robust").cost == pytest.approx(optimum, rel=1e-6)


@pytest.mark.parametrize("penalty", [1e13, 1e16])
def test_prices_too_far_apart_get_no_proof_and_a_note(penalty):
    x, demand = cp.Variable(2, bounds=[0, 10]), Uncertain([1, 2, 3, 4, 5])
    result = Problem(cp.Minimize(x[0] + penalty * x[1]), [ChanceConstraint(cp.sum(x) >= demand, 0.2)]).solve()
    assert (result.status, result.bound) == ("feasible", None)
    assert result.trace.lower_bound.isna().all()
    assert "too far apart" in result.notes[0]
