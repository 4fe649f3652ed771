"""Where and when a dispatch fails on the unseen days, and the forecast errors that its reserves must meet."""

from typing import Literal

import numpy as np
import pandas as pd

from mjcc.figures.clock import hourly, slot_hours, slot_names
from mjcc.figures.corridor import limit_words
from mjcc.figures.marks import CROSS, DAYS, MOST_DAYS, heatmap, lines, marks, reserve_band
from mjcc.figures.style import INK, MUTED, Figure, Trace, empty_figure, escape
from mjcc.solving.result import Result
from mjcc_core.arrays import Floats
from mjcc_core.chance.programme import TOLERANCE
from mjcc_core.dispatch.schedule import Dispatch, called_mw
from mjcc_core.words import counted

_MOST_ROWS = 18
_REDS = [[0, "#fdecd2"], [0.35, "#f4a95c"], [0.7, "#cf5413"], [1, "#7a1410"]]


def nothing_to_show(result: Result) -> Figure | None:
    """Why there are no unseen days to draw, if there are none."""
    if result.dispatch is None:
        return empty_figure("No dispatch to show.")
    return empty_figure("The study has no unseen days.") if result.study.test_samples is None else None


def failure_cells(result: Result) -> pd.DataFrame:
    """For each resource and slot that ever fails: its worst miss, and on how many `days` it fails."""
    by_day = result.failures.sort_values("excess", ascending=False, kind="stable")
    by_day = by_day.drop_duplicates(["name", "slot", "day"])
    days = by_day.groupby(["name", "slot"]).day.transform("size")
    return by_day.assign(days=days).drop_duplicates(["name", "slot"])


def map_figure(
    result: Result, cells: pd.DataFrame, by: Literal["often", "much"], selected: str = ""
) -> Figure:
    """A cell's `customdata` is its resource, its slot from 1, and the label of its worst unseen day."""
    if empty := nothing_to_show(result):
        return empty
    study, total = result.study, len(result.study.test_samples or ())
    if cells.empty:
        return empty_figure(f"Nothing fails on the {counted(total, 'unseen day')}.")
    totals = cells.groupby("name")[["days", "excess"]].sum()
    weight = (totals / totals.sum()).sum(axis=1)
    worst = (weight + 2 * (weight.index == selected)).nlargest(_MOST_ROWS)
    names = sorted(worst.index, key=study.position.__getitem__)
    shape, times = (len(names), study.slots), slot_names(study)
    values, texts = np.full(shape, np.nan), np.full(shape, "", object)
    data = np.full((*shape, 3), None, object)
    for cell in cells[cells.name.isin(names)].to_dict("records"):
        at, (words, unit) = (names.index(cell["name"]), cell["slot"] - 1), limit_words(cell["limit"])
        values[at] = 100 * cell["days"] / total if by == "often" else cell["excess"]
        data[at] = np.array([cell["name"], cell["slot"], cell["day"]], object)
        texts[at] = (
            f"<b>{escape(cell['name'])}</b>, {times[at[1]]}<br>"
            f"Fails on {cell['days']} of {total} unseen days<br>"
            f"Worst: day {escape(cell['day'])}, {words} missed by {cell['excess']:.3g} {unit}"
        )
    scale = "Unseen days that fail (%)" if by == "often" else "Largest miss (MW or MWh)"
    trace = heatmap(study, scale, y=list(range(len(names))), z=values, colorscale=_REDS, showlegend=False)
    trace |= {"customdata": data, "text": texts, "hoverinfo": "text"}
    ticks = [f"<b>▸ {escape(name)}</b>" if name == selected else escape(name) for name in names]
    axis = {"tickvals": trace["y"], "ticktext": ticks, "range": [len(names) - 0.5, -0.5], "showgrid": False}
    table = cells.sort_values(["name", "slot"]).rename(columns={"day": "worst_day", "excess": "largest_miss"})
    columns = {key: [escape(v) if isinstance(v, str) else v for v in table[key].tolist()] for key in table}
    title = f"The {len(names)} worst of {len(weight)} that fail" * (len(names) < len(weight))
    return hourly(study, [trace], title, yaxis=axis, plot_bgcolor="#f6f8fa", meta={"table": columns})


def errors_figure(result: Result) -> Figure:
    """What each sample day calls for, against the reserves, with the unseen days' extremes."""
    study, dispatch = result.study, result.dispatch
    if dispatch is None:
        return empty_figure("No dispatch to show.")
    if not study.renewables:
        return empty_figure("This study has no wind or PV, and so no forecast errors.")
    hours, (down, up) = slot_hours(study), held_mw(dispatch)
    called = net_call_mw(dispatch, study.delivered(study.samples).error_mw)
    beyond = np.maximum(called - up, down - called)
    days = np.argsort(-beyond.max(axis=1), kind="stable")[:MOST_DAYS]
    title = "Sample days" + f" (tightest {MOST_DAYS})" * (len(called) > MOST_DAYS)
    traces = [reserve_band(study, down, up)]
    traces.append(_by_slot(lines(title, hours, called[days], "MW", color=DAYS, width=1)))
    if study.test_samples is not None and not np.isnan(study.test_samples.error_mw).any():
        unseen = net_call_mw(dispatch, study.delivered(study.test_samples).error_mw)
        title = f"Extremes of {counted(len(unseen), 'unseen day')}"
        ends = [unseen.min(axis=0), unseen.max(axis=0)]
        traces.append(_by_slot(lines(title, hours, ends, "MW", color=INK, width=1.3, dash="dot")))
    day, slot = np.nonzero(beyond > TOLERANCE)
    shorts = zip(day, beyond[day, slot], strict=True)
    texts = [f"Day {escape(study.samples.labels[at])}: {mw:.3g} MW short" for at, mw in shorts]
    if texts:
        traces.append(marks("Beyond the reserve", hours[slot], called[day, slot], texts, CROSS))
    axis = {"zeroline": True, "zerolinecolor": MUTED}
    return hourly(study, traces, "Surplus ← Forecast error (MW) → Deficit", yaxis=axis)


def net_call_mw(dispatch: Dispatch, error_mw: Floats) -> Floats:
    """The deficit that the reserves must meet, or the surplus as a negative; axes (day, slot)."""
    surplus, deficit = called_mw(dispatch, error_mw.sum(axis=1))
    return deficit - surplus


def held_mw(dispatch: Dispatch) -> tuple[Floats, Floats]:
    """All reserve against a surplus, as a negative, and against a deficit."""
    down = dispatch.reserve_down_mw.sum(axis=0) + dispatch.adn_reserve_up_mw.sum(axis=0)
    bought = dispatch.emergency_reserve_mw
    return -down - bought[1:].sum(axis=0), dispatch.reserve_up_mw.sum(axis=0) + bought[:1].sum(axis=0)


def _by_slot(trace: Trace) -> Trace:
    """Dots too, since a line through one slot has no length."""
    return trace | {"mode": "lines+markers", "marker": {"size": 2.5}}
