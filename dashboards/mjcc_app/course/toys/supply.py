"""The factory's purchase, with its risk settings on sliders."""

from typing import Any

from mjcc_app import widgets as ui
from mjcc_app.course.experiments import supply
from mjcc_app.course.experiments.supply import DEMAND_MW, SITES, Purchase
from mjcc_app.course.toys.marks import cards, rule
from mjcc_app.course.toys.toy import Toy
from mjcc_core.chance.methods import METHODS
from mjcc_core.figures.style import (
    ACCENT,
    INK,
    METHOD_COLOURS,
    METHOD_LABELS,
    empty_figure,
    figure,
    percent,
    tint,
)
from mjcc_core.progress import Monitor


class SupplyToy(Toy):
    def __init__(self, method: str) -> None:
        controls = [
            ui.Slider(
                "Allowed risk ε",
                0.1,
                min=0,
                max=0.4,
                step=0.02,
                help="The share of past days that may fall short.",
            ),
            ui.Slider(
                "Safety margin ρ",
                0.0,
                min=0,
                max=0.2,
                step=0.01,
                help="In the samples' unit: a share of capacity.",
            ),
            ui.Select("Method", {m: METHOD_LABELS[m] for m in METHODS}, method, help="Any of the eight."),
        ]
        self.bought = ui.Plot("What is bought", height=250)
        self.output = ui.Plot("What it delivers on unseen days", height=250)
        super().__init__(controls, [cards(self.bought, self.output)])

    def compute(self, monitor: Monitor, *values: Any) -> Purchase:
        return supply.purchase(*values)

    def draw(self, bought: Purchase) -> None:
        result = bought.result
        if bought.capacity_mw is None:
            self.headline.show(f"No purchase: the status is “{result.status}”. Lower ρ, or raise ε.")
            for plot in (self.bought, self.output):
                plot.show(empty_figure("There is no solution to draw."))
            return
        risk = result.risk.iloc[0]
        self.headline.show(
            f"It costs ${result.cost:.2f} million, gives up {risk.violated} of {risk.samples} past days, "
            f"and supplies the factory on {percent(risk.test_reliability, 1)} of unseen days."
        )
        bars = {
            "type": "bar",
            "x": SITES,
            "y": bought.capacity_mw,
            "name": "Capacity",
            "marker": {"color": METHOD_COLOURS[result.method]},
        }
        self.bought.show(
            figure([bars], x="Site", y="Capacity (MW)", yaxis={"range": [0, supply.SITE_MW + 1]})
        )
        output = (supply.unseen_days() @ bought.capacity_mw).round(2)
        spread = {
            "type": "histogram",
            "x": output,
            "name": "Days",
            "xbins": {"start": 0, "size": 1},
            "marker": {"color": tint(ACCENT, 0.45)},
        }
        shapes = [rule(x=DEMAND_MW, text="Demand", colour=INK)]
        self.output.show(
            figure(
                [spread], x="Output (MW)", y="Days", bargap=0.1, xaxis={"rangemode": "tozero"}, shapes=shapes
            )
        )
