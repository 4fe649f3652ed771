"""The search for ρ: cross-validate, raise ρ to what the held-out days needed, and check again."""

import math
import threading
from collections.abc import Collection
from dataclasses import replace
from functools import partial
from numbers import Integral, Real

from mjcc.analysis.feasible_range import narrow
from mjcc.analysis.quick_gap import gap_for
from mjcc.analysis.tuning.held_out import HeldOut, cross_validate, parts_by_radius, tunable, wanted_rho
from mjcc.analysis.tuning.outcome import Tuning, verdicts
from mjcc.solving.result import Result
from mjcc.solving.solve import solve
from mjcc_core.chance.solution import Status
from mjcc_core.dispatch.kinds import ADN_RESERVE, KINDS, check_kind
from mjcc_core.dispatch.study import Study, require_study
from mjcc_core.errors import InputError, MjccError
from mjcc_core.progress import Event, Listener, Monitor

_ROUNDS = 4
_PRECISION = 0.05
_FOLD_GAP = 0.005
_ANY_DISPATCH_GAP = 0.5

Rho = dict[str, float]


class NothingToTune(MjccError):
    """The study has no dispatch even at ρ = 0."""


def tune(
    study: Study,
    *,
    system: float | None = None,
    kinds: Collection[str] = KINDS,
    folds: int = 5,
    on_event: Listener | None = None,
    cancel: threading.Event | None = None,
) -> Tuning:
    """Choose ρ for each kind of resource, so that each resource or group holds on 1 − ε of unseen days.

    The choice rests on the sample days alone, and is for the `certified` method. Unseen days only
    measure the outcome. A study with no dispatch at ρ = 0 raises `MjccError`.

    Parameters
    ----------
    study : Study
        It needs at least three samples.
    system : float, optional
        Also aim for this share of days on which nothing at all fails.
    kinds : collection of str, default ("generator", "adn", "line")
        The kinds whose ρ is chosen. The others keep theirs, as does any resource with a ρ of its own.
        ADNs get two: "adn" for their bounds, and "adn_reserve" for their reserve rows.
    folds : int, default 5
        The parts into which cross-validation splits the samples.
    on_event : callable, optional
        Called with an event before each solve.
    cancel : threading.Event, optional
        Once it is set, tuning stops with an `MjccError`.

    Returns
    -------
    Tuning
        `study` and `rho` hold the choice, `result` and `untuned` the solves with and without it, and
        `extra_cost` their difference in $. `met`, `headline`, `notes` and `table` say what was reached.

    Examples
    --------
    >>> import mjcc
    >>> study = mjcc.build_study("ieee14", horizon="intraday", samples=10, test_samples=10)
    >>> tuning = mjcc.tune(study, kinds=["generator"], folds=2)
    >>> tuning.rho["generator"] > 0
    True
    >>> tuning.met  # Ten days cannot show 95 %.
    False
    """
    kinds = [kinds] if isinstance(kinds, str) else kinds
    _check(study, system, kinds, folds)
    members = tunable(study, kinds)
    search = _Search(study, min(folds, len(study.samples)), Monitor(on_event, cancel))
    rho = dict.fromkeys(parts_by_radius(study, members), 0.0)
    untuned = search.solve(study.with_risk(rho=rho), "Solving without a margin")
    if untuned.dispatch is None:
        found = "has no dispatch" if untuned.status is Status.INFEASIBLE else "gave no dispatch in the search"
        raise NothingToTune(f"The study {found} even at ρ = 0, and a margin only makes it harder.")

    before = after = search.cross_validate(rho)
    for _ in range(_ROUNDS):
        wanted = wanted_rho(study, members, after, system)
        raised = {kind: _rounded_up(wanted[kind]) for kind in rho if wanted[kind] > rho[kind]}
        raised = {kind: value for kind, value in raised.items() if kind not in search.capped}
        reached = search.furthest(rho, raised) if raised else rho
        if reached == rho:
            break
        rho, after = reached, search.cross_validate(reached)
    tuned = untuned
    if any(rho.values()):
        tuned = search.solve(study.with_risk(rho=rho), "Solving with the chosen margins")
    capped = {"adn" if kind == ADN_RESERVE else kind for kind in search.capped}
    judged = verdicts(tuned, untuned, members, after, before, capped, system)
    return Tuning(tuned, untuned, judged, search.solves)


