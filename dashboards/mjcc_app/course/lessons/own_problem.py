"""Lesson 8: your own problem."""

from collections.abc import Iterator

import cvxpy as cp

from mjcc import ChanceConstraint, Uncertain
from mjcc_app.course.experiments import supply
from mjcc_app.course.marking import Attempt, Trial, least
from mjcc_app.course.questions import Answer, Experiment
from mjcc_app.course.toys.supply import SupplyToy
from mjcc_core.arrays import Floats
from mjcc_core.words import percent


def spreading_the_risk() -> Experiment:
    options = ("Still only that site", "Two sites", "All three")

    def solve() -> Answer:
        mean, safe = supply.purchase(method="mean"), supply.purchase()
        assert safe.capacity_mw is not None
        return Answer(
            options[int((safe.capacity_mw > 0.01).sum()) - 1],
            f"It buys {', '.join(f'{mw:.1f}' for mw in safe.capacity_mw)} MW, and supplies the factory on "
            f"{percent(safe.result.risk.test_reliability[0])} of unseen days. Planning for the mean costs "
            f"less, but supplies it on {percent(mean.result.risk.test_reliability[0])}.",
        )

    return Experiment(options, solve, SupplyToy("mean"))


def within_band(attempt: Attempt) -> Iterator[Trial]:
    def trial(days: Floats, ceiling: float, epsilon: float) -> Trial:
        buy = cp.Variable(3, bounds=[0, 40])
        output = Uncertain(days) @ buy
        band = [output >= 10, output <= ceiling]

        def cost(*together: list) -> float:
            return least(supply.PRICE @ buy, *(ChanceConstraint(rows, epsilon) for rows in together))

        def slips() -> dict[str, float]:
            return {"separate": cost(band[:1], band[1:])}

        case = f"With a ceiling of {ceiling} MW and ε = {epsilon}"
        return Trial(case, attempt(days, supply.PRICE, ceiling, epsilon), cost(band), slips)

    yield trial(supply.wind_days().to_numpy()[20:40], 17, 0.3)
    yield trial(supply.wind_days().to_numpy()[:20], 16, 0.2)


PARTS = (spreading_the_risk,)
CHECKS = (within_band,)
