"""`calibrated` against distributions whose true risk is known, and on unseen days of a study."""

import threading
from dataclasses import replace

import cvxpy as cp
import numpy as np
import pytest
from scipy import sparse, stats

from mjcc import ChanceConstraint, InputError, Problem, Uncertain, build_study, solve
from mjcc_core.chance.calibration.statistics import Tail, fit_spreads
from mjcc_core.chance.methods import solve_programme
from mjcc_core.chance.programme import Derived, JointConstraint, OrderedRows, Programme
from mjcc_core.chance.solution import Options
from mjcc_core.progress import Monitor


def cheapest_cover(need, epsilon, confidence=None):
    """The least sum of x with x ≥ need in every entry."""
    size = need.shape[1]
    rows = OrderedRows(-sparse.eye_array(size, format="csr"), need, np.ones(size), np.full(size, -1))
    free, none = np.full(size, 1e6), (sparse.csr_array((0, size)), np.zeros(0), np.zeros(0))
    constraint = JointConstraint("cover", epsilon, 0.0, rows)
    programme = Programme(np.ones(size), 0.0, -free, free, *none, Derived.none(size), (constraint,))
    return solve_programme(programme, "calibrated", Options(confidence=confidence), Monitor())


@pytest.mark.parametrize(
    "law", [stats.norm(), stats.t(4), stats.lognorm(0.6), stats.uniform()], ids=lambda law: law.dist.name
)
@pytest.mark.parametrize(("size", "samples", "epsilon"), [(1, 20, 0.05), (12, 20, 0.1), (12, 200, 0.3)])
def test_the_true_risk_is_epsilon_on_average(law, size, samples, epsilon):
    rng, scale = np.random.default_rng(0), np.geomspace(1, 30, size)
    found = [cheapest_cover(law.rvs((samples, size), random_state=rng) * scale, epsilon) for _ in range(40)]
    true = np.mean([law.cdf(one.x / scale).prod() for one in found])
    assert 1 - epsilon - 0.03 <= true <= 1 - epsilon + 0.06
    assert np.mean([one.expectations[0].expected for one in found]) == pytest.approx(true, abs=0.05)


def test_a_confidence_is_kept_when_there_are_enough_samples():
    rng = np.random.default_rng(1)
    draws = [rng.normal(size=(60, 1)) for _ in range(100)]
    met = {
        confidence: np.mean(
            [stats.norm.cdf(cheapest_cover(need, 0.1, confidence).x[0]) >= 0.9 for need in draws]
        )
        for confidence in (None, 0.9)
    }
    assert met[None] < 0.75 and met[0.9] >= 0.85


def test_the_fitted_tail_is_exact_for_an_exponential():
    scores = np.random.default_rng(2).exponential(size=(4000, 20))
    assert np.mean([np.exp(-Tail(own, 0.02).level(0.02)) for own in scores]) == pytest.approx(0.02, rel=0.1)
    tail = Tail(scores[0], 0.02)
    assert [tail.risk(tail.level(risk)) for risk in (0.001, 0.3, 0.8)] == pytest.approx([0.001, 0.3, 0.8])


def test_slots_lend_each_other_data_only_where_they_are_alike():
    noise = np.random.default_rng(3).normal(size=(30, 24))
    assert fit_spreads(noise, 1).spread.std() < noise.std(axis=0).std() / 3
    scale = np.tile([1, 50], 12)
    assert fit_spreads(noise * scale + 9 * scale, 1).spread / scale == pytest.approx(noise.std(axis=0))


@pytest.mark.parametrize(("assets", "samples"), [(3, 40), (25, 30)])
def test_a_portfolio_does_not_fit_the_luck_of_its_samples(assets, samples):
    rng, true = np.random.default_rng(4), []
    mean, sd = np.linspace(1.02, 1.1, assets), np.linspace(0.04, 0.2, assets)
    for _ in range(12):
        gain, x, floor = (
            Uncertain(rng.normal(mean, sd, (samples, assets))),
            cp.Variable(assets, nonneg=True),
            cp.Variable(),
        )
        problem = Problem(cp.Maximize(floor), [cp.sum(x) == 1, ChanceConstraint(gain @ x >= floor, 0.1)])
        result = problem.solve("calibrated")
        assert result.status == "feasible" and result.risk.violated[0] <= result.risk.allowed[0]
        true.append(stats.norm.sf(floor.value, mean @ x.value, np.linalg.norm(sd * x.value)))
    assert 0.86 <= np.mean(true) <= 0.97


