"""Lesson 3: several risk budgets."""

from collections.abc import Iterator

import cvxpy as cp
import numpy as np

from mjcc import ChanceConstraint, Uncertain
from mjcc_app.course.experiments import budgets
from mjcc_app.course.experiments.budgets import EPSILONS
from mjcc_app.course.marking import Attempt, Trial, least
from mjcc_app.course.questions import Answer, Experiment, nearest
from mjcc_app.course.toys.budgets import BudgetToy, ManyDraws
from mjcc_core.words import percent

DRAWS = 30


def step_by_step() -> Experiment:
    options = {
        "Close to its own 80 %": EPSILONS[0],
        "Halfway, about 50 %": 0.5,
        "Close to the other's 20 %": EPSILONS[1],
    }

    def solve() -> Answer:
        solved = budgets.solve_budgets()
        plain, weighted = solved.rates("alsox")[0], solved.rates("alsox-multi")[0]
        return Answer(
            nearest(plain, options),
            f"Algorithm 1 ends with constraint 1 violated on {percent(plain)} of the samples. Algorithm 2 "
            f"reaches {percent(weighted)}, and costs {percent(solved.saving)} less.",
        )

    return Experiment(options, solve, BudgetToy(from_start=True))


def many_draws() -> Experiment:
    options = {"On all of them": 1.0, "On about half": 0.5, "On a few at most": 0.1}

    def solve() -> Answer:
        table = budgets.over_seeds(range(1, DRAWS + 1))
        own = table[table.method == "alsox-multi"]
        optimal = own.above_optimum < 1e-3
        return Answer(
            nearest(optimal.mean(), options),
            f"Algorithm 2 beats Algorithm 1 on {budgets.wins(table)} of {DRAWS} draws, but comes within 0.1 "
            f"% of the optimum on {optimal.sum()}. It is {percent(own.above_optimum.mean(), 1)} above on "
            f"average, and {percent(own.above_optimum.max())} at worst.",
        )

    return Experiment(options, solve, ManyDraws())


def _bisections(attempt: Attempt, method: str) -> Iterator[Trial]:
    """The prices differ, and on these draws it does not matter which of several equal shortfalls is
    given up. So every correct version takes the same path, whatever its solver."""

    def trial(seed: int, epsilons: tuple[float, float]) -> Trial:
        draw = np.random.default_rng(seed)
        needs, price, x = draw.uniform(size=(10, 4)), draw.uniform(1, 2, 4), cp.Variable(4, nonneg=True)

        def cost(method: str, epsilons: tuple[float, ...] = epsilons) -> float:
            first = ChanceConstraint(x[:2] >= Uncertain(needs[:, :2]), epsilons[0])
            second = ChanceConstraint(x[2:] >= Uncertain(needs[:, 2:]), epsilons[1])
            return least(price @ x, first, second, method=method, f_lower=0, f_upper=8, delta1=0.01)

        def slips() -> dict[str, float]:
            return {"top": 8, "bottom": 0, "every_day": cost("robust"), "unweighted": cost("alsox")}

        case = f"With ε₁ = {epsilons[0]} and ε₂ = {epsilons[1]}"
        return Trial(case, attempt(needs, price, epsilons), cost(method), slips, within=0.02)

    yield trial(1, (0.6, 0.2))
    yield trial(9, (0.1, 0.5))


def algorithm_1(attempt: Attempt) -> Iterator[Trial]:
    return _bisections(attempt, "alsox")


def algorithm_2(attempt: Attempt) -> Iterator[Trial]:
    return _bisections(attempt, "alsox-multi")


PARTS = (step_by_step, many_draws)
CHECKS = (algorithm_1, algorithm_2)
