"""The course's closed forms, against the solver and against plain counting."""

import cvxpy as cp
import numpy as np
import pytest

from mjcc import ChanceConstraint, Problem, Uncertain
from mjcc_app.course.experiments import hours, intervals, region, tails, unseen


def test_the_joint_reserve_is_the_solvers():
    days, reserve = hours.shortfalls_mw(0.5)[:200, :6], cp.Variable()
    solved = Problem(cp.Minimize(reserve), [ChanceConstraint(reserve >= Uncertain(days), 0.07)]).solve(
        "exact"
    )
    assert hours.least_cover(days.max(axis=1), 0.07) == pytest.approx(solved.cost)


@pytest.mark.parametrize("memory", [0.0, 0.85, 1.0])
def test_bonferroni_is_safe_and_never_cheaper(memory):
    individual, joint, bonferroni = hours.plans(24, memory, 0.05).values()
    assert bonferroni.good_days >= joint.good_days == pytest.approx(0.95)
    assert individual.reserve_mw <= joint.reserve_mw <= bonferroni.reserve_mw


def test_the_first_risk_buys_the_most():
    every, most, fewer = (hours.least_cover(hours.one_hour_mw(), e) for e in (0, 0.05, 0.1))
    assert every - most > 2 * (most - fewer)


@pytest.mark.parametrize("epsilon", [0.05, 0.25, 0.33, 0.9])
def test_cvar_is_the_minimum_that_defines_it(epsilon):
    excess = np.random.default_rng(0).normal(size=12)
    least = min(tau + np.maximum(excess - tau, 0).mean() / epsilon for tau in excess)
    assert tails.cvar(excess, epsilon) == pytest.approx(least)


def test_table_1_agrees_with_the_paper():
    assert all(intervals.matches_paper(m, e) for m, printed in intervals.PAPER_TABLE.items() for e in printed)


@pytest.mark.parametrize(
    ("epsilon", "rho", "price", "seed"), [(0, 0, 1, 1), (0.3, 0.4, 2, 4), (0.6, 1.5, 0.25, 9)]
)
def test_the_drawn_regions_are_the_solved_ones(epsilon, rho, price, seed):
    both = region.regions(epsilon, rho, price, seed)
    assert (both.true.edge @ both.prices).min() == pytest.approx(both.true.cost)
    assert (both.cvar.edge @ both.prices).min() == pytest.approx(both.cvar.cost, abs=0.05)
    assert both.bound <= both.true.cost + 1e-9 <= both.cvar.cost + 2e-9
    points = np.random.default_rng(0).uniform(2, 12, (2000, 1, 2))
    counted = (both.needs_mw + rho > points).any(axis=2).sum(axis=1) <= round(epsilon * region.SAMPLES)
    assert ((points >= both.true.edge).all(axis=2).any(axis=1) == counted).all()


def test_every_draw_of_the_region_has_all_its_days():
    assert {len(region.needs_mw(seed)) for seed in range(1, 31)} == {region.SAMPLES}


def test_leaving_a_day_out_is_planning_without_it():
    history = unseen.history_mw(8, 3)
    expected = [(day - np.delete(history, i, axis=0).max(axis=0)).max() for i, day in enumerate(history)]
    assert unseen.left_out_excess_mw(history) == pytest.approx(expected)
