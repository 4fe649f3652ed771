"""Conflicts that take the whole system: capacity, ramps, reserves and lines.

The families of constraints are added in that order, and the first that cannot be met is blamed.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from mjcc.analysis.binding import BindingRow
from mjcc.analysis.changes import rating_of
from mjcc.analysis.diagnosis.elastic import Closest, closest_dispatch
from mjcc.analysis.diagnosis.findings import Cause, Conflict
from mjcc.analysis.diagnosis.requirements import Requirements
from mjcc.analysis.phrases import on_days, periods, title_of
from mjcc_core.arrays import Floats
from mjcc_core.chance.programme import TOLERANCE
from mjcc_core.dispatch.kinds import KINDS
from mjcc_core.dispatch.study import Study
from mjcc_core.words import listed, sentence, told_apart


def system_conflicts(requirements: Requirements) -> list[Conflict]:
    """For a study in which every ADN can hold on its own. Empty if the method finds a dispatch."""
    study = requirements.study
    if study.renewables and not len(requirements.model.generators.flexible):
        text = "No generator in service can change its output, so none can answer a forecast error."
        return [Conflict(Cause.RESERVES, text, tuple(study.grid.unit_names))]
    if requirements.can_meet(KINDS):
        return []
    if requirements.can_meet(["adn", "generator"]):
        return list(_lines(requirements, closest_dispatch(requirements, KINDS, "line")))
    if requirements.can_meet(["adn"]):
        return list(
            _reserves(requirements, closest_dispatch(requirements, ["adn", "generator"], "generator"))
        )
    nimble = replace(study, ramp_per_hour=1e6, previous_output_mw=None)
    no_ramps = Requirements(nimble, requirements.method.name, requirements.monitor)
    if no_ramps.can_meet(["adn"]):
        return list(_ramps(requirements, closest_dispatch(requirements, ["adn"], None)))
    return list(_capacity(no_ramps, closest_dispatch(no_ramps, ["adn"], None)))


def _slots(where: np.ndarray) -> tuple[int, ...]:
    return tuple((np.flatnonzero(where) + 1).tolist())


def _when(study: Study, slots: tuple[int, ...], worst: int) -> str:
    """Opens the sentence on the worst slot, naming it only if there are others."""
    return f"during {periods(study, slots)}. " + (
        f"At {periods(study, [worst + 1])}," if slots[1:] else "Then"
    )


def _adn_days(requirements: Requirements, closest: Closest) -> tuple[tuple[str, ...], tuple[str, ...]]:
    names = dict.fromkeys(row.label.resource for row in closest.misses)
    return tuple(names), requirements.labels([row.sample for row in closest.misses])


def _demand_mw(study: Study, closest: Closest) -> Floats:
    """What is left for the generators, over slots."""
    return (
        study.fixed_load_mw.sum(axis=0)
        + closest.dispatch.adn_p_mw.sum(axis=0)
        - study.forecast_mw.sum(axis=0)
    )


def _capacity(requirements: Requirements, closest: Closest) -> Iterator[Conflict]:
    study, (adns, days) = requirements.study, _adn_days(requirements, closest)
    for cause, sign in ((Cause.SHORTAGE, 1), (Cause.SURPLUS, -1)):
        miss_mw = sign * closest.short_mw
        if not (slots := _slots(miss_mw > TOLERANCE)):
            continue
        t = int(miss_mw.argmax())
        demand, supply = told_apart(_demand_mw(study, closest)[t], closest.dispatch.p_mw[:, t].sum())
        parts = f"{study.fixed_load_mw[:, t].sum():,.1f} MW of load"
        parts += f", plus {closest.dispatch.adn_p_mw[:, t].sum():,.1f} for the ADNs" * bool(study.adns)
        parts += f", less {study.forecast_mw[:, t].sum():,.1f} of wind and PV" * bool(study.renewables)
        opening, limit = (
            ("Demand exceeds capacity", "can give at most")
            if sign > 0
            else ("Generation cannot go as low as demand", "cannot go below")
        )
        text = f"{opening} {_when(study, slots, t)} the generators must supply {demand} MW ({parts}), "
        text += f"but {limit} {supply} MW."
        if adns:
            text += f" The ADNs' bounds {on_days(days)} let them shift no more."
        yield Conflict(cause, text, (*study.grid.unit_names, *adns), slots, days)


def _ramps(requirements: Requirements, closest: Closest) -> Iterator[Conflict]:
    study, (adns, days) = requirements.study, _adn_days(requirements, closest)
    if not (slots := _slots(np.abs(closest.short_mw) > TOLERANCE)):
        return
    demand_mw, output_mw = _demand_mw(study, closest), closest.dispatch.p_mw.sum(axis=0)
    t = int(np.abs(closest.short_mw).argmax())
    # The other end of the ramp is the nearest slot that pulls the other way.
    opposed = np.flatnonzero(closest.pressure * closest.short_mw[t] < -TOLERANCE * abs(closest.short_mw[t]))
    if len(opposed):
        s, t = sorted((int(opposed[np.abs(opposed - t).argmin()]), t))
        start, asked, given = (
            periods(study, [s + 1]),
            demand_mw[t] - demand_mw[s],
            output_mw[t] - output_mw[s],
        )
    else:
        before_mw = sum(study.previous_output_mw or ())
        s, start, asked, given = (
            t,
            "the slot before the first",
            demand_mw[t] - before_mw,
            output_mw[t] - before_mw,
        )
    need, most = told_apart(abs(asked), abs(given))
    text = (
        f"The generators cannot ramp fast enough. From {start} to {periods(study, [t + 1])} their output "
        f"must {'rise' if asked > 0 else 'fall'} by {need} MW, but at {100 * study.ramp_per_hour:g} % of "
        f"capacity an hour it can follow by only {most} MW."
    )
    if others := [slot for slot in slots if not s < slot <= t + 1]:
        text += f" They also miss demand during {periods(study, others)}."
    yield Conflict(
        Cause.RAMPS, text, (*study.grid.unit_names, *adns), tuple(sorted({*slots, s + 1, t + 1})), days
    )


def _reserves(requirements: Requirements, closest: Closest) -> Iterator[Conflict]:
    study, d = requirements.study, closest.dispatch
    own = {
        row: miss for row, miss in closest.misses.items() if row.label.resource in study.grid.generator_rows
    }
    held_mw = (d.reserve_up_mw.sum(axis=0), d.reserve_down_mw.sum(axis=0) + d.adn_reserve_up_mw.sum(axis=0))
    for direction, (name, event, room) in enumerate(
        (
            ("up", "falling short of", "the generators have only {} MW of headroom"),
            ("down", "exceeding", f"the generators{' and ADNs' * bool(study.adns)} can take only {{}} MW"),
        )
    ):
        limited = [row for row in own if row.label.limit == f"reserve_{name}"]
        miss_mw = np.bincount([row.label.slot for row in limited], [own[row] for row in limited], study.slots)
        if not (slots := _slots(miss_mw > TOLERANCE)):
            continue
        t = int(miss_mw.argmax())
        rows = [row for row in limited if row.label.slot == t]
        worst = max(rows, key=own.__getitem__)
        days = requirements.labels([row.sample for row in rows])
        need, held = told_apart(held_mw[direction][t] + miss_mw[t], held_mw[direction][t])
        text = (
            f"There is too little {name}-reserve {_when(study, slots, t)} wind and PV {event} their forecast "
            f"{on_days(days)} call for {need} MW{requirements.margin_note(worst.label.resource)}, "
            f"but {room.format(held)}."
        )
        names = tuple(dict.fromkeys(row.label.resource for row in rows))
        yield Conflict(Cause.RESERVES, text, names, slots, days)


def _lines(requirements: Requirements, closest: Closest) -> Iterator[Conflict]:
    study = requirements.study
    by_line: dict[str, dict[BindingRow, float]] = {name: {} for name in study.grid.line_names}
    for row, miss in closest.misses.items():
        by_line.get(row.label.resource, {})[row] = miss
    overloaded = [name for name, rows in by_line.items() if max(rows.values(), default=0) > TOLERANCE]
    for name in sorted(overloaded, key=lambda name: -max(by_line[name].values())):
        rows = by_line[name]
        worst = max(rows, key=rows.__getitem__)
        t = worst.label.slot
        slots = tuple(sorted({row.label.slot + 1 for row, miss in rows.items() if miss > TOLERANCE}))
        rating_mw = rating_of(study.grid, name)
        flow, rating = told_apart(rating_mw + rows[worst], rating_mw)
        days = requirements.labels([row.sample for row in rows if row.label == worst.label])
        text = (
            f"{sentence(title_of(study, name))} is overloaded {_when(study, slots, t)} even the dispatch "
            f"that overloads lines least puts {flow} MW on it {on_days(days)}"
            f"{requirements.margin_note(name)}, against a rating of {rating} MW."
        )
        rivals = [
            other
            for other in by_line
            if other not in overloaded and any(row.label.slot == t for row in by_line[other])
        ]
        if rivals:
            text += f" Relieving it would overload {listed(rivals)}."
        yield Conflict(Cause.LINES, text, (name, *rivals), slots, days, {name: rating_mw + rows[worst]})
