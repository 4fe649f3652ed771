"""Solves the planning model: its relaxation, a dive from there, and branch and bound while a gap is left."""

import math
from contextlib import suppress
from dataclasses import dataclass

import highspy
import numpy as np

from mjcc.analysis.planning.feedback import ROUGH_MW, TOLERANCE_MW, Feedback
from mjcc.analysis.planning.model import PlanModel
from mjcc_core.arrays import Floats
from mjcc_core.chance.highs import Lp
from mjcc_core.chance.solution import relative_gap
from mjcc_core.errors import Cancelled
from mjcc_core.progress import Event, Monitor
from mjcc_core.words import money, percent

_ROUNDS, _EXACT_ROUNDS, _MIP_ROUNDS = 60, 8, 8
_NEAR = 0.05
_WHOLE = 1e-6
GRACE_S = 5.0
"""What a search that was stopped may still take, to finish the plan that it is at."""


@dataclass(frozen=True)
class Candidate:
    """A whole-numbered solution that no sample fails, unless it `lacks` room. `cost` has the penalty."""

    x: Floats
    cost: float
    lacks: bool


class _Grace(Monitor):
    """Stops a little after another monitor does."""

    def __init__(self, other: Monitor) -> None:
        super().__init__()
        self._other, self._end = other, math.inf

    @property
    def stopped(self) -> bool:
        if self._other.stopped:
            self._end = min(self._end, self.seconds + GRACE_S)
        return self.seconds > self._end


