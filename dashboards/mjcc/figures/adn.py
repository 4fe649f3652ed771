"""An ADN's schedule between its sampled bounds: the paper's two panels."""

from collections.abc import Sequence
from typing import Literal

import numpy as np

from mjcc.figures.clock import slot_hours, time_axis
from mjcc.figures.style import (
    BAD,
    METHOD_COLOURS,
    METHOD_LABELS,
    SIDE_LEGEND,
    Figure,
    Trace,
    escape,
    figure,
)
from mjcc.solving.result import Result
from mjcc_core.arrays import Floats

Quantity = Literal["energy", "power"]

MOST_DAYS = 40
"""Of the kept days, and again of the dropped ones. Those that come nearest to the schedule are drawn."""


def adn_figure(
    results: Sequence[Result],
    adn: int,
    side: Literal["upper", "lower"],
    *,
    quantity: Quantity = "energy",
    centred: bool = True,
) -> Figure:
    """A line for each result, all of one study, against that side's bound on each sample day.

    On the upper side the schedule includes the up-reserve. The days that the first dispatch gave up are
    highlighted. `centred` subtracts the bound's mean over the days.
    """
    study, is_energy = results[0].study, quantity == "energy"
    unit, end = "MWh" if is_energy else "MW", "max" if side == "upper" else "min"
    bounds = getattr(study.samples, f"e_{end}_mwh" if is_energy else f"p_{end}_mw")[:, adn]
    offset = bounds.mean(axis=0) if centred else 0.0
    hours = slot_hours(study, 1 if is_energy else 0.5)

    def line(name: str, values: Floats, **style: object) -> Trace:
        hover = f"<b>{name}</b><br>%{{y:,.3f}} {unit}<extra></extra>"
        mode = "lines" if study.slots > 1 else "markers"
        return {
            "name": name,
            "x": hours,
            "y": values - offset,
            "mode": mode,
            "line": style,
            "hovertemplate": hover,
            "cliponaxis": False,
        }

    dropped = next(
        (r.violated[:, r.study.position[study.adns[adn].name]] for r in results if r.violated is not None),
        np.zeros(len(bounds), bool),
    )
    inward = (bounds.mean(axis=0) - bounds) * (1 if side == "upper" else -1)
    tightest_first = np.argsort(-inward.max(axis=1), kind="stable")
    traces = []
    for is_dropped, title, style in (
        (False, "Sample days", {"color": "#b9c2cf", "width": 1}),
        (True, "Given up", {"color": BAD, "width": 1.5, "dash": "dot"}),
    ):
        days = tightest_first[dropped[tightest_first] == is_dropped]
        if len(days) > MOST_DAYS:
            title = f"{title} (tightest {MOST_DAYS} of {len(days)})"
        elif is_dropped and len(days) == 1:
            title = f"Given up: day {escape(study.samples.labels[days[0]])}"
        for day in days[:MOST_DAYS]:
            name = f"Day {escape(study.samples.labels[day])}{', given up' * is_dropped}"
            traces.append(line(name, bounds[day], **style) | {"legendgroup": title, "showlegend": False})
        if len(days):
            key = {"name": title, "legendgroup": title, "legendrank": 2000 + is_dropped}
            traces.append({"x": [None], "y": [None], "mode": "lines", "line": style, **key})
    for position, result in reversed(list(enumerate(results))):
        if (dispatch := result.dispatch) is not None:
            p_mw = dispatch.adn_p_mw[adn] + (side == "upper") * dispatch.adn_reserve_up_mw[adn]
            values = p_mw.cumsum() * study.slot_hours if is_energy else p_mw
            style = {"color": METHOD_COLOURS[result.method], "width": 2 if position else 3}
            traces.append(line(METHOD_LABELS[result.method], values, **style) | {"legendrank": position})
    title = f"{quantity.capitalize()}{' − mean bound' * centred} ({unit})"
    legend = SIDE_LEGEND if len(results) > 4 else {"traceorder": "normal"}
    return figure(traces, y=title, xaxis=time_axis(study), legend=legend)
