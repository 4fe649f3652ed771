"""The alarm log of one played day, in an operator's words."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from mjcc.analysis.phrases import title_of
from mjcc_app.drills.exercise import Exercise
from mjcc_app.drills.playout import Playout, after_trips, alarm_levels_mw
from mjcc_core.dispatch.study import Study
from mjcc_core.words import listed, money, sentence, told_apart

MINOR, SERIOUS, URGENT = "Minor", "Serious", "Urgent"


@dataclass(frozen=True)
class Alarm:
    """`slot` counts from 0. `kind` is "event", "trip", or the name of the cost that it causes."""

    slot: int
    kind: str
    priority: str
    text: str
    resource: str = ""


def alarms(exercise: Exercise, playout: Playout) -> list[Alarm]:
    """Of the first day of `playout`, in order of time. In each slot, the worst line comes first."""
    found, (least_mw, serious_mw) = [], alarm_levels_mw(exercise.known)
    for slot in range(exercise.known.slots):
        for surprise in exercise.drill.surprises:
            if surprise.slot == slot + 1:
                text = surprise.message or f"{surprise.change.describe()}."
                found.append(Alarm(slot, "event", URGENT, text))
        for source in (_reserve_misses, _adn_misses, _line_misses):
            for mw, kind, text, name in source(exercise, playout, slot, least_mw):
                priority = URGENT if mw == np.inf else SERIOUS if mw >= serious_mw else MINOR
                found.append(Alarm(slot, kind, priority, text, name))
    return found


def pauses(alarms: list[Alarm]) -> set[int]:
    """How many slots have passed when the clock stops: at every urgent alarm, and as a serious one begins."""
    serious = {(alarm.slot, alarm.kind, alarm.resource) for alarm in alarms if alarm.priority == SERIOUS}
    begun = {slot for slot, *what in serious if (slot - 1, *what) not in serious}
    return {slot + 1 for slot in begun | {alarm.slot for alarm in alarms if alarm.priority == URGENT}}


_Misses = Iterator[tuple[float, str, str, str]]
"""The size in MW, which is infinite if it is urgent, and then an alarm's kind, text and resource."""


def _reserve_misses(exercise: Exercise, playout: Playout, slot: int, least_mw: float) -> _Misses:
    gap, prices = _mw(abs(playout.imbalance_mw[0, slot])), exercise.drill.penalties
    for kind, left_mw, price, text in (
        ("shortfall", playout.shortfall_mw, prices.shortfall, "Supply was {} short. Shedding {} of load"),
        ("spill", playout.spill_mw, prices.spill, "Supply was {} too high. Spilling {}"),
        ("cut_off", playout.cut_off_mw, prices.shortfall, "Leaving {1} of load cut off"),
    ):
        if (mw := left_mw[0, slot]) >= least_mw:
            cost = money(mw * price * exercise.known.slot_hours)
            yield mw, kind, f"{text.format(gap, _mw(mw))} cost {cost}.", ""


def _adn_misses(exercise: Exercise, playout: Playout, slot: int, least_mw: float) -> _Misses:
    study = exercise.known
    for adn, mw in zip(study.adns, playout.adn_missed_mw[0, :, slot], strict=True):
        if abs(mw) >= least_mw:
            cost = money(abs(mw) * study.slot_hours * exercise.drill.penalties.adn)
            what = f"needed {_mw(mw)} more" if mw > 0 else f"could take {_mw(-mw)} less"
            yield abs(mw), "adn", f"ADN {adn.name} {what} than you asked of it, which cost {cost}.", adn.name


def _line_misses(exercise: Exercise, playout: Playout, slot: int, least_mw: float) -> _Misses:
    study, operation = exercise.known, exercise.drill.operation
    out, hot = playout.tripped[0, :, slot], playout.hot_slots[0, :, slot]
    trips = out & ~(playout.tripped[0, :, slot - 1] & (slot > 0))
    lines = np.flatnonzero((playout.overload_mw[0, :, slot] >= least_mw) | trips | (hot > 0))
    for line in lines[np.argsort(-playout.overload_mw[0, lines, slot].round(6), kind="stable")]:
        name, over_mw = study.grid.line_names[line], playout.overload_mw[0, line, slot]
        flow_mw = abs(playout.flow_mw[0, line, slot])
        flow, rating = told_apart(flow_mw, flow_mw - over_mw)
        text = f"{sentence(title_of(study, name))} carried {flow} MW on a rating of {rating}"
        if trips[line]:
            live = after_trips(exercise.studies[slot].grid, tuple(study.grid.lines[out].tolist()))[1]
            dark = "" if live.all() else f" Buses cut off: {listed(study.grid.buses.number[~live], 12)}."
            yield np.inf, "trip", f"{text}, and has tripped.{dark}", name
        elif hot[line] and operation and operation.trip_after_slots:
            left = duration(study, operation.trip_after_slots - hot[line])
            yield np.inf, "overload", f"{text}. Unless relieved, it trips in {left}.", name
        else:
            cost = money(over_mw * study.slot_hours * exercise.drill.penalties.overload)
            yield over_mw, "overload", f"{text}, which cost {cost}.", name


def duration(study: Study, slots: int) -> str:
    hours = slots * study.slot_hours
    return f"{60 * hours:.0f} min" if hours < 1 else f"{hours:.3g} h"


def _mw(amount: float) -> str:
    return f"{amount:,.1f} MW" if amount >= 1 else f"{amount:.2g} MW"
