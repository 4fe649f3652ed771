"""Figures over a study's slots, and their time axis."""

from typing import Any

import numpy as np

from mjcc.analysis.phrases import clock
from mjcc.figures.style import Figure, Trace, figure
from mjcc_core.arrays import Floats
from mjcc_core.dispatch.study import Study


def slot_hours(study: Study, part: float = 0.5) -> Floats:
    """The hour of the day at which that part of each slot has passed."""
    return study.start_hour + (np.arange(study.slots) + part) * study.slot_hours


def slot_edges(study: Study) -> Floats:
    return np.append(study.start_hour, slot_hours(study, 1))


def peak_slot(study: Study) -> int:
    """The slot, from 0, with the highest load."""
    return int(study.fixed_load_mw.sum(axis=0).argmax())


def slot_names(study: Study) -> list[str]:
    return [f"{clock(study, slot)}–{clock(study, slot + 1)}" for slot in range(study.slots)]


def time_axis(study: Study, ticks: int = 4) -> dict[str, Any]:
    edges = range(0, study.slots + 1, -(-study.slots // ticks))
    return {
        "title": {"text": "Time of day (hh:mm)"},
        "tickvals": [study.start_hour + edge * study.slot_hours for edge in edges],
        "ticktext": [clock(study, edge) for edge in edges],
        "range": [study.start_hour, study.start_hour + study.slots * study.slot_hours],
        "showgrid": False,
    }


def hourly(study: Study, traces: list[Trace], y: str, **layout: Any) -> Figure:
    """A figure over the time of day, whose key keeps the order of the traces."""
    return figure(traces, y=y, **{"xaxis": time_axis(study), "legend": {"traceorder": "normal"}, **layout})


def step_hours(study: Study) -> Floats:
    """Each slot's start and end, so that values that are `stepped` hold through their slot."""
    return np.column_stack([slot_hours(study, 0), slot_hours(study, 1)]).ravel()


def stepped(values: Floats) -> Floats:
    return np.repeat(values, 2, axis=-1)
