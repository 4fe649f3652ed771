"""Where and when a dispatch fails on the unseen days, the errors that its reserves meet, and one such day."""

from functools import partial
from typing import Any, Literal

import numpy as np
import pandas as pd

from mjcc.analysis.phrases import periods
from mjcc.figures.clock import hourly, slot_hours, slot_names, step_hours, stepped, time_axis
from mjcc.figures.corridor import limit_words
from mjcc.figures.marks import (
    CROSS,
    DAYS,
    MOST_DAYS,
    heatmap,
    limit_lines,
    line,
    lines,
    marks,
    note,
    padded,
    reserve_band,
    step_band,
)
from mjcc.figures.style import BAD, INK, MUTED, Figure, Trace, empty_figure, escape, tint
from mjcc.solving.result import Result
from mjcc_core.arrays import Floats
from mjcc_core.dispatch.check import excess_in_chunks
from mjcc_core.dispatch.outages import OutageRows
from mjcc_core.dispatch.samples import Samples
from mjcc_core.dispatch.schedule import Dispatch, called_mw, sample_flows_mw
from mjcc_core.dispatch.study import Study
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
    hours, (down, up) = slot_hours(study), _held_mw(dispatch)
    called = _net_call_mw(dispatch, study.delivered(study.samples).error_mw)
    beyond = np.maximum(called - up, down - called)
    days = np.argsort(-beyond.max(axis=1), kind="stable")[:MOST_DAYS]
    title = "Sample days" + f" (tightest {MOST_DAYS})" * (len(called) > MOST_DAYS)
    traces = [reserve_band(study, down, up)]
    traces.append(_by_slot(lines(title, hours, called[days], "MW", color=DAYS, width=1)))
    if study.test_samples is not None and not np.isnan(study.test_samples.error_mw).any():
        unseen = _net_call_mw(dispatch, study.delivered(study.test_samples).error_mw)
        title = f"Extremes of {counted(len(unseen), 'unseen day')}"
        ends = [unseen.min(axis=0), unseen.max(axis=0)]
        traces.append(_by_slot(lines(title, hours, ends, "MW", color=INK, width=1.3, dash="dot")))
    day, slot = np.nonzero(beyond > study.tolerance_mw)
    shorts = zip(day, beyond[day, slot], strict=True)
    texts = [f"Day {escape(study.samples.labels[at])}: {mw:.3g} MW short" for at, mw in shorts]
    if texts:
        traces.append(marks("Beyond the reserve", hours[slot], called[day, slot], texts, CROSS))
    axis = {"zeroline": True, "zerolinecolor": MUTED}
    return hourly(study, traces, "Surplus ← Forecast error (MW) → Deficit", yaxis=axis)


def _net_call_mw(dispatch: Dispatch, error_mw: Floats) -> Floats:
    """The deficit that the reserves must meet, or the surplus as a negative; axes (day, slot)."""
    surplus, deficit = called_mw(dispatch, error_mw.sum(axis=1))
    return deficit - surplus


def _held_mw(dispatch: Dispatch) -> tuple[Floats, Floats]:
    """All reserve against a surplus, as a negative, and against a deficit."""
    down = dispatch.reserve_down_mw.sum(axis=0) + dispatch.adn_reserve_up_mw.sum(axis=0)
    bought = dispatch.emergency_reserve_mw
    return -down - bought[1:].sum(axis=0), dispatch.reserve_up_mw.sum(axis=0) + bought[:1].sum(axis=0)


def _by_slot(trace: Trace) -> Trace:
    """Dots too, since a line through one slot has no length."""
    return trace | {"mode": "lines+markers", "marker": {"size": 2.5}}


