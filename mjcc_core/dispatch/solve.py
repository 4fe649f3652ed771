"""From a study to a checked result."""

import math
import threading
from dataclasses import replace

from mjcc_core.chance.methods import DEFAULT_METHOD, METHODS, check_confidence, load_method
from mjcc_core.chance.programme import TOLERANCE
from mjcc_core.chance.solution import Options, Solution
from mjcc_core.dispatch.check import check_dispatch
from mjcc_core.dispatch.model import DispatchModel
from mjcc_core.dispatch.result import Result, require_result
from mjcc_core.dispatch.study import Study, require_study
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
    run, confidence = load_method(method), check_confidence(method, confidence)

    def result_of(solution: Solution) -> Result:
        result = Result(study, method, solution.status, 0.0, solution.lower_bound, records=solution.trace)
        result = replace(result, expectations=solution.expectations, confidence=confidence)
        if solution.x is None or solution.cost is None:
            return replace(result, seconds=monitor.seconds)
        dispatch = model.dispatch_of(solution.x)
        worst = check_dispatch(study, dispatch, at_mean=METHODS[method].at_mean)
        result = replace(result, dispatch=dispatch, violated=worst > TOLERANCE)
        assert result.cost is not None
        # A bisection may fill a dear cost segment before a cheap one, so the true cost can be lower.
        if result.cost > solution.cost and not math.isclose(
            result.cost, solution.cost, rel_tol=1e-6, abs_tol=1e-4
        ):
            raise SolverError(f"The dispatch failed its check: it costs {result.cost}, not {solution.cost}.")
        bound = None if solution.lower_bound is None else min(solution.lower_bound, result.cost)
        return replace(result, lower_bound=bound, seconds=monitor.seconds)

    def forward(event: Event) -> None:
        if on_event is not None:
            on_event(event if event.best is None else replace(event, best=result_of(event.best)))

    monitor = Monitor(forward, cancel, check_time_limit(time_limit))
    model = DispatchModel(study)
    point = model.point_of(start.dispatch) if start and start.dispatch else None
    options = Options(gap=gap, start=point, break_ties=break_ties, confidence=confidence)
    return result_of(run(model.programme, options, monitor))
