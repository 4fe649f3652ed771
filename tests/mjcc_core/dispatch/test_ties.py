"""Among equally cheap solutions, the one with the most room comes back, whatever the order of the input."""

from dataclasses import replace

import cvxpy as cp
import numpy as np
import pytest

from mjcc import ChanceConstraint, Problem, Uncertain, build_study, solve

BOUNDS = ("p_min_mw", "p_max_mw", "e_min_mwh", "e_max_mwh")
METHODS = ("certified", "exact", "alsox-multi", "alsox", "cvar", "cvar-w1", "robust", "mean")


@pytest.fixture(scope="module")
def day(private_folders):
    return build_study()


def held(study, method="robust", **options):
    return solve(study, method, **options).reliability.set_index("name").test_reliability


def with_adns_reversed(study):
    def turned(days):
        return replace(days, **{name: getattr(days, name)[:, ::-1] for name in BOUNDS})

    days = {"samples": turned(study.samples), "test_samples": turned(study.test_samples)}
    return replace(study, adns=study.adns[::-1], **days)


@pytest.mark.parametrize("method", ["robust", "cvar", "mean"])
def test_the_order_of_adns_and_samples_changes_no_reliability(day, method):
    day = day.with_risk(epsilon=0.2)
    usual = held(day, method)
    for other in (with_adns_reversed(day), replace(day, samples=day.samples.take(range(19, -1, -1)))):
        assert (held(other, method) - usual).abs().max() < 0.011


def test_a_margin_of_a_kilowatt_moves_no_reliability_far(day):
    assert (held(day.with_risk(rho=0.001)) - held(day.with_risk(rho=0))).abs().max() <= 0.03


def test_room_costs_nothing_and_makes_adns_more_reliable(day):
    roomy, any_one = solve(day, "robust"), solve(day, "robust", break_ties=False)
    assert roomy.cost == pytest.approx(any_one.cost, rel=1e-6)
    adns = [result.risk.query("kind == 'adn'").test_reliability.mean() for result in (roomy, any_one)]
    assert adns[0] > adns[1] + 0.05


def test_a_start_that_drops_the_same_samples_gives_the_same_dispatch(day):
    day = day.with_risk(epsilon=0)
    warm = solve(day, start=solve(day.with_risk(rho=0.3)))
    assert warm.dispatch.adn_p_mw == pytest.approx(solve(day).dispatch.adn_p_mw, abs=1e-6)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("multiplied", [False, True])
def test_a_free_variable_keeps_away_from_both_limits(method, multiplied):
    x, paid, noise = cp.Variable(bounds=[-20, 20]), cp.Variable(bounds=[1, 2]), Uncertain([-1.0, 1, -1, 1])
    level = x + noise + (Uncertain([1.0, 1, 1, 1]) * paid - 1 if multiplied else 0)
    result = Problem(cp.Minimize(paid), [ChanceConstraint([level >= 3, level <= 7], 0.25)]).solve(method)
    assert result.cost == pytest.approx(1)
    assert np.abs(x.value - 5) <= (1.5 if method == "mean" else 0.5) + 1e-6
