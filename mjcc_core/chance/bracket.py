"""The best solution and the best proven bound so far, and the story of how they closed."""

import math
from typing import Any

from mjcc_core.arrays import Floats
from mjcc_core.chance.rows import Dropped, Point, Rows
from mjcc_core.chance.solution import Solution, Status, relative_gap
from mjcc_core.progress import Event, Monitor

_GAP, _NOISE = 1e-6, 1e-9


class Bracket:
    """lower_bound ≤ optimum ≤ cost. An infinite lower bound proves the programme infeasible."""

    def __init__(self, rows: Rows, monitor: Monitor, gap: float | None) -> None:
        self.rows, self.monitor, self.gap = rows, monitor, _GAP if gap is None else max(gap, _NOISE)
        self.noise = min(self.gap, 1e-7) * rows.programme.least_price
        """Near a cost of 0, a bound this close is as good as the cost."""
        self.x: Floats | None = None
        self.dropped: Dropped = rows.nothing_dropped()
        self.cost, self.lower_bound = math.inf, -math.inf
        self.stage, self.searching = "", False
        self.enough = 0.0
        """A difference between cost and bound that is not worth more search, though it proves no optimum."""
        self._trace: list[dict[str, Any]] = []

    @property
    def closed(self) -> bool:
        return self.within(self.gap) or (self.x is None and self.lower_bound == math.inf)

    @property
    def done(self) -> bool:
        return self.closed or self.cost - self.lower_bound <= self.enough

    @property
    def cutoff(self) -> float:
        """Only a cost below this counts as better."""
        return self.cost - _NOISE * max(abs(self.cost), 1) if self.x is not None else math.inf

    def within(self, gap: float) -> bool:
        return self.x is not None and self.cost - self.lower_bound <= max(gap * abs(self.cost), self.noise)

    def offer(self, point: Point, dropped: Dropped | None = None) -> bool:
        """Take a point if it is cheaper and feasible. Without `dropped`, it drops the samples it violates."""
        cost = self.rows.programme.cost_of(point.x)
        if cost >= self.cutoff or not point.is_feasible():
            return False
        self.x, self.cost, self.dropped = point.x, cost, dropped or point.violated()
        self._record(better=True)
        return True

    def prove(self, lower_bound: float) -> None:
        lower_bound = min(lower_bound, self.cost)
        if lower_bound > self.lower_bound:
            self.lower_bound = lower_bound
            if lower_bound < math.inf:
                self._record(better=False)

    def solution(self) -> Solution:
        trace = tuple(self._trace)
        bound = self._bound()
        if self.x is None:
            return Solution(Status.INFEASIBLE if self.closed else Status.NOT_FOUND, None, None, bound, trace)
        return Solution(Status.OPTIMAL if self.closed else Status.FEASIBLE, self.x, self.cost, bound, trace)

    def _bound(self) -> float | None:
        if not math.isfinite(self.lower_bound):
            return None
        return self.cost if self.cost - self.lower_bound <= self.noise else self.lower_bound

    def _record(self, *, better: bool) -> None:
        cost = self.cost if self.x is not None else None
        bound = self._bound()
        figures = {"cost": cost, "lower_bound": bound, "gap": relative_gap(cost, bound)}
        record = {
            "iteration": len(self._trace) + 1,
            "stage": self.stage,
            **{name: math.nan if value is None else value for name, value in figures.items()},
            "seconds": self.monitor.seconds,
        }
        self._trace.append(record)
        best = self.solution() if better else None
        self.monitor.report(Event(self.stage, record=record, best=best, searching=self.searching))
