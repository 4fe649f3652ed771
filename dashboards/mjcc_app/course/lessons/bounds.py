"""Lesson 7: how good is the answer?"""

import math
from collections.abc import Iterator

import cvxpy as cp
import numpy as np

from mjcc import ChanceConstraint, Uncertain
from mjcc_app import widgets as ui
from mjcc_app.course.experiments import dispatch
from mjcc_app.course.experiments.dispatch import NO_UNSEEN_DAYS
from mjcc_app.course.experiments.region import regions
from mjcc_app.course.marking import Attempt, Trial, least
from mjcc_app.course.questions import Answer, Experiment, nearest, prose
from mjcc_app.course.toys.bounds import Closing, Ladder, Squeeze
from mjcc_core.arrays import Floats
from mjcc_core.chance.programme import allowed_violations
from mjcc_core.progress import Monitor
from mjcc_core.words import money, percent


def choices() -> ui.Box:
    study = dispatch.study_of(NO_UNSEEN_DAYS, Monitor())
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
            f"{both.true.given_up.sum()} are allowed. The optimum costs {money(both.true.cost)}.",
        )

    return Experiment(options, solve, Squeeze())


def the_methods() -> Experiment:
    options = {"About a quarter": 0.25, "About half": 0.5, "Most of it": 0.8, "All of it": 1.2}

    def solve() -> Answer:
        safe, paper, best = (
            dispatch.solved(NO_UNSEEN_DAYS, m, 0.0, Monitor()) for m in ("cvar", "alsox-multi", "certified")
        )
        assert safe.cost and paper.cost and best.cost and best.lower_bound
        most = (safe.cost - paper.cost) / (safe.cost - best.cost)
        return Answer(
            nearest(most, options),
            f"Day-ahead, CVaR costs {money(safe.cost)}, Algorithm 2 {money(paper.cost)}, and the optimum is "
            f"between {money(best.lower_bound)} and {money(best.cost)}. So Algorithm 2 collects at most "
            f"{percent(most)} of the possible saving, and leaves at least {money(paper.cost - best.cost)}.",
        )

    return Experiment(options, solve, Ladder())


def box_bound(attempt: Attempt) -> Iterator[Trial]:
    def trial(needs: Floats, epsilon: float) -> Trial:
        x, need, price = cp.Variable(needs.shape[1]), Uncertain(needs), np.linspace(1, 2, needs.shape[1])

        def box(epsilon: float) -> float:
            return least(price @ x, *(ChanceConstraint(x[j] >= need[j], epsilon) for j in range(x.size)))

        def slips() -> dict[str, float]:
            best = least(price @ x, ChanceConstraint(x >= need, epsilon))
            return {"optimum": best, "one_fewer": box(epsilon - 1 / len(needs)), "every_day": box(0)}

        case = f"On {len(needs)} days with ε = {epsilon}"
        return Trial(case, attempt(needs, price, epsilon), box(epsilon), slips)

    draw = np.random.default_rng(0)
    yield trial(draw.uniform(0, 10, (10, 3)), 0.2)
    yield trial(draw.uniform(0, 10, (15, 4)), 0.25)


PARTS = (choices, a_bound, the_methods)
DEMONSTRATIONS = {"closing_the_gap": Closing}
CHECKS = (box_bound,)
