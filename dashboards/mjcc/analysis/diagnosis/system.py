"""Conflicts that take the whole system: capacity, ramps, reserves, lines, angles and the largest unit.

The families of constraints are added in that order, and the first that cannot be met is blamed.
"""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from itertools import compress

import numpy as np
from numpy.typing import ArrayLike

from mjcc.analysis.changes import Ramp, rating_of
from mjcc.analysis.diagnosis.elastic import Closest, closest_dispatch
from mjcc.analysis.diagnosis.findings import Cause, Conflict
from mjcc.analysis.diagnosis.requirements import Requirements
from mjcc.analysis.fixed_days import BindingRow
from mjcc.analysis.phrases import on_days, periods, title_of
from mjcc_core.arrays import Bools
from mjcc_core.chance.programme import TOLERANCE
from mjcc_core.dispatch.check import angle_excess_mw
from mjcc_core.dispatch.kinds import KINDS
from mjcc_core.dispatch.outages import OutageRows
from mjcc_core.dispatch.schedule import other_power_mw, sample_flows_mw
from mjcc_core.dispatch.study import Study
from mjcc_core.words import listed, sentence, told_apart


def system_conflicts(requirements: Requirements) -> list[Conflict]:
    """For a study in which every ADN can hold on its own. Empty if the method finds a dispatch."""
    study = requirements.study
    if within_units := [*_unit_conflicts(study)]:
        return within_units
    requirements = requirements.with_needed_rows()
    closest = partial(closest_dispatch, requirements)
    if requirements.can_meet(KINDS):
        return []
    if study.security.largest_unit:
        others = system_conflicts(requirements.of(study.with_security(largest_unit=False)))
        return others or list(_largest_unit(study, closest(KINDS, "largest_unit")))
    if study.hold_angle_limits:
        others = system_conflicts(requirements.of(replace(study, hold_angle_limits=False)))
        return others or list(_angles(study, closest(KINDS, "angle")))
    if requirements.can_meet(["adn", "generator"]):
        return list(_lines(requirements, closest(KINDS, "line")))
    if requirements.can_meet(["adn"]):
        return list(_reserves(requirements, closest(["adn", "generator"], "generator")))
    no_ramps = requirements.of(replace(Ramp(ramp_per_hour=1e6)(study), previous_output_mw=None))
    if no_ramps.can_meet(["adn"]):
        return list(_ramps(requirements, closest(["adn"], None)))
    return list(_capacity(no_ramps, closest_dispatch(no_ramps, ["adn"], None)))


def _slots(where: ArrayLike) -> tuple[int, ...]:
    return tuple((np.flatnonzero(where) + 1).tolist())


def _when(study: Study, slots: tuple[int, ...], worst: int) -> str:
    """Opens the sentence on the worst slot, naming it only if there are others."""
    then = f"At {periods(study, [worst + 1])}," if slots[1:] else "Then"
    return f"during {periods(study, slots)}. {then}"


def _unit_conflicts(study: Study) -> Iterator[Conflict]:
    """Those that the units' own limits show, before anything is solved."""
    stuck = _slots(~study.may_share.any(axis=0))
    if stuck and study.renewables and study.security.shortfall_price is None:
        where = " in the farms' island" * (not study.balancing.all())
        when = f" during {periods(study, stuck)}" * (len(stuck) < study.slots)
        text = f"No generator in service{where} can change its output{when}, "
        text += "so none can answer a forecast error."
        yield Conflict(Cause.RESERVES, text, tuple(study.grid.unit_names), stuck)
    for unit, name in enumerate(study.grid.unit_names):
        yield from _out_of_reach(study, unit, name)


def _out_of_reach(study: Study, unit: int, name: str) -> Iterator[Conflict]:
    """The first slot whose limits the unit cannot ramp to."""
    plan = study.commitment
    before_mw = plan.previous_mw[unit]
    low, high = (-np.inf, np.inf) if np.isnan(before_mw) else (before_mw, before_mw)
    limits = zip(plan.p_min_mw[unit], plan.p_max_mw[unit], plan.step_mw[unit], strict=True)
    for slot, (least, most, step) in enumerate(limits, 1):
        low, high = low - step, high + step
        if (too_low := high < least - TOLERANCE) or low > most + TOLERANCE:
            asked, reached = told_apart(least, high) if too_low else told_apart(most, low)
            must = f"give at {'least' if too_low else 'most'} {asked} MW"
            must = must if plan.on[unit, slot - 1] else "be off"
            text = (
                f"{sentence(title_of(study, name))} cannot ramp fast enough. During {periods(study, [slot])} "
                f"it must {must}, but it can only {'rise' if too_low else 'fall'} to {reached} MW."
            )
            yield Conflict(Cause.RAMPS, text, (name,), (slot,))
            return
        low, high = max(low, least), min(high, most)


