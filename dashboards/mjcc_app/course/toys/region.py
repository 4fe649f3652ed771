"""The true feasible region beside CVaR's."""

import numpy as np

from mjcc.figures.style import BAD, INK, METHOD_COLOURS, MUTED, Figure, figure, tint
from mjcc_app import widgets as ui
from mjcc_app.course.experiments.region import FIRST_SEED, SAMPLES, SIDE_MW, Region, Regions, regions
from mjcc_app.course.toys.controls import draw_slider, risk_slider
from mjcc_app.course.toys.marks import BACKDROP, cards, line, outline, scatter
from mjcc_app.course.toys.toy import Toy
from mjcc_core.progress import Monitor
from mjcc_core.words import money, percent

_HEIGHT = "clamp(360px, min(58vh, 38vw), 680px)"
_RHO_HELP = "Cover a ball this big around each day."
_DIAMOND = np.array([[1, 0], [0, 1], [-1, 0], [0, -1], [1, 0], [np.nan, np.nan]])


class RegionToy(Toy):
    def __init__(self, *, epsilon: float = 0.3, rho: float = 0.3) -> None:
        prices = (0.25, 0.5, 0.75, 1, 1.5, 2, 4)
        controls = [
            risk_slider(epsilon, max=0.6, step=0.05, help=f"The share of the {SAMPLES} days to give up."),
            ui.Slider("Safety margin ρ", rho, min=0, max=1.5, step=0.1, unit="MW", help=_RHO_HELP),
            ui.Slider("North's price", 1.0, stops=prices, unit="$/MW", help="The south's is $1/MW."),
            draw_slider(FIRST_SEED),
        ]
        self.true = ui.Plot(
            "The true region", help="The dotted line joins pairs of the same cost.", height=_HEIGHT
        )
        self.cvar = ui.Plot(
            "CVaR's region",
            help="It has no dents, but lies inside the true edge (thin line).",
            height=_HEIGHT,
        )
        super().__init__(controls, [cards(self.true, self.cvar)])

    def compute(self, monitor: Monitor, epsilon: float, rho: float, price: float, seed: int) -> Regions:
        return regions(epsilon, rho, price, seed)

    def draw(self, both: Regions) -> None:
        true, safe = both.true, both.cvar
        verdict = (
            f"give up {safe.given_up.sum()} and cost {money(safe.cost)}, "
            f"{percent(safe.cost / true.cost - 1)} more"
            if safe.cost - true.cost >= 0.005
            else "cost the same"
        )
        self.headline.show(
            f"The cheapest reserves cost {money(true.cost)} and give up {true.given_up.sum()} of {SAMPLES} "
            f"days. CVaR's {verdict}."
        )
        self.true.show(region_figure(both, true, METHOD_COLOURS["exact"]))
        self.cvar.show(region_figure(both, safe, METHOD_COLOURS["cvar"]))


def region_figure(both: Regions, region: Region, colour: str) -> Figure:
    around = np.vstack([region.edge, [4 * SIDE_MW, 4 * SIDE_MW], region.edge[0]])
    traces = [
        outline(around, "Feasible", colour, fill="toself", fillcolor=tint(colour, 0.16), hoverinfo="skip")
    ]
    if region is not both.true:
        traces.append(outline(both.true.edge, "True edge", METHOD_COLOURS["exact"], width=1, **BACKDROP))
    for own, name, shade in ((~region.given_up, "Covered", MUTED), (region.given_up, "Given up", BAD)):
        if both.rho and own.any():
            balls = (both.needs_mw[own, None] + both.rho * _DIAMOND).reshape(-1, 2)
            fill = {"fill": "toself", "fillcolor": tint(shade, 0.13), **BACKDROP}
            traces.append(outline(balls, f"{name}: ball", tint(shade, 0.5), width=1, **fill))
        traces.append(
            scatter(both.needs_mw[own], name, shade, size=6, symbol="x" if shade == BAD else "circle")
        )
    north = np.array([0, SIDE_MW])
    south = (region.cost - both.prices[0] * north) / both.prices[1]
    traces.append(line(north, south, "Same cost", INK, dash="dot", width=1, **BACKDROP))
    traces.append(scatter(region.best, "Cheapest", colour, symbol="star", size=13))
    axis = {"range": [0, SIDE_MW], "constrain": "domain", "dtick": 2}
    return figure(
        traces,
        x="Reserve, or need, in the north (MW)",
        y="In the south (MW)",
        xaxis=axis,
        yaxis={**axis, "scaleanchor": "x"},
    )
