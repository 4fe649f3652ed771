"""The smallest change that gives a dispatch: to ε, to ρ, to security, to the system, or to several."""

import math
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from functools import partial
from itertools import pairwise
from typing import Any, cast

from mjcc.analysis.changes import (
    Change,
    LineRating,
    Ramp,
    RenewableCapacity,
    Replan,
    ScaleLoad,
    SetRisk,
    SetSecurity,
    Situation,
    apply_changes,
    rating_of,
)
from mjcc.analysis.diagnosis.findings import Cause, Conflict, Fix, needed_epsilons
from mjcc.analysis.diagnosis.requirements import epsilon_for
from mjcc.analysis.feasible_range import PRECISION, narrow, probe, smallest_count
from mjcc.analysis.planning import can_be_planned
from mjcc.solving.result import Result
from mjcc.solving.solve import solve
from mjcc_core.chance.methods import METHODS
from mjcc_core.chance.programme import allowed_violations
from mjcc_core.dispatch.kinds import KIND_PLURALS, KINDS
from mjcc_core.dispatch.security import Security
from mjcc_core.dispatch.study import Budget, Resource, Study
from mjcc_core.errors import InputError
from mjcc_core.progress import Event, Monitor
from mjcc_core.words import listed

_ONE_BY_ONE = 6
"""Up to this many resources each get their own smallest ε; more share one."""

_FEW_GIVEN_UP = 3
"""Beyond this many days for each resource, every trial on a large study takes seconds."""

_MOST_STEPS = 8
_LEAST_PART = 0.001
_LESS, _MORE = (0.9, 0.75, 0.5, 0.25, 0.0), (1.1, 1.5, 2.0, 4.0, 10.0)
_PLAN = Replan(gap=0.05, time_limit=60)
_RATING_STEPS = (1.25, 1.5, 2.0, 4.0, 10.0)
_SHORTFALL_PRICE, _OVERLOAD_PRICE = 10_000.0, 1_000.0
"""In $/MWh: far above any usual cost of energy, so that no more is bought than is needed."""


_SMALL = 100
"""Slots times resources."""

Changes = tuple[Change, ...]

Dial = Callable[[float], Changes]
"""Changes that depend on one number."""


class Trials:
    """A `Fix` can only be made from changes that gave a dispatch here."""

    def __init__(self, study: Study, method: str, monitor: Monitor, confidence: float | None = None) -> None:
        self.study, self.method, self.monitor, self.confidence = study, method, monitor, confidence
        self._tried: dict[Changes, Result] = {}
        self.is_large = study.slots * len(study.resources) > _SMALL

    def changed(self, changes: Changes) -> Study:
        return apply_changes(Situation(self.study), changes, Monitor(cancel=self.monitor.cancel)).study

    def works(self, changes: Changes, *, patiently: bool = False) -> bool:
        """On a large study the search gives up early, as a fix need not lie on the very edge."""
        if not changes:
            return False
        if changes not in self._tried:
            self.monitor.report(Event(f"Trying: {listed((change.describe() for change in changes), 2)}"))
            hasty = self.is_large and not patiently
            self._tried[changes] = probe(self.changed(changes), self.method, self.monitor, hasty=hasty)
        return self._tried[changes].dispatch is not None

    def boundary(
        self, dial: Dial, good: float, bad: float, precision: float = PRECISION, *, patiently: bool = False
    ) -> float:
        """The value nearest to `bad` that still works."""
        return narrow(lambda value: self.works(dial(value), patiently=patiently), good, bad, precision)[0]

    def fix(self, text: str, changes: Changes) -> Fix:
        found = self._tried[changes]
        assert found.dispatch is not None
        self.monitor.report(Event(f"Finding the cost of: {text}"))
        # A warm start or a wider gap would offer other figures than applying the fix gives.
        if METHODS[self.method].exhaustive:
            solved = solve(found.study, self.method, gap=0.01, start=found, cancel=self.monitor.cancel)
        else:
            solved = solve(found.study, self.method, confidence=self.confidence, cancel=self.monitor.cancel)
        self.monitor.check()
        return Fix(text, changes, solved if solved.dispatch else found)