class UnseenDay:
    """`day` holds that one day. The `limit` is the row of the resource `name` that comes nearest to failing,
    or fails by most, in the slot if one is given. With no name, it is the worst row of any resource."""

    def __init__(self, study: Study, dispatch: Dispatch, day: Samples, name: str, slot: int | None) -> None:
        self.study, self.dispatch, self.day = study, dispatch, day
        self.error_mw = study.delivered(day).error_mw
        ((_, kinds),) = excess_in_chunks(study, dispatch, day, with_rho=False)
        rows = {
            (study.resources[position].name, limit): (kind, at, excess[0, at])
            for kind, limits in kinds.items()
            for limit, excess in limits.items()
            for at, position in enumerate(study.positions(kind))
            if name in ("", study.resources[position].name)
        }
        slots = slice(None) if slot is None else slice(slot, slot + 1)
        worst = {key: np.nan_to_num(excess[slots], nan=-np.inf).max() for key, (_, _, excess) in rows.items()}
        self.name, self.limit = max(worst, key=worst.__getitem__)
        self.kind, self.at, self.excess = rows[self.name, self.limit]
        self.slot = slot

    @property
    def verdict(self) -> str:
        words, _ = limit_words(self.limit)
        outcome = f"misses its {words}" if (self.excess > self.study.tolerance_mw).any() else "holds"
        return f"{escape(self.name)} {'is not measured' if np.isnan(self.excess).all() else outcome}"

    def wind(self) -> Figure:
        if not self.study.renewables or np.isnan(self.day.error_mw).any():
            return empty_figure("No wind or PV on record.")
        forecast = self.study.forecast_mw.sum(axis=0)
        actual, x = forecast + self.error_mw[0].sum(axis=0), step_hours(self.study)
        error = step_band(self.study, "", forecast, actual, tint(MUTED, 0.15)) | {"showlegend": False}
        planned = line("Forecast", x, stepped(forecast), "MW", color="#009e73", width=1.5)
        return self._figure([error, planned, self._on_the_day(actual)], "Output (MW)")

    def reserve(self) -> Figure:
        (called,), (low, high) = _net_call_mw(self.dispatch, self.error_mw), _held_mw(self.dispatch)
        missed = self._missed(called, np.maximum(called - high, low - called), "MW")
        held = reserve_band(self.study, low, high)
        return self._figure([held, self._on_the_day(called), *missed], "Called (MW)")

    def broken_limit(self) -> Figure:
        (_, unit), (values, limit, title) = limit_words(self.limit), self._against()
        traces, notes = [limit, self._on_the_day(values, unit), *self._missed(values, self.excess, unit)], []
        shown = np.concatenate([values, limit["y"], [0]])
        if (self.excess > self.study.tolerance_mw).any():
            slot = int(self.excess.argmax())
            slot = (
                self.slot
                if self.slot is not None and self.excess[self.slot] > self.study.tolerance_mw
                else slot
            )
            words = f"<b>{self.excess[slot]:.3g} {unit}</b> beyond, {periods(self.study, [slot + 1])}"
            is_high = values[slot] > np.mean(padded(shown))
            place = {"yanchor": "bottom" if is_high else "top", "yshift": 7 if is_high else -7}
            side = ("left", "center", "right")[3 * slot // self.study.slots]
            notes.append(note(words, slot_hours(self.study)[slot], values[slot], BAD, xanchor=side, **place))
        return self._figure(traces, title, annotations=notes, yaxis={"range": padded(shown, 0.12, 0.12)})

    def _against(self) -> tuple[Floats, Trace, str]:
        """What happened, the limit on it, and the axis's title."""
        study, d, at = self.study, self.dispatch, self.at
        surplus, deficit = called_mw(d, self.error_mw[0].sum(axis=0))

        bounds = partial(limit_lines, study, "Limit")

        if self.kind == "generator":
            held = reserve_band(study, -d.reserve_down_mw[at], d.reserve_up_mw[at])
            return d.share_up[at] * deficit - d.share_down[at] * surplus, held, "Down ← Called (MW) → Up"
        if self.limit == "reserve_up":
            held = reserve_band(study, np.zeros(study.slots), d.adn_reserve_up_mw[at])
            return d.adn_share_up[at] * surplus, held, "Called to draw more (MW)"
        if self.limit == "rating":
            rating = d.ratings_mw(study.grid)[at]
            return rating + self.excess, bounds([rating]), "Flow, either way (MW)"
        if self.limit == "outage":
            flows_mw, rho = sample_flows_mw(study, d, self.day), np.zeros(len(study.grid.rated))
            rows = OutageRows(study, d)
            after = (excess for line, _, excess in rows.above(flows_mw, rho, rho - np.inf) if line == at)
            flow = rows.limit_mw[at] + next(after, self.excess[None, None]).max(axis=0)[0]
            return flow, bounds([rows.limit_mw[at]]), "Flow after the worst outage (MW)"
        if self.limit == "p_min":
            return d.adn_p_mw[at], bounds(self.day.p_min_mw[:, at]), "Scheduled power (MW)"
        if self.limit == "p_max":
            highest = d.adn_p_mw[at] + d.adn_reserve_up_mw[at]
            return highest, bounds(self.day.p_max_mw[:, at]), "Schedule plus reserve (MW)"
        # Beside the energy of a whole day, a miss would be too small to see.
        _, unit = limit_words(self.limit)
        return -self.excess, bounds([0.0], unit), f"Room to the bound ({unit})"

    def _on_the_day(self, values: Floats, unit: str = "MW") -> Trace:
        return line("On this day", step_hours(self.study), stepped(values), unit, color=INK, width=1.6)

    def _missed(self, values: Floats, excess: Floats, unit: str) -> list[Trace]:
        slots, times = np.flatnonzero(excess > self.study.tolerance_mw), slot_names(self.study)
        texts = [f"{times[slot]}: missed by {excess[slot]:.3g} {unit}" for slot in slots]
        return [marks("Missed", slot_hours(self.study)[slots], values[slots], texts, CROSS)] if texts else []

    def _figure(self, traces: list[Trace], y: str, **layout: Any) -> Figure:
        return hourly(self.study, traces, y, xaxis=time_axis(self.study, ticks=2), **layout)
