"""The smallest single change that gives a dispatch: to ε, to ρ, to security, or to the system."""

from collections.abc import Callable, Iterator, Sequence
from functools import partial

from mjcc.analysis.changes import Ramp, RenewableCapacity, ScaleLoad
from mjcc.analysis.diagnosis.findings import Cause, Conflict, Fix, needed_epsilons
from mjcc.analysis.diagnosis.operation import new_plan, security_fixes
from mjcc.analysis.diagnosis.requirements import epsilon_for
from mjcc.analysis.diagnosis.trials import (
    Changes,
    Trials,
    capped_margins,
    higher_ratings,
    largest_margin,
    own_epsilons,
    unhindered_ramp,
)
from mjcc.analysis.feasible_range import PRECISION, smallest_count
from mjcc_core.chance.methods import METHODS
from mjcc_core.chance.programme import allowed_violations
from mjcc_core.dispatch.kinds import KIND_PLURALS, KINDS
from mjcc_core.dispatch.study import Budget, Resource, Study
from mjcc_core.words import listed

_ONE_BY_ONE = 6
"""Up to this many resources each get their own smallest ε; more share one."""

_FEW_GIVEN_UP = 3
"""Beyond this many days for each resource, every trial on a large study takes seconds."""

_LESS, _MORE = (0.9, 0.75, 0.5, 0.25, 0.0), (1.1, 1.5, 2.0, 4.0, 10.0)


def single_fixes(trials: Trials, conflicts: Sequence[Conflict]) -> Iterator[Fix]:
    named = {name for conflict in conflicts for name in conflict.resources}
    blamed = tuple(resource for resource in trials.study.resources if resource.name in named)
    causes = {conflict.cause for conflict in conflicts}
    # A plan is the usual cure where the units have data for one. Elsewhere it is a last resort, and slow.
    if plan_first := Cause.SURPLUS in causes or bool(trials.study.units):
        yield from new_plan(trials, causes)
    yield from _smallest_epsilon(trials, conflicts, blamed)
    yield from _largest_rho(trials, blamed)
    if Cause.ADN_BOUNDS in causes:
        return
    yield from security_fixes(trials, conflicts)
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
        yield from new_plan(trials, causes)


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
    if not (least and trials.works(own_epsilons(study, least), patiently=True)):
        names = {resource.name for resource in blamed}
        theirs = tuple(budget for budget in study.budgets if names.intersection(budget.members))
        choices = filter(None, dict.fromkeys([theirs, study.budgets]))
        epsilon = next(filter(None, (_raise_together(trials, budgets, least) for budgets in choices)), {})
    if epsilon:
        sharing = {
            value: {name for name in epsilon if epsilon[name] == value} for value in sorted(epsilon.values())
        }
        parts = [f"to {value:g} for {_in_short(study, names)}" for value, names in sharing.items()]
        yield trials.fix(f"Raise ε {'; '.join(parts)}", own_epsilons(study, epsilon))


def _raise_together(trials: Trials, budgets: Sequence[Budget], least: dict[str, float]) -> dict[str, float]:
    days = len(trials.study.samples)

    def smallest(base: dict[str, float], these: Sequence[Budget], most: int) -> dict[str, float]:
        def raised(allowed: int) -> dict[str, float]:
            value = epsilon_for(allowed, days)
            return base | {b.name: value for b in these if value > least.get(b.name, b.epsilon)}

        now = min(allowed_violations(budget.epsilon, days) for budget in these)

        def works(allowed: int) -> bool:
            return trials.works(own_epsilons(trials.study, raised(allowed)))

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
        capped, now = partial(capped_margins, study, kinds), largest_margin(study, kinds)
        if now and not METHODS[trials.method].at_mean and trials.works(capped(0.0), patiently=True):
            rho = trials.boundary(capped, 0.0, now, patiently=True)
            lowered = (KIND_PLURALS[kind] for kind in kinds if largest_margin(study, [kind]) > rho)
            yield trials.fix(f"Lower ρ to {rho:g} for {listed(lowered)}", capped(rho))
            return


def _smallest_ratings(trials: Trials, conflicts: Sequence[Conflict]) -> Iterator[Fix]:
    raised = partial(higher_ratings, trials.study, conflicts)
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
    def ramp(value: float) -> Changes:
        return (Ramp(ramp_per_hour=value),)

    if trials.works(ramp(fastest := unhindered_ramp(trials.study))):
        has_own = any(unit.ramp_mw_per_hour is not None for unit in trials.study.units)
        limit = trials.boundary(ramp, fastest, 0.0 if has_own else trials.study.ramp_per_hour)
        yield trials.fix(f"Let generators ramp by {100 * limit:.4g} % of capacity an hour", ramp(limit))


def _nearest_factor(trials: Trials, words: str, change: Callable, steps: Sequence[float]) -> Iterator[Fix]:
    """Steps away from a factor of 1 until one works, and then finds the boundary."""

    def scaled(factor: float) -> Changes:
        return (change(factor=factor),)

    for bad, good in zip([1.0, *steps], steps, strict=False):
        if trials.works(scaled(good)):
            factor = trials.boundary(scaled, good, bad)
            yield trials.fix(f"{words} by {100 * abs(factor - 1):.4g} %", scaled(factor))
            return
