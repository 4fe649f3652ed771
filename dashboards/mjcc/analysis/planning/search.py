"""Solves the planning model: its relaxation, a dive from there, and branch and bound while a gap is left."""

import math
from contextlib import suppress
from dataclasses import dataclass

import highspy
import numpy as np

from mjcc.analysis.planning.feedback import TOLERANCE_MW, Feedback
from mjcc.analysis.planning.model import PlanModel
from mjcc_core.arrays import Floats
from mjcc_core.chance.highs import Lp
from mjcc_core.chance.solution import relative_gap
from mjcc_core.errors import Cancelled
from mjcc_core.progress import Event, Monitor
from mjcc_core.words import money, percent

_ROUNDS = 60
_EXACT_ROUNDS = 8
"""After these, a row asks for more than its trial lacked, so that the rounds come to an end."""
_ROUGH_MW = 0.5
_NEAR = 0.05
_MIP_ROUNDS = 8
_GRACE_S = 5.0
"""What a search that was stopped may still take, to finish the plan that it has."""


@dataclass(frozen=True)
class Candidate:
    """A whole-numbered solution that no sample fails, but for `lacking_mw`. `cost` includes its penalty."""

    x: Floats
    cost: float
    lacking_mw: float


class Search:
    def __init__(self, model: PlanModel, gap: float, monitor: Monitor) -> None:
        self._model, self._gap, self._monitor = model, gap, monitor
        self._lp, self._feedback = Lp(model.programme, monitor), Feedback(model)
        self._lower, self._upper = model.programme.lower.copy(), model.programme.upper.copy()
        self._whole = np.concatenate([model.fleet.on.ravel(), model.whole.ravel()])
        self._lacking = np.concatenate([own.ravel() for own in model.lacking.values()])
        self.best: Candidate | None = None
        self.bound = -math.inf
        self._stage = ""

    @property
    def gap(self) -> float | None:
        return relative_gap(self.best.cost, self.bound) if self.best and math.isfinite(self.bound) else None

    @property
    def closed(self) -> bool:
        return self.gap is not None and self.gap <= self._gap

    def run(self, *, allowances: bool = False) -> None:
        """With `allowances`, limits may lie above the forecasts, where one farm can make up for another."""
        self._upper[self._model.whole] = self._model.programme.upper[self._model.whole] * allowances
        self.bound = -math.inf
        self._report("Finding the samples and lines that matter")
        self._restrict(self._lower, self._upper)
        if self._settle(_ROUGH_MW) is None:
            return
        self.bound, relaxed = self._lp.objective, self._lp.x
        self._report("Rounding to a first plan")
        self._dive()
        if not self.closed:
            self._report("Improving the plan")
            self._branch(self._around(relaxed), proves=False)
        for _ in range(_MIP_ROUNDS):
            if self.closed:
                break
            self._report("Proving the gap")
            if not self._branch((self._lower, self._upper), proves=True):
                break

    def with_raised_limits(self, x: Floats) -> Floats:
        """The same plan, with limits above the forecasts wherever the fuel that this saves on an average
        sample pays for the further reserve. It is the last step, since it changes the objective."""
        model, lp, lower = self._model, self._lp, np.rint(x)
        whole = (x[model.scheduled] >= model.forecast_mw - TOLERANCE_MW) * model.programme.upper[model.whole]
        if not whole.any():
            return x
        self._grant_grace()
        lower[model.whole] = whole
        with suppress(Cancelled):
            self._restrict(lower, lower)
            lp.set_bounds(self._lacking, 0, x[self._lacking])
            if lp.solve():
                saved = np.maximum(model.energy_prices(lp.row_duals), 0)[:, None] * model.filled
                lp.set_costs(model.allowance.ravel(), -saved.ravel())
                return x if (raised := self._settle()) is None else raised
        return x

    def _grant_grace(self) -> None:
        if self._monitor.stopped and self._lp.monitor is self._monitor:
            self._lp.monitor = Monitor(time_limit=_GRACE_S)

    def _report(self, stage: str = "") -> None:
        self._stage = stage = stage or self._stage
        record = {"stage": stage, "cost": None, "bound": None, "gap": None, "seconds": self._monitor.seconds}
        if self.best and not self.best.lacking_mw and self.gap is not None:
            record |= {"cost": self.best.cost, "bound": min(self.bound, self.best.cost), "gap": self.gap}
            stage += f": {money(self.best.cost)}, gap {percent(self.gap, 1)}"
        self._monitor.report(Event(stage, record=record, searching=self.best is not None))

    def _restrict(self, lower: Floats, upper: Floats) -> None:
        self._lp.set_bounds(self._whole, lower[self._whole], upper[self._whole])

    def _settle(self, tolerance_mw: float = TOLERANCE_MW) -> Floats | None:
        """Solve, and feed back what fails, until nothing does."""
        for done in range(_ROUNDS):
            if not self._lp.solve():
                return None
            cuts = self._feedback.cuts(self._lp.x)
            if not (cuts.excess > tolerance_mw).any():
                return self._lp.x
            more_mw = np.clip(cuts.excess, 100 * TOLERANCE_MW, _ROUGH_MW) * (done >= _EXACT_ROUNDS)
            self._lp.add_rows(cuts.matrix, -math.inf, cuts.upper - more_mw)
        return None

    def _offer(self, x: Floats) -> None:
        self._restrict(np.rint(x), np.rint(x))
        if (x := self._settle()) is None:
            return
        lacking_mw = float(x[self._lacking][x[self._lacking] > TOLERANCE_MW].sum())
        found = Candidate(x, self._lp.objective, lacking_mw)
        if self.best is None or (bool(lacking_mw), found.cost) < (bool(self.best.lacking_mw), self.best.cost):
            self.best = found
            self._report()

    def _dive(self) -> None:
        lower, upper, whole = self._lower.copy(), self._upper.copy(), self._whole
        while True:
            x = self._lp.x
            part = x[whole] - np.floor(x[whole] + 1e-6)
            open_ = np.flatnonzero(part > 1e-6)
            if not len(open_):
                return self._offer(x)
            chosen = open_[part[open_] >= part[open_].max() - 0.1]
            lower[whole[chosen]] = np.ceil(x[whole[chosen]])
            self._restrict(lower, upper)
            if self._settle(20 * _ROUGH_MW) is None:
                return

    def _around(self, relaxed: Floats) -> tuple[Floats, Floats]:
        """Bounds that fix the groups on whose whole day the best plan and the relaxation agree."""
        lower, upper, on = self._lower.copy(), self._upper.copy(), self._model.fleet.on
        other = self.best.x if self.best else np.rint(relaxed)
        agreed = on[(np.abs(relaxed - other)[on] < 1e-6)]
        lower[agreed] = upper[agreed] = np.rint(other[agreed])
        return lower, upper

    def _branch(self, bounds: tuple[Floats, Floats], *, proves: bool) -> bool:
        """True if its answer failed on a sample or a line, so that another round could do better."""
        if self.best:
            cuts = self._feedback.cuts(self.best.x, _NEAR)
            self._lp.add_rows(cuts.matrix, -math.inf, cuts.upper)
        self._restrict(*bounds)
        highs, rows = highspy.Highs(), self._lp.row_count
        options = {
            "output_flag": False,
            "parallel": "off",
            "mip_rel_gap": self._gap * (1 if proves else 0.5),
            "mip_abs_gap": 0.0,
        }
        for name, value in (options | {"time_limit": max(self._monitor.seconds_left, 0.0)}).items():
            highs.setOptionValue(name, value)
        highs.passModel(self._lp.highs.getLp())
        whole = self._whole.astype(np.int32)
        highs.changeColsIntegrality(len(whole), whole, np.full(len(whole), highspy.HighsVarType.kInteger))
        if self.best:
            highs.setSolution(len(whole), whole, np.rint(self.best.x[whole]))

        def poll(event: highspy.HighsCallbackEvent) -> None:
            if proves and math.isfinite(event.data_out.mip_dual_bound):
                self.bound = max(self.bound, event.data_out.mip_dual_bound)
            event.interrupt(self._monitor.stopped or self.closed)

        highs.cbMipInterrupt.subscribe(poll)
        highs.run()
        if proves:
            self.bound = max(self.bound, highs.getInfo().mip_dual_bound)
        if highs.getSolution().value_valid:
            self._grant_grace()
            self._offer(np.array(highs.getSolution().col_value))
        self._monitor.check()
        return self._lp.row_count > rows
