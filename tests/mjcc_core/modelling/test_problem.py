import threading

import cvxpy as cp
import numpy as np
import pandas as pd
import pytest
from scipy.stats import binomtest

from mjcc import ChanceConstraint, Problem, Uncertain
from mjcc_core.chance.methods import METHODS
from mjcc_core.chance.solution import Solution, Status
from mjcc_core.errors import SolverError

SPELLINGS = [
    lambda x, u: x >= u,
    lambda x, u: u <= x,
    lambda x, u: u - x <= 0,
    lambda x, u: np.zeros(2) >= -x + u,
    lambda x, u: np.ones(2) + u <= 1 + x,
    lambda x, u: np.eye(2) @ u <= x,
    lambda x, u: pd.Series([1.0, 2.0]) + u <= x + np.array([1, 2]),
    lambda x, u: u @ np.eye(2) / 2 <= x * 0.5,
    lambda x, u: np.float64(2) * u <= x + x,
    lambda x, u: [x[k] >= u[k] for k in range(2)],
    lambda x, u: (x[k] >= u[name] for k, name in enumerate(["north", "south"])),
    lambda x, u: x[::-1] >= u[["south", "north"]],
    lambda x, u: cp.hstack([u[1], u[0]]) <= cp.hstack([x[1], x[0]]),
]
TABLE = pd.DataFrame({"north": [1, 9, 3, 2], "south": [2.0, 1.0, 4.0, 5.0]})


@pytest.mark.parametrize("spelling", SPELLINGS)
def test_uncertain_works_on_either_side_of_any_operator(spelling):
    x = cp.Variable(2)
    result = Problem(cp.Minimize(cp.sum(x)), [ChanceConstraint(spelling(x, Uncertain(TABLE)), 0.25)]).solve()
    assert x.value == pytest.approx([3, 5])
    assert result.violated["chance1"].tolist() == [False, True, False, False]


def test_samples_are_copied(x):
    samples = np.array([1.0, 2.0])
    problem = Problem(cp.Minimize(x), [ChanceConstraint(x >= Uncertain(samples), 0)])
    samples[:] = 50
    assert problem.solve().cost == pytest.approx(2)


def test_rho_measures_distance_in_the_samples_own_units(x, xi):
    assert Problem(
        cp.Minimize(x), [ChanceConstraint(x >= 3 * xi, 0.2, rho=0.5)]
    ).solve().cost == pytest.approx(13.5)
    # The ℓ1 ball moves one entry at a time, so the sum of two grows by ρ, not by 2ρ.
    twice = ChanceConstraint(x >= xi + Uncertain(xi.samples), 0.2, rho=0.5)
    assert Problem(cp.Minimize(x), [twice]).solve().cost == pytest.approx(8.5)


def test_parameters_are_read_at_each_solve(x, xi):
    price, scale = cp.Parameter(value=2.0), cp.Parameter(value=1.0)
    problem = Problem(
        cp.Minimize(price * scale * x), [ChanceConstraint(scale * xi * x >= scale**2, 0.2), x <= 9, x >= 0]
    )
    first = problem.solve()
    scale.value = 3.0
    assert (first.cost, problem.solve().cost) == pytest.approx((1.0, 9.0))
    assert first.values[x] == pytest.approx(0.5)
    assert first.score({xi: [1.0, 3.0]}).held[0] == 1


def test_a_maximised_objective_keeps_its_sign_everywhere(x, xi):
    problem, events = Problem(cp.Maximize(10 + x), [ChanceConstraint(x <= xi, 0.4)]), []
    proven = problem.solve("exact")
    assert (proven.cost, proven.upper_bound, proven.gap) == pytest.approx((13, 13, 0), abs=1e-5)
    assert proven.lower_bound is None
    bisected = problem.solve("alsox", f_lower=8, f_upper=16, delta1=1e-4, on_event=events.append)
    assert bisected.cost == pytest.approx(13, abs=1e-3)
    assert bisected.trace.loc[0, ["f_lower", "f", "f_upper"]].tolist() == [8, 12, 16]
    assert [event.record for event in events if event.record] == list(bisected.records)


@pytest.mark.parametrize("method", METHODS)
def test_no_solution_clears_the_variables(method, x, xi):
    Problem(cp.Minimize(x), [ChanceConstraint(x >= xi, 0.2)]).solve(method)
    assert x.value is not None
    result = Problem(cp.Minimize(x), [ChanceConstraint(xi * x >= 1, 0.2), x <= 0, x >= 1]).solve(method)
    assert result.status in (["infeasible", "not_found"] if method.startswith("alsox") else ["infeasible"])
    assert (x.value, result.cost, result.gap) == (None, None, None)
    assert result.risk.violated.isna().all()


@pytest.mark.parametrize("method", METHODS)
def test_a_cancelled_solve_claims_nothing(method, x, xi):
    cancel = threading.Event()
    cancel.set()
    problem = Problem(cp.Minimize(x), [ChanceConstraint(xi * x >= 1, 0.2)])
    assert problem.solve(method, cancel=cancel).status == "not_found"


def test_scoring_counts_unseen_samples_without_rho():
    rng = np.random.default_rng(0)
    train, unseen = (pd.DataFrame(rng.normal(size=(n, 2)), columns=["a", "b"]) for n in (30, 400))
    u, x = Uncertain(train, test=unseen[["b", "a"]].assign(note="ignored")), cp.Variable(2, bounds=[0, 9])
    chances = [
        ChanceConstraint(x[0] >= u["a"], 0.1, rho=0.3, name="first"),
        ChanceConstraint(u["b"] * x[0] <= x[1], 0.2, name="second"),
    ]
    result = Problem(cp.Minimize(cp.sum(x)), chances).solve()
    first, second = unseen.a <= x.value[0], unseen.b * x.value[0] <= x.value[1]
    score = result.score(together=True)
    assert score.held.tolist() == [first.sum(), second.sum(), (first & second).sum()]
    assert (score.low[0], score.high[0]) == pytest.approx(binomtest(first.sum(), 400).proportion_ci())
    assert result.risk.test_reliability.tolist() == [first.mean(), second.mean()]
    assert result.score({u: unseen[:1]}).held.tolist() == [first[0], second[0]]


@pytest.mark.parametrize(
    ("value", "cost", "message"),
    [(3.0, 3.0, "fails on 2 samples"), (7.0, 7.0, "breaks x <= 6"), (5.0, 4.0, "costs 5")],
)
def test_a_wrong_answer_never_reaches_the_user(monkeypatch, x, xi, value, cost, message):
    wrong = Solution(Status.OPTIMAL, np.array([value]), cost)
    monkeypatch.setattr("mjcc.solving.problem.solve_programme", lambda *args: wrong)
    monkeypatch.setattr(
        "mjcc_core.modelling.compiler.CompiledModel.values_of", lambda self, point: {x: point[0]}
    )
    with pytest.raises(SolverError, match=message):
        Problem(cp.Minimize(x), [ChanceConstraint(x >= xi, 0.2), x <= 6]).solve()
    assert x.value is None
