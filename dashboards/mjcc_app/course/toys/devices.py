"""Toys that go from one device to an ADN's samples."""

from typing import Any

import numpy as np

from mjcc.figures.style import ACCENT, INK, MUTED, PALETTE, Trace, figure, tint
from mjcc_app import widgets as ui
from mjcc_app.course.experiments import devices
from mjcc_app.course.experiments.devices import MIXES, Days
from mjcc_app.course.toys.marks import bundle, cards, line, strokes
from mjcc_app.course.toys.toy import Toy
from mjcc_core.arrays import Floats
from mjcc_core.progress import Monitor
from mjcc_data.ders.bounds import Bounds
from mjcc_data.ders.devices import device_labels
from mjcc_data.recipes.adn_days import AdnDay, adn_day
from mjcc_data.recipes.recipe import device_counts

_CLOCK = np.arange(25)
_TIME: dict[str, Any] = {"x": "Time of day (h)", "xaxis": {"range": [0, 24], "dtick": 3}}


def _power(values: Floats, name: str, colour: str, **more: Any) -> Trace:
    return line(_CLOCK, [*values, values[-1]], name, colour, shape="hv", **more)


def _energy(values: Floats, name: str, colour: str, **more: Any) -> Trace:
    return line(_CLOCK, [0, *values], name, colour, **more)


def _between(draw: Any, least: Floats, most: Floats) -> list[Trace]:
    return [
        draw(least, "Least", PALETTE[1]),
        draw(most, "Most", ACCENT, fill="tonexty", fillcolor=tint(ACCENT, 0.13)),
    ]


class _OneDevice(Toy):
    top_kwh: float

    def __init__(self, *controls: ui.Control) -> None:
        self.power = ui.Plot("Power bounds", help="What it can draw in each hour.", height=240)
        self.energy = ui.Plot("Energy bounds", help="What it can have drawn since midnight.", height=240)
        super().__init__(controls, [cards(self.power, self.energy)])

    def draw(self, kw: Bounds) -> None:
        least, most = round(kw.e_min_mwh[-1], 1), round(kw.e_max_mwh[-1], 1)
        self.headline.show(
            f"Over the day it must draw {least:.1f} kWh and may draw {most:.1f} kWh: {most - least:.1f} kWh "
            "of leeway."
        )
        self.power.show(
            figure(
                _between(_power, kw.p_min_mw, kw.p_max_mw),
                y="Power (kW)",
                yaxis={"range": [-0.2, 7.5]},
                **_TIME,
            )
        )
        energy = _between(_energy, kw.e_min_mwh, kw.e_max_mwh)
        self.energy.show(figure(energy, y="Energy (kWh)", yaxis={"range": [-1, self.top_kwh]}, **_TIME))


class OneCar(_OneDevice):
    top_kwh = 50

    def __init__(self) -> None:
        super().__init__(
            ui.Slider("Arrives at", 8, min=0, max=12, step=1, unit="h", help="When the car is plugged in."),
            ui.Slider("Stays for", 9, min=6, max=12, step=1, unit="h", help="How long it is parked."),
            ui.Slider(
                "Needs", 21, min=1, max=42, step=1, unit="kWh", help="The least that the driver accepts."
            ),
        )

    def compute(self, monitor: Monitor, arrival_hour: int, stay_hours: int, energy_kwh: int) -> Bounds:
        return devices.car_kw(arrival_hour, stay_hours, energy_kwh)


class OneRoom(_OneDevice):
    top_kwh = 70

    def __init__(self) -> None:
        super().__init__(
            ui.Slider("Warmer by", 0, min=-4, max=8, step=1, unit="°C", help="Outdoors, against a usual day.")
        )

    def compute(self, monitor: Monitor, warmer_by_c: int) -> Bounds:
        return devices.room_kw(warmer_by_c)


def _mix_control(mix: str) -> ui.Segmented:
    cases = {MIXES[name]: device_counts(name) for name in ("case1", "case2")}
    counts = "; ".join(f"{name}, {own['ev']} EVs and {own['hvac']} HVACs" for name, own in cases.items())
    return ui.Segmented("DER mix", MIXES, mix, help=f"Per aggregator: {counts}.")


