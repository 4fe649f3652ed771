"""From a study to a checked result."""

import threading

from mjcc.solving.result import Result, require_result
from mjcc_core.chance.methods import DEFAULT_METHOD, check_confidence, check_method
from mjcc_core.chance.solution import Options
from mjcc_core.dispatch.rounds import Rounds
from mjcc_core.dispatch.study import Study, require_study
from mjcc_core.progress import Listener, Monitor, check_time_limit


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
    monitor = Monitor(on_event, cancel, check_time_limit(time_limit))
    return Rounds(Result, study, method, options, monitor).solve(start.dispatch if start else None)
