"""Finds the samples, lines and outages on which a trial plan fails, and makes rows of them.

A farm gives min(available, limit), and units share an error in proportion to their reserves. Neither is
linear, so a row is the linear form that is exact at the trial. A plan that yields no row holds on
all samples.
"""

from collections.abc import Iterator

import numpy as np
from scipy import sparse

from mjcc.analysis.planning.model import PlanModel
from mjcc_core.arrays import Bools, Floats, Ints
from mjcc_core.chance.builder import Builder, Term
from mjcc_core.chance.highs import Lp
from mjcc_core.dispatch.schedule import sensitivities
from mjcc_core.grid.flows import angle_limits_mw, flow_model
from mjcc_core.grid.outages import outage_model

TOLERANCE_MW = 2e-7
ROUGH_MW = 0.5
_NO_OUTAGE = -1
_Rows = tuple[sparse.csr_array, Floats]
"""The left sides of rows, and by how much the trial exceeds each."""


class Feedback:
    def __init__(self, model: PlanModel, lp: Lp) -> None:
        self._model, self._lp, study = model, lp, model.study
        self._line_cuts: list[tuple[Ints, sparse.csr_array, Floats, Ints]] = []
        """Rows of the LP, their matrix and upper bounds, and the flat (rated line, slot) of each."""
        self._covered = np.zeros((len(study.samples), study.slots), bool)
        grid, flows = study.grid, flow_model(study.grid)
        self._ptdf, self._rated = flows.ptdf, grid.rated
        self._base_mw = flows.offset_mw[:, None] - flows.ptdf @ study.fixed_load_mw
        self._responders = np.hstack([flows.ptdf[:, model.fleet.bus], sensitivities(study).loads])
        self._rating_mw = grid.branches.rating_mw[grid.lines[grid.rated]]
        self._lodf, self._outages = np.zeros((len(grid.lines), 0)), []
        if wanted := study.security.line_outages:
            outages = outage_model(grid)
            named = [at for at, name in enumerate(grid.line_names) if wanted == "all" or name in wanted]
            self._lodf, self._outages = outages.lodf, [at for at in named if at not in outages.cut_off]
        self._rho = np.array([own.rho for own in study.resources if own.kind == "line"])
        self._rho *= bool(study.renewables or study.adns)
        movable = model.fleet.bus[model.fleet.range_mw.any(axis=1)]
        self._sites = flows.ptdf[:, np.union1d(movable, model.farm_bus).astype(int)]

    @property
    def has_line_rows(self) -> bool:
        return any(len(rows) for rows, *_ in self._line_cuts)

    def add_rows(self, x: Floats, tolerance_mw: float, *, near: float = 0, firm: bool = False) -> bool:
        """False if x holds everywhere, and no row had to be withdrawn.

        With `near`, rows within that share of their limit join too. `firm` rows ask for more than x lacked,
        and none is withdrawn, so that the rounds come to an end.
        """
        trial = _Trial(self._model, x)
        lines, places, changed = self._line_rows(trial, near, firm)
        parts = [lines, self._surplus_rows(trial)]
        parts += self._angle_rows(trial) if self._model.study.hold_angle_limits else []
        matrix = sparse.vstack([rows for rows, _ in parts], format="csr")
        excess = np.concatenate([excess for _, excess in parts])
        covered = self._cover_deficits(trial, near)
        if not (changed or near or (excess > tolerance_mw).any()):
            return covered
        upper = matrix @ x - excess - firm * np.clip(excess, 100 * TOLERANCE_MW, ROUGH_MW)
        rows, count = self._lp.add_rows(matrix, -np.inf, upper), len(places)
        self._line_cuts.append((rows[:count], matrix[:count], upper[:count], places))
        return True

    def _withdraw(self, x: Floats, excess: Floats) -> Bools:
        """A row that binds at x, though its line has room there, was linearised too far away. It gives the
        places of those rows, which need a new one, or else the next trial would go back to the old."""
        found = np.zeros(len(excess), bool)
        for rows, matrix, upper, places in self._line_cuts:
            if (wrong := (matrix @ x > upper - TOLERANCE_MW) & (excess[places] < -2 * ROUGH_MW)).any():
                upper[wrong], found[places[wrong]] = np.inf, True
                self._lp.set_row_uppers(rows[wrong], np.inf)
        return found

    def _cover_deficits(self, trial: "_Trial", near: float) -> bool:
        """Up-reserve for each slot's worst sample. A variable for each farm's output makes it exact."""
        model, reserve = self._model, self._model.reserve[0]
        excess = np.where(self._covered, -np.inf, model.rho - trial.error_mw.sum(axis=1) - trial.x[reserve])
        slot = np.flatnonzero(excess.max(axis=0) > TOLERANCE_MW - near * trial.x[reserve])
        sample = excess.argmax(axis=0)[slot]
        self._covered[sample, slot] = True
        available_mw, scheduled = model.available_mw[sample, :, slot], model.scheduled[:, slot].T
        given = self._lp.add_columns(scheduled.size, -np.inf, available_mw.ravel()).reshape(scheduled.shape)
        wider = Builder()
        wider.variable_count = self._lp.column_count
        limited = [(1, given), (-1, scheduled), (-1, model.allowance[:, slot].swapaxes(0, 1))]
        self._lp.add_rows(wider.expression(given.shape, limited), -np.inf, 0)
        short = [(1, scheduled), (-1, given), (-1, reserve[slot])]
        self._lp.add_rows(wider.expression(slot.shape, short), -np.inf, -model.rho)
        return bool(len(slot))

    def _surplus_rows(self, trial: "_Trial") -> _Rows:
        model, reserve = self._model, self._model.reserve[1]
        excess = trial.error_mw.sum(axis=1) + model.rho - trial.x[reserve]
        # Several samples at once, since the worst one changes with the limits.
        worst = np.argsort(-excess, axis=0)[:3]
        rank, slot = np.nonzero(np.take_along_axis(excess, worst, axis=0) > TOLERANCE_MW)
        sample, weight = worst[rank, slot], np.ones((len(slot), len(model.scheduled)))
        terms = [*trial.errors(weight, sample, slot), (-1, reserve[slot])]
        return model.lp.expression(slot.shape, terms), excess[sample, slot]

    def _angle_rows(self, trial: "_Trial") -> Iterator[_Rows]:
        flow_mw = self._base_mw + self._ptdf @ trial.injected_mw
        for sign, limit_mw in zip((-1, 1), angle_limits_mw(self._model.study.grid), strict=True):
            excess = sign * (flow_mw - limit_mw[:, None])
            line, slot = np.nonzero(excess > TOLERANCE_MW)
            terms = self._flows(sign * self._ptdf[line], slot)
            yield self._model.lp.expression(slot.shape, terms), excess[line, slot]

    def _flows(self, ptdf: Floats, slot: Ints) -> list[Term]:
        own = self._model.injections
        return [((ptdf @ at_buses) * scale[:, slot].T, x[:, slot].T) for at_buses, scale, x in own]

    def _line_rows(self, trial: "_Trial", near: float, firm: bool) -> tuple[_Rows, Ints, bool]:
        """For each line and slot that needs one, the row of its worst sample and outage. Then the rows' flat
        places in (rated line, slot), and whether any replaces a withdrawn row."""
        model, x = self._model, trial.x
        # β, with the axes (way, line, slot), is the flow per MW of error that the units' response drives.
        beta = self._responders @ trial.shares
        flow_mw = (
            self._base_mw + self._ptdf @ trial.injected_mw + self._ptdf[:, model.farm_bus] @ trial.error_mw
        )
        total_mw = trial.error_mw.sum(axis=1, keepdims=True)
        flow_mw -= np.where(total_mw > 0, beta[1], beta[0]) * total_mw
        excess, sample, outage, sign = self._worst(flow_mw)
        excess -= x[model.overload]
        renewed = np.False_ if firm else self._withdraw(x, excess.ravel()).reshape(excess.shape)
        line, slot = np.nonzero((excess > TOLERANCE_MW - near * self._rating_mw[:, None]) | renewed)
        sample, outage, sign = (own[line, slot] for own in (sample, outage, sign))
        own, tripped = self._rated[line], outage != _NO_OUTAGE
        factor = np.zeros(len(line))
        factor[tripped] = self._lodf[own[tripped], outage[tripped]]

        def watched(on_lines: Floats) -> Floats:
            return np.asarray(sign[:, None] * (on_lines[own] + factor[:, None] * on_lines[outage]))

        ptdf, responders = watched(self._ptdf), watched(self._responders)
        terms, error_mw = self._flows(ptdf, slot), total_mw[sample, 0, slot]
        way = (error_mw > 0).astype(int)
        response = (responders * trial.shares[way, :, slot]).sum(axis=1, keepdims=True)
        terms += trial.errors(ptdf[:, model.farm_bus] - response, sample, slot)
        called = np.clip(-error_mw / np.maximum(x[model.reserve[way, slot]], TOLERANCE_MW), -1, 1)
        terms += [(called[:, None] * (responders - response), model.responders[way, :, slot])]
        matrix = model.lp.expression(slot.shape, [*terms, (-1, model.overload[line, slot])])
        return (matrix, excess[line, slot]), line * model.study.slots + slot, bool(renewed.any())

    def _worst(self, flow_mw: Floats) -> tuple[Floats, Ints, Ints, Ints]:
        """The largest excess over a rating, and its sample, outage and direction; axes (rated line, slot).

        For the ρ term, β is taken as large as any unit can make it.
        """
        rated, high_mw, low_mw = self._rated, flow_mw.max(axis=0), flow_mw.min(axis=0)
        excess = np.full(high_mw[rated].shape, -np.inf)
        sample, outage, sign = np.zeros((3, *excess.shape), int)
        for lost in (_NO_OUTAGE, *self._outages):
            factor = np.zeros((len(rated), 1)) if lost == _NO_OUTAGE else self._lodf[rated, lost, None]
            room_mw = self._rating_mw * (
                1 if lost == _NO_OUTAGE else self._model.study.security.emergency_rating
            )
            if self._rho.any():
                moved = self._sites[rated] + factor * self._sites[lost]
                room_mw = room_mw - self._rho * np.abs(moved).max(axis=1, initial=0)
            # The extremes over the samples rule out nearly all rows before their flows are needed.
            ends_mw = factor * high_mw[lost], factor * low_mw[lost]
            reach_mw = np.maximum(
                high_mw[rated] + np.maximum(*ends_mw), -low_mw[rated] - np.minimum(*ends_mw)
            )
            line, slot = np.nonzero((reach_mw - room_mw[:, None] > excess) & (rated != lost)[:, None])
            after_mw = flow_mw[:, rated[line], slot] + factor[line, 0] * flow_mw[:, lost, slot]
            day = np.abs(after_mw).argmax(axis=0)
            worst_mw = after_mw[day, np.arange(len(day))]
            over_mw = np.abs(worst_mw) - room_mw[line]
            worse = over_mw > excess[line, slot]
            at = line[worse], slot[worse]
            excess[at], sample[at], outage[at] = over_mw[worse], day[worse], lost
            sign[at] = np.where(worst_mw[worse] < 0, -1, 1)
        return excess, sample, outage, sign