class OneAdn(Toy):
    stage = "Sampling devices"

    def __init__(self) -> None:
        day = ui.Slider("Day", 1, min=1, max=devices.DAYS, step=1, help="Other weather, and other drivers.")
        self.parts = ui.Plot(
            "Who can draw the power", help="The devices' upper bounds, added up.", height=270
        )
        self.feeder = ui.Plot(
            "What the feeder lets through", help="At the substation, with the feeder's own load.", height=270
        )
        super().__init__([_mix_control("case1"), day], [cards(self.parts, self.feeder)])

    def compute(self, monitor: Monitor, mix: str, day: int) -> AdnDay:
        return adn_day(devices.recipe(mix), 0, day - 1)

    def draw(self, day: AdnDay) -> None:
        cut_mw = day.unlimited.p_max_mw - day.limited.p_max_mw
        count = sum(own.p_max_mw[..., 0].size for own in day.devices.values())
        bound = int((cut_mw > 1e-6).sum())
        self.headline.show(
            f"{count:,} devices become four curves. The feeder cuts their power in {bound} of the "
            f"{len(cut_mw)} hours" + (f", by up to {cut_mw.max():.2f} MW." if bound else ".")
        )
        labels = device_labels()
        stack = [
            _power(
                own.total().total().p_max_mw,
                labels[kind][0].upper() + labels[kind][1:],
                PALETTE[list(labels).index(kind)],
                stackgroup="devices",
            )
            for kind, own in day.devices.items()
        ]
        self.parts.show(figure(stack, y="Power (MW)", showlegend=True, **_TIME))
        limited = _between(_power, day.limited.p_min_mw, day.limited.p_max_mw)
        unlimited = _power(day.unlimited.p_max_mw, "No limits", MUTED, dash="dot")
        self.feeder.show(
            figure([*limited, unlimited], y="Power (MW)", yaxis={"rangemode": "tozero"}, **_TIME)
        )


class ManyDays(Toy):
    stage = "Sampling devices"

    def __init__(self) -> None:
        days = ui.Slider(
            "Days", 1, min=1, max=devices.DAYS, step=1, help="How many samples the schedule must fit."
        )
        self.bands = ui.Plot(
            "Every day's energy bounds", help="Their mean is subtracted, as in the paper.", height=300
        )
        self.totals = ui.Plot(
            "The day's energy against its weather", help="Each bar is one day's interval.", height=300
        )
        super().__init__([_mix_control("case1"), days], [cards(self.bands, self.totals)])

    def compute(self, monitor: Monitor, mix: str, days: int) -> Days:
        return devices.adn_days(mix, days)

    def draw(self, days: Days) -> None:
        least, most = days.bounds.e_min_mwh, days.bounds.e_max_mwh
        shared = (
            f"{days.common_mwh:.1f} MWh of it suits every day shown."
            if days.common_mwh >= 0
            else (
                f"no total suits them all: the highest floor is {-days.common_mwh:.1f} MWh above the lowest "
                "ceiling."
            )
        )
        self.headline.show(f"A day leaves {days.width_mwh:.1f} MWh of leeway on average, and {shared}")
        middle = (least + most).mean(axis=0) / 2
        traces = [
            bundle(_CLOCK[1:], most - middle, "Ceilings", tint(ACCENT, 0.6)),
            bundle(_CLOCK[1:], least - middle, "Floors", tint(PALETTE[1], 0.8)),
        ]
        self.bands.show(figure(traces, y="Energy above the mean (MWh)", **_TIME))
        weather = np.column_stack([days.temperature_c] * 2)
        intervals = strokes(
            weather, np.column_stack([least[:, -1], most[:, -1]]), "One day", tint(INK, 0.35), width=5
        )
        span = [days.temperature_c.min() - 0.5, days.temperature_c.max() + 0.5]
        limits = [
            line(span, [most[:, -1].min()] * 2, "Lowest ceiling", ACCENT, dash="dash"),
            line(span, [least[:, -1].max()] * 2, "Highest floor", PALETTE[1], dash="dash"),
        ]
        self.totals.show(
            figure([intervals, *limits], x="Mean outdoor temperature (°C)", y="Energy by midnight (MWh)")
        )