class Search:
    def __init__(self, model: PlanModel, gap: float, monitor: Monitor) -> None:
        self._model, self._gap, self._monitor = model, gap, monitor
        self._lp = Lp(model.programme, monitor)
        self._feedback = Feedback(model, self._lp)
        self._lower, self._upper = model.programme.lower, model.programme.upper.copy()
        self._whole = np.concatenate([model.fleet.on.ravel(), model.whole.ravel()])
        self._lacking = np.concatenate([own.ravel() for own in model.lacking.values()])
        self.best: Candidate | None = None
        self.bound = -math.inf
        self._stage = ""
        self._strict = False
        """While a plan that lacks nothing may exist, branch and bound looks only for such plans."""

    @property
    def gap(self) -> float | None:
        if self.best is None or (self.best.lacks and self._strict) or math.isinf(self.bound):
            return None
        return relative_gap(self.best.cost, self.bound)

    @property
    def closed(self) -> bool:
        return self.gap is not None and self.gap <= self._gap + 1e-9

    def run(self, *, allowances: bool = False) -> None:
        """With `allowances`, limits may lie above the forecasts, where one farm can make up for another."""
        self._monitor.check()
        self._upper[self._model.whole] = self._model.programme.upper[self._model.whole] * allowances
        self.bound = -math.inf
        self._report("Finding the samples and lines that matter")
        if not self._relax():
            return
        self._lp.monitor = _Grace(self._monitor)
        self._report("Rounding to a first plan")
        visited = np.array(self._dive())
        if self.best and self.best.cost < self.bound:  # The dive withdrew rows on which the bound rested.
            self._relax()
        if not self.closed:
            self._report("Improving the plan")
            self._branch(np.floor(visited.min(axis=0) + _WHOLE), np.ceil(visited.max(axis=0) - _WHOLE))
        for _ in range(_MIP_ROUNDS):
            if self.closed:
                break
            self._report("Closing the gap")
            if not self._branch(self._lower, self._upper, proves=True):
                break

    def with_raised_limits(self, x: Floats) -> Floats:
        """The same plan, with limits above the forecasts wherever the fuel that this saves on an average
        sample pays for the further reserve. It is the last step, since it changes the objective."""
        model, lp, fixed = self._model, self._lp, np.rint(x)
        whole = (x[model.scheduled] >= model.forecast_mw - TOLERANCE_MW) * model.programme.upper[model.whole]
        fixed[model.whole], lp.monitor = whole, _Grace(self._monitor)
        self._restrict(fixed, fixed)
        lp.set_bounds(self._lacking, 0, np.maximum(x[self._lacking], 0))
        with suppress(Cancelled):
            if whole.any() and lp.solve():
                saved = np.maximum(model.energy_prices(lp.row_duals), 0)[:, None] * model.filled
                lp.set_costs(model.allowance.ravel(), -saved.ravel())
                return x if (raised := self._settle()) is None else raised
        return x

    def _relax(self) -> bool:
        """Solve the relaxation, for the bound.

        A line's row does not see that a limit far below the trial's would relieve the line. So the limits
        are then put as low as the calmest sample day, and let rise again from there.
        """
        model, lp = self._model, self._lp
        self._restrict(self._lower, self._upper)
        x = self._settle(ROUGH_MW)
        if model.study.renewables and self._feedback.has_line_rows:
            for most_mw in (np.clip(model.available_mw.min(axis=0), 0, model.forecast_mw), model.forecast_mw):
                lp.set_bounds(model.scheduled.ravel(), 0, most_mw.ravel())
                x = self._settle(ROUGH_MW)
        if x is not None:
            self.bound, self._strict = lp.objective, not self._lacks(x)
        return x is not None

    def _report(self, stage: str = "") -> None:
        self._stage = stage = stage or self._stage
        record = {"stage": stage, "cost": None, "bound": None, "gap": None, "seconds": self._monitor.seconds}
        if self.best and not self.best.lacks and self.gap is not None:
            record |= {"cost": self.best.cost, "bound": min(self.bound, self.best.cost), "gap": self.gap}
            stage += f": {money(self.best.cost)}, gap {percent(self.gap, 1)}"
        self._monitor.report(Event(stage, record=record, searching=self.best is not None))

    def _lacks(self, x: Floats) -> bool:
        return bool((x[self._lacking] > TOLERANCE_MW).any())

    def _restrict(self, lower: Floats, upper: Floats) -> None:
        self._lp.set_bounds(self._whole, lower[self._whole], upper[self._whole])

    def _settle(self, tolerance_mw: float = TOLERANCE_MW) -> Floats | None:
        """Solve, and feed back what fails, until nothing does."""
        for done in range(_ROUNDS):
            if not self._lp.solve():
                return None
            if not self._feedback.add_rows(self._lp.x, tolerance_mw, firm=done >= _EXACT_ROUNDS):
                return self._lp.x
        return None

    def _offer(self, x: Floats) -> None:
        self._restrict(np.rint(x), np.rint(x))
        if (settled := self._settle()) is None:
            return
        found = Candidate(settled, self._lp.objective, self._lacks(settled))
        if self.best is None or (found.lacks, found.cost) < (self.best.lacks, self.best.cost):
            self.best = found
            self._report()

    def _dive(self) -> list[Floats]:
        """Round up what is nearest to whole. Where that is dear, try down too. It gives each x on the way."""
        lower, upper, whole, visited = self._lower, self._upper, self._whole, [self._lp.x]

        def cost_within(lower: Floats, upper: Floats, tolerance_mw: float = 20 * ROUGH_MW) -> float:
            self._restrict(lower, upper)
            visited.extend([] if (x := self._settle(tolerance_mw)) is None else [x])
            return math.inf if x is None else self._lp.objective

        cost, exact = self._lp.objective, False
        while math.isfinite(cost):
            x = self._lp.x
            part = x[whole] - np.floor(x[whole] + _WHOLE)
            if part.max() <= _WHOLE:
                if exact:
                    self._offer(x)
                    break
                cost, exact = cost_within(lower, upper, TOLERANCE_MW), True
                continue
            chosen = whole[(part > _WHOLE) & (part >= part.max() - 0.1)]
            raised, lowered, exact = lower.copy(), upper.copy(), False
            raised[chosen], lowered[chosen] = np.ceil(x[chosen]), np.floor(x[chosen])
            up = cost_within(raised, upper)
            if math.isinf(up) or (up - cost > self._gap / 10 * abs(cost) and not self._monitor.stopped):
                if (cost := cost_within(lower, lowered)) < up:
                    upper = lowered
                    continue
                up = cost_within(raised, upper)
            lower, cost = raised, up
        return visited

    def _branch(self, lower: Floats, upper: Floats, *, proves: bool = False) -> bool:
        """True if another round could do better, as when the answer failed on a sample or a line."""
        self._monitor.check()
        if self.best:
            self._feedback.add_rows(self.best.x, TOLERANCE_MW, near=_NEAR)
        self._restrict(lower, upper)
        highs, rows, whole = highspy.Highs(), self._lp.row_count, self._whole.astype(np.int32)
        options: dict[str, float | str] = {"output_flag": False, "parallel": "off", "mip_abs_gap": 0.0}
        options |= {"mip_rel_gap": self._gap, "time_limit": max(self._monitor.seconds_left, 0.0)}
        if not proves:
            options |= {"mip_rel_gap": self._gap / 2, "objective_target": self.bound * (1 + self._gap)}
        for name, value in options.items():
            highs.setOptionValue(name, value)
        highs.passModel(self._lp.highs.getLp())
        highs.changeColsIntegrality(len(whole), whole, np.full(len(whole), highspy.HighsVarType.kInteger))
        if self._strict:
            lacking = self._lacking.astype(np.int32)
            highs.changeColsBounds(len(lacking), lacking, *np.zeros((2, len(lacking))))
        if self.best and not (self.best.lacks and self._strict):
            highs.setSolution(len(whole), whole, np.rint(self.best.x[whole]))

        def follow(bound: float) -> None:
            if proves and self.bound + 1e-4 * abs(self.bound) < bound < math.inf:
                self.bound = bound
                self._report()

        def poll(event: highspy.HighsCallbackEvent) -> None:
            follow(event.data_out.mip_dual_bound)
            event.interrupt(self._monitor.stopped or self.closed)

        highs.cbMipInterrupt.subscribe(poll)
        highs.run()
        if highs.getModelStatus() == highspy.HighsModelStatus.kInfeasible:
            again, self._strict = self._strict, self._strict and not proves
            return again
        if proves and math.isfinite(bound := highs.getInfo().mip_dual_bound):
            self.bound = max(self.bound, bound)
        if highs.getSolution().value_valid:
            self._offer(np.array(highs.getSolution().col_value))
        return self._lp.row_count > rows