def single_fixes(trials: Trials, conflicts: Sequence[Conflict]) -> Iterator[Fix]:
    named = {name for conflict in conflicts for name in conflict.resources}
    blamed = tuple(resource for resource in trials.study.resources if resource.name in named)
    causes = {conflict.cause for conflict in conflicts}
    # A plan is the usual cure where the units have data for one. Elsewhere it is a last resort, and slow.
    if plan_first := Cause.SURPLUS in causes or bool(trials.study.units):
        yield from _new_plan(trials, causes)
    yield from _smallest_epsilon(trials, conflicts, blamed)
    yield from _largest_rho(trials, blamed)
    if Cause.ADN_BOUNDS in causes:
        return
    yield from _security_fixes(trials, conflicts)
    if Cause.LINES in causes:
        yield from _smallest_ratings(trials, conflicts)
    if Cause.RAMPS in causes:
        yield from _slowest_ramp(trials)
    if causes & {Cause.SHORTAGE, Cause.RESERVES, Cause.LINES, Cause.LARGEST_UNIT}:
        yield from _nearest_factor(trials, "Cut the load", ScaleLoad, _LESS)
    if causes & {Cause.SURPLUS, Cause.RESERVES, Cause.LINES} and trials.study.renewables:
        yield from _nearest_factor(trials, "Curtail wind and PV", RenewableCapacity, (0.5, 0.0))
    if Cause.SURPLUS in causes:
        yield from _nearest_factor(trials, "Raise the load", ScaleLoad, _MORE)
    if not plan_first:
        yield from _new_plan(trials, causes)


def _smallest_epsilon(
    trials: Trials, conflicts: Sequence[Conflict], blamed: tuple[Resource, ...]
) -> Iterator[Fix]:
    """For the resources that are blamed or, if that is not enough, for all. Never beyond half the days,
    unless an ADN's own conflict asks for it."""
    study = trials.study
    hopeless = any(c.cause is Cause.ADN_BOUNDS and not c.needed_epsilon for c in conflicts)
    if hopeless or not METHODS[trials.method].uses_epsilon:
        return
    epsilon = least = needed_epsilons(conflicts)
    if not (least and trials.works(_own_epsilons(study, least), patiently=True)):
        names = {resource.name for resource in blamed}
        theirs = tuple(budget for budget in study.budgets if names.intersection(budget.members))
        choices = filter(None, dict.fromkeys([theirs, study.budgets]))
        epsilon = next(filter(None, (_raise_together(trials, budgets, least) for budgets in choices)), {})
    if epsilon:
        sharing = {
            value: {name for name in epsilon if epsilon[name] == value} for value in sorted(epsilon.values())
        }
        parts = [f"to {value:g} for {_in_short(study, names)}" for value, names in sharing.items()]
        yield trials.fix(f"Raise ε {'; '.join(parts)}", _own_epsilons(study, epsilon))


