"""The short exercises' keys, against computation and as a student meets them."""

import math

import cvxpy as cp
import numpy as np
import pytest
from scipy.stats import binomtest

import mjcc
from mjcc_app import course
from mjcc_app.course.experiments import budgets, devices, intervals, supply, tails
from mjcc_app.course.marking import least
from mjcc_app.course.questions import cells
from mjcc_core.chance.programme import allowed_violations
from mjcc_core.chance.solution import relative_gap


def joint(needs):
    return min(np.delete(needs, day, axis=1).max(axis=1).sum() for day in range(5))


def widening():
    x, widen, low, high = cp.Variable(), cp.Variable(), *map(mjcc.Uncertain, (intervals.LOW, intervals.HIGH))
    return least(widen, mjcc.ChanceConstraint([low - widen <= x, x <= high + widen], 0.8), method="cvar")


def given_up_by_cvar():
    risk = mjcc.solve(mjcc.build_study(horizon="intraday", test_samples=20), "cvar").risk
    return risk.violated[risk.kind != "line"].sum()


def second_largest():
    days = np.random.default_rng(0).normal(size=(50_000, 21))
    return 100 * (days[:, 0] <= np.sort(days[:, 1:])[:, -2]).mean()


def reading():
    low, high = binomtest(96, 100).proportion_ci()
    return "It could be either" if low < 0.95 < high else None


# Lesson 8's other two numbers come from its worked solutions, which test_notebooks.py runs.
ANSWERS = {
    (1, "allowed"): lambda: allowed_violations(0.05, 30),
    (1, "split"): lambda: 10 / 8,
    (1, "joint"): lambda: joint([[9, 2, 4, 3, 5], [1, 8, 3, 2, 2]]),
    (2, "by_hand"): lambda: tails.cvar(np.maximum(intervals.LOW - 3, 3 - intervals.HIGH), 0.4),
    (2, "widening"): widening,
    (2, "single"): lambda: 0.05 * 20,
    (2, "meaning"): lambda: "CVaR has no schedule; there may still be one",
    (3, "steps"): lambda: budgets.solve_budgets().steps,
    (3, "gamma"): lambda: np.mean(np.multiply([0, 0.6, 0, 0.1, 0.3], [1, 0, 1, 1, 0])),
    (3, "claim"): lambda: "This search found nothing",
    (4, "one_hour"): second_largest,
    (4, "enough"): lambda: math.ceil(1 / 0.01 - 1),
    (4, "reading"): reading,
    (5, "floor"): lambda: devices.car_kw(8, 9, 28).e_min_mwh[14],
    (5, "undeliverable"): lambda: 21 - np.minimum([0, 14, 0, 14], 7).sum(),
    (5, "remedy"): lambda: "Allow that ADN to give up a day",
    (6, "cvar_is_robust"): given_up_by_cvar,
    (6, "type_one"): lambda: 0.01 / 0.05,
    (6, "meaning"): lambda: "Each fails on at most 1 of the 20 samples",
    (7, "by_hand"): lambda: tails.var(np.array([[7.0, 3, 5, 2, 4], [2, 9, 4, 6, 1]]), 0.2).sum(),
    (7, "gap"): lambda: 100 * relative_gap(10_200, 10_149),
    (7, "reply"): lambda: "It breaks a constraint, or solves another problem",
    (8, "price_of_safety"): lambda: (
        supply.purchase(method="cvar").result.cost - supply.purchase().result.cost
    ),
    (8, "firm_power"): lambda: 15 * np.sort(supply.wind_days().sum(axis=1))[10],
    (8, "with_backup"): lambda: 33.42,
    (8, "restate"): lambda: "cp.abs(wind @ buy - 10) <= 3",
}


def test_every_key_is_here():
    keys = [(n, name) for n in range(1, 9) for name, cell in cells(n).items() if "answer" in cell.key]
    assert keys == list(ANSWERS)


@pytest.mark.parametrize(("lesson", "name"), ANSWERS)
def test_an_exercise_accepts_the_answer_and_explains_each_slip(lesson, name):
    exercise = course.ask(lesson, name)
    for slip, why in [*exercise.slips, ("no such option" if exercise.options else -1, "Open the hint")]:
        exercise.check(slip)
        assert "Not yet" in exercise.verdict.value
        assert exercise.verdict.text.startswith(why)
    exercise.check(ANSWERS[lesson, name]())
    assert "Correct" in exercise.verdict.value
    assert not exercise.options or {exercise.answer, *dict(exercise.slips)} <= set(exercise.options)
