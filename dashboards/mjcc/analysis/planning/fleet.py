"""The units in the planning model: which are on, what they give, and the reserve that they hold.

The rows are those that Knueven, Ostrowski and Watson found tight (On mixed-integer programming formulations
for the unit commitment problem, 2020): output above the minimum, costs that scale with the state, Rajan and
Takriti's minimum times, and Damcı-Kurt's ramps.
"""

import math
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from mjcc_core.arrays import Bools, Floats, Ints
from mjcc_core.chance.builder import Builder, Term
from mjcc_core.dispatch.study import Study
from mjcc_core.dispatch.units import Commitment, Unit

_COST_ROWS = 10_000
_FEWEST_SEGMENTS = 4


def units_of(study: Study) -> list[Unit]:
    """One for each unit in service."""
    named = {unit.name: unit for unit in study.units}
    return [named.get(name) or Unit(name) for name in study.grid.unit_names]


class Fleet:
    """Like units at one bus form a group, and `on` counts how many of it run. That halves the model on real
    systems, and spares the search their symmetry. Arrays have the axes (group, slot).
    """

    def __init__(self, study: Study, lp: Builder) -> None:
        self._study, self._lp, self._slots = study, lp, range(study.slots)
        grid, table, hours = study.grid, study.grid.generators, study.slot_hours
        units = units_of(study)
        settings = study.slots, hours, study.ramp_per_hour, study.previous_output_mw
        all_on = Commitment(grid, [replace(unit, on=None) for unit in units], *settings)
        curves = [
            table.cost[row].breakpoints(table.p_min_mw[row], table.p_max_mw[row], study.cost_segments)
            for row in grid.units
        ]
        self._groups = _groups(study, units, all_on, curves)
        first = [group[0] for group in self._groups]
        self._units, self._curves = [units[at] for at in first], [curves[at] for at in first]
        self._names = np.array([unit.name for unit in self._units], object)
        self.bus = grid.bus_index(table.bus[grid.units][first])
        self.count = np.array([[len(group)] for group in self._groups])
        self.p_min_mw, self._p_max_mw = all_on.p_min_mw[first], all_on.p_max_mw[first]
        self.range_mw = np.maximum(self._p_max_mw - self.p_min_mw, 0)
        self._step_mw, self._previous_mw = all_on.step_mw[first], all_on.previous_mw[first]

        self.least, self.most = np.stack([self._allowed(at) for at in range(len(first))], axis=1) * self.count
        self.on, room_mw = lp.variables(self.most.shape, self.least, self.most), self.range_mw * self.count
        self._above = lp.variables(room_mw.shape, upper=room_mw)
        price = study.generator_reserve_price * hours
        self.may_share = (self.range_mw > 0) & study.balancing[self.bus, None]
        self.up, self.down = lp.variables((2, *room_mw.shape), upper=room_mw * self.may_share, cost=price)
        self.costs: list[Term] = []
        self._define_switching()
        self._define_ramps()
        self._define_costs()
        held = [self.up]
        if study.security.largest_unit:
            held.append(lp.variables(room_mw.shape, upper=room_mw, cost=price))
        self.held = np.stack(held, axis=2)
        self._rows("headroom_up", [(1, self._above), (1, self.held), (-self.range_mw, self.on)], upper=0)
        self._rows("headroom_down", [(1, self.down), (-1, self._above)], upper=0)

    @property
    def output(self) -> list[tuple[Floats, Ints]]:
        """P = P_min·on + what lies above it."""
        return [(self.p_min_mw, self.on), (np.ones(self.on.shape), self._above)]

    def define_cover(self, lacking: Ints) -> None:
        """The other units' up-reserves, and what is lacking, cover each unit's output."""
        total = self._lp.variables((1, len(self._slots)))
        terms = [(1, self.held.swapaxes(0, 1).reshape(1, len(self._slots), -1)), (1, lacking), (-1, total)]
        self._lp.rows(["system"], "reserve_sum", self._slots, terms, lower=0)
        self._rows("largest_unit", [*self.output, (1, self.held), (-1, total)], upper=0)

    def commitment(self, counts: Floats) -> Bools:
        """Axes (unit, slot). Within a group, the unit that has waited longest is the next to switch."""
        on = np.zeros((len(self._study.grid.units), len(self._slots)), bool)
        for at, (group, own) in enumerate(zip(self._groups, np.rint(counts).astype(int), strict=True)):
            first = own[0] if (was_on := self._was_on(at)) is None else was_on * len(group)
            running, resting = group[:first], group[first:]
            for slot, count in enumerate(own):
                while len(running) < count:
                    running.append(resting.pop(0))
                while len(running) > count:
                    resting.append(running.pop(0))
                on[running, slot] = True
        return on

    def _rows(self, limit: str, terms: list[Term], which: Bools | None = None, **bounds: ArrayLike) -> None:
        """A row for each slot of `which` groups."""
        own = np.ones(len(self._names), bool) if which is None else which

        def of_own(values: ArrayLike) -> np.ndarray:
            return np.asarray(values)[own] if np.shape(values)[:1] == own.shape else np.asarray(values)

        taken = [(of_own(coefficients), of_own(variables)) for coefficients, variables in terms]
        self._lp.rows(
            self._names[own], limit, self._slots, taken, **{k: of_own(v) for k, v in bounds.items()}
        )

    def _in_slots(self, hours: float) -> int:
        return min(max(math.ceil(hours / self._study.slot_hours - 1e-9), 0), len(self._slots))

    def _was_on(self, at: int) -> bool | None:
        """The state before slot 1. If nothing says, it is that of slot 1, and has lasted long enough."""
        given, previous_mw = self._units[at].initially_on, self._previous_mw[at]
        return given if given is not None or np.isnan(previous_mw) else bool(previous_mw)

    def _allowed(self, at: int) -> Bools:
        """Whether the group must be on, and whether it may be; axes (2, slot)."""
        unit, (p_mw, cost) = self._units[at], self._curves[at]
        if unit.on is not None:
            return np.array([unit.on, unit.on])
        was_on, may = self._was_on(at), self._p_max_mw[at] >= self.p_min_mw[at]
        must = np.array(unit.p_min_mw or [0] * len(may)) != 0
        # Switching off a load would shed it, and a unit that can idle at no cost gains nothing by it.
        idles = (
            p_mw[0] == 0 and cost[0] <= 0 and may.all() and (was_on is not False or not unit.start_up_cost)
        )
        must |= p_mw[0] < 0 or idles
        if was_on is not None and unit.initial_hours is not None:
            left = self._in_slots((unit.min_up_hours if was_on else unit.min_down_hours) - unit.initial_hours)
            must[:left] = may[:left] = was_on
        return np.array([must & may, may])

    def _define_switching(self) -> None:
        lp, units, slot = self._lp, self._units, np.arange(len(self._slots))
        state = np.array([[self._was_on(at)] for at in range(len(units))], float)
        unknown = np.isnan(state)
        before = lp.variables(state.shape, *np.where(unknown, [[[0]], [[1]]], state) * self.count)
        self._before = np.hstack([before, self.on[:, :-1]])
        most, price = self.count * ~(unknown & (slot == 0)), [[unit.start_up_cost] for unit in units]
        self._start, self._stop = lp.variables(most.shape, 0, most, price), lp.variables(most.shape, 0, most)
        change: list[Term] = [(1, self.on), (-1, self._before), (-1, self._start), (1, self._stop)]
        self._rows("switching", change, lower=0, upper=0)
        age = slot[:, None] - slot
        times = [[(own.min_up_hours, own.min_down_hours), (0, 0)][own.on is not None] for own in units]
        up, down = np.maximum(np.vectorize(self._in_slots)(times), 1).T[:, :, None, None]
        self._rows("min_up", [((age >= 0) & (age < up), self._start[:, None]), (-1, self.on)], upper=0)
        recent = (age >= 0) & (age < down)
        self._rows("min_down", [(recent, self._stop[:, None]), (1, self.on)], upper=self.count)

    def _define_ramps(self) -> None:
        """Any unit can start and stop at its least output, however slowly it ramps."""
        step_mw, p_min_mw, previous_mw = self._step_mw, self.p_min_mw, self._previous_mw[:, None]
        known = ~np.isnan(previous_mw)
        least_mw = np.array([[p_mw[0]] for p_mw, _ in self._curves])
        earlier_min_mw = np.hstack([least_mw, p_min_mw[:, :-1]])
        later = np.arange(len(self._slots)) > 0
        # Before slot 1 the output is a constant, which goes to the other side.
        given_mw = np.where(later, 0, np.nan_to_num(previous_mw))
        free = np.where(later | known, 0, math.inf)
        rise: list[Term] = [*self.output, (-earlier_min_mw * later, self._before)]
        rise.append((-np.ones(step_mw.shape) * later, np.roll(self._above, 1, axis=1)))
        fall: list[Term] = [(-np.asarray(c), x) for c, x in rise]
        floor_mw = np.where(later, earlier_min_mw, given_mw)
        rise += [
            (-step_mw, self.on),
            (-np.maximum(p_min_mw - step_mw, 0), self._start),
            (floor_mw, self._stop),
        ]
        fall += [(-step_mw, self._before), (-np.maximum(earlier_min_mw - step_mw, 0), self._stop)]
        slow = _is_slow(step_mw, p_min_mw, self._p_max_mw, self._previous_mw)
        self._rows("ramp_up", rise, slow, upper=given_mw + free)
        self._rows("ramp_down", [*fall, (p_min_mw, self._start)], slow, upper=free - given_mw)

    def _define_costs(self) -> None:
        """The first segment's line is the cost, and a further variable lies above what each other one adds.
        Of very many segments only some are taken, which can only understate the cost."""
        lp, hours = self._lp, self._study.slot_hours
        most = max(_FEWEST_SEGMENTS, _COST_ROWS // self.on.size)
        self.dearest = 1.0
        for at, (p_mw, cost) in enumerate(self._curves):
            slope = np.diff(cost) / np.where(np.diff(p_mw) > 0, np.diff(p_mw), 1)
            taken = np.unique(np.linspace(0, len(slope) - 1, most).round().astype(int))
            slope, on, above = slope[taken, None], self.on[at], self._above[at]
            at_least = cost[taken, None] + slope * (self.p_min_mw[at] - p_mw[taken, None])
            self.costs += [(hours * at_least[0], on), (hours * slope[0], above)]
            self.dearest = max(self.dearest, np.abs(slope).max(), abs(cost[-1]) / (abs(p_mw[-1]) or math.inf))
            if len(taken) > 1:
                more = lp.variables(on.shape, cost=hours)
                terms = [(at_least[1:] - at_least[0], on), (slope[1:] - slope[0], above), (-1, more)]
                lp.rows([self._names[at]] * (len(taken) - 1), "cost", self._slots, terms, upper=0)


def _is_slow(step_mw: Floats, p_min_mw: Floats, p_max_mw: Floats, previous_mw: Floats) -> Bools:
    """Whether a unit's ramp can ever bind, starts and stops included."""
    reach_mw = np.column_stack([p_min_mw, p_max_mw, np.zeros_like(previous_mw), np.nan_to_num(previous_mw)])
    return np.asarray(step_mw.min(axis=1) < np.ptp(reach_mw, axis=1))


def _groups(
    study: Study, units: list[Unit], all_on: Commitment, curves: list[tuple[Floats, Floats]]
) -> list[list[int]]:
    """Sharing a group's output equally is optimal, unless a ramp or the loss of a unit tells them apart."""
    alone = _is_slow(all_on.step_mw, all_on.p_min_mw, all_on.p_max_mw, all_on.previous_mw)
    alone |= study.security.largest_unit
    buses, groups = study.grid.generators.bus[study.grid.units], dict[object, list[int]]()
    for at, unit in enumerate(units):
        data = buses[at], replace(unit, name=""), np.array(curves[at]).tobytes(), all_on.previous_mw[at] == 0
        groups.setdefault(at if alone[at] else data, []).append(at)
    return list(groups.values())
