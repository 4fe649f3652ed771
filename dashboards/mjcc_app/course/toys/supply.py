"""The factory's purchase, with its risk settings on sliders."""

from mjcc.figures.style import ACCENT, INK, METHOD_COLOURS, METHOD_LABELS, empty_figure, figure, tint
from mjcc_app import widgets as ui
from mjcc_app.course.experiments import supply
from mjcc_app.course.experiments.supply import DEMAND_MW, SITES, Purchase
from mjcc_app.course.toys.controls import risk_slider
from mjcc_app.course.toys.marks import bars, cards, rule
from mjcc_app.course.toys.toy import Toy
from mjcc_core.chance.methods import METHODS
from mjcc_core.progress import Monitor
from mjcc_core.words import percent


class SupplyToy(Toy):
    def __init__(self, method: str) -> None:
        controls = [
            risk_slider(0.1, max=0.4, step=0.02, help="The share of past days that may fall short."),
            ui.Slider("Safety margin ρ", 0.0, min=0, max=0.2, step=0.01, help="As a share of capacity."),
            ui.Select(
                "Method",
                {m: METHOD_LABELS[m] for m in METHODS},
                method,
                help="Mean plans for the average day.",
            ),
        ]
        self.bought = ui.Plot("What is bought", help="The capacity at each site.", height=250)
        self.output = ui.Plot("What it delivers on unseen days", help="Dashed: the demand.", height=250)
        super().__init__(controls, [cards(self.bought, self.output)])

    def compute(self, monitor: Monitor, epsilon: float, rho: float, method: str) -> Purchase:
        return supply.purchase(epsilon, rho, method)

    def draw(self, bought: Purchase) -> None:
        result = bought.result
        if bought.capacity_mw is None:
            self.headline.show("This method finds no purchase that is enough. Lower ρ, or raise ε.")
            for plot in (self.bought, self.output):
                plot.show(empty_figure("There is no solution to draw."))
            return
        risk = result.risk.iloc[0]
        self.headline.show(
            f"It costs ${result.cost:.2f} million, gives up {risk.violated} of {risk.samples} past days, "
            f"and supplies the factory on {percent(risk.test_reliability, 1)} of unseen days."
        )
        sites = bars(SITES, bought.capacity_mw, "Capacity", METHOD_COLOURS[result.method])
        self.bought.show(
            figure([sites], x="Site", y="Capacity (MW)", yaxis={"range": [0, supply.SITE_MW + 1]})
        )
        output = (supply.wind_days(unseen=True) @ bought.capacity_mw).round(2)
        spread = {
            "type": "histogram",
            "x": output,
            "name": "Days",
            "xbins": {"start": 0, "size": 1},
            "marker": {"color": tint(ACCENT, 0.45)},
        }
        shapes = [rule(x=DEMAND_MW, colour=INK)]
        self.output.show(
            figure(
                [spread], x="Output (MW)", y="Days", bargap=0.1, xaxis={"rangemode": "tozero"}, shapes=shapes
            )
        )
