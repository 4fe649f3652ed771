"""Generators: output, reserves and shares of the forecast error, with costs, headroom and ramps."""

from collections.abc import Iterator

import numpy as np
from scipy import sparse

from mjcc_core.arrays import Floats
from mjcc_core.chance.builder import Builder
from mjcc_core.chance.labels import Labels
from mjcc_core.chance.programme import JointConstraint, OrderedRows
from mjcc_core.dispatch.resources.provider import Provider, own_constraint
from mjcc_core.dispatch.schedule import Dispatch, sensitivities
from mjcc_core.dispatch.study import Study

_FIELDS = ("p_mw", "reserve_up_mw", "reserve_down_mw", "share_up", "share_down")


class Generators(Provider):
    """Only the `flexible` units have variables. A unit with P_max = P_min injects its `fixed_mw`."""

    COLUMNS = dict(zip(_FIELDS, _FIELDS, strict=True))  # noqa: RUF012
    sign = 1

    def __init__(self, study: Study, lp: Builder) -> None:
        self._study, self._lp = study, lp
        table, units, hours = study.grid.generators, study.grid.units, study.slot_hours
        self.flexible = np.flatnonzero(table.p_max_mw[units] > table.p_min_mw[units])
        self.fixed_mw = table.p_min_mw[units] * (table.p_max_mw <= table.p_min_mw)[units]
        self.ptdf = sensitivities(study).units[:, self.flexible]
        self._names = np.array(study.grid.unit_names, object)[self.flexible]
        self._p_min = table.p_min_mw[units[self.flexible], None]
        self._p_max = table.p_max_mw[units[self.flexible], None]
        self._curves = [
            table.cost[row].breakpoints(table.p_min_mw[row], table.p_max_mw[row], study.cost_segments)
            for row in units
        ]
        self._slopes = [np.diff(self._curves[u][1]) / np.diff(self._curves[u][0]) for u in self.flexible]

        shape = (len(self.flexible), study.slots)
        straight_slope = np.array([slopes[0] * (len(slopes) == 1) for slopes in self._slopes])[:, None]
        self.power = lp.variables(shape, self._p_min, self._p_max, cost=straight_slope * hours)
        lp.fixed_cost -= float((straight_slope * self._p_min).sum()) * study.slots * hours
        # The bound on reserves can never bind. It lets HiGHS see infeasibility quickly.
        range_mw, price = self._p_max - self._p_min + 1, study.generator_reserve_price * hours
        self._up = lp.variables(shape, upper=range_mw, cost=price)
        self._down = lp.variables(shape, upper=range_mw, cost=price)
        self.deficit_share = self._share_up = lp.variables(shape, upper=1)
        self.surplus_share = lp.variables(shape, upper=1)
        own = (self.power, self._up, self._down, self._share_up, self.surplus_share)
        self._variables = dict(zip(_FIELDS, own, strict=True))

    def define_costs(self) -> None:
        """P = P_min + Σ_s P_s, each segment at its own slope. A straight cost needs no segments."""
        lp, slots, hours = self._lp, self._study.slots, self._study.slot_hours
        lp.fixed_cost += sum(float(cost[0]) for _, cost in self._curves) * slots * hours
        self._segments = []
        for name, output, unit, slopes in zip(
            self._names, self.power, self.flexible, self._slopes, strict=True
        ):
            if len(slopes) > 1:
                p_mw = self._curves[unit][0]
                segments = lp.variables((slots, len(slopes)), upper=np.diff(p_mw), cost=slopes * hours)
                terms = [(1, output[None]), (-1, segments[None])]
                lp.rows([name], "cost_segments", range(slots), terms, p_mw[0], p_mw[0])
                self._segments.append((output, segments, p_mw))

    def define_limits(self) -> None:
        """P + R_up ≤ P_max, P − R_down ≥ P_min, and |P_{t+1} − P_t| ≤ ramp_per_hour · P_max · ΔT.

        A unit that only consumes (P_max ≤ 0) ramps by the same share of its largest load.
        """
        lp, study, names, slots = self._lp, self._study, self._names, range(self._study.slots)
        lp.rows(names, "headroom_up", slots, [(1, self.power), (1, self._up)], upper=self._p_max)
        lp.rows(names, "headroom_down", slots, [(1, self.power), (-1, self._down)], lower=self._p_min)
        size_mw = np.where(self._p_max > 0, self._p_max, -self._p_min)
        step_mw = study.ramp_per_hour * size_mw * study.slot_hours
        slow = (step_mw < self._p_max - self._p_min).ravel()
        change = [(1, self.power[slow, 1:]), (-1, self.power[slow, :-1])]
        lp.rows(names[slow], "ramp", slots[1:], change, -step_mw[slow], step_mw[slow])
        if study.previous_output_mw is not None:
            previous = np.array(study.previous_output_mw)[self.flexible, None]
            lp.rows(names, "ramp", [0], [(1, self.power[:, :1])], previous - step_mw, previous + step_mw)

    def chance_constraints(self) -> Iterator[JointConstraint]:
        """share_up·(−Ω⁻ + ρ) ≤ R_up and share_down·(Ω⁺ + ρ) ≤ R_down. A fixed unit has no rows."""
        study, lp = self._study, self._lp
        need = np.hstack([study.samples.deficit_mw, study.samples.surplus_mw])
        reserves = dict(zip(self._names, np.hstack([self._up, self._down]), strict=True))
        shares = dict(zip(self._names, np.hstack([self._share_up, self.surplus_share]), strict=True))
        none = OrderedRows(
            sparse.csr_array((0, lp.variable_count)), need[:, :0], np.ones(0), np.zeros(0, int)
        )
        for name in study.grid.unit_names:
            if name not in shares:
                yield own_constraint(study, name, ordered=none)
                continue
            matrix = lp.expression(shares[name].shape, [(-1, reserves[name])])
            labels = Labels.of([name], ("reserve_up", "reserve_down"), range(study.slots))
            yield own_constraint(
                study, name, labels, OrderedRows(matrix, need, np.ones(len(labels)), shares[name])
            )

    def read(self, x: Floats) -> dict[str, Floats]:
        arrays = {field: np.zeros((len(self.fixed_mw), self._study.slots)) for field in _FIELDS}
        arrays["p_mw"] += self.fixed_mw[:, None]
        for field, variables in self._variables.items():
            arrays[field][self.flexible] = x[variables]
        return arrays

    def write(self, dispatch: Dispatch, x: Floats) -> bool:
        if dispatch.p_mw.shape != (len(self.fixed_mw), self._study.slots):
            return False
        for field, variables in self._variables.items():
            x[variables] = getattr(dispatch, field)[self.flexible]
        for output, segments, p_mw in self._segments:
            x[segments] = np.clip(x[output][:, None] - p_mw[:-1], 0, np.diff(p_mw))
        return True
