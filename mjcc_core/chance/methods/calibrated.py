"""ε as the risk on unseen samples: margins from the given samples alone, in a few solves of one LP."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np

from mjcc_core.chance.calibration.expectation import FEWEST_SAMPLES, Expectation
from mjcc_core.chance.calibration.levels import Levels
from mjcc_core.chance.methods import certified
from mjcc_core.chance.programme import Programme
from mjcc_core.chance.rows import Point, Rows
from mjcc_core.chance.solution import Options, Solution, Status, Unbounded
from mjcc_core.errors import Cancelled
from mjcc_core.progress import Event, Monitor

_FREE_ROUNDS = 2
"""After these, margins only widen, so that the rounds cannot go in circles."""
_ROUNDS = 7
_CUT_ROUNDS = (4, 40)
"""In a free round, and in a later one."""
_SHORT = 1.2
"""A risk beyond this factor of its aim is reported as a miss."""
_ANY_SOLUTION = Options(gap=0.99, break_ties=False)


def solve(programme: Programme, options: Options, monitor: Monitor) -> Solution:
    if any(c.samples < FEWEST_SAMPLES for c in programme.constraints):
        found = certified.solve(programme, options, monitor)
        unknown = tuple(Expectation(c.name, c.epsilon, c.samples) for c in programme.constraints)
        return replace(found, trace=(), expectations=unknown if found.x is not None else ())
    search = _Search(Levels(Rows(programme), monitor, options.confidence), monitor)
    with suppress(Cancelled):
        search.run()
    if (point := search.best) is None:
        return Solution(search.failure, trace=tuple(search.trace))
    expectations = tuple(_expectations(search.levels, point))
    return Solution(
        Status.FEASIBLE, point.x, programme.cost_of(point.x), None, tuple(search.trace), expectations
    )


class _Search:
    """`best` is the latest point that also meets ε on the samples."""

    def __init__(self, levels: Levels, monitor: Monitor) -> None:
        self.levels, self._model, self._rows, self._monitor = levels, levels.model, levels.rows, monitor
        self.best: Point | None = None
        self.failure = Status.NOT_FOUND
        self.trace: list[dict[str, Any]] = []

    def run(self) -> None:
        try:
            calibrated = self._calibrate()
        except Unbounded:
            calibrated = False
        if calibrated and (self.best is self._model.point or self._meets_samples(self._model.point)):
            return
        # The samples that these margins fail most cannot all be given up. `certified` knows which can.
        self._monitor.report(Event("Choosing the samples to give up"))
        quiet = Monitor(None, self._monitor.cancel, self._monitor.seconds_left)
        found = certified.solve(self._rows.programme, _ANY_SOLUTION, quiet)
        if found.x is None:
            self.failure = found.status
            return
        point = self._rows.at(found.x)
        self.best = self.best or point
        if calibrated:
            self._meets_samples(point)

    def _calibrate(self) -> bool:
        for done in range(_ROUNDS):
            if not self._model.optimise(rounds=_CUT_ROUNDS[done >= _FREE_ROUNDS]):
                return False
            if done >= _FREE_ROUNDS and self._model.share_shortages() and not self._model.optimise():
                return False
            if (
                not self._record("Calibrating the margins", may_narrow=done < _FREE_ROUNDS)
                and done >= _FREE_ROUNDS
            ):
                break
        return True

    def _meets_samples(self, guide: Point) -> bool:
        """Give up the samples that `guide` violates most, and keep all others."""
        self._model.keep_all_but(guide.worst_samples())
        if not self._model.optimise():
            return False
        self._record("Meeting ε on the samples", may_narrow=False)
        return self.best is self._model.point

    def _record(self, stage: str, *, may_narrow: bool) -> bool:
        """True if a margin had to be widened."""
        point, constraints = self._model.point, self._rows.constraints
        if point.is_feasible():
            self.best = point
        risks, widened = self.levels.correct(may_narrow=may_narrow)
        record = {
            "iteration": len(self.trace) + 1,
            "stage": stage,
            "cost": self._rows.programme.cost_of(point.x),
        }
        record |= {f"expected[{c.name}]": 1 - float(risk) for c, risk in zip(constraints, risks, strict=True)}
        self.trace.append(record | {"seconds": self._monitor.seconds})
        self._monitor.report(Event(stage, record=self.trace[-1]))
        return widened


def _expectations(levels: Levels, point: Point) -> Iterator[Expectation]:
    for c, constraint in enumerate(levels.rows.constraints):
        aim, labels, exposure = levels.aims[c], constraint.labels, levels.exposure(point, c, with_rho=False)
        risk = exposure.risk(slice(None), aim)
        whole = Expectation(constraint.name, constraint.epsilon, constraint.samples, 1 - risk)
        if risk > max(_SHORT * aim, constraint.epsilon):
            limits = dict.fromkeys(labels.limit)
            worst = max(limits, key=lambda limit: exposure.risk(labels.limit == limit, aim), default="")
            yield replace(whole, short=True, limit=worst)
        else:
            yield whole
        for name in np.setdiff1d(constraint.resources, [constraint.name]).tolist():
            yield replace(whole, name=name, expected=1 - exposure.risk(labels.resource == name, aim))
