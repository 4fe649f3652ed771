"""Lesson 5: from devices to an ADN's bounds."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import cvxpy as cp
import numpy as np

from mjcc import ChanceConstraint, Uncertain
from mjcc.figures.style import ACCENT, INK, MUTED, PALETTE, Trace, figure, tint
from mjcc_app import widgets as ui
from mjcc_app.course.experiments import devices
from mjcc_app.course.experiments.devices import DAYS, MIXES
from mjcc_app.course.marking import Attempt, Trial, least
from mjcc_app.course.questions import Answer, prediction
from mjcc_app.course.toy import Chart, Scene, Toy
from mjcc_app.traces import FROM_ZERO, bundle, line, strokes
from mjcc_core.arrays import Floats
from mjcc_core.words import sentence
from mjcc_data.ders.bounds import Bounds
from mjcc_data.ders.devices import device_labels
from mjcc_data.recipes.adn_days import adn_day
from mjcc_data.recipes.recipe import device_counts

_CLOCK = np.arange(25)
_over_the_day = partial(figure, x="Time of day (h)", xaxis={"range": [0, 24], "dtick": 3})


def _power(values: Floats, name: str, colour: str, **more: Any) -> Trace:
    return line(_CLOCK, [*values, values[-1]], name, colour, shape="hv", **more)


def _between(draw: Any, low: Any, high: Any) -> list[Trace]:
    fill = tint(ACCENT, 0.13)
    return [draw(low, "Least", PALETTE[1]), draw(high, "Most", ACCENT, fill="tonexty", fillcolor=fill)]


def _device(kw: Bounds, top_kwh: float) -> Scene:
    low, high = round(kw.e_min_mwh[-1], 1), round(kw.e_max_mwh[-1], 1)
    leeway = f"{high - low:.1f} kWh of leeway"
    yield f"Over the day it must draw {low:.1f} kWh and may draw {high:.1f} kWh: {leeway}."
    power = _between(_power, kw.p_min_mw, kw.p_max_mw)
    drawn = _over_the_day(power, y="Power (kW)", yaxis={"range": [-0.2, 7.5]})
    yield Chart("Power bounds", "What it can draw in each hour.", drawn)
    energy = _between(partial(line, _CLOCK), [0, *kw.e_min_mwh], [0, *kw.e_max_mwh])
    drawn = _over_the_day(energy, y="Energy (kWh)", yaxis={"range": [-1, top_kwh]})
    yield Chart("Energy bounds", "What it can have drawn since midnight.", drawn)


def one_car() -> Toy:
    return Toy(
        lambda *session: _device(devices.car_kw(*session), top_kwh=50),
        ui.Slider("Arrives at", 8, min=0, max=12, step=1, unit="h", help="When the car is plugged in."),
        ui.Slider("Stays for", 9, min=6, max=12, step=1, unit="h", help="How long it is parked."),
        ui.Slider("Needs", 21, min=1, max=42, step=1, unit="kWh", help="The least that the driver accepts."),
        height=240,
    )


def room_toy() -> Toy:
    warmer = ui.Slider(
        "Warmer by", 0, min=-4, max=8, step=1, unit="°C", help="Outdoors, against a usual day."
    )
    return Toy(lambda by_c: _device(devices.room_kw(by_c), top_kwh=70), warmer, height=240)


@prediction(room_toy, ("It gets wider", "It gets narrower", "It moves up, about as wide"))
def one_room() -> Answer:
    usual, hot = devices.room_kw(0), devices.room_kw(4)
    before, after = (round(day.e_max_mwh[-1], 1) - round(day.e_min_mwh[-1], 1) for day in (usual, hot))
    return 2 if abs(after / before - 1) < 0.1 else int(after < before), (
        f"The width goes from {before:.1f} to {after:.1f} kWh, while the floor rises by "
        f"{hot.e_min_mwh[-1] - usual.e_min_mwh[-1]:.1f} kWh."
    )


def _mix_control() -> ui.Segmented:
    cases = {MIXES[name]: device_counts(name) for name in ("case1", "case2")}
    counts = "; ".join(f"{name}, {own['ev']} EVs and {own['hvac']} HVACs" for name, own in cases.items())
    return ui.Segmented("DER mix", MIXES, "case1", help=f"Per aggregator: {counts}.")


def one_adn() -> Toy:
    def draw(mix: str, number: int) -> Scene:
        day, labels = adn_day(devices.recipe(mix), 0, number - 1), device_labels()
        cut_mw = day.unlimited.p_max_mw - day.limited.p_max_mw
        count, bound = sum(own.p_max_mw[..., 0].size for own in day.devices.values()), (cut_mw > 1e-6).sum()
        yield (
            f"{count:,} devices become four curves. The feeder cuts their power in {bound} of the "
            f"{len(cut_mw)} hours" + (f", by up to {cut_mw.max():.2f} MW." if bound else ".")
        )
        colours = dict(zip(labels, PALETTE, strict=False))
        stack = [
            _power(own.total().total().p_max_mw, sentence(labels[kind]), colours[kind], stackgroup="devices")
            for kind, own in day.devices.items()
        ]
        drawn = _over_the_day(stack, y="Power (MW)", showlegend=True)
        yield Chart("Who can draw the power", "The devices' upper bounds, added up.", drawn)
        limited = _between(_power, day.limited.p_min_mw, day.limited.p_max_mw)
        unlimited = _power(day.unlimited.p_max_mw, "No limits", MUTED, dash="dot")
        drawn = _over_the_day([*limited, unlimited], y="Power (MW)", yaxis=FROM_ZERO)
        yield Chart("What the feeder lets through", "At the substation, with the feeder's own load.", drawn)

    number = ui.Slider("Day", 1, min=1, max=DAYS, step=1, help="Other weather, and other drivers.")
    return Toy(draw, _mix_control(), number, height=270, stage="Sampling devices")


def days_toy() -> Toy:
    def draw(mix: str, count: int) -> Scene:
        days = devices.adn_days(mix, count)
        low, high, common = days.bounds.e_min_mwh, days.bounds.e_max_mwh, days.common_mwh
        yield f"A day leaves {days.width_mwh:.1f} MWh of leeway on average, and " + (
            f"{common:.1f} MWh of it suits every day shown."
            if common >= 0
            else f"no total suits them all: the highest floor is {-common:.1f} MWh above the lowest ceiling."
        )
        middle = (low + high).mean(axis=0) / 2
        traces = [
            bundle(_CLOCK[1:], high - middle, "Ceilings", tint(ACCENT, 0.6)),
            bundle(_CLOCK[1:], low - middle, "Floors", tint(PALETTE[1], 0.8)),
        ]
        drawn = _over_the_day(traces, y="Energy above the mean (MWh)")
        yield Chart("Every day's energy bounds", "Their mean is subtracted, as in the paper.", drawn)
        weather, ends = np.column_stack([days.temperature_c] * 2), np.column_stack([low[:, -1], high[:, -1]])
        span = [weather.min() - 0.5, weather.max() + 0.5]
        traces = [
            strokes(weather, ends, "One day", tint(INK, 0.35), width=5),
            line(span, [high[:, -1].min()] * 2, "Lowest ceiling", ACCENT, dash="dash"),
            line(span, [low[:, -1].max()] * 2, "Highest floor", PALETTE[1], dash="dash"),
        ]
        drawn = figure(traces, x="Mean outdoor temperature (°C)", y="Energy by midnight (MWh)")
        yield Chart("The day's energy against its weather", "Each bar is one day's interval.", drawn)

    count = ui.Slider("Days", 1, min=1, max=DAYS, step=1, help="How many samples the schedule must fit.")
    return Toy(draw, _mix_control(), count, height=300, stage="Sampling devices")


@prediction(days_toy, list(MIXES.values()))
def many_days() -> Answer:
    days = {label: devices.adn_days(mix) for mix, label in MIXES.items()}
    figures = "; ".join(f"{name}, {d.common_mwh:.1f} of {d.width_mwh:.1f} MWh" for name, d in days.items())
    told = f"Of a typical day's leeway, this much suits all {DAYS} days: {figures.replace('-', '−')}."
    return int(np.argmin([own.common_mwh for own in days.values()])), told


def least_bill(attempt: Attempt) -> Iterator[Trial]:
    def trial(days: int, hours: float) -> Trial:
        own = devices.adn_days("case1").bounds
        bounds = [own.p_min_mw, own.p_max_mw, hours * own.e_min_mwh, hours * own.e_max_mwh]
        bounds, p = [each[:days] for each in bounds], cp.Variable(24)
        price, (p_min, p_max, e_min, e_max) = 30 + 20 * np.sin(np.arange(24) / 3), map(Uncertain, bounds)
        rows = [p_min <= p, p <= p_max, e_min <= hours * cp.cumsum(p), hours * cp.cumsum(p) <= e_max]

        def bill(rows: list, method: str = "robust") -> float:
            return least(hours * price @ p, ChanceConstraint(rows, 0), method=method)

        def slips() -> dict[str, float]:
            return {"power_only": bill(rows[:2]), "mean": bill(rows, "mean"), "per_slot": bill(rows) / hours}

        case = f"On {days} days with slots of {hours:g} h"
        return Trial(case, attempt(price, *bounds, hours), bill(rows), slips)

    yield trial(10, 1.0)
    yield trial(5, 0.5)


PARTS = (one_car, one_room, one_adn, many_days)
CHECKS = (least_bill,)
