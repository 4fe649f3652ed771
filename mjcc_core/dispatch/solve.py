"""From a study to a checked result."""

import math
import threading
from copy import copy
from dataclasses import replace

from mjcc_core.chance.methods import DEFAULT_METHOD, METHODS, check_confidence, check_method, solve_programme
from mjcc_core.chance.programme import TOLERANCE
from mjcc_core.chance.solution import Options, Solution, Status
from mjcc_core.dispatch.check import check_dispatch
from mjcc_core.dispatch.model import DispatchModel
from mjcc_core.dispatch.resources.lines import Watch
from mjcc_core.dispatch.result import Result, require_result
from mjcc_core.dispatch.study import Study, require_study
from mjcc_core.dispatch.watching import rows_to_add
from mjcc_core.errors import SolverError
from mjcc_core.progress import Event, Listener, Monitor, check_time_limit


def solve(
    study: Study,
    method: str = DEFAULT_METHOD,
    *,
    gap: float | None = None,
    time_limit: float | None = None,
    start: Result | None = None,
    confidence: float | None = None,
    break_ties: bool = True,
    on_event: Listener | None = None,
    cancel: threading.Event | None = None,
) -> Result:
    """Solve a study. Every dispatch that comes back has passed the independent check.

    Parameters
    ----------
    study : Study
    method : str
        "certified", "calibrated", "exact", "alsox-multi", "alsox", "cvar", "cvar-w1", "robust" or "mean".
    gap : float, optional
        The relative gap at which `certified` and `exact` stop.
    time_limit : float, optional
        Seconds, after which the best dispatch so far is returned.
    start : Result, optional
        The result of a neighbouring study. `certified` and `exact` begin from it, and never cost more if
        its dispatch is feasible here too.
    confidence : float, optional
        For `calibrated`: how sure it must be that each risk is at most its ε. By default it is on average.
    break_ties : bool, default True
        Of the equally cheap dispatches, return the one with the most room to its limits. Turn it off to save
        time where only the cost or the status matters.
    on_event : callable, optional
        Called with every iteration (`event.record`) and every better result on the way (`event.best`).
    cancel : threading.Event, optional
        Once it is set, the best dispatch so far is returned.

    Returns
    -------
    Result
        Finding no dispatch is a result too, and its status says whether that is proven.

    Examples
    --------
    >>> import mjcc
    >>> study = mjcc.build_study("ieee14", horizon="intraday", samples=10, test_samples=10)
    >>> result = mjcc.solve(study.with_risk(epsilon=0.1))
    >>> result.lower_bound <= result.cost < mjcc.solve(study, "robust").cost
    True
    """
    require_study(study)
    if start is not None:
        require_result(start, "start")
    confidence = check_confidence(check_method(method), confidence)
    options = Options(gap=gap, break_ties=break_ties, confidence=confidence)
    rounds = _Rounds(study, method, options, Monitor(on_event, cancel, check_time_limit(time_limit)))
    traits = METHODS[method]
    if study.security.line_outages and not (traits.substitute or traits.calibrates):
        # One LP a round finds most outages that matter, so that the search seldom has to begin again.
        rounds.monitor.report(Event("Finding the outages that matter"))
        rounds.scout()
    return rounds.run(start)


class _Rounds:
    """Solves with more and more of the rows that are left out at first, until no other row matters.

    `best` is the cheapest answer so far that needs none of them, for a search that is stopped.
    """

    def __init__(self, study: Study, method: str, options: Options, monitor: Monitor) -> None:
        self.study, self.method, self.options, self.monitor = study, method, options, monitor
        self.watched: frozenset[Watch] = frozenset()
        self.best: Result | None = None

    def scout(self) -> None:
        quiet = Monitor(None, self.monitor.cancel, self.monitor.seconds_left)
        found = _Rounds(self.study, "robust", Options(break_ties=False), quiet).run(None)
        self.watched = found.watched
        if found.dispatch is not None and METHODS[self.method].proves:
            self.best = replace(found, method=self.method, status=Status.FEASIBLE)

    def run(self, start: Result | None) -> Result:
        while True:
            self._model = model = DispatchModel(self.study, self.watched)
            point = model.point_of(start.dispatch) if start and start.dispatch else None
            inner = copy(self.monitor)
            inner.on_event = self._forward
            solution = solve_programme(
                model.programme, self.method, replace(self.options, start=point), inner
            )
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
        if solution.x is None or not (self.study.security.line_outages or self.study.hold_angle_limits):
            return set()
        return rows_to_add(
            self.study, self._model.dispatch_of(solution.x), METHODS[self.method], self.watched
        )

    def _forward(self, event: Event) -> None:
        """An answer on the way is passed on only if it holds for the study, and beats those before."""
        best = None
        if (
            event.best is not None
            and (self.monitor.on_event or self.watched)
            and not self._missing(event.best)
        ):
            found = self._result_of(event.best)
            if self.best is None or not self.watched or event.best.cost <= self.best.cost + TOLERANCE:
                best, self.best = found, replace(found, status=Status.FEASIBLE)
        self.monitor.report(replace(event, best=best))

    def _result_of(self, solution: Solution) -> Result:
        study, method = self.study, self.method
        result = Result(study, method, solution.status, 0.0, solution.lower_bound, records=solution.trace)
        result = replace(
            result,
            expectations=solution.expectations,
            confidence=self.options.confidence,
            watched=self.watched,
        )
        if solution.x is None or solution.cost is None:
            return replace(result, seconds=self.monitor.seconds)
        dispatch = self._model.dispatch_of(solution.x)
        worst = check_dispatch(study, dispatch, at_mean=METHODS[method].at_mean)
        result = replace(result, dispatch=dispatch, violated=worst > TOLERANCE)
        assert result.cost is not None
        # A bisection may fill a dear cost segment before a cheap one, so the true cost can be lower.
        if result.cost > solution.cost and not math.isclose(
            result.cost, solution.cost, rel_tol=1e-6, abs_tol=1e-4
        ):
            raise SolverError(f"The dispatch failed its check: it costs {result.cost}, not {solution.cost}.")
        bound = None if solution.lower_bound is None else min(solution.lower_bound, result.cost)
        return replace(result, lower_bound=bound, seconds=self.monitor.seconds)