def _adn_days(requirements: Requirements, closest: Closest) -> tuple[tuple[str, ...], tuple[str, ...]]:
    names = dict.fromkeys(row.label.resource for row in closest.misses)
    return tuple(names), requirements.labels([row.sample for row in closest.misses])


class _Balance:
    """The closest dispatch's totals in the island that is furthest from balance, each over slots.

    `demand_mw` is what is left for the generators.
    """

    def __init__(self, study: Study, closest: Closest) -> None:
        grid, d = study.grid, closest.dispatch

        def here(buses: list[int]) -> Bools:
            return closest.buses[grid.bus_index(buses)]

        self.units = here(grid.generators.bus[grid.units].tolist())
        self.names = tuple(compress(grid.unit_names, self.units))
        self.output_mw = self.units @ d.p_mw
        self.load_mw = closest.buses @ study.fixed_load_mw
        self.adns_mw = here([adn.bus for adn in study.adns]) @ d.adn_p_mw
        self.farms_mw = here([farm.bus for farm in study.renewables]) @ study.forecast_mw
        self.other_mw = closest.buses @ other_power_mw(study, d)
        self.demand_mw = self.load_mw + self.adns_mw - self.farms_mw - self.other_mw
        buses = grid.buses.number[closest.buses]
        island = f" in the island of bus{'es' * (len(buses) > 1)} {listed(buses, 4)}"
        self.where = "" if closest.buses.all() else island


def _capacity(requirements: Requirements, closest: Closest) -> Iterator[Conflict]:
    study, (adns, days) = requirements.study, _adn_days(requirements, closest)
    balance = _Balance(study, closest)
    for cause, sign, opening, limit in (
        (Cause.SHORTAGE, 1, "Demand exceeds capacity", "can give at most"),
        (Cause.SURPLUS, -1, "Generation cannot go as low as demand", "cannot go below"),
    ):
        miss_mw = sign * closest.short_mw
        if not (slots := _slots(miss_mw > TOLERANCE)):
            continue
        t = int(miss_mw.argmax())
        demand, supply = told_apart(balance.demand_mw[t], balance.output_mw[t])
        parts = f"{balance.load_mw[t]:,.1f} MW of load"
        parts += f", plus {balance.adns_mw[t]:,.1f} for the ADNs" * bool(study.adns)
        parts += f", less {balance.farms_mw[t]:,.1f} of wind and PV" * bool(study.renewables)
        if abs(other_mw := balance.other_mw[t]) > TOLERANCE:
            parts += f", {'less' if other_mw > 0 else 'plus'} {abs(other_mw):,.1f}"
            parts += " for known output and DC lines"
        who = "the generators" + " that are on" * study.commitment.given
        text = f"{opening}{balance.where} {_when(study, slots, t)} {who} must supply {demand} MW ({parts}), "
        text += f"but {limit} {supply} MW."
        if adns:
            text += f" The ADNs' bounds {on_days(days)} let them shift no more."
        yield Conflict(cause, text, (*balance.names, *adns), slots, days)


def _ramps(requirements: Requirements, closest: Closest) -> Iterator[Conflict]:
    study, (adns, days) = requirements.study, _adn_days(requirements, closest)
    if not (slots := _slots(np.abs(closest.short_mw) > TOLERANCE)):
        return
    balance = _Balance(study, closest)
    demand_mw, output_mw = balance.demand_mw, balance.output_mw
    t = int(np.abs(closest.short_mw).argmax())
    # The other end of the ramp is the nearest slot that pulls the other way.
    opposed = np.flatnonzero(closest.pressure * closest.short_mw[t] < -TOLERANCE * abs(closest.short_mw[t]))
    if len(opposed):
        s, t = sorted((int(opposed[np.abs(opposed - t).argmin()]), t))
        start = periods(study, [s + 1])
        asked, given = demand_mw[t] - demand_mw[s], output_mw[t] - output_mw[s]
    else:
        s, start = t, "the slot before the first"
        before_mw = np.nansum(study.commitment.previous_mw[balance.units])
        asked, given = demand_mw[t] - before_mw, output_mw[t] - before_mw
    need, most = told_apart(abs(asked), abs(given))
    has_own = any(unit.ramp_mw_per_hour is not None for unit in study.units)
    speed = "within their ramps" if has_own else f"at {100 * study.ramp_per_hour:g} % of capacity an hour"
    text = (
        f"The generators{balance.where} cannot ramp fast enough. From {start} to {periods(study, [t + 1])} "
        f"their output must {'rise' if asked > 0 else 'fall'} by {need} MW, but {speed} it can follow by "
        f"only {most} MW."
    )
    if others := [slot for slot in slots if not s < slot <= t + 1]:
        text += f" They also miss demand during {periods(study, others)}."
    yield Conflict(Cause.RAMPS, text, (*balance.names, *adns), tuple(sorted({*slots, s + 1, t + 1})), days)


