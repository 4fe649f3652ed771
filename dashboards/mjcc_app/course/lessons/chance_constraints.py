"""Lesson 1: what a chance constraint is."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import cvxpy as cp
import numpy as np

from mjcc import ChanceConstraint, Uncertain
from mjcc.figures.style import ACCENT, BAD, INK, PALETTE, RULE, Trace, figure
from mjcc_app import widgets as ui
from mjcc_app.course.experiments import hours
from mjcc_app.course.marking import Attempt, Trial, least
from mjcc_app.course.questions import Answer, prediction
from mjcc_app.course.toy import Chart, Scene, Toy, risk_slider
from mjcc_app.traces import FROM_ZERO, bars, bundle, dots, line, rule
from mjcc_core.arrays import Floats
from mjcc_core.words import percent

EPSILON = 0.05
_MEMORIES = (0, 0.3, 0.5, 0.7, 0.85, 0.95, 0.99, 1)
_PLANS = {
    "individual": ("each hour at ε", PALETTE[1], "solid"),
    "joint": ("the day at ε", PALETTE[0], "solid"),
    "bonferroni": ("each hour at ε / T", PALETTE[3], "dot"),  # It often lies on the joint constraint's line.
}


def hour_toy(epsilon: float = 0.0, height: int | str = 260) -> Toy:
    def draw(epsilon: float) -> Scene:
        needs = np.sort(hours.one_hour_mw())[::-1]
        reserve, rank = hours.least_cover(needs, epsilon), np.arange(1, len(needs) + 1)
        short = needs > reserve
        yield (
            f"Giving up {short.sum()} of {len(needs)} days takes {reserve:.1f} MW of reserve, "
            f"{percent(1 - reserve / needs[0])} less than covering them all."
            if short.any()
            else f"Covering all {len(needs)} days takes {reserve:.1f} MW of reserve."
        )
        days = [
            bars(rank[~short], needs[~short], "Covered", ACCENT),
            bars(rank[short], needs[short], "Given up", BAD),
        ]
        layout: dict[str, Any] = {"shapes": [rule(y=reserve, text="Reserve", colour=INK)], "showlegend": True}
        layout["yaxis"] = {"range": [1.05 * needs[-1], 1.25 * needs[0]]}
        drawn = figure(days, x="Day, by rank", y="Wind shortfall (MW)", barmode="overlay", **layout)
        yield Chart("Past days, worst first", "Synthetic. A negative shortfall is a surplus.", drawn)
        risks = np.arange(31) / 100
        traces = [
            line(risks, [hours.least_cover(needs, e) for e in risks], "Least reserve", ACCENT, shape="hv"),
            dots([epsilon], [reserve], "Your choice", INK, size=11),
        ]
        drawn = figure(traces, x="Allowed risk ε (share of days)", y="Reserve (MW)", yaxis=FROM_ZERO)
        yield Chart("What each step of risk buys", "The least reserve for each ε.", drawn)

    risk = risk_slider(epsilon, max=0.3, step=0.01, help="The share of days that may run short.")
    return Toy(draw, risk, height=height, gives_away=True)


@prediction(hour_toy, {"About 5 % less": 0.05, "About 15 % less": 0.15, "A third less, or more": 0.33})
def one_hour() -> Answer:
    every, most, fewer = (hours.least_cover(hours.one_hour_mw(), e) for e in (0, EPSILON, 2 * EPSILON))
    return 1 - most / every, (
        f"Covering every day takes {every:.1f} MW, and giving up the worst {percent(EPSILON)} takes "
        f"{most:.1f} MW: {percent(1 - most / every)} less. The next {percent(EPSILON)} saves only "
        f"{most - fewer:.1f} MW more."
    )


def _plan_line(plan: str, x: Any, y: Any, **more: Any) -> Trace:
    _, colour, dash = _PLANS[plan]
    return line(x, y, plan.capitalize(), colour, dash=dash, width=2.5, **more)


def day_toy(length: int = 1, memory: float = 0.0, plans: tuple[str, ...] = ("individual",)) -> Toy:
    def draw(length: int, memory: float, epsilon: float) -> Scene:
        # Only as far as the slider, so that the picture does not give the prediction away.
        by_length = [hours.plans(t, memory, epsilon) for t in range(1, length + 1)]
        now, alone = by_length[-1], by_length[-1]["individual"]
        price = f"{percent(hours.bonferroni_price(now))} more reserve than the joint constraint needs"
        yield (
            f"A reserve of {alone.reserve_mw:.1f} MW is enough in {percent(alone.good_hours)} of hours, "
            f"and gets through {percent(alone.good_days)} of {length}-hour days."
            + (f" Bonferroni holds {price}." if "bonferroni" in plans else "")
        )
        if len(plans) > 1:  # A lone card would only repeat the headline.
            for name, plan in now.items():
                note = f"{percent(plan.good_days, 1)} of days have no shortage"
                yield ui.Stat(f"{name.capitalize()}: {_PLANS[name][0]}", f"{plan.reserve_mw:.1f} MW", note)
        days, clock = hours.shortfalls_mw(memory)[:20, :length], np.arange(1, length + 1)
        short, mode = (days > alone.reserve_mw).any(axis=1), "markers" if length == 1 else "lines"
        traces = [
            bundle(clock, days[~short], "Good days", RULE, mode=mode, showlegend=False),
            bundle(clock, days[short], "Days that run short", BAD, mode=mode, showlegend=False),
            *(_plan_line(name, [0.5, length + 0.5], [now[name].reserve_mw] * 2) for name in plans),
        ]
        drawn = figure(traces, x="Hour", y="Wind shortfall (MW)", xaxis={"dtick": 1 + length // 8})
        yield Chart("Twenty of the days", "A red day exceeds the orange reserve at least once.", drawn)
        good = {name: [100 * own[name].good_days for own in by_length] for name in plans}
        curves = [_plan_line(name, clock, good[name], mode="lines+markers") for name in plans]
        xaxis = {"range": [0.5, hours.HOURS + 0.5]}
        drawn = figure(curves, x="Hours T", y="Good days (%)", xaxis=xaxis, yaxis={"range": [0, 104]})
        yield Chart("Days without any shortage", f"Over {hours.DAYS:,} synthetic days.", drawn)

    return Toy(
        draw,
        ui.Slider("Hours T", length, min=1, max=hours.HOURS, step=1, help="The length of a day."),
        ui.Slider("Memory", memory, stops=_MEMORIES, help="0: independent hours. 1: all alike."),
        ui.Slider("Allowed risk ε", 0.05, min=0.01, max=0.3, step=0.01, help="The share that may fail."),
    )


@prediction(day_toy, {"About 95 %": 0.95, "About 70 %": 0.7, "About 30 %": 0.3, "Almost none": 0.0})
def whole_day() -> Answer:
    apart, alike = (hours.plans(hours.HOURS, memory, EPSILON)["individual"] for memory in (0.0, 0.85))
    return apart.good_days, (
        f"Only {percent(apart.good_days)} of the days pass. With a memory of 0.85, which is typical of "
        f"wind, {percent(alike.good_days)} do."
    )


@prediction(
    partial(day_toy, hours.HOURS, 0.5, hours.PLANS),
    ("When hours are independent", "When all hours are alike", "The same either way"),
)
def bonferroni() -> Answer:
    apart, alike = (hours.plans(hours.HOURS, memory, EPSILON) for memory in (0.0, 1.0))
    low, high = hours.bonferroni_price(apart), hours.bonferroni_price(alike)
    return 2 if abs(high - low) < 0.02 else int(high > low), (
        f"With independent hours Bonferroni holds {percent(low, 1)} more reserve than the joint "
        f"constraint. With identical hours it holds {percent(high)} more, and delivers "
        f"{percent(alike['bonferroni'].good_days, 1)} where {percent(1 - EPSILON)} was asked."
    )


def big_m(attempt: Attempt) -> Iterator[Trial]:
    def trial(needs: Floats, epsilon: float) -> Trial:
        x, need = cp.Variable(needs.shape[1]), Uncertain(needs)

        def joint(epsilon: float) -> float:
            return least(cp.sum(x), ChanceConstraint(x >= need, epsilon))

        def slips() -> dict[str, float]:
            apart = [ChanceConstraint(x[t] >= need[t], epsilon) for t in range(x.size)]
            rounded_up = joint(epsilon + 1 / len(needs))
            return {"individual": least(cp.sum(x), *apart), "every_day": joint(0), "one_more": rounded_up}

        case = f"On {len(needs)} days with needs of up to {needs.max():.0f} MW and ε = {epsilon}"
        return Trial(case, attempt(needs, epsilon), joint(epsilon), slips, within=needs.max() / 2000)

    draw = np.random.default_rng(0)
    yield trial(draw.uniform(0, 10, (12, 3)), 0.2)
    yield trial(draw.uniform(0, 2000, (10, 4)), 0.3)


PARTS = (one_hour, whole_day, bonferroni)
CHECKS = (big_m,)
