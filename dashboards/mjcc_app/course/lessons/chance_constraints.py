"""Lesson 1: what a chance constraint is."""

from collections.abc import Iterator

import cvxpy as cp
import numpy as np

from mjcc import ChanceConstraint, Uncertain
from mjcc_app.course.experiments import hours
from mjcc_app.course.experiments.hours import one_hour_mw
from mjcc_app.course.marking import Attempt, Trial, least
from mjcc_app.course.questions import Answer, Experiment, nearest
from mjcc_app.course.toys.hours import OneHour, WholeDay
from mjcc_core.arrays import Floats
from mjcc_core.words import percent

EPSILON = 0.05


def one_hour() -> Experiment:
    options = {"About 5 % less": 0.05, "About 15 % less": 0.15, "A third less, or more": 0.33}

    def solve() -> Answer:
        every, most, fewer = (hours.least_cover(one_hour_mw(), e) for e in (0, EPSILON, 2 * EPSILON))
        return Answer(
            nearest(1 - most / every, options),
            f"Covering every day takes {every:.1f} MW, and giving up the worst {percent(EPSILON)} takes "
            f"{most:.1f} MW: {percent(1 - most / every)} less. The next {percent(EPSILON)} saves only "
            f"{most - fewer:.1f} MW more.",
        )

    return Experiment(options, solve, OneHour())


def whole_day() -> Experiment:
    options = {"About 95 %": 0.95, "About 70 %": 0.7, "About 30 %": 0.3, "Almost none": 0.0}

    def solve() -> Answer:
        apart, alike = (hours.plans(hours.HOURS, memory, EPSILON)["individual"] for memory in (0.0, 0.85))
        return Answer(
            nearest(apart.good_days, options),
            f"Only {percent(apart.good_days)} of the days pass. With a memory of 0.85, which is typical of "
            f"wind, {percent(alike.good_days)} do.",
        )

    return Experiment(options, solve, WholeDay(plans=("individual",)))


def bonferroni() -> Experiment:
    options = ("When hours are independent", "When all hours are alike", "The same either way")

    def solve() -> Answer:
        apart, alike = (hours.plans(hours.HOURS, memory, EPSILON) for memory in (0.0, 1.0))
        low, high = hours.bonferroni_price(apart), hours.bonferroni_price(alike)
        return Answer(
            options[2] if abs(high - low) < 0.02 else options[high > low],
            f"With independent hours Bonferroni holds {percent(low, 1)} more reserve than the joint "
            f"constraint. With identical hours it holds {percent(high)} more, and delivers "
            f"{percent(alike['bonferroni'].good_days, 1)} where {percent(1 - EPSILON)} was asked.",
        )

    return Experiment(options, solve, WholeDay(length=hours.HOURS, memory=0.5))


def big_m(attempt: Attempt) -> Iterator[Trial]:
    def trial(needs: Floats, epsilon: float) -> Trial:
        x, need = cp.Variable(needs.shape[1]), Uncertain(needs)

        def joint(epsilon: float) -> float:
            return least(cp.sum(x), ChanceConstraint(x >= need, epsilon))

        def slips() -> dict[str, float]:
            apart = [ChanceConstraint(x[t] >= need[t], epsilon) for t in range(x.size)]
            rounded_up = joint(epsilon + 1 / len(needs))
            return {"individual": least(cp.sum(x), *apart), "every_day": joint(0), "one_more": rounded_up}

        case = f"On {len(needs)} days with needs of up to {needs.max():.0f} MW and ε = {epsilon}"
        return Trial(case, attempt(needs, epsilon), joint(epsilon), slips, within=needs.max() / 2000)

    draw = np.random.default_rng(0)
    yield trial(draw.uniform(0, 10, (12, 3)), 0.2)
    yield trial(draw.uniform(0, 2000, (10, 4)), 0.3)


PARTS = (one_hour, whole_day, bonferroni)
CHECKS = (big_m,)
