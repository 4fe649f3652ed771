"""What a dispatch does on real days, slot by slot, and what that costs."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Any

import numpy as np

from mjcc_app.drills.action import REDISPATCH, Action, orders_mw
from mjcc_app.drills.drill import Operation, Penalties
from mjcc_core.arrays import Bools, Floats, Ints
from mjcc_core.dispatch.schedule import Dispatch, energy_cost, other_power_mw
from mjcc_core.dispatch.study import Study
from mjcc_core.grid.flows import cut_off_buses, flow_model
from mjcc_core.grid.network import Grid

ROUND_OFF_MW = 1e-4

COST_PARTS = ("energy", "reserve", "shortfall", "spill", "adn", "overload", "redispatch", "emergency")


def alarm_levels_mw(study: Study) -> tuple[float, float]:
    """The least miss that raises an alarm, and the least that raises a serious one."""
    least_mw = max(0.0005 * float(study.fixed_load_mw.sum(axis=0).max()), 0.01)
    return least_mw, 10 * least_mw


@dataclass(frozen=True)
class Tally:
    """Cost and security, of one day or of the average day."""

    cost: float
    unserved_mwh: float
    overload_hours: float
    trips: float


@dataclass(frozen=True, eq=False)
class State:
    """After `slots_past` slots, on the briefing's units, ADNs, farms and lines."""

    slots_past: int
    output_mw: Floats
    drawn_mwh: Floats
    error_mw: Floats
    hot_slots: Ints
    tripped: Bools


@dataclass(frozen=True, eq=False)
class Playout:
    """The first axis of every array is the day and the last the slot. Between them, where there is a third,
    it is the units, farms, ADNs or lines of the `known` study; those that have since tripped carry zero.

    `imbalance_mw` is supply minus demand before anyone responds. `adn_asked_mw` is the schedule plus the
    reserve called, and `adn_mw` what the ADN really drew. `hot_slots` counts how long a line has been above
    its emergency rating, and `tripped` says whether it is out as the slot ends. `troubled` marks serious
    alarms. `costs` is in $, by the names in `COST_PARTS`, and `security` has the rest of a `Tally`.
    """

    farm_mw: Floats
    error_mw: Floats
    imbalance_mw: Floats
    emergency_mw: Floats
    shortfall_mw: Floats
    cut_off_mw: Floats
    spill_mw: Floats
    output_mw: Floats
    adn_asked_mw: Floats
    adn_mw: Floats
    flow_mw: Floats
    overload_mw: Floats
    hot_slots: Ints
    tripped: Bools
    troubled: Bools
    costs: dict[str, Floats]
    security: dict[str, Floats]

    @property
    def adn_missed_mw(self) -> Floats:
        return self.adn_mw - self.adn_asked_mw

    def tally(self, slots_past: int | None = None) -> Tally:
        figures = {"cost": np.sum(list(self.costs.values()), axis=0), **self.security}
        return Tally(**{name: float(own[:, :slots_past].sum(axis=1).mean()) for name, own in figures.items()})

    def state(self, slots_past: int, slot_hours: float) -> State:
        """Of several days: the average, with what has happened to the lines on all of them."""
        last, drawn_mwh = slots_past - 1, self.adn_mw[..., :slots_past].sum(axis=2) * slot_hours
        means = (own.mean(axis=0) for own in (self.output_mw[..., last], drawn_mwh, self.error_mw[..., last]))
        lines = self.hot_slots[..., last].min(axis=0), self.tripped[..., last].all(axis=0)
        return State(slots_past, *means, *lines)  # type: ignore[call-arg,arg-type]