class _Trial:
    """`error_mw`, with the axes (sample, farm, slot), is what reaches the grid under the limits of x.
    `shares` have the axes (way, responder, slot)."""

    def __init__(self, model: PlanModel, x: Floats) -> None:
        self._model, self.x = model, x
        self._scheduled_mw, self._limit_mw = x[model.scheduled], model.limits_mw(x)
        self.error_mw = np.minimum(model.available_mw, self._limit_mw) - self._scheduled_mw
        self.injected_mw = sum(at_buses @ (scale * x[own]) for at_buses, scale, own in model.injections)
        held_mw = np.maximum(x[model.responders], 0)
        self.shares = held_mw / np.maximum(held_mw.sum(axis=1, keepdims=True), 1e-12)

    def errors(self, weight: Floats, sample: Ints, slot: Ints) -> list[Term]:
        """How Σ weight·error changes with the limits. For the allowance it is the secant from 0, so that
        no row rules out giving none."""
        model, error_mw = self._model, self.error_mw[sample, :, slot]
        allowed_mw = (self._limit_mw - self._scheduled_mw)[:, slot].T
        short = model.available_mw[sample, :, slot] < self._scheduled_mw[:, slot].T
        used = np.where(allowed_mw > 1e-9, np.maximum(error_mw, 0) / np.maximum(allowed_mw, 1e-9), ~short)
        allowance = model.allowance[:, slot].swapaxes(0, 1)
        return [(-weight * short, model.scheduled[:, slot].T), ((weight * used)[..., None], allowance)]
