"""A drill's figures before and during the day. Those of the day show only the slots that have passed."""

from collections.abc import Callable, Mapping
from copy import copy
from typing import Any

import numpy as np

from mjcc.figures.clock import slot_hours, time_axis
from mjcc.figures.network import Scale, network_figure
from mjcc.figures.style import ACCENT, BAD, GOOD, INK, MUTED, WARNING, Figure, Trace, figure, tint
from mjcc_app.drills.playout import ROUND_OFF_MW, alarm_levels_mw, without
from mjcc_app.drills.playthrough import Playthrough
from mjcc_app.traces import FROM_ZERO, bars, line
from mjcc_core.arrays import Floats
from mjcc_core.dispatch.samples import Samples
from mjcc_core.dispatch.schedule import Dispatch
from mjcc_core.dispatch.study import Study

_RESERVE_AXIS = "Down ← MW → Up"
# Without its dots, a line would not show until its second slot.
_DOTTED = {"mode": "lines+markers", "marker": {"size": 5}}


def forecast_figure(study: Study) -> Figure:
    traces = [
        _line(study, study.fixed_load_mw.sum(axis=0), "Load, without ADNs", INK),
        _line(study, study.forecast_mw.sum(axis=0), "Wind and PV", GOOD),
    ]
    return _over_time(study, traces, "Power (MW)", yaxis=FROM_ZERO)


def past_needs_figure(study: Study, dispatch: Dispatch | None) -> Figure:
    """The reserve that each past day would have needed, against that booked."""
    needs_mw = study.samples.deficit_mw - study.samples.surplus_mw
    if dispatch is None:
        return _over_time(study, _many(study, needs_mw, "Sample days", MUTED), _RESERVE_AXIS)
    down_mw, up_mw = _booked_mw(dispatch)
    outside = ((needs_mw > up_mw + ROUND_OFF_MW) | (needs_mw < -down_mw - ROUND_OFF_MW)).any(axis=1)
    traces = [
        *_many(study, needs_mw[~outside], "Sample days", MUTED),
        *_many(study, needs_mw[outside], "Sample days not covered", BAD),
        *_booked(study, dispatch),
    ]
    return _over_time(study, traces, _RESERVE_AXIS)


def past_adn_figure(study: Study, dispatch: Dispatch | None, adn: int, quantity: str) -> Figure:
    """`quantity` is "power" or "energy"."""
    least, most, drawn, axis = _adn_scale(study, study.samples, adn, quantity)
    traces = _many(study, most, "Most it could take", WARNING) + _many(study, least, "Least it needed", GOOD)
    if dispatch is not None:
        traces.append(_line(study, drawn(dispatch.adn_p_mw[adn]), "Your schedule", ACCENT))
    return _over_time(study, traces, axis)


def wind_figure(now: Playthrough) -> Figure:
    study, studies, past = now.exercise.known, now.exercise.studies, now.slots_past
    traces = [_line(study, study.forecast_mw.sum(axis=0), "Forecast", MUTED, dash="dot")]
    if not np.array_equal(now.study.forecast_mw, study.forecast_mw):
        updated = [
            (studies[t] if t < past else now.study).forecast_mw[:, t].sum() for t in range(study.slots)
        ]
        traces.append(_line(study, np.array(updated), "New forecast", BAD, dash="dot"))
    traces.append(_line(study, now.playout.farm_mw[0, :, :past].sum(axis=0), "Actual", GOOD) | _DOTTED)
    return _over_time(study, traces, "Output (MW)", yaxis=FROM_ZERO)


def called_figure(now: Playthrough) -> Figure:
    study, playout, past = now.exercise.known, now.playout, now.slots_past
    left_mw, emergency_mw = (playout.shortfall_mw - playout.spill_mw)[0], playout.emergency_mw[0]
    called_mw = -playout.imbalance_mw[0] - left_mw - emergency_mw
    kinds = ("Called", called_mw, ACCENT), ("Emergency", emergency_mw, WARNING), ("Not covered", left_mw, BAD)
    hours, traces = slot_hours(study)[:past], _booked(study, now.plan.dispatch)
    for name, mw, colour in kinds:
        if mw[:past].any() or name != "Emergency":
            width = 0.7 * study.slot_hours
            traces.append(bars(hours, mw[:past].round(4), name, colour, width=width, showlegend=True))
    return _over_time(study, traces, _RESERVE_AXIS, barmode="relative")


def adn_day_figure(now: Playthrough, adn: int, quantity: str) -> Figure:
    study, past = now.exercise.known, now.slots_past
    assert study.test_samples is not None
    least, most, drawn, axis = _adn_scale(study, study.test_samples, adn, quantity)
    least, most, real = least[now.day, :past], most[now.day, :past], drawn(now.playout.adn_mw[0, adn])[:past]
    missed = np.abs(now.playout.adn_missed_mw[0, adn, :past]) >= alarm_levels_mw(study)[0]
    traces = [
        _line(study, least, "Lower limit", GOOD, width=1) | {"showlegend": False},
        _line(study, most, "Limits", GOOD, width=1) | {"fill": "tonexty", "fillcolor": tint(GOOD, 0.12)},
        _line(study, drawn(now.plan.dispatch.adn_p_mw[adn]), "Schedule", MUTED, dash="dot"),
        _line(study, real, "Drawn", ACCENT) | _DOTTED,
        _line(study, np.where(missed, real, np.nan), "Alarm", BAD)
        | {"mode": "markers", "marker": {"symbol": "x", "size": 8}, "showlegend": bool(missed.any())},
    ]
    return _over_time(study, traces, axis)


