"""A drill's figures before and during the day. Those of the day show only the slots that have passed."""

from collections.abc import Mapping
from copy import copy
from typing import Any

import numpy as np

from mjcc.figures.clock import slot_hours, time_axis
from mjcc.figures.network import Scale, network_figure
from mjcc.figures.style import ACCENT, BAD, GOOD, INK, MUTED, WARNING, Figure, Trace, figure, tint
from mjcc_app.drills.exercise import Exercise
from mjcc_app.drills.playout import ROUND_OFF_MW, Playout, alarm_levels_mw
from mjcc_app.drills.trips import without
from mjcc_core.arrays import Floats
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
    return _over_time(study, traces, "Power (MW)", yaxis={"rangemode": "tozero"})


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
    days = study.samples
    usual, axis = _usual(study, adn, quantity)
    least, most = (days.p_min_mw, days.p_max_mw) if quantity == "power" else (days.e_min_mwh, days.e_max_mwh)
    traces = [
        *_many(study, most[:, adn] - usual, "Most it could take", WARNING),
        *_many(study, least[:, adn] - usual, "Least it needed", GOOD),
    ]
    if dispatch is not None:
        traces.append(
            _line(study, _as(quantity, study, dispatch.adn_p_mw[adn]) - usual, "Your schedule", ACCENT)
        )
    return _over_time(study, traces, axis)


def wind_figure(exercise: Exercise, playout: Playout, slots_past: int) -> Figure:
    study, now = exercise.known, exercise.studies[max(slots_past - 1, 0)]
    traces = [_line(study, study.forecast_mw.sum(axis=0), "Forecast", MUTED, dash="dot")]
    if not np.array_equal(now.forecast_mw, study.forecast_mw):
        updated = [
            (exercise.studies[t] if t < slots_past else now).forecast_mw[:, t].sum()
            for t in range(study.slots)
        ]
        traces.append(_line(study, np.array(updated), "New forecast", BAD, dash="dot"))
    traces.append(_line(study, playout.farm_mw[0, :, :slots_past].sum(axis=0), "Actual", GOOD) | _DOTTED)
    return _over_time(study, traces, "Output (MW)", yaxis={"rangemode": "tozero"})


def called_figure(study: Study, dispatch: Dispatch, playout: Playout, slots_past: int) -> Figure:
    left_mw = (playout.shortfall_mw - playout.spill_mw)[0, :slots_past]
    emergency_mw = playout.emergency_mw[0, :slots_past]
    called_mw = -playout.imbalance_mw[0, :slots_past] - left_mw - emergency_mw
    kinds = ("Called", called_mw, ACCENT), ("Emergency", emergency_mw, WARNING), ("Not covered", left_mw, BAD)
    bars = [
        {"type": "bar", "x": slot_hours(study)[:slots_past], "y": values.round(4), "name": name}
        | {"marker": {"color": colour}, "width": 0.7 * study.slot_hours, "showlegend": True}
        for name, values, colour in kinds
        if values.any() or name != "Emergency"
    ]
    return _over_time(study, [*_booked(study, dispatch), *bars], _RESERVE_AXIS, barmode="relative")


def adn_day_figure(
    study: Study, dispatch: Dispatch, playout: Playout, day: int, slots_past: int, adn: int, quantity: str
) -> Figure:
    real = study.test_samples
    assert real is not None
    usual, axis = _usual(study, adn, quantity)
    bounds = (real.p_min_mw, real.p_max_mw) if quantity == "power" else (real.e_min_mwh, real.e_max_mwh)
    least, most = ((bound[day, adn] - usual)[:slots_past] for bound in bounds)
    drawn = (_as(quantity, study, playout.adn_mw[0, adn]) - usual)[:slots_past]
    missed = np.abs(playout.adn_missed_mw[0, adn, :slots_past]) >= alarm_levels_mw(study)[0]
    traces = [
        _line(study, least, "Lower limit", GOOD, width=1) | {"showlegend": False},
        _line(study, most, "Limits", GOOD, width=1) | {"fill": "tonexty", "fillcolor": tint(GOOD, 0.12)},
        _line(study, _as(quantity, study, dispatch.adn_p_mw[adn]) - usual, "Schedule", MUTED, dash="dot"),
        _line(study, drawn, "Drawn", ACCENT) | _DOTTED,
        _line(study, np.where(missed, drawn, np.nan), "Alarm", BAD)
        | {"mode": "markers", "marker": {"symbol": "x", "size": 8}, "showlegend": bool(missed.any())},
    ]
    return _over_time(study, traces, axis)