def _raise_together(trials: Trials, budgets: Sequence[Budget], least: dict[str, float]) -> dict[str, float]:
    days = len(trials.study.samples)

    def smallest(base: dict[str, float], these: Sequence[Budget], most: int) -> dict[str, float]:
        def raised(allowed: int) -> dict[str, float]:
            value = epsilon_for(allowed, days)
            return base | {b.name: value for b in these if value > least.get(b.name, b.epsilon)}

        now = min(allowed_violations(budget.epsilon, days) for budget in these)

        def works(allowed: int) -> bool:
            return trials.works(_own_epsilons(trials.study, raised(allowed)))

        allowed = smallest_count(works, now, most) if works(most) else None
        return {} if allowed is None else raised(allowed)

    epsilon = smallest(least, budgets, days // 2)
    is_slow = trials.is_large and allowed_violations(max(epsilon.values(), default=0), days) > _FEW_GIVEN_UP
    if len(budgets) <= _ONE_BY_ONE and not is_slow:
        for budget in (b for b in budgets if b.name in epsilon):
            others = least | {name: value for name, value in epsilon.items() if name != budget.name}
            epsilon = smallest(others, [budget], allowed_violations(epsilon[budget.name], days)) or epsilon
    return epsilon


def _in_short(study: Study, names: set[str]) -> str:
    words = []
    for kind in KINDS:
        members = [resource.name for resource in study.resources if resource.kind == kind]
        chosen = [name for name in members if name in names]
        words += [f"all {KIND_PLURALS[kind]}"] if chosen == members and members[1:] else chosen
    return listed([*words, *(f"the group {group.name}" for group in study.groups if group.name in names)])


def _largest_rho(trials: Trials, blamed: Sequence[Resource]) -> Iterator[Fix]:
    study = trials.study
    blamed_kinds = tuple(kind for kind in KINDS if any(resource.kind == kind for resource in blamed))
    for kinds in dict.fromkeys([blamed_kinds, KINDS]):
        capped, now = partial(_capped_margins, study, kinds), _largest_margin(study, kinds)
        if now and not METHODS[trials.method].at_mean and trials.works(capped(0.0), patiently=True):
            rho = trials.boundary(capped, 0.0, now, patiently=True)
            lowered = (KIND_PLURALS[kind] for kind in kinds if _largest_margin(study, [kind]) > rho)
            yield trials.fix(f"Lower ρ to {rho:g} for {listed(lowered)}", capped(rho))
            return


def _new_plan(trials: Trials, causes: Collection[Cause]) -> Iterator[Fix]:
    """Without a plan so far, one can only switch units off and curtail farms, which adds no capacity."""
    study = trials.study
    may_help = study.planned or not {Cause.SHORTAGE, Cause.LARGEST_UNIT}.intersection(causes)
    if not causes or Cause.ADN_BOUNDS in causes or not may_help or not can_be_planned(study):
        return
    try:
        works = trials.works((_PLAN,), patiently=True)
    except InputError:
        return
    if works:
        words = "Plan again" if study.planned else "Plan"
        yield trials.fix(f"{words} which units are on, and the farms' output limits (mjcc plan)", (_PLAN,))


def _security_fixes(trials: Trials, conflicts: Sequence[Conflict]) -> Iterator[Fix]:
    study, causes = trials.study, {conflict.cause for conflict in conflicts}
    security, offers = study.security, {}
    if any(conflict.outages for conflict in conflicts):
        now = security.emergency_rating
        brackets = [(now, float(f"{now * step:.3g}")) for step in _RATING_STEPS]
        for factor, changes in _nearest(trials, SetSecurity, "emergency_rating", brackets):
            yield trials.fix(f"Let lines carry {100 * factor:g} % of their ratings after an outage", changes)
    # A study that knows nothing of plans or outages is better served by the fixes to its system.
    if security != Security() or study.planned:
        shortfall, overload = security.shortfall_price, security.overload_price
        prices = SetSecurity(
            shortfall_price=None if shortfall else _SHORTFALL_PRICE,
            overload_price=None if overload else _OVERLOAD_PRICE,
        )
        if not (shortfall and overload):
            offers[f"Allow emergency measures. {prices.describe()}"] = prices
    if any(conflict.outages for conflict in conflicts):
        offers["Do not require security against line outages"] = SetSecurity(line_outages=())
    if Cause.LARGEST_UNIT in causes:
        offers["Do not require reserve for the loss of the largest unit"] = SetSecurity(largest_unit=False)
    if Cause.ANGLES in causes:
        offers["Do not hold the angle limits"] = SetSecurity(hold_angle_limits=False)
    for text, change in offers.items():
        if trials.works((change,), patiently=True):
            yield trials.fix(text, (change,))


def _smallest_ratings(trials: Trials, conflicts: Sequence[Conflict]) -> Iterator[Fix]:
    raised = partial(_higher_ratings, trials.study, conflicts)
    if enough := next((part for part in (1.0, 2.0, 8.0) if trials.works(raised(part))), None):
        ends = zip(raised(0.0), raised(enough), strict=True)
        growth = max(high.rating_mw / low.rating_mw - 1 for low, high in ends)
        # The precision is meant for the ratings, and the search runs over what is added to them.
        precision = PRECISION / min(max(growth, PRECISION), 1)
        # The closest dispatch seldom leaves room to spare, and each trial that fails is slow.
        if trials.works(raised(nearly := enough * (1 - precision))):
            enough = trials.boundary(raised, nearly, 0.0, precision)
        changes = raised(enough)
        ratings = listed(f"{change.line} to {change.rating_mw:g} MW" for change in changes)
        yield trials.fix(f"Raise the rating of {ratings}", changes)


def _slowest_ramp(trials: Trials) -> Iterator[Fix]:
    has_own = any(unit.ramp_mw_per_hour is not None for unit in trials.study.units)
    bracket = 0.0 if has_own else trials.study.ramp_per_hour, _unhindered_ramp(trials.study)
    for limit, changes in _nearest(trials, Ramp, "ramp_per_hour", [bracket]):
        yield trials.fix(f"Let generators ramp by {100 * limit:.4g} % of capacity an hour", changes)


def _nearest_factor(trials: Trials, words: str, change: Callable, steps: Sequence[float]) -> Iterator[Fix]:
    for factor, changes in _nearest(trials, change, "factor", pairwise([1.0, *steps])):
        yield trials.fix(f"{words} by {100 * abs(factor - 1):.4g} %", changes)


def _nearest(
    trials: Trials, change: Callable, key: str, brackets: Iterable[tuple[float, float]]
) -> Iterator[tuple[float, Changes]]:
    """Try the far end of each bracket (near, far) until one works, and then find the boundary within it."""

    def dial(value: float) -> Changes:
        return (change(**{key: value}),)

    for near, far in brackets:
        if trials.works(dial(far)):
            yield (value := trials.boundary(dial, far, near)), dial(value)
            return


def combined_fix(
    trials: Trials, conflicts: Sequence[Conflict], find_conflicts: Callable[[Study], Sequence[Conflict]]
) -> Iterator[Fix]:
    """For a study with several faults, where one conflict hides the next.

    Ease each conflict in turn, generously, until a dispatch appears. Then take back what is not needed.
    """
    dials: list[Dial] = []
    parts: list[float] = []

    def together(position: int = -1, part: float = 0.0) -> Changes:
        """All dials at their parts, except that the one at `position` is at `part`."""
        settings = [part if index == position else own for index, own in enumerate(parts)]
        return tuple(change for dial, own in zip(dials, settings, strict=True) if own for change in dial(own))

    study = trials.study
    for _ in range(_MOST_STEPS):
        if (relief := _relief(study, conflicts)) is None:
            return
        dials.append(relief)
        parts.append(1.0)
        if trials.works(together()):
            break
        study = trials.changed(together())
        conflicts = find_conflicts(study)
    else:
        return
    for position in reversed(range(len(dials))):
        dial = partial(together, position)
        parts[position] = 0.0 if trials.works(dial(0.0)) else trials.boundary(dial, 1.0, _LEAST_PART)
    changes = together()
    yield trials.fix(f"Several things at once. {'; '.join(change.describe() for change in changes)}", changes)


def _relief(study: Study, conflicts: Sequence[Conflict]) -> Dial | None:
    """For the first conflict's cause: from no change at 0 to a generous one at 1.

    The margins of `cvar-w1` can block a dispatch without showing as any conflict.
    """
    cause = conflicts[0].cause if conflicts else None
    alike = [conflict for conflict in conflicts if conflict.cause is cause]
    kinds = {Cause.ADN_BOUNDS: ("adn",), Cause.RESERVES: ("generator",), None: KINDS}.get(cause, ())
    if margin := _largest_margin(study, kinds):
        return lambda part: _capped_margins(study, kinds, _short(margin * (1 - part)))
    if cause is None:
        return None
    if cause is Cause.ADN_BOUNDS:
        epsilon = needed_epsilons(alike)
        return (lambda _: _own_epsilons(study, epsilon)) if epsilon else None
    if cause is Cause.LINES:
        return lambda part: _higher_ratings(study, alike, 2 * part)
    if cause is Cause.LARGEST_UNIT:
        return lambda _: (SetSecurity(largest_unit=False),)
    if cause is Cause.ANGLES:
        return lambda _: (SetSecurity(hold_angle_limits=False),)
    if cause is Cause.RAMPS:
        return lambda part: (
            Ramp(ramp_per_hour=_short(study.ramp_per_hour + part * _unhindered_ramp(study))),
        )
    step = 1.0 if cause is Cause.SURPLUS else -0.3
    return lambda part: (ScaleLoad(factor=_short(1 + part * step)),)


def _short(value: float) -> float:
    return float(f"{value:.3g}")


def _own_epsilons(study: Study, epsilon: dict[str, float]) -> Changes:
    """One change for a whole kind where all its resources, if there are several, get the same value."""
    changes: list[Change] = []
    for kind in KINDS:
        names = [resource.name for resource in study.resources if resource.kind == kind]
        values = {epsilon.get(name) for name in names}
        if len(names) > 1 and len(values) == 1 and None not in values:
            changes.append(SetRisk(resource_kind=cast(Any, kind), epsilon=values.pop()))
        else:
            changes += [SetRisk(resource=name, epsilon=epsilon[name]) for name in names if name in epsilon]
    changes += [SetRisk(resource=g.name, epsilon=epsilon[g.name]) for g in study.groups if g.name in epsilon]
    return tuple(changes)


def _largest_margin(study: Study, kinds: Sequence[str]) -> float:
    of_reserves = [study.risk.reserve_rho_of(adn.name) for adn in study.adns if "adn" in kinds]
    return max([0.0, *of_reserves, *(resource.rho for resource in study.resources if resource.kind in kinds)])


def _capped_margins(study: Study, kinds: Sequence[str], cap: float) -> Changes:
    """No ρ of those kinds above `cap`; lower ones stay."""
    changes: list[Change] = []
    for kind in kinds:
        if _largest_margin(study, [kind]) > cap:
            shared = min(study.risk.rho[kind], cap)
            changes.append(SetRisk(resource_kind=cast(Any, kind), rho=shared))
            if kind == "adn" and study.risk.rho.adn_reserve is not None:
                changes.append(SetRisk(adn_reserve_rho=min(study.risk.rho.adn_reserve, cap)))
            own = {r.name: min(r.rho, cap) for r in study.resources if r.kind == kind}
            changes += [SetRisk(resource=name, rho=rho) for name, rho in own.items() if rho != shared]
    return tuple(changes)


def _higher_ratings(study: Study, conflicts: Sequence[Conflict], part: float) -> tuple[LineRating, ...]:
    """Every overloaded line goes that part of the way to the flow that the closest dispatch gave it."""
    changes = []
    for conflict in conflicts:
        for name, needed_mw in conflict.needed_mw.items():
            now_mw = rating_of(study.grid, name)
            rating_mw = math.ceil(10 * (now_mw + part * (needed_mw - now_mw)) + 1e-3) / 10
            changes.append(LineRating(line=name, rating_mw=rating_mw))
    return tuple(changes)


def _unhindered_ramp(study: Study) -> float:
    """Enough to cross a unit's whole range in one slot, unless it can consume more than it can produce."""
    return 2 / study.slot_hours
