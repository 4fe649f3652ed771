"""Why a method gave no dispatch, in words, and what would give one."""

import threading
from collections.abc import Iterator
from dataclasses import replace

from mjcc.analysis.diagnosis.adn import adn_conflicts
from mjcc.analysis.diagnosis.combined import combined_fix
from mjcc.analysis.diagnosis.findings import Cause, Conflict, Diagnosis, Fix, needed_epsilons
from mjcc.analysis.diagnosis.fixes import single_fixes
from mjcc.analysis.diagnosis.requirements import Requirements
from mjcc.analysis.diagnosis.system import system_conflicts
from mjcc.analysis.diagnosis.trials import Trials
from mjcc.solving.notes import for_the_plan
from mjcc.solving.result import Result, require_result
from mjcc.solving.solve import solve
from mjcc_core.chance.methods import METHODS
from mjcc_core.chance.solution import Status
from mjcc_core.dispatch.study import Study
from mjcc_core.errors import InputError
from mjcc_core.progress import Event, Listener, Monitor

__all__ = ["Cause", "Conflict", "Diagnosis", "Fix", "diagnose"]

_SECONDS_FOR_A_PROOF = 20


def diagnose(
    result: Result, *, on_event: Listener | None = None, cancel: threading.Event | None = None
) -> Diagnosis:
    """Explain a result that has no dispatch.

    Parameters
    ----------
    result : Result
        One whose status is "infeasible" or "not_found".
    on_event : callable, optional
        Called with each step. `event.best` is the diagnosis so far: the headline, then the conflicts, then
        one fix after another.
    cancel : threading.Event, optional
        Set it to stop the work with an `MjccError`.

    Returns
    -------
    Diagnosis
        Its `headline`, its `conflicts` in words, and `fixes` that were each solved and checked.

    Examples
    --------
    >>> import mjcc
    >>> study = mjcc.build_study("ieee14", horizon="intraday", samples=10, test_samples=10)
    >>> diagnosis = mjcc.diagnose(mjcc.solve(study.with_risk(rho={"generator": 5000}), "robust"))
    >>> diagnosis.fixes[0].result.status
    'optimal'
    """
    require_result(result)
    if result.dispatch is not None:
        raise InputError("this result has a dispatch, so there is nothing to diagnose")
    monitor, study, method = Monitor(on_event, cancel), result.study, result.method
    monitor.report(Event("Checking whether any dispatch exists"))
    best = _best_attempt(result, monitor)
    feasible = True if best.dispatch else False if best.status is Status.INFEASIBLE else None
    diagnosis = Diagnosis(_headline(result, feasible), feasible)
    if feasible:
        again = "Solve again with" if best.method == method else "Switch to"
        diagnosis = replace(diagnosis, fixes=(Fix(f"{again} the {best.method} method", (), best),))
        if result.status is Status.NOT_FOUND:
            return diagnosis
    monitor.report(Event("Looking for the conflict", best=diagnosis))

    diagnosis = replace(diagnosis, conflicts=_conflicts(study, method, monitor))
    monitor.report(Event("Looking for fixes", best=diagnosis))

    for fix in _fixes(diagnosis, result, monitor):
        diagnosis = replace(diagnosis, fixes=(*diagnosis.fixes, _with_method(fix, method, monitor)))
        monitor.report(Event("Looking for more fixes", best=diagnosis))
    return diagnosis


def _conflicts(study: Study, method: str, monitor: Monitor) -> tuple[Conflict, ...]:
    """Those within ADNs and, once each of those has the ε that it needs, those of the system."""
    within = tuple(adn_conflicts(Requirements(study, method, monitor)))
    if not all(conflict.needed_epsilon for conflict in within):
        return within
    eased = {name: {"epsilon": value} for name, value in needed_epsilons(within).items()}
    return (*within, *system_conflicts(Requirements(study.with_risk(resources=eased), method, monitor)))


def _fixes(diagnosis: Diagnosis, result: Result, monitor: Monitor) -> Iterator[Fix]:
    study, method = result.study, result.method
    # The bisections solve the same problem as `certified`, but slowly, and may miss a dispatch that exists.
    trials = Trials(study, "certified" if METHODS[method].bisects else method, monitor, result.confidence)
    found = bool(diagnosis.fixes)
    for fix in single_fixes(trials, diagnosis.conflicts):
        found = True
        yield fix
    if not found:
        yield from combined_fix(trials, diagnosis.conflicts, lambda eased: _conflicts(eased, method, monitor))


def _best_attempt(result: Result, monitor: Monitor) -> Result:
    """The last word on the chance-constrained problem."""
    if not METHODS[result.method].substitute and result.status is Status.INFEASIBLE:
        return result
    best = solve(result.study, "certified", cancel=monitor.cancel)
    if best.status is Status.NOT_FOUND:
        best = solve(result.study, "exact", gap=0.01, time_limit=_SECONDS_FOR_A_PROOF, cancel=monitor.cancel)
    monitor.check()
    return best


def _with_method(fix: Fix, method: str, monitor: Monitor) -> Fix:
    if fix.result.method == method:
        return fix
    monitor.report(Event(f"Checking the fix with {method}"))
    own = solve(fix.result.study, method, cancel=monitor.cancel)
    monitor.check()
    if own.dispatch is None:
        return replace(fix, text=f"{fix.text}, and switch to the {fix.result.method} method")
    return replace(fix, result=own)


def _headline(result: Result, feasible: bool | None) -> str:
    plan = for_the_plan(result.study)
    if result.status is Status.NOT_FOUND:
        ending = {
            True: "but that proves nothing: one exists",
            False: f"and none exists: these settings are proven infeasible{plan}",
            None: "and there is no proof either way. Below is what stood in the way of the closest attempt",
        }
        return f"The search found no dispatch, {ending[feasible]}."
    if not METHODS[result.method].substitute:
        return f"No dispatch can meet these settings: that is proven{plan}."
    ending = {
        True: "The chance-constrained problem itself has a dispatch",
        False: f"The chance-constrained problem itself is infeasible too{plan}",
        None: "Whether the chance-constrained problem itself has a dispatch is not known",
    }
    return f"{METHODS[result.method].substitute}, and no dispatch does that. {ending[feasible]}."
