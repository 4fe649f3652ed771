"""From a study to a checked dispatch."""

from collections.abc import Mapping
from contextlib import suppress
from copy import copy
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Generic, TypeVar

import numpy as np

from mjcc_core.arrays import Bools
from mjcc_core.chance.calibration.expectation import Expectation
from mjcc_core.chance.methods import METHODS, solve_programme
from mjcc_core.chance.solution import Options, Solution, Status, relative_gap
from mjcc_core.dispatch.check import check_dispatch
from mjcc_core.dispatch.model import DispatchModel
from mjcc_core.dispatch.resources.lines import Watch
from mjcc_core.dispatch.schedule import Costs, Dispatch, costs
from mjcc_core.dispatch.study import Study
from mjcc_core.dispatch.watching import leaves_rows_out, rows_to_add
from mjcc_core.errors import SolverError
from mjcc_core.progress import Event, Monitor


@dataclass(frozen=True, eq=False, repr=False)
class Answer:
    """What a method found for a study. `violated` has the axes (sample, resource), and `watched` are the
    rows for outages and angle limits that the model needed."""

    study: Study
    method: str
    status: Status
    seconds: float
    lower_bound: float | None = None
    dispatch: Dispatch | None = None
    violated: Bools | None = None
    records: tuple[Mapping[str, Any], ...] = ()
    expectations: tuple[Expectation, ...] = ()
    confidence: float | None = None
    watched: frozenset[Watch] = frozenset()
    wild: bool = False

    @cached_property
    def costs(self) -> Costs | None:
        return None if self.dispatch is None else costs(self.study, self.dispatch)

    @property
    def cost(self) -> float | None:
        return None if self.costs is None else self.costs.total

    @property
    def gap(self) -> float | None:
        """The most by which the cost can exceed the optimum, as a share of the cost."""
        return relative_gap(self.cost, self.lower_bound)


A = TypeVar("A", bound=Answer)


class _Incomplete(Exception):
    """Ends a round at its first answer that breaks a row which was left out, rather than improving on it."""


class Rounds(Generic[A]):
    """Solves with more and more of the rows that are left out at first, until no other row matters.

    Answers are of the class `kind`. `best` is the cheapest so far that needs no further row, for a search
    that is stopped.
    """

    def __init__(self, kind: type[A], study: Study, method: str, options: Options, monitor: Monitor) -> None:
        self.study, self.method, self.options, self.monitor = study, method, options, monitor
        self.kind, self.watched = kind, frozenset[Watch]()
        self.best: A | None = None

    def solve(self, start: Dispatch | None = None) -> A:
        inner = copy(self.monitor)
        inner.on_event = self._forward
        while True:
            self._model = model = DispatchModel(self.study, self.watched)
            start = self.best.dispatch if self.best else start
            options = replace(self.options, start=model.point_of(start) if start else None)
            with suppress(_Incomplete):
                solution = solve_programme(model.programme, self.method, options, inner)
                if not (missing := self._missing(solution)) or self.monitor.stopped:
                    break
                self.watched |= missing
        result = self._result_of(
            Solution(Status.NOT_FOUND, lower_bound=solution.lower_bound) if missing else solution
        )
        if result.status is Status.NOT_FOUND and self.best is not None and self.best.cost is not None:
            bound = None if result.lower_bound is None else min(result.lower_bound, self.best.cost)
            return replace(self.best, lower_bound=bound, seconds=result.seconds, records=solution.trace)
        return result

    def _missing(self, solution: Solution) -> set[Watch]:
        if solution.x is None or not leaves_rows_out(self.study):
            return set()
        dispatch = self._model.dispatch_of(solution.x)
        return rows_to_add(self.study, dispatch, METHODS[self.method], self.watched)

    def _forward(self, event: Event) -> None:
        """An answer on the way is passed on only if it holds for the study, and beats those before."""
        best, missing = None, event.best and self._missing(event.best)
        if missing and not self.monitor.stopped:
            self.watched |= missing
            raise _Incomplete
        if event.best and (self.monitor.on_event or leaves_rows_out(self.study)) and not missing:
            found = self._result_of(event.best)
            before = self.best.cost if self.best and self.watched else None
            if before is None or event.best.cost <= before + 1e-10 * abs(before):
                best, self.best = found, replace(found, status=Status.FEASIBLE)
        self.monitor.report(replace(event, best=best))

    def _result_of(self, solution: Solution) -> A:
        study, method = self.study, self.method
        result = self.kind(study, method, solution.status, 0.0, solution.lower_bound, records=solution.trace)
        result = replace(result, expectations=solution.expectations, confidence=self.options.confidence)
        result = replace(result, watched=self.watched, wild=solution.wild)
        if solution.x is None or solution.cost is None:
            return replace(result, seconds=self.monitor.seconds)
        dispatch = self._model.dispatch_of(solution.x)
        worst = check_dispatch(study, dispatch, at_mean=METHODS[method].at_mean)
        result = replace(result, dispatch=dispatch, violated=worst > study.tolerance_mw)
        assert result.cost is not None
        # A bisection may fill a dear cost segment before a cheap one, so the true cost can be lower.
        slack = 1e-4 * max(study.unit_mw * np.abs(self._model.programme.cost).max(initial=0) / 1e3, 1)
        if result.cost - solution.cost > max(1e-6 * abs(solution.cost), slack):
            raise SolverError(f"The dispatch failed its check: it costs {result.cost}, not {solution.cost}.")
        return replace(result, lower_bound=solution.bound_beside(result.cost), seconds=self.monitor.seconds)