class _Search:
    """`capped` holds the kinds whose ρ stopped short of what was wanted, for lack of a dispatch."""

    def __init__(self, study: Study, folds: int, monitor: Monitor) -> None:
        self.study, self.folds, self.monitor = replace(study, test_samples=None), folds, monitor
        self.capped: set[str] = set()
        self.solves = 0
        self._rounds = 0
        self._tried: dict[tuple[tuple[str, float], ...], bool] = {}

    def solve(self, study: Study, stage: str, gap: float | None = None) -> Result:
        # The number of solves is not known ahead; about six per fold is usual.
        self.monitor.report(Event(stage, 1 - math.exp(-self.solves / (3 * self.folds))))
        self.monitor.check()
        result = solve(study, gap=gap, cancel=self.monitor.cancel)
        self.monitor.check()
        self.solves += 1
        return result

    def cross_validate(self, rho: Rho) -> HeldOut:
        self._rounds += 1
        stage = f"Testing on days left out, round {self._rounds}"
        solve_fold = partial(self.solve, stage=stage, gap=gap_for(self.study, _FOLD_GAP))
        return cross_validate(self.study.with_risk(rho=rho), self.folds, solve_fold)

    def furthest(self, rho: Rho, raised: Rho) -> Rho:
        """From `rho`, which has a dispatch, as far towards `raised` as leaves one.

        ADNs' bounds come last: they can bear the least, and must not use up the room that the others need.
        """
        if self._has_dispatch(rho | raised):
            return rho | raised
        for kind in (kind for kind in ("generator", "line", ADN_RESERVE, "adn") if kind in raised):
            rho = rho | {kind: self._furthest_for(kind, rho, raised[kind])}
        return rho

    def _furthest_for(self, kind: str, rho: Rho, wanted: float) -> float:
        def works(value: float) -> bool:
            return self._has_dispatch(rho | {kind: value})

        if works(wanted):
            return wanted
        self.capped.add(kind)
        return narrow(works, rho[kind], wanted, _PRECISION)[0]

    def _has_dispatch(self, rho: Rho) -> bool:
        key = tuple(sorted(rho.items()))
        if key not in self._tried:
            stage = "Checking that a dispatch is left"
            result = self.solve(self.study.with_risk(rho=rho), stage, _ANY_DISPATCH_GAP)
            self._tried[key] = result.dispatch is not None
        return self._tried[key]


def _rounded_up(rho: float) -> float:
    """To three digits, with 1 % to spare, since a dispatch that is made again shifts a little."""
    return float(f"{1.01 * rho:.3g}")


def _check(study: Study, system: float | None, kinds: Collection[str], folds: int) -> None:
    require_study(study)
    for kind in kinds:
        check_kind(kind)
    if system is not None and not (isinstance(system, Real) and 0 < system < 1):
        fix = "For 90 %, write 0.9"
        raise InputError(f"the system's target must be above 0 and below 1, not {system!r}", fix=fix)
    if not isinstance(folds, Integral) or folds < 2:
        raise InputError(f"cross-validation needs a whole number of at least 2 folds, not {folds!r}")
    if not study.renewables and not study.adns:
        fix = "Add a renewable or an ADN"
        raise InputError("nothing is uncertain in this study, so ρ has no effect", fix=fix)
    if (days := len(study.samples)) < 3:
        raise InputError(f"cross-validation needs at least 3 samples, not {days}", fix="Add samples")
    if not tunable(study, kinds):
        fix = "Choose a kind that has resources without a ρ of their own"
        raise InputError("no resource is left to tune", fix=fix)