def play(
    known: Study,
    studies: Sequence[Study],
    dispatch: Dispatch,
    days: Ints,
    penalties: Penalties,
    actions: Sequence[Action] = (),
    operation: Operation | None = None,
    start: State | None = None,
) -> Playout:
    """`known` is the system that was dispatched, and `studies` the true one in each slot. `days` are
    positions among the test days. With a `start`, only the slots after it are played."""
    hours = known.slot_hours
    drawn_mwh = np.zeros((len(days), len(known.adns)))
    hot = np.zeros((len(days), len(known.grid.lines)), np.int16)
    tripped = hot.astype(bool)
    first, real = start.slots_past if start else 0, studies[-1].test_samples
    if start and real:
        drawn_mwh = start.drawn_mwh.clip(*(e[days, :, first - 1] for e in (real.e_min_mwh, real.e_max_mwh)))
        hot, tripped = hot + start.hot_slots, tripped | start.tripped
    limit_mw, called_mw = orders_mw(known, actions)
    given = np.vstack([other_power_mw(known, dispatch), limit_mw, called_mw])
    slots = []
    for slot in range(first, known.slots):
        # Days on which the same lines have tripped are played together.
        groups: dict[bytes, list[int]] = {}
        for row, lines in enumerate(tripped):
            groups.setdefault(lines.tobytes(), []).append(row)
        parts = [
            _play_slot(
                *(known, studies[slot], dispatch, slot, given[:, slot], operation is not None),
                *(days[rows], drawn_mwh[rows], tripped[rows[0]]),
            )
            for rows in groups.values()
        ]
        order = np.argsort(np.concatenate(list(groups.values())))
        now = {name: np.concatenate([part[name] for part in parts])[order] for name in parts[0]}
        drawn_mwh = drawn_mwh + now["adn_mw"] * hours
        trips = np.zeros_like(tripped)
        if operation and operation.trip_after_slots:
            rating_mw = studies[slot].grid.branches.rating_mw[known.grid.lines]
            allowed_mw = (operation.emergency_rating - 1) * rating_mw + ROUND_OFF_MW
            hot = (hot + 1) * (now["overload_mw"] > allowed_mw)
            trips = hot >= operation.trip_after_slots
        hot, tripped = hot * ~trips, tripped | trips
        slots.append(now | {"hot_slots": hot, "tripped": tripped, "trips": trips.sum(axis=1)})

    a: dict[str, Any] = {name: np.stack([now[name] for now in slots], axis=-1) for name in slots[0]}
    missed_mw, unserved_mw = np.abs(a["adn_mw"] - a["adn_asked_mw"]), a["shortfall_mw"] + a["cut_off_mw"]
    renewed = np.bincount([own.slot for own in actions if own.kind == REDISPATCH], minlength=known.slots)
    costs = {
        "energy": a.pop("energy_cost"),
        "reserve": a.pop("reserve_cost"),
        "shortfall": penalties.shortfall * hours * unserved_mw,
        "spill": penalties.spill * hours * a["spill_mw"],
        "adn": penalties.adn * hours * missed_mw.sum(axis=1),
        "overload": penalties.overload * hours * a["overload_mw"].sum(axis=1),
        "redispatch": np.tile(penalties.redispatch * renewed[first:], (len(days), 1)),
        "emergency": np.tile(penalties.emergency_price * hours * called_mw[first:], (len(days), 1)),
    }
    (least_mw, serious_mw), over_mw = alarm_levels_mw(known), a["overload_mw"].max(axis=1, initial=0)
    worst_mw = np.max([unserved_mw, a["spill_mw"], missed_mw.max(axis=1, initial=0), over_mw], axis=0)
    security = {"unserved_mwh": unserved_mw * hours, "overload_hours": (over_mw >= least_mw) * hours}
    security["trips"] = a.pop("trips")
    troubled = (worst_mw >= serious_mw) | a["hot_slots"].any(axis=1) | (security["trips"] > 0)
    return Playout(**a, troubled=troubled, costs=costs, security=security)


