"""The alarm log of one played day, in an operator's words."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from mjcc.analysis.phrases import title_of
from mjcc_app.drills.exercise import Exercise
from mjcc_app.drills.playout import ALARM_MW, Playout
from mjcc_core.words import money, sentence, told_apart


@dataclass(frozen=True)
class Alarm:
    """`slot` counts from 0. `kind` is "event", or the name of the cost that it causes. `text` is plain."""

    slot: int
    kind: str
    text: str
    resource: str = ""


def alarms(exercise: Exercise, playout: Playout) -> list[Alarm]:
    """Of the first day of `playout`, in order of time."""
    found = []
    for slot in range(exercise.known.slots):
        for surprise in exercise.drill.surprises:
            if surprise.slot == slot + 1:
                found.append(Alarm(slot, "event", surprise.message or f"{surprise.change.describe()}."))
        for source in (_reserve_alarms, _adn_alarms, _line_alarms):
            found.extend(source(exercise, playout, slot))
    return found


def _reserve_alarms(exercise: Exercise, playout: Playout, slot: int) -> Iterator[Alarm]:
    gap = _mw(abs(playout.imbalance_mw[0, slot]))
    if (left_mw := playout.shortfall_mw[0, slot]) > ALARM_MW:
        cost = money(playout.costs["shortfall"][0, slot])
        text = f"Supply was {gap} short, and reserve ran out. {_mw(left_mw)} of emergency power cost {cost}."
        yield Alarm(slot, "shortfall", text)
    if (left_mw := playout.spill_mw[0, slot]) > ALARM_MW:
        cost = money(playout.costs["spill"][0, slot])
        text = f"Supply was {gap} too high, and reserve ran out. Spilling {_mw(left_mw)} cost {cost}."
        yield Alarm(slot, "spill", text)


def _adn_alarms(exercise: Exercise, playout: Playout, slot: int) -> Iterator[Alarm]:
    study = exercise.known
    for adn, missed_mw in zip(study.adns, playout.adn_missed_mw[0, :, slot], strict=True):
        if abs(missed_mw) > ALARM_MW:
            cost = money(abs(missed_mw) * study.slot_hours * exercise.drill.penalties.adn)
            what = f"needed {_mw(missed_mw)} more" if missed_mw > 0 else f"could take {_mw(-missed_mw)} less"
            yield Alarm(
                slot, "adn", f"ADN {adn.name} {what} than you asked of it, which cost {cost}.", adn.name
            )


def _line_alarms(exercise: Exercise, playout: Playout, slot: int) -> Iterator[Alarm]:
    study = exercise.known
    for line in np.flatnonzero(playout.overload_mw[0, :, slot] > ALARM_MW):
        name, over_mw = study.grid.line_names[line], playout.overload_mw[0, line, slot]
        flow_mw = abs(playout.flow_mw[0, line, slot])
        flow, rating = told_apart(flow_mw, flow_mw - over_mw)
        cost = money(over_mw * study.slot_hours * exercise.drill.penalties.overload)
        text = (
            f"{sentence(title_of(study, name))} carried {flow} MW on a rating of {rating}, which cost {cost}."
        )
        yield Alarm(slot, "overload", text, name)


def _mw(amount: float) -> str:
    return f"{amount:,.1f} MW" if amount >= 1 else f"{amount:.2g} MW"
