"""How far a setting can be pushed before a method finds no dispatch, by search."""

import math
import threading
from bisect import bisect_left
from collections.abc import Callable, Sequence
from dataclasses import dataclass

from mjcc.solving.result import Result
from mjcc.solving.solve import solve
from mjcc_core.chance.methods import METHODS, check_method
from mjcc_core.chance.solution import Status
from mjcc_core.dispatch.kinds import KINDS
from mjcc_core.dispatch.study import Study, require_study
from mjcc_core.errors import SolverError
from mjcc_core.progress import Event, Listener, Monitor

PRECISION = 0.02
"""The search stops when the two ends of its bracket are this close, as a share of the larger."""

SMALLEST_RHO = 1e-5
LARGEST_RHO = 1e6


@dataclass(frozen=True)
class RhoLimit:
    """`feasible` is the largest ρ that gave a dispatch, and None if 0 gave none. `failed` is the smallest
    that gave none, and infinite if all did. `proven` tells "infeasible" at `failed` from "not found"."""

    method: str
    feasible: float | None
    failed: float
    proven: bool


class StopAtFirst(threading.Event):
    """Set once a solve has a dispatch, or whenever the work around it is stopped. If `hasty`, also once
    `certified` has got past its heuristics without one, as what follows can take minutes."""

    def __init__(self, monitor: Monitor, *, hasty: bool = False) -> None:
        super().__init__()
        self._monitor, self._hasty = monitor, hasty

    def is_set(self) -> bool:
        return super().is_set() or self._monitor.stopped

    def hear(self, event: Event) -> None:
        has_dispatch = event.best is not None and event.best.cost is not None
        if has_dispatch or (self._hasty and event.searching):
            self.set()


def probe(study: Study, method: str, monitor: Monitor, *, hasty: bool = False) -> Result:
    """Solve only as far as the first checked dispatch, which need not be a cheap one."""
    stop = StopAtFirst(monitor, hasty=hasty and not METHODS[check_method(method)].exhaustive)
    try:
        result = solve(study, method, on_event=stop.hear, cancel=stop)
    except SolverError:
        # A search leads to the very edge of feasibility, where HiGHS may be unable to decide.
        result = Result(study, method, Status.NOT_FOUND, 0.0)
    monitor.check()
    return result


def narrow(
    works: Callable[[float], bool], good: float, bad: float, precision: float = PRECISION
) -> tuple[float, float]:
    """Bisect between a value that works and one that does not, trying only numbers of three digits."""
    while abs(good - bad) > precision * max(good, bad) and max(good, bad) > SMALLEST_RHO:
        middle = float(f"{math.sqrt(good * bad) or max(good, bad) / 4:.3g}")
        good, bad = (middle, bad) if works(middle) else (good, middle)
    return good, bad


def smallest_count(works: Callable[[int], bool], least: int, most: int) -> int | None:
    """The smallest count in that range that works, or None. Most answers are near `least`."""
    bad, step = least - 1, 1
    while bad < most:
        good = min(bad + step, most)
        if works(good):
            return bad + 1 + bisect_left(range(bad + 1, good), True, key=works)
        bad, step = good, 2 * step
    return None


def largest_rho(
    study: Study,
    method: str,
    kinds: Sequence[str] = KINDS,
    *,
    on_event: Listener | None = None,
    cancel: threading.Event | None = None,
) -> RhoLimit:
    """The largest ρ, common to those kinds of resource, at which the method gives a dispatch, within 2 %.

    As on the curves over ρ, a resource with a ρ of its own keeps it.

    Parameters
    ----------
    study : Study
    method : str
        The name of a method.
    kinds : sequence of str
        Any of "generator", "adn" and "line".
    on_event : callable, optional
        Called with each value that is tried.
    cancel : threading.Event, optional
        Set it to stop the search with an `MjccError`.

    Returns
    -------
    RhoLimit
        `feasible` is the largest ρ that gave a dispatch, and `failed` the smallest that gave none.
        `proven` says whether that one is proven infeasible.

    Examples
    --------
    >>> import mjcc
    >>> study = mjcc.build_study("ieee14", horizon="intraday", samples=10, test_samples=10)
    >>> limit = mjcc.largest_rho(study, "robust", ["generator"])
    >>> limit.feasible < limit.failed
    True
    """
    require_study(study)
    monitor, kinds = Monitor(on_event, cancel), [kinds] if isinstance(kinds, str) else kinds
    statuses: dict[float, Status] = {}

    def works(rho: float) -> bool:
        monitor.report(Event(f"Trying {method} at ρ = {rho:g}"))
        result = probe(study.with_risk(rho=dict.fromkeys(kinds, rho)), method, monitor)
        statuses[rho] = result.status
        return result.dispatch is not None

    if not works(0.0):
        return RhoLimit(method, None, 0.0, statuses[0.0] is Status.INFEASIBLE)
    good, bad = 0.0, 0.1
    while works(bad):
        if bad >= LARGEST_RHO:
            return RhoLimit(method, bad, math.inf, False)
        good, bad = bad, bad * 10
    good, bad = narrow(works, good, bad)
    return RhoLimit(method, good, bad, statuses[bad] is Status.INFEASIBLE)
