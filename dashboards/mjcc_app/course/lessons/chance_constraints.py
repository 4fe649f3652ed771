"""Lesson 1: what a chance constraint is."""

import cvxpy as cp
import numpy as np
import pandas as pd

from mjcc import ChanceConstraint, Problem, Uncertain
from mjcc_app.course.experiments import hours
from mjcc_app.course.experiments.hours import HISTORY_DAYS, one_hour_mw
from mjcc_app.course.questions import Answer, Exercise, Exercises, Experiment, days_table, nearest
from mjcc_app.course.toys.hours import OneHour, WholeDay
from mjcc_core.chance.programme import allowed_violations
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
            f"{most - fewer:.1f} MW more. Rare days lie far apart, so the first bit of risk buys the most.",
        )

    return Experiment(
        f"You have {HISTORY_DAYS} past days, and hold enough reserve for the worst of them. How much less "
        f"would you need if you gave up on the worst {percent(EPSILON)} of the days?",
        list(options),
        solve,
        OneHour(),
        f"move ε from 0 to {EPSILON}, and then on to {2 * EPSILON}.",
    )


def whole_day() -> Experiment:
    options = {"About 95 %": 0.95, "About 70 %": 0.7, "About 30 %": 0.3, "Almost none": 0.0}

    def solve() -> Answer:
        apart, alike = (hours.plans(hours.HOURS, memory, EPSILON)["individual"] for memory in (0.0, 0.85))
        return Answer(
            nearest(apart.good_days, options),
            f"Only {percent(apart.good_days)} of the days pass. Every hour is another chance to fail, and "
            f"{1 - EPSILON} multiplied by itself {hours.HOURS} times is {(1 - EPSILON) ** hours.HOURS:.2f}. "
            "Memory helps, because bad hours then gather in the same days: at 0.85, which is typical of "
            f"wind, {percent(alike.good_days)} pass. That is still far from {percent(1 - EPSILON)}.",
        )

    return Experiment(
        f"Your reserve is enough in {percent(1 - EPSILON)} of hours, and the hours are independent. What "
        f"share of {hours.HOURS}-hour days passes without a single shortage?",
        list(options),
        solve,
        WholeDay(plans=("individual",)),
        f"drag T to {hours.HOURS}. Then raise the memory.",
    )


def bonferroni() -> Experiment:
    options = ("When hours are independent", "When all hours are alike", "The same either way")

    def solve() -> Answer:
        apart, alike = (hours.plans(hours.HOURS, memory, EPSILON) for memory in (0.0, 1.0))
        low, high = hours.bonferroni_price(apart), hours.bonferroni_price(alike)
        return Answer(
            options[2] if abs(high - low) < 0.02 else options[high > low],
            f"With independent hours Bonferroni holds {percent(low, 1)} more reserve than the joint "
            f"constraint, and with identical hours {percent(high)} more. It budgets as if no two hours ever "
            f"failed on the same day. When they all fail together, it has paid {hours.HOURS} times for one "
            f"risk, and delivers {percent(alike['bonferroni'].good_days, 1)} where {percent(1 - EPSILON)} "
            "was asked.",
        )

    return Experiment(
        "Bonferroni's split is always safe. When does it waste the most reserve?",
        options,
        solve,
        WholeDay(length=hours.HOURS, memory=0.5),
        "move the memory to each end, and compare the Joint and Bonferroni reserves.",
    )


def exercises() -> Exercises:
    days, short_day = 30, 8
    needs = pd.DataFrame({"Morning": [9, 2, 4, 3, 5], "Evening": [1, 8, 3, 2, 2]})

    def allowed() -> Answer:
        k = allowed_violations(EPSILON, days)
        return Answer(
            k,
            f"ε × n is {EPSILON * days:g}. A day fails or it does not, and {k + 1} of {days} would be "
            f"{percent((k + 1) / days, 1)}, which is over the budget. So round down, to {k}.",
            {k + 1: "Work out what share of the days that is.", EPSILON * days: "Half a day cannot fail."},
        )

    def split() -> Answer:
        return Answer(
            100 * 2 * EPSILON / short_day,
            "The chance that some hour fails is at most the sum of the hours' chances, so give each of the "
            f"{short_day} hours an equal part: {percent(2 * EPSILON / short_day, 2)}.",
            {
                200 * EPSILON: "That is the budget of the whole shift.",
                2 * EPSILON / short_day: "Give it in per cent.",
            },
        )

    def joint() -> Answer:
        x, need = cp.Variable(2), Uncertain(needs)
        apart = Problem(
            cp.Minimize(cp.sum(x)), [ChanceConstraint(x[t] >= need[t], 0.2) for t in range(2)]
        ).solve()
        result = Problem(cp.Minimize(cp.sum(x)), [ChanceConstraint(x >= need, 0.2, name="day")]).solve(
            "exact"
        )
        without_largest = needs.drop(index=0).max().sum()
        return Answer(
            result.cost,
            "One day may be given up, and it must be the same day for both reserves. The best is day "
            f"{np.argmax(result.violated['day']) + 1}, which leaves {result.values[x][0]:g} + "
            f"{result.values[x][1]:g} = {result.cost:g} MW. Two individual constraints would cost only "
            f"{apart.cost:g} MW, but would fail on two different days. Choosing which days to give up is "
            "what makes joint constraints hard.",
            {
                apart.cost: "That gives up one day in the morning and another in the evening: two days fail.",
                needs.max().sum(): "That covers every day. You may give one up.",
                without_largest: "That is allowed, but giving up another day saves more.",
            },
        )

    return Exercises(
        Exercise(
            f"You have {days} past days and ε = {EPSILON}. On how many of them may the constraint fail?",
            allowed,
            "The share of failed days must not exceed ε.",
            unit="days",
        ),
        Exercise(
            f"A shift of {short_day} hours must pass without a shortage {percent(1 - 2 * EPSILON)} of the "
            "time. What risk does Bonferroni allow in each hour?",
            split,
            "The hours' risks must add up to the shift's.",
            within=0.051,
            unit="%",
        ),
        Exercise(
            "Choose one reserve for the morning and one for the evening. Both must be enough, together, on "
            "four of these five days. What is the least total?",
            joint,
            "Cover up one day, and add the largest numbers left in the two rows. Try each day.",
            unit="MW",
            given=days_table("Shortfall (MW)", needs),
        ),
    )


PARTS = (one_hour, whole_day, bonferroni, exercises)