def line_figure(now: Playthrough, position: int, expected_mw: Mapping[str, Floats]) -> Figure:
    """One line against its rating. `expected_mw` has its flow in the slots to come, by the name of a move."""
    study, operation, past = now.exercise.known, now.exercise.drill.operation, now.slots_past
    seen = (now.exercise.studies[min(slot, past - 1)] for slot in range(study.slots))
    rating_mw = np.array([own.grid.branches.rating_mw[study.grid.lines[position]] or np.nan for own in seen])
    flow_mw = np.abs(now.playout.flow_mw[0, position, :past])
    traces = [
        _line(study, flow_mw, "Flow", INK) | _DOTTED,
        _line(study, rating_mw, "Rating", WARNING, width=1.5),
    ]
    if operation and operation.trip_after_slots and operation.emergency_rating > 1:
        traces.append(_line(study, operation.emergency_rating * rating_mw, "Trip level", BAD, width=1.5))
    for (name, next_mw), colour in zip(expected_mw.items(), (MUTED, ACCENT), strict=False):
        values = np.r_[np.full(past - 1, np.nan), flow_mw[-1], next_mw]
        traces.append(_line(study, values, name, colour, dash="dot"))
    return _over_time(study, traces, "Flow (MW)", yaxis=FROM_ZERO)


def loadings_figure(now: Playthrough) -> Figure:
    """The lines in the last slot that has passed, with a ring round each ADN that raised an alarm in it."""
    known, last = now.exercise.known, now.slots_past - 1
    if last < 0:
        return network_figure(known)
    # No study can be made of a grid that has fallen apart, so this copy serves only to draw it.
    study, tripped = copy(now.study), now.playout.tripped[0, :, last]
    grid = vars(study)["grid"] = without(study.grid, tuple(known.grid.lines[tripped]))
    flow_mw = np.abs(now.playout.flow_mw[0, np.isin(known.grid.lines, grid.lines), last])
    rating_mw = grid.branches.rating_mw[grid.lines]
    notes = {
        name: f"{flow:,.1f} MW" + (f" of {rating:,.1f} MW" if rating else "")
        for name, flow, rating in zip(grid.line_names, flow_mw, rating_mw, strict=True)
    }
    loading = Scale("% of rating", 100 * flow_mw / np.where(rating_mw > 0, rating_mw, np.nan))
    ringed = [alarm.resource for alarm in now.alarms if alarm.slot == last and alarm.kind == "adn"]
    return network_figure(study, lines=loading, notes=notes, alarms=ringed)


def _adn_scale(study: Study, days: Samples, adn: int, quantity: str) -> tuple[Floats, Floats, Callable, str]:
    """The days' lower and upper bounds, what turns a power into the same quantity, and the axis's title.

    Energy is drawn relative to the middle of the sample days' bounds, or their width would be lost.
    """
    if quantity == "power":
        return days.p_min_mw[:, adn], days.p_max_mw[:, adn], lambda p_mw: p_mw, "Power (MW)"
    usual = (study.samples.e_min_mwh + study.samples.e_max_mwh)[:, adn].mean(axis=0) / 2
    least, most = days.e_min_mwh[:, adn] - usual, days.e_max_mwh[:, adn] - usual
    return least, most, lambda p_mw: p_mw.cumsum() * study.slot_hours - usual, "Above usual (MWh)"


def _line(study: Study, values: Floats, name: str, colour: str, **style: Any) -> Trace:
    trace = line(slot_hours(study)[: len(values)], values.round(4), name, colour, **style)
    return trace | {"marker": {"color": colour}, "showlegend": True, "hovertemplate": "%{y:,.2f}"}


def _many(study: Study, days: Floats, name: str, colour: str) -> list[Trace]:
    """One faint line for each row of `days`, and an entry in the legend that is strong enough to read."""
    if not len(days):
        return []
    gap = np.full((len(days), 1), np.nan)
    hours = np.hstack([np.broadcast_to(slot_hours(study), days.shape), gap]).ravel()
    faint = tint(colour, float(np.clip(2 / np.sqrt(len(days)), 0.2, 0.7)))
    lines = _line(study, np.hstack([days, gap]).ravel(), name, faint, width=1)
    entry = _line(study, gap[0], name, colour, width=1.5)
    group = {"legendgroup": name}
    return [lines | {"x": hours, "showlegend": False, **group}, entry | {"x": [None], **group}]


def _booked_mw(dispatch: Dispatch) -> tuple[Floats, Floats]:
    """Against a surplus and against a deficit; axes (slot,). An ADN's reserve is to draw more."""
    down_mw = dispatch.reserve_down_mw.sum(axis=0) + dispatch.adn_reserve_up_mw.sum(axis=0)
    return down_mw, dispatch.reserve_up_mw.sum(axis=0)


def _booked(study: Study, dispatch: Dispatch) -> list[Trace]:
    down_mw, up_mw = _booked_mw(dispatch)
    edges = study.start_hour + np.arange(study.slots + 1) * study.slot_hours
    low, high = (
        _line(study, np.append(mw, mw[-1]), name, ACCENT, width=1.5, shape="hv") | {"x": edges}
        for mw, name in ((-down_mw, "Booked, down"), (up_mw, "Booked"))
    )
    return [low | {"showlegend": False}, high | {"fill": "tonexty", "fillcolor": tint(ACCENT, 0.12)}]


def _over_time(study: Study, traces: list[Trace], y: str, **layout: Any) -> Figure:
    legend = {"traceorder": "normal", "font": {"color": INK}}
    return figure(traces, y=y, xaxis=time_axis(study), legend=legend, **layout)
