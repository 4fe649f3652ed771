"""Toys for one hour's reserve, and for a whole day's."""

from typing import Any, NamedTuple

import numpy as np

from mjcc.figures.style import ACCENT, BAD, INK, PALETTE, RULE, Trace, figure
from mjcc_app import widgets as ui
from mjcc_app.course.experiments import hours
from mjcc_app.course.toys.controls import risk_slider
from mjcc_app.course.toys.marks import bars, bundle, cards, dots, line, rule
from mjcc_app.course.toys.toy import Toy
from mjcc_core.progress import Monitor
from mjcc_core.words import percent


class _Look(NamedTuple):
    label: str
    rule: str
    colour: str
    dash: str = "solid"

    def line(self, x: Any, y: Any, **more: Any) -> Trace:
        return line(x, y, self.label, self.colour, dash=self.dash, width=2.5, **more)


_PLANS = {
    "individual": _Look("Individual", "each hour at ε", PALETTE[1]),
    "joint": _Look("Joint", "the day at ε", PALETTE[0]),
    # Dotted, since it often lies on the joint constraint's line.
    "bonferroni": _Look("Bonferroni", "each hour at ε / T", PALETTE[3], "dot"),
}
_MEMORIES = (0, 0.3, 0.5, 0.7, 0.85, 0.95, 0.99, 1)


class OneHour(Toy):
    gives_away = True

    def __init__(self, epsilon: float = 0.0, *, height: int | str = 260) -> None:
        risk = risk_slider(epsilon, max=0.3, step=0.01, help="The share of days that may run short.")
        self.days = ui.Plot(
            "Past days, worst first", help="Synthetic. A negative shortfall is a surplus.", height=height
        )
        self.curve = ui.Plot(
            "What each step of risk buys", help="The least reserve for each ε.", height=height
        )
        super().__init__([risk], [cards(self.days, self.curve)])

    def compute(self, monitor: Monitor, epsilon: float) -> float:
        return epsilon

    def draw(self, epsilon: float) -> None:
        needs = np.sort(hours.one_hour_mw())[::-1]
        reserve, rank = hours.least_cover(needs, epsilon), np.arange(1, len(needs) + 1)
        short = needs > reserve
        self.headline.show(
            f"Giving up {short.sum()} of {len(needs)} days takes {reserve:.1f} MW of reserve, "
            f"{percent(1 - reserve / needs[0])} less than covering them all."
            if short.any()
            else f"Covering all {len(needs)} days takes {reserve:.1f} MW of reserve."
        )
        days = [
            bars(rank[~short], needs[~short], "Covered", ACCENT),
            bars(rank[short], needs[short], "Given up", BAD),
        ]
        shapes = [rule(y=reserve, text="Reserve", colour=INK)]
        self.days.show(
            figure(
                days,
                x="Day, by rank",
                y="Wind shortfall (MW)",
                shapes=shapes,
                barmode="overlay",
                yaxis={"range": [1.05 * needs[-1], 1.25 * needs[0]]},
                showlegend=True,
            )
        )
        risks = np.arange(31) / 100
        curve = line(
            risks, [hours.least_cover(needs, risk) for risk in risks], "Least reserve", ACCENT, shape="hv"
        )
        now = dots([epsilon], [reserve], "Your choice", INK, size=11)
        self.curve.show(
            figure(
                [curve, now],
                x="Allowed risk ε (share of days)",
                y="Reserve (MW)",
                yaxis={"rangemode": "tozero"},
            )
        )


class WholeDay(Toy):
    def __init__(self, *, length: int = 1, memory: float = 0.0, plans: tuple[str, ...] = hours.PLANS) -> None:
        self.plans = plans
        controls = [
            ui.Slider("Hours T", length, min=1, max=hours.HOURS, step=1, help="The length of a day."),
            ui.Slider("Memory", memory, stops=_MEMORIES, help="0: independent hours. 1: all alike."),
            ui.Slider("Allowed risk ε", 0.05, min=0.01, max=0.3, step=0.01, help="The share that may fail."),
        ]
        self.stats = ui.Stats()
        self.days = ui.Plot(
            "Twenty of the days", help="A red day exceeds the orange reserve at least once.", height=250
        )
        self.curve = ui.Plot(
            "Days without any shortage", help=f"Over {hours.DAYS:,} synthetic days.", height=250
        )
        # A lone card would only repeat the headline.
        self.stats.hidden = len(plans) == 1
        super().__init__(controls, [self.stats, cards(self.days, self.curve)])

    def compute(self, monitor: Monitor, length: int, memory: float, epsilon: float) -> tuple:
        return memory, [hours.plans(t, memory, epsilon) for t in range(1, length + 1)]

    def draw(self, answer: tuple) -> None:
        memory, by_length = answer
        length, now = len(by_length), by_length[-1]
        alone = now["individual"]
        price = (
            f" Bonferroni holds {percent(hours.bonferroni_price(now))} more reserve than the joint "
            "constraint needs."
        )
        self.headline.show(
            f"A reserve of {alone.reserve_mw:.1f} MW is enough in {percent(alone.good_hours)} of hours, "
            f"and gets through {percent(alone.good_days)} of {length}-hour days."
            + (price if "bonferroni" in self.plans else "")
        )
        self.stats.show(
            ui.Stat(
                f"{_PLANS[name].label}: {_PLANS[name].rule}",
                f"{now[name].reserve_mw:.1f} MW",
                f"{percent(now[name].good_days, 1)} of days have no shortage",
            )
            for name in self.plans
        )
        days, clock = hours.shortfalls_mw(memory)[:20, :length], np.arange(1, length + 1)
        short = (days > alone.reserve_mw).any(axis=1)
        mode: dict[str, Any] = {"mode": "markers" if length == 1 else "lines", "showlegend": False}
        traces = [
            bundle(clock, days[~short], "Good days", RULE, **mode),
            bundle(clock, days[short], "Days that run short", BAD, **mode),
            *(_PLANS[name].line([0.5, length + 0.5], [now[name].reserve_mw] * 2) for name in self.plans),
        ]
        self.days.show(figure(traces, x="Hour", y="Wind shortfall (MW)", xaxis={"dtick": 1 + length // 8}))
        # Only as far as the slider, so that the picture does not give the prediction away.
        curves = [
            _PLANS[name].line(clock, [100 * own[name].good_days for own in by_length], mode="lines+markers")
            for name in self.plans
        ]
        self.curve.show(
            figure(
                curves,
                x="Hours T",
                y="Good days (%)",
                xaxis={"range": [0.5, hours.HOURS + 0.5]},
                yaxis={"range": [0, 104]},
            )
        )