def test_a_variable_that_only_the_samples_limit():
    weight, x = Uncertain(np.random.default_rng(5).uniform(1, 2, 50)), cp.Variable(nonneg=True)
    result = Problem(cp.Maximize(x), [ChanceConstraint(weight * x <= 10, 0.1)]).solve("calibrated")
    assert result.cost == pytest.approx(10 / 1.9, rel=0.05)


def test_it_answers_where_cvar_cannot_and_says_what_it_misses():
    low, high, x = Uncertain([1, 2, 3, 4, 5]), Uncertain([3, 4, 5, 6, 7]), cp.Variable()

    def solved(epsilon):
        return Problem(
            cp.Minimize(x), [ChanceConstraint([low <= x, x <= high], epsilon, name="inside")]
        ).solve("calibrated")

    result = solved(0.4)
    assert result.status == "feasible" and result.risk.violated[0] <= 2 and result.expected.expected[0] < 0.6
    assert result.notes[0].startswith("No room was found for the margins of inside")
    assert solved(0.2).status == "infeasible"


def test_unseen_days_of_a_study(windy):
    pool, weakest, expected = windy.test_samples, [], []
    for first in range(0, 400, 20):
        study = replace(
            windy, samples=pool.take(range(first, first + 20)), test_samples=pool.take(range(400, 2000))
        )
        result = solve(study, "calibrated")
        weakest.append(result.reliability.query("kind == 'generator'").test_reliability.min())
        expected.append(result.expected.query("kind == 'generator'").expected.min())
    assert 0.92 <= np.mean(weakest) <= 0.985
    assert np.mean(expected) == pytest.approx(np.mean(weakest), abs=0.05)


def test_it_never_looks_at_the_test_days_and_rho_comes_on_top(study):
    result = solve(study, "calibrated")
    assert solve(replace(study, test_samples=None), "calibrated").cost == result.cost
    table = result.expected
    assert (
        list(table.name) == list(result.risk.name)
        and (table.low <= table.expected).all()
        and (table.expected <= table.high).all()
    )
    wider = solve(study.with_risk(rho={"generator": 3}), "calibrated")
    assert (wider.dispatch.reserve_up_mw.sum(axis=0) > result.dispatch.reserve_up_mw.sum(axis=0) + 2).all()
    assert solve(study).expected.empty and solve(study).notes == ()


def test_one_budget_for_the_whole_system(windy):
    group = {"name": "system", "members": ["generator", "line"], "epsilon": 0.1}
    pool, held = windy.test_samples, []
    for first in range(0, 400, 40):
        study = replace(
            windy, samples=pool.take(range(first, first + 40)), test_samples=pool.take(range(400, 2000))
        )
        result = solve(study.with_risk(groups=[group]), "calibrated")
        held.append(result.system_reliability)
    assert 0.87 <= np.mean(held) <= 0.95
    assert list(result.expected.name) == list(result.risk.name)


def test_it_says_how_many_days_a_confidence_takes(windy):
    sure = solve(windy, "calibrated", confidence=0.95)
    assert "Showing 95 % with a confidence of 95 % takes 59 days. With 20, the margins rest" in " ".join(
        sure.notes
    )
    assert sure.cost > solve(windy, "calibrated").cost
    assert "takes 99 days" in " ".join(solve(windy.with_risk(epsilon=0.01), "calibrated").notes)
    assert "100 %" in " ".join(solve(windy.with_risk(epsilon=0), "calibrated").notes)
    for method, confidence, words in (("calibrated", 95, "write 0.9"), ("cvar", 0.9, "takes no confidence")):
        with pytest.raises(InputError, match=words):
            solve(windy, method, confidence=confidence)


def test_too_few_days_and_nothing_uncertain(windy):
    two = solve(replace(windy, samples=windy.samples.take([0, 1])), "calibrated")
    assert "only in sample" in two.notes[0] and two.expected.expected.isna().all()
    certain = build_study("ieee14", horizon="intraday", farms=(), adns=())
    result = solve(certain, "calibrated")
    assert result.cost == pytest.approx(solve(certain, "robust").cost) and result.notes == ()


def test_a_cancelled_solve_keeps_a_checked_dispatch_or_none(windy):
    cancel = threading.Event()
    result = solve(windy, "calibrated", on_event=lambda _: cancel.set(), cancel=cancel)
    assert len(result.trace) == 1 and result.status in ("feasible", "not_found")
    assert solve(windy, "calibrated", cancel=cancel).status == "not_found"