def _reserves(requirements: Requirements, closest: Closest) -> Iterator[Conflict]:
    study, d = requirements.study, closest.dispatch
    own, units, adns = closest.misses, study.grid.generator_rows, " and ADNs" * bool(study.adns)
    down_mw = d.reserve_down_mw.sum(axis=0) + d.adn_reserve_up_mw.sum(axis=0)
    for name, held_mw, event, room in (
        ("up", d.reserve_up_mw.sum(axis=0), "falling short of", "the generators have only {} MW of headroom"),
        ("down", down_mw, "exceeding", f"the generators{adns} can take only {{}} MW"),
    ):
        limited = [row for row in own if row.label.resource in units and row.label.limit == f"reserve_{name}"]
        miss_mw = np.bincount([row.label.slot for row in limited], [own[row] for row in limited], study.slots)
        if not (slots := _slots(miss_mw > TOLERANCE)):
            continue
        t = int(miss_mw.argmax())
        rows = [row for row in limited if row.label.slot == t]
        worst = max(rows, key=own.__getitem__)
        days = requirements.labels([row.sample for row in rows])
        need, held = told_apart(held_mw[t] + miss_mw[t], held_mw[t])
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
        rating_mw, after = rating_of(study.grid, name), worst.label.limit == "outage"
        factors = {row: study.security.emergency_rating if row.label.limit == "outage" else 1 for row in rows}
        limit_mw = rating_mw * factors[worst]
        flow, rating = told_apart(limit_mw + rows[worst], limit_mw)
        days = requirements.labels([row.sample for row in rows if row.label == worst.label])
        outages = _outages(requirements, closest, name, rows)
        text = (
            f"{sentence(title_of(study, name))} is overloaded{f' if {outages[0]} trips' if after else ''} "
            f"{_when(study, slots, t)} even the dispatch that overloads lines least puts {flow} MW on it "
            f"{on_days(days)}{requirements.margin_note(name)}, against "
            f"{'a' if limit_mw == rating_mw else 'an emergency'} rating of {rating} MW."
        )
        binding = (other for other, own in by_line.items() if any(row.label.slot == t for row in own))
        if rivals := [other for other in binding if other not in overloaded]:
            text += f" Relieving it would overload {listed(rivals)}."
        needed_mw = rating_mw + max(miss / factors[row] for row, miss in rows.items())
        yield Conflict(Cause.LINES, text, (name, *rivals), slots, days, {name: needed_mw}, outages=outages)


def _outages(
    requirements: Requirements, closest: Closest, line: str, misses: dict[BindingRow, float]
) -> tuple[str, ...]:
    """The outage behind each of a line's rows that gives way, that of the largest miss first."""
    study, found = requirements.study, []
    if rows := [row for row, miss in misses.items() if row.label.limit == "outage" and miss > TOLERANCE]:
        after, names = OutageRows(study, closest.dispatch), study.grid.line_names
        flows_mw = sample_flows_mw(study, closest.dispatch, study.samples)
        if requirements.method.at_mean:
            flows_mw = flows_mw.mean(axis=0, keepdims=True)
        at = study.grid.rated.tolist().index(names.index(line))
        for row in sorted(rows, key=misses.__getitem__, reverse=True):
            before_mw = flows_mw[row.sample, :, row.label.slot]
            after_mw = before_mw[names.index(line)] + after.lodf[at] * before_mw[after.tripped]
            found.append(names[after.tripped[np.abs(after_mw).argmax()]])
    return tuple(dict.fromkeys(found))


def _largest_unit(study: Study, closest: Closest) -> Iterator[Conflict]:
    d = closest.dispatch
    others_mw = d.reserve_up_mw.sum(axis=0) - d.reserve_up_mw
    miss_mw = d.p_mw - others_mw
    if slots := _slots(miss_mw.max(axis=0) > TOLERANCE):
        unit, t = map(int, np.unravel_index(miss_mw.argmax(), miss_mw.shape))
        name, (output, held) = study.grid.unit_names[unit], told_apart(d.p_mw[unit, t], others_mw[unit, t])
        text = (
            f"The loss of the largest unit cannot be covered {_when(study, slots, t)} even in the closest "
            f"dispatch {name} gives {output} MW, and the others hold only {held} MW of up-reserve."
        )
        yield Conflict(Cause.LARGEST_UNIT, text, (name,), slots)


def _angles(study: Study, closest: Closest) -> Iterator[Conflict]:
    for name, miss_mw in zip(study.grid.line_names, angle_excess_mw(study, closest.dispatch), strict=True):
        if slots := _slots(miss_mw > TOLERANCE):
            text = (
                f"{sentence(title_of(study, name))} is beyond its angle limit "
                f"{_when(study, slots, int(miss_mw.argmax()))} even the closest dispatch puts "
                f"{miss_mw.max():.3g} MW more on it than that limit allows."
            )
            yield Conflict(Cause.ANGLES, text, (name,), slots)