def line_figure(
    exercise: Exercise, playout: Playout, slots_past: int, line: int, expected_mw: Mapping[str, Floats]
) -> Figure:
    """One line against its rating. `expected_mw` has its flow in the slots to come, by the name of a move."""
    study, operation = exercise.known, exercise.drill.operation
    seen = (exercise.studies[min(slot, slots_past - 1)] for slot in range(study.slots))
    rating_mw = np.array([own.grid.branches.rating_mw[study.grid.lines[line]] or np.nan for own in seen])
    flow_mw = np.abs(playout.flow_mw[0, line, :slots_past])
    traces = [
        _line(study, flow_mw, "Flow", INK) | _DOTTED,
        _line(study, rating_mw, "Rating", WARNING, width=1.5),
    ]
    if operation and operation.trip_after_slots and operation.emergency_rating > 1:
        traces.append(_line(study, operation.emergency_rating * rating_mw, "Trip level", BAD, width=1.5))
    for (name, next_mw), colour in zip(expected_mw.items(), (MUTED, ACCENT), strict=False):
        values = np.r_[np.full(slots_past - 1, np.nan), flow_mw[-1], next_mw]
        traces.append(_line(study, values, name, colour, dash="dot"))
    return _over_time(study, traces, "Flow (MW)", yaxis={"rangemode": "tozero"})


def loadings_figure(exercise: Exercise, playout: Playout, slots_past: int, ringed: list[str]) -> Figure:
    """The lines in the last slot that has passed."""
    if not slots_past:
        return network_figure(exercise.known)
    # No study can be made of a grid that has fallen apart, so this copy serves only to draw it.
    study, tripped = copy(exercise.studies[slots_past - 1]), playout.tripped[0, :, slots_past - 1]
    grid = vars(study)["grid"] = without(study.grid, tuple(exercise.known.grid.lines[tripped]))
    flow_mw = np.abs(playout.flow_mw[0, np.isin(exercise.known.grid.lines, grid.lines), slots_past - 1])
    rating_mw = grid.branches.rating_mw[grid.lines]
    notes = {
        name: f"{flow:,.1f} MW" + (f" of {rating:,.1f} MW" if rating else "")
        for name, flow, rating in zip(grid.line_names, flow_mw, rating_mw, strict=True)
    }
    loading = Scale("% of rating", 100 * flow_mw / np.where(rating_mw > 0, rating_mw, np.nan))
    return network_figure(study, lines=loading, notes=notes, alarms=ringed)


def _usual(study: Study, adn: int, quantity: str) -> tuple[Floats, str]:
    """Energy is drawn relative to the middle of the past days' bounds, or their width would be lost."""
    if quantity == "power":
        return np.zeros(study.slots), "Power (MW)"
    middle_mwh = (study.samples.e_min_mwh + study.samples.e_max_mwh)[:, adn].mean(axis=0) / 2
    return middle_mwh, "Above usual (MWh)"


def _as(quantity: str, study: Study, p_mw: Floats) -> Floats:
    return p_mw if quantity == "power" else p_mw.cumsum() * study.slot_hours


def _line(study: Study, values: Floats, name: str, colour: str, **line: Any) -> Trace:
    return {
        "x": slot_hours(study)[: len(values)],
        "y": values.round(4),
        "name": name,
        "mode": "lines",
        "line": {"color": colour, "width": 2, **line},
        "marker": {"color": colour},
        "showlegend": True,
        "hovertemplate": "%{y:,.2f}",
    }


def _many(study: Study, days: Floats, name: str, colour: str) -> list[Trace]:
    """One faint line for each row of `days`, and an entry in the legend that is strong enough to read."""
    if not len(days):
        return []
    gap = np.full((len(days), 1), np.nan)
    hours = np.hstack([np.broadcast_to(slot_hours(study), days.shape), gap]).ravel()
    faint = tint(colour, float(np.clip(2 / np.sqrt(len(days)), 0.2, 0.7)))
    lines = _line(study, np.hstack([days, gap]).ravel(), name, faint, width=1)
    entry = _line(study, gap[0], name, colour, width=1.5)
    return [
        lines | {"x": hours, "legendgroup": name, "showlegend": False},
        entry | {"x": [None], "legendgroup": name},
    ]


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
