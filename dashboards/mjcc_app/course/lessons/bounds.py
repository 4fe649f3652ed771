"""Lesson 7: how good is the answer?"""

import math

import numpy as np
import pandas as pd

from mjcc_app import widgets as ui
from mjcc_app.course.experiments import dispatch, tails
from mjcc_app.course.experiments.dispatch import Setting
from mjcc_app.course.experiments.region import regions
from mjcc_app.course.questions import (
    Answer,
    Demonstration,
    Exercise,
    Exercises,
    Experiment,
    days_table,
    nearest,
    prose,
)
from mjcc_app.course.toys.bounds import Closing, Ladder, Squeeze
from mjcc_core.chance.programme import allowed_violations
from mjcc_core.chance.solution import relative_gap
from mjcc_core.progress import Monitor
from mjcc_core.words import money, percent

TRAINING_ONLY = Setting(test_samples=0)


def choices() -> ui.Box:
    study = dispatch.study_of(TRAINING_ONLY, Monitor())
    days = len(study.samples)
    ways = [math.comb(days, allowed_violations(resource.epsilon, days)) for resource in study.resources]
    return ui.frame(
        prose(
            f"The 30-bus study has {len(ways)} chance constraints and {days} days. Each constraint can "
            f"choose its days in {min(ways)} to {max(ways)} ways, so the number of combinations has "
            f"{len(str(math.prod(ways)))} digits."
        )
    )


def a_bound() -> Experiment:
    options, epsilon = ("It is the optimum", "Too cheap to be feasible", "Feasible, but too dear"), 0.3

    def solve() -> Answer:
        both = regions(epsilon, 0.0)
        return Answer(
            options[int(both.corner_fails > both.true.given_up.sum())],
            f"The corner costs {money(both.bound)} and fails on {both.corner_fails} days, where "
            f"{both.true.given_up.sum()} are allowed: the north and the south gave up different days. It is "
            "no use as a plan, but it is a proof that nothing costs less. The optimum, "
            f"{money(both.true.cost)}, is indeed above it.",
        )

    return Experiment(
        "Let the north give up its own worst days, and the south its own, each as many as ε allows. How "
        "does that pair of reserves compare with the optimum?",
        options,
        solve,
        Squeeze(),
        "the square is that pair. Move ε, and try other draws: when is the bound tight?",
    )


def the_methods() -> Experiment:
    options = {"About a quarter": 0.25, "About half": 0.5, "Most of it": 0.8, "All of it": 1.2}

    def solve() -> Answer:
        safe, paper, best = (
            dispatch.solved(TRAINING_ONLY, m, 0.0, Monitor()) for m in ("cvar", "alsox-multi", "certified")
        )
        assert safe.cost and paper.cost and best.cost and best.lower_bound
        most = (safe.cost - paper.cost) / (safe.cost - best.cost)
        return Answer(
            nearest(most, options),
            f"Day-ahead, CVaR costs {money(safe.cost)}, Algorithm 2 {money(paper.cost)}, and the optimum is "
            f"between {money(best.lower_bound)} and {money(best.cost)}. So Algorithm 2 collects at most "
            f"{percent(most)} of the possible saving, and leaves at least {money(paper.cost - best.cost)} a "
            "day. We can say so without knowing the optimum.",
        )

    return Experiment(
        "Between CVaR's cost and the optimum there is a saving to be had. How much of it does the paper's "
        "Algorithm 2 collect?",
        list(options),
        solve,
        Ladder(),
        "find Algorithm 2 among the dots as they appear. Which method seems to beat the bound, and why?",
    )


def closing_the_gap() -> Demonstration:
    return Demonstration(Closing())


def exercises() -> Exercises:
    needs = pd.DataFrame({"North": [7, 3, 5, 2, 4], "South": [2, 9, 4, 6, 1]})
    cost, bound, rival = 10_200, 10_149, 10_100
    replies = (
        "Theirs is better",
        "It breaks a constraint, or solves another problem",
        "Run exact to find out",
    )

    def by_hand() -> Answer:
        corner = tails.var(needs.to_numpy(float).T, 0.2)
        best = min(np.delete(needs.to_numpy(), day, axis=0).max(axis=0).sum() for day in range(len(needs)))
        return Answer(
            corner.sum(),
            f"Only one day goes, so each region must cover at least its second-worst need: {corner[0]:g} + "
            f"{corner[1]:g} = {corner.sum():g} MW. Trying all five days gives the optimum, {best:g} MW.",
            {best: "That is the optimum. The bound lets each region give up a different day."},
        )

    def gap() -> Answer:
        share = relative_gap(cost, bound) or 0.0
        return Answer(
            100 * share,
            f"At most {money(cost - bound)} can be saved, which is {percent(share, 1)} of the cost. It may "
            "be less: the dispatch could be optimal already, with only the proof missing.",
            {cost - bound: "Give it as a share of the cost.", share: "Give it in per cent."},
        )

    def reply() -> Answer:
        return Answer(
            replies[1],
            f"{money(rival)} is below the proven bound, so it cannot meet the same constraints on the same "
            "samples. Check ε, ρ, the samples, and how many days it violates.",
            {
                replies[0]: "Compare it with the bound.",
                replies[2]: "Exact can only raise the bound. You know enough already.",
            },
        )

    return Exercises(
        Exercise(
            "One of these five days may be given up. What lower bound on the total reserve does the box "
            "give?",
            by_hand,
            "Treat each region alone.",
            unit="MW",
            given=days_table("Need (MW)", needs),
        ),
        Exercise(
            f"A dispatch costs {money(cost)}, and the proven bound is {money(bound)}. What is the gap?",
            gap,
            "Divide the difference by the cost.",
            within=0.01,
            unit="%",
        ),
        Exercise(
            f"For that same study, a colleague's new method reports {money(rival)}. What do you conclude?",
            reply,
            "What does “proven” rule out?",
            options=replies,
        ),
    )


PARTS = (choices, a_bound, the_methods, closing_the_gap, exercises)
