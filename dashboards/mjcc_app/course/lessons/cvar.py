"""Lesson 2: why CVaR can fail."""

from collections.abc import Iterator

import cvxpy as cp
import numpy as np

from mjcc import ChanceConstraint, Uncertain
from mjcc_app import widgets as ui
from mjcc_app.course.experiments import intervals
from mjcc_app.course.experiments.region import regions
from mjcc_app.course.marking import Attempt, Trial, least
from mjcc_app.course.questions import Answer, Experiment
from mjcc_app.course.toys.intervals import IntervalToy, table_one_card
from mjcc_app.course.toys.region import RegionToy
from mjcc_core.arrays import Floats
from mjcc_core.words import money


def five_intervals() -> Experiment:
    options = ("At the same ε", "At a larger ε", "Never")

    def solve() -> Answer:
        solved = [intervals.solve_intervals(step / 20) for step in range(20)]
        true, safe = ([s.epsilon for s in solved if s.results[m].cost is not None] for m in ("exact", "cvar"))
        lowest = solved[-1].tests(np.linspace(0, 8, 161))[1].min()
        return Answer(
            options[2] if not safe else options[safe[0] > true[0]],
            f"A solution exists from ε = {true[0]:g}. CVaR's curve sinks as ε grows, but even at ε = "
            f"{solved[-1].epsilon:g} its lowest point is {lowest:.2f}, still above zero.",
        )

    return Experiment(options, solve, IntervalToy(epsilon=0.0))


def papers_table() -> ui.Box:
    return ui.frame(table_one_card())


def two_reserves() -> Experiment:
    options = ("A single corner", "A smooth curve", "A staircase")

    def solve() -> Answer:
        both = regions(0.3, 0.0)
        corners = len(both.true.edge) // 2
        return Answer(
            options[2] if corners > 1 else options[0],
            f"There are {corners} outer corners. CVaR's best point gives up only {both.cvar.given_up.sum()} "
            f"days of the {both.true.given_up.sum()} allowed, and costs {money(both.cvar.cost)} against "
            f"{money(both.true.cost)}.",
        )

    return Experiment(options, solve, RegionToy(epsilon=0.0, rho=0.0))


def cvar(attempt: Attempt) -> Iterator[Trial]:
    def trial(needs: Floats, epsilon: float) -> Trial:
        x = cp.Variable(needs.shape[1])

        def cost(epsilon: float, method: str = "cvar") -> float:
            return least(cp.sum(x), ChanceConstraint(x >= Uncertain(needs), epsilon), method=method)

        def slips() -> dict[str, float]:
            return {"counted": cost(epsilon, "exact"), "every_day": cost(0), "no_epsilon": cost(1 - 1e-7)}

        return Trial(
            f"On {len(needs)} days with ε = {epsilon}", attempt(needs, epsilon), cost(epsilon), slips
        )

    draw = np.random.default_rng(0)
    yield trial(draw.uniform(0, 10, (20, 2)), 0.3)
    yield trial(draw.uniform(0, 10, (15, 3)), 0.5)


def with_margin(attempt: Attempt) -> Iterator[Trial]:
    def trial(output: Floats, price: Floats, rho: float) -> Trial:
        buy = cp.Variable(len(price), nonneg=True)

        def cost(days: Floats, demand: float = 10, rho: float = 0) -> float:
            return least(
                price @ buy, ChanceConstraint(Uncertain(days) @ buy >= demand, 0, rho), method="robust"
            )

        def slips() -> dict[str, float]:
            return {
                "no_rho": cost(output),
                "constant": cost(output, 10 + rho),
                "all_move": cost(output - rho),
            }

        case = f"On {len(price)} sites with ρ = {rho}"
        return Trial(case, attempt(output, price, rho), cost(output, rho=rho), slips)

    draw = np.random.default_rng(0)
    yield trial(draw.uniform(0.2, 0.9, (10, 2)), np.array([1.0, 1.2]), 0.1)
    yield trial(draw.uniform(0.2, 0.9, (10, 4)), np.array([1.0, 1.2, 0.9, 1.5]), 0.05)


PARTS = (five_intervals, papers_table, two_reserves)
CHECKS = (cvar, with_margin)
