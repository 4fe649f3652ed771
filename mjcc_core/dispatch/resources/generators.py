"""Generators: output, reserves and shares of the forecast error, with costs, headroom and ramps."""

from collections.abc import Iterator

import numpy as np
from scipy import sparse

from mjcc_core.arrays import Floats, Ints
from mjcc_core.chance.builder import Builder
from mjcc_core.chance.labels import Labels
from mjcc_core.chance.programme import JointConstraint, OrderedRows
from mjcc_core.dispatch.resources.provider import SYSTEM, Provider, own_constraint
from mjcc_core.dispatch.schedule import Dispatch, sensitivities
from mjcc_core.dispatch.study import Study
from mjcc_core.grid.flows import at_buses

_FIELDS = ("p_mw", "reserve_up_mw", "reserve_down_mw", "share_up", "share_down")


class Generators(Provider):
    """Only the `flexible` units have variables. One whose output can never change injects its `fixed_mw`."""

    COLUMNS = dict(zip(_FIELDS, _FIELDS, strict=True))  # noqa: RUF012
    _cover: Ints | None = None

    def __init__(self, study: Study, lp: Builder) -> None:
        self._study, self._lp = study, lp
        table, units, hours = study.grid.generators, study.grid.units, study.slot_hours
        plan = study.commitment
        varies = ((table.p_max_mw > table.p_min_mw)[units] | ~plan.on.all(axis=1)) & plan.on.any(axis=1)
        # Its ramp row then shows that a unit cannot get from its previous output to its fixed one.
        varies |= np.abs(plan.previous_mw - plan.p_min_mw[:, 0]) > plan.step_mw[:, 0]
        self.flexible, self.fixed_mw = np.flatnonzero(varies), plan.p_min_mw[:, 0] * ~varies
        self.ptdf = sensitivities(study).units[:, varies]
        self.injection = at_buses(study.grid, table.bus[units[varies]])
        self._names = np.array(study.grid.unit_names, object)[varies]
        self._p_min, self._p_max, movable = plan.p_min_mw[varies], plan.p_max_mw[varies], plan.movable[varies]
        self._least_mw = table.p_min_mw[units, None] * plan.on
        self._curves = [
            table.cost[row].breakpoints(table.p_min_mw[row], table.p_max_mw[row], study.cost_segments)
            for row in units
        ]
        steps = (np.diff(self._curves[u]) for u in self.flexible)
        self._slopes = [cost / np.where(p_mw > 0, p_mw, 1) for p_mw, cost in steps]

        shape = (len(self.flexible), study.slots)
        straight_slope = np.array([slopes[0] * (len(slopes) == 1) for slopes in self._slopes])[:, None]
        self.power = lp.variables(shape, self._p_min, self._p_max, cost=straight_slope * hours)
        lp.fixed_cost -= float((straight_slope * self._least_mw[varies]).sum()) * hours
        # The bound on reserves can never bind. It lets HiGHS see infeasibility quickly.
        range_mw, price = self._p_max - self._p_min + movable, study.generator_reserve_price * hours
        self._up = lp.variables(shape, upper=range_mw, cost=price)
        self._down = lp.variables(shape, upper=range_mw, cost=price)
        self.deficit_share = self._share_up = lp.variables(shape, upper=study.may_share[varies])
        self.surplus_share = lp.variables(shape, upper=study.may_share[varies])
        own = (self.power, self._up, self._down, self._share_up, self.surplus_share)
        self.variables = dict(zip(_FIELDS, own, strict=True))

    def define_costs(self) -> None:
        """P = P_min + Σ_s P_s, each segment at its own slope. A straight cost needs no segments."""
        lp, slots, hours = self._lp, self._study.slots, self._study.slot_hours
        plan = self._study.commitment
        lp.fixed_cost += float([cost[0] for _, cost in self._curves] @ plan.on.sum(axis=1)) * hours
        lp.fixed_cost += float(plan.start_up_cost @ plan.starts.sum(axis=1))
        self._segments = []
        for name, output, unit, slopes in zip(
            self._names, self.power, self.flexible, self._slopes, strict=True
        ):
            if len(slopes) > 1:
                p_mw, least_mw = self._curves[unit][0], self._least_mw[unit]
                segments = lp.variables((slots, len(slopes)), upper=np.diff(p_mw), cost=slopes * hours)
                terms = [(1, output[None]), (-1, segments[None])]
                lp.rows([name], "cost_segments", range(slots), terms, least_mw, least_mw)
                self._segments.append((output, segments, p_mw, plan.on[unit]))

    def define_limits(self) -> None:
        """P + R_up ≤ P_max, P − R_down ≥ P_min, and |P_{t+1} − P_t| within the ramp."""
        lp, study, names, slots = self._lp, self._study, self._names, range(self._study.slots)
        lp.rows(names, "headroom_up", slots, [(1, self.power), (1, self._up)], upper=self._p_max)
        lp.rows(names, "headroom_down", slots, [(1, self.power), (-1, self._down)], lower=self._p_min)
        step_mw = study.commitment.step_mw[self.flexible]
        previous = study.commitment.previous_mw[self.flexible]
        slow = step_mw.min(axis=1) < self._p_max.max(axis=1) - self._p_min.min(axis=1)
        change = [(1, self.power[slow, 1:]), (-1, self.power[slow, :-1])]
        lp.rows(names[slow], "ramp", slots[1:], change, -step_mw[slow, 1:], step_mw[slow, 1:])
        known = ~np.isnan(previous)
        reach_mw = previous[known, None] + np.multiply.outer([-1, 1], step_mw[known, :1])
        lp.rows(names[known], "ramp", [0], [(1, self.power[known, :1])], *reach_mw)

    def define_cover(self, emergency_up: Ints) -> None:
        """P_g + R_up,g ≤ cover ≤ Σ R_up: the others' reserves, and what is bought, cover a unit's output."""
        lp, slots = self._lp, range(self._study.slots)
        least_mw, most_mw = max(self.fixed_mw.max(), 0), self._study.commitment.p_max_mw.max(initial=0) + 1
        cover = self._cover = lp.variables((1, len(slots)), least_mw, most_mw)
        reserves = np.vstack([self._up, emergency_up]).T[None]
        lp.rows([SYSTEM], "largest_unit", slots, [(1, reserves), (-1, cover)], lower=0)
        lp.rows(self._names, "largest_unit", slots, [(1, self.power), (1, self._up), (-1, cover)], upper=0)

    def chance_constraints(self) -> Iterator[JointConstraint]:
        """share_up·(−Ω⁻ + ρ) ≤ R_up and share_down·(Ω⁺ + ρ) ≤ R_down. A fixed unit has no rows."""
        study, lp, days = self._study, self._lp, self._study.delivered(self._study.samples)
        need, ceiling = np.hstack([days.deficit_mw, days.surplus_mw]), study.possible_error_mw.ravel()
        reserves = dict(zip(self._names, np.hstack([self._up, self._down]), strict=True))
        shares = dict(zip(self._names, np.hstack([self._share_up, self.surplus_share]), strict=True))
        no_rows = sparse.csr_array((0, lp.variable_count))
        none = OrderedRows(no_rows, need[:, :0], np.ones(0), np.zeros(0, int))
        for name in study.grid.unit_names:
            if name not in shares:
                yield own_constraint(study, name, ordered=none)
                continue
            matrix = lp.expression(shares[name].shape, [(-1, reserves[name])])
            labels = Labels.of([name], ("reserve_up", "reserve_down"), range(study.slots))
            rows = OrderedRows(matrix, need, np.ones(len(labels)), shares[name], ceiling)
            yield own_constraint(study, name, labels, rows)

    def read(self, x: Floats) -> dict[str, Floats]:
        arrays = {field: np.zeros((len(self.fixed_mw), self._study.slots)) for field in _FIELDS}
        arrays["p_mw"] += self.fixed_mw[:, None]
        for field, variables in self.variables.items():
            arrays[field][self.flexible] = x[variables]
        return arrays

    def write(self, dispatch: Dispatch, x: Floats) -> bool:
        if dispatch.p_mw.shape != (len(self.fixed_mw), self._study.slots):
            return False
        for field, variables in self.variables.items():
            x[variables] = getattr(dispatch, field)[self.flexible]
        for output, segments, p_mw, on in self._segments:
            x[segments] = np.clip(x[output][:, None] - p_mw[:-1], 0, np.diff(p_mw)) * on[:, None]
        if self._cover is not None:
            x[self._cover] = (dispatch.p_mw + dispatch.reserve_up_mw).max(axis=0, initial=0)
        return True
