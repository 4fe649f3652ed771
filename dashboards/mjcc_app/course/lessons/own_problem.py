"""Lesson 8: your own problem."""

from collections.abc import Iterator

import cvxpy as cp

from mjcc import ChanceConstraint, Uncertain
from mjcc.figures.style import ACCENT, INK, METHOD_COLOURS, METHOD_LABELS, empty_figure, figure, tint
from mjcc_app import widgets as ui
from mjcc_app.course.experiments import supply
from mjcc_app.course.marking import Attempt, Trial, least
from mjcc_app.course.questions import Answer, prediction
from mjcc_app.course.toy import Chart, Scene, Toy, risk_slider
from mjcc_app.traces import FROM_ZERO, bars, rule
from mjcc_core.arrays import Floats
from mjcc_core.words import percent


def supply_toy() -> Toy:
    def draw(epsilon: float, rho: float, method: str) -> Scene:
        result, capacity_mw = supply.purchase(epsilon, rho, method)
        if capacity_mw is None:
            yield "This method finds no purchase that is enough. Lower ρ, or raise ε."
            bought = delivered = empty_figure("There is no solution to draw.")
        else:
            risk = result.risk.iloc[0]
            yield (
                f"It costs ${result.cost:.2f} million, gives up {risk.violated} of {risk.samples} past days, "
                f"and supplies the factory on {percent(risk.test_reliability, 1)} of unseen days."
            )
            sites = bars(supply.SITES, capacity_mw, "Capacity", METHOD_COLOURS[method])
            bought = figure([sites], x="Site", y="Capacity (MW)", yaxis={"range": [0, supply.SITE_MW + 1]})
            output = (supply.wind_days(unseen=True) @ capacity_mw).round(2)
            days = {"type": "histogram", "x": output, "name": "Days", "xbins": {"start": 0, "size": 1}}
            days["marker"], demand = {"color": tint(ACCENT, 0.45)}, [rule(x=supply.DEMAND_MW, colour=INK)]
            delivered = figure([days], x="Output (MW)", y="Days", bargap=0.1, xaxis=FROM_ZERO, shapes=demand)
        yield Chart("What is bought", "The capacity at each site.", bought)
        yield Chart("What it delivers on unseen days", "Dashed: the demand.", delivered)

    risk = risk_slider(0.1, max=0.4, step=0.02, help="The share of past days that may fall short.")
    rho = ui.Slider("Safety margin ρ", 0.0, min=0, max=0.2, step=0.01, help="As a share of capacity.")
    method = ui.Select("Method", METHOD_LABELS, "mean", help="Mean plans for the average day.")
    return Toy(draw, risk, rho, method)


@prediction(supply_toy, ("Still only that site", "Two sites", "All three"))
def spreading_the_risk() -> Answer:
    mean, safe = supply.purchase(method="mean"), supply.purchase()
    assert safe.capacity_mw is not None
    return (safe.capacity_mw > 0.01).sum() - 1, (
        f"It buys {', '.join(f'{mw:.1f}' for mw in safe.capacity_mw)} MW, and supplies the factory on "
        f"{percent(safe.result.risk.test_reliability[0])} of unseen days. Planning for the mean costs "
        f"less, but supplies it on {percent(mean.result.risk.test_reliability[0])}."
    )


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
