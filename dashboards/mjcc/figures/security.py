"""Line outages and emergency measures: what `screen_outages` finds, what binds, and what was bought."""

from typing import Any

import numpy as np
import pandas as pd

from mjcc.analysis.phrases import periods, title_of
from mjcc.figures.clock import slot_hours, time_axis
from mjcc.figures.marks import reading
from mjcc.figures.style import BAD, INK, Figure, empty_figure, escape, figure, tint
from mjcc.solving.result import Result
from mjcc_core.dispatch.study import Study
from mjcc_core.words import counted, listed, percent, sentence

SCREENING_HELP = "The baseline's dispatch stays fixed, and the forecasts come true."

_MOST_SHOWN = 10


def binding_outages(result: Result) -> pd.DataFrame:
    study, rows = result.study, []
    for names, own in _longest_first(result.outages, ["outage", "name"]):
        titles = (sentence(title_of(study, name)) for name in names)
        rows.append((*titles, own.limit_mw.max(), periods(study, own.slot)))
    return pd.DataFrame(rows, columns=["If this trips", "This is at its limit", "Limit (MW)", "When"])


def measures_bought(result: Result) -> pd.DataFrame:
    study, rows = result.study, []
    for (measure, name), own in _longest_first(result.emergency, ["measure", "name"]):
        amounts = own.mw.sum() * study.slot_hours, own.mw.max()
        rows.append((sentence(measure), name, *amounts, periods(study, own.slot)))
    return pd.DataFrame(rows, columns=["Measure", "Where", "MWh", "At most (MW)", "When"])


def _longest_first(rows: pd.DataFrame, keys: list[str]) -> list[tuple[tuple[str, ...], pd.DataFrame]]:
    """The groups of rows, the one with the most slots first."""
    groups = [(tuple(map(str, key)), own) for key, own in rows.groupby(keys, sort=False)]
    return sorted(groups, key=lambda group: -len(group[1]))


def outage_summary(outages: pd.DataFrame) -> str:
    harmful, splitting = outages[outages.hours > 0], outages[outages.cut_off_buses.map(len) > 0]
    if outages.line.isna().all() and len(splitting) < len(outages):
        text = "No other line has a rating, so no outage can overload one."
    elif len(harmful):
        verb = "overloads" if len(harmful) == 1 else "overload"
        text = f"{len(harmful)} of {counted(len(outages), 'single line outage')} {verb} another line."
    else:
        text = "No single line outage overloads another line."
    if len(splitting):
        verb = "splits" if len(splitting) == 1 else "split"
        text += f" {len(splitting)} {verb} the grid: {listed(splitting.outage)}."
    return text


def outage_figure(study: Study, outages: pd.DataFrame) -> Figure:
    """The worst outages: how large the overload is, and when. A point's `customdata` is its outage."""
    worst = outages[outages.hours > 0].head(_MOST_SHOWN)
    if not len(worst):
        return empty_figure("Nothing is overloaded.")
    ranks, starts = np.arange(len(worst)), slot_hours(study, 0)
    bar: dict[str, Any] = {"type": "bar", "orientation": "h", "width": 0.66, "cliponaxis": False}
    sizes = bar | {"x": worst.overload_mw.to_numpy(), "y": ranks, "customdata": list(worst.outage)}
    sizes |= {"marker": {"color": BAD}, "textposition": "outside", "textfont": {"size": 12}}
    sizes["text"] = [f"{row.line} at {percent(row.loading)}" for row in worst.itertuples()]
    sizes["hovertemplate"] = "%{customdata} trips: %{text}, %{x:.1f} MW too much<extra></extra>"
    cells = [(rank, row, slot) for rank, row in enumerate(worst.itertuples()) for slot in row.slots]
    hours = bar | {
        "x": [study.slot_hours] * len(cells),
        "base": [starts[slot - 1] for *_, slot in cells],
        "y": [rank for rank, *_ in cells],
        "customdata": [row.outage for _, row, _ in cells],
        "hovertext": [periods(study, row.slots) for _, row, _ in cells],
        "hoverinfo": "text",
        "xaxis": "x2",
        "marker": {"color": tint(BAD, 0.55), "line": {"width": 0}},
    }
    when = {"domain": [0.58, 1], "anchor": "y", "showgrid": True, "title": {"text": "When (hh:mm)"}}
    return figure(
        [sizes, hours],
        x="Overload (MW)",
        xaxis={"domain": [0, 0.5], "range": [0, 1.4 * worst.overload_mw.max()]},
        xaxis2=time_axis(study, ticks=3) | when,
        yaxis={
            "tickvals": ranks,
            "ticktext": [escape(f"{_named(study, name)} trips") for name in worst.outage],
            "tickfont": {"color": INK, "size": 12},
            "range": [max(len(worst), 4) - 0.5, -0.5],
            "fixedrange": True,
        },
        annotations=[reading(f"{length:.3g} h", rank) for rank, length in enumerate(worst.hours)],
        margin={"r": 44},
        barmode="overlay",
        showlegend=False,
        meta={"table": outage_table(study, outages).to_dict("records")},
    )


def outage_table(study: Study, outages: pd.DataFrame) -> pd.DataFrame:
    return pd.DataFrame(
        {
            "Line that trips": [_named(study, name) for name in outages.outage],
            "Then": [_consequence(row) for row in outages.itertuples()],
            "Overload (MW)": outages.overload_mw,
            "Hours": outages.hours,
            "When": [periods(study, slots) if slots else "" for slots in outages.slots],
        }
    )


def _named(study: Study, line: str) -> str:
    return title_of(study, line).removeprefix("line ")


def _consequence(row: Any) -> str:
    if buses := row.cut_off_buses:
        return f"The grid splits, and loses bus{'es' * (len(buses) > 1)} {listed(buses)}"
    if pd.isna(row.overload_mw):
        return "The power flow has no unique solution"
    if not row.overloaded:
        return "No overload"
    others = [name for name in row.overloaded if name != row.line]
    return f"{row.line} at {percent(row.loading)}" + (f"; also over: {listed(others, 3)}" if others else "")