def _play_slot(
    known: Study,
    study: Study,
    d: Dispatch,
    slot: int,
    given_mw: Floats,
    pooled: bool,
    days: Ints,
    drawn_mwh: Floats,
    tripped: Bools,
) -> dict[str, Floats]:
    """`given_mw` is what DC lines bring to each bus, then the farms' limits, then the emergency power."""
    assert study.test_samples is not None
    grid, live = after_trips(study.grid, tuple(known.grid.lines[tripped].tolist()))
    other_mw, limit_mw, called_mw = np.split(given_mw, [len(live), -1])
    units = grid.bus_index(known.grid.generators.bus[known.grid.units])
    farms, adns = (grid.bus_index([site.bus for site in own]) for own in (study.renewables, study.adns))
    in_service = np.isin(known.grid.units, grid.units)
    running = in_service & live[units]
    p_mw, up_mw, down_mw = (a[:, slot] * running for a in (d.p_mw, d.reserve_up_mw, d.reserve_down_mw))
    adn_p_mw, adn_up_mw = (a[:, slot] * live[adns] for a in (d.adn_p_mw, d.adn_reserve_up_mw))
    error_mw, all_load_mw = study.test_samples.error_mw[days, :, slot], study.fixed_load_mw[:, slot]
    farm_mw = np.minimum(study.forecast_mw[:, slot] + error_mw, limit_mw) * live[farms]
    load_mw = (all_load_mw - other_mw) * live
    cut_off_mw = all_load_mw[~live].clip(0).sum() + d.adn_p_mw[~live[adns], slot].clip(0).sum()

    imbalance_mw = p_mw.sum() + farm_mw.sum(axis=1) - adn_p_mw.sum() - load_mw.sum()
    emergency_mw = (-imbalance_mw).clip(0, called_mw)
    deficit_mw, surplus_mw = np.maximum(-imbalance_mw, 0) - emergency_mw, np.maximum(imbalance_mw, 0)
    raised_mw = _answer_mw(deficit_mw, d.share_up[:, slot], up_mw, pooled)
    shares = np.append(d.share_down[:, slot], d.adn_share_up[:, slot])
    taken_mw = _answer_mw(surplus_mw, shares, np.append(down_mw, adn_up_mw), pooled)
    output_mw = p_mw + raised_mw - taken_mw[:, : len(units)]
    asked_mw = adn_p_mw + taken_mw[:, len(units) :]
    adn_mw = _deliverable_mw(study, days, slot, asked_mw, drawn_mwh) * live[adns]

    # Emergency power and shed load close what gap is left, at all buses in proportion to their load.
    model, weight = flow_model(grid), np.abs(all_load_mw * live) if all_load_mw[live].any() else 1.0 * live
    site_mw = np.hstack([output_mw, farm_mw, -adn_mw])
    flows = site_mw @ model.ptdf[:, np.concatenate([units, farms, adns])].T
    flows += np.outer(load_mw.sum() - site_mw.sum(axis=1), model.ptdf @ weight / weight.sum())
    flow_mw, overload_mw = np.zeros((2, len(days), len(known.grid.lines)))
    flow_mw[:, np.isin(known.grid.lines, grid.lines)] = flows + model.offset_mw - model.ptdf @ load_mw
    rating_mw = grid.branches.rating_mw[known.grid.lines]
    np.maximum(np.abs(flow_mw) - rating_mw, 0, out=overload_mw, where=rating_mw > 0)

    reserve_per_hour = study.generator_reserve_price * (up_mw + down_mw).sum()
    reserve_per_hour += study.adn_reserve_price * adn_up_mw.sum()
    return {
        "farm_mw": farm_mw,
        "error_mw": error_mw,
        "imbalance_mw": imbalance_mw,
        "emergency_mw": emergency_mw,
        "shortfall_mw": np.maximum(deficit_mw - raised_mw.sum(axis=1), 0),
        "cut_off_mw": np.full(len(days), cut_off_mw),
        "spill_mw": np.maximum(surplus_mw - taken_mw.sum(axis=1), 0),
        "output_mw": output_mw,
        "adn_asked_mw": asked_mw,
        "adn_mw": adn_mw,
        "flow_mw": flow_mw,
        "overload_mw": overload_mw,
        "energy_cost": energy_cost(study, output_mw[:, in_service].T)[running[in_service]].sum(axis=0),
        "reserve_cost": np.full(len(days), reserve_per_hour * study.slot_hours),
    }


def _answer_mw(need_mw: Floats, shares: Floats, reserve_mw: Floats, pooled: bool) -> Floats:
    """Each resource gives its share, up to its reserve. If `pooled`, spare reserve then covers the rest."""
    given_mw = np.minimum(np.outer(need_mw, shares), reserve_mw)
    if pooled:
        spare_mw = reserve_mw - given_mw
        used = (need_mw - given_mw.sum(axis=1)) / np.maximum(spare_mw.sum(axis=1), 1e-12)
        given_mw += spare_mw * used.clip(0, 1)[:, None]
    return given_mw


def _deliverable_mw(study: Study, days: Ints, slot: int, asked_mw: Floats, drawn_mwh: Floats) -> Floats:
    """The allowed power nearest to that asked. Where the day's bounds conflict, those on power win."""
    real = study.test_samples
    assert real is not None
    least_mw, most_mw = (
        (e[days, :, slot] - drawn_mwh) / study.slot_hours for e in (real.e_min_mwh, real.e_max_mwh)
    )
    return asked_mw.clip(least_mw, most_mw).clip(real.p_min_mw[days, :, slot], real.p_max_mw[days, :, slot])


def without(grid: Grid, rows: tuple[int, ...]) -> Grid:
    """With these rows of the branch table out of service."""
    in_service = grid.branches.in_service.copy()
    in_service[list(rows)] = False
    return replace(grid, branches=replace(grid.branches, in_service=in_service))


@lru_cache(maxsize=32)
def after_trips(grid: Grid, rows: tuple[int, ...]) -> tuple[Grid, Bools]:
    """A grid to compute flows on, and which buses are still live. All but its largest part goes dark.

    The last line to each dark part stays in that grid, so that it is still connected. Nothing flows there.
    """
    live = ~np.isin(grid.buses.number, cut_off_buses(without(grid, rows), grid) if rows else [])
    for row in rows:
        if not cut_off_buses(smaller := without(grid, (row,)), grid):
            grid = smaller
    return grid, live
