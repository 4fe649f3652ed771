"""The smallest change that gives a dispatch: to ε, to ρ, to security or to the system."""

from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from functools import partial
from itertools import pairwise

from mjcc.analysis.changes import (
    Ramp,
    RenewableCapacity,
    Replan,
    ScaleLoad,
    SetSecurity,
)
from mjcc.analysis.diagnosis.findings import Cause, Conflict, Fix, needed_epsilons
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
from mjcc.analysis.planning import can_be_planned
from mjcc_core.chance.methods import METHODS
from mjcc_core.chance.programme import allowed_violations
from mjcc_core.dispatch.kinds import KIND_PLURALS, KINDS
from mjcc_core.dispatch.security import Security
from mjcc_core.dispatch.study import Budget, Resource, Study
from mjcc_core.errors import InputError
from mjcc_core.words import listed

_ONE_BY_ONE = 6
"""Up to this many resources each get their own smallest ε; more share one."""

_FEW_GIVEN_UP = 3
"""Beyond this many days for each resource, every trial on a large study takes seconds."""

_LESS, _MORE = (0.9, 0.75, 0.5, 0.25, 0.0), (1.1, 1.5, 2.0, 4.0, 10.0)
_PLAN = Replan(gap=0.05, time_limit=60)
_RATING_STEPS = (1.25, 1.5, 2.0, 4.0, 10.0)
_SHORTFALL_PRICE, _OVERLOAD_PRICE = 10_000.0, 1_000.0
"""In $/MWh: far above any usual cost of energy, so that no more is bought than is needed."""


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
    has_own = any(unit.ramp_mw_per_hour is not None for unit in trials.study.units)
    bracket = 0.0 if has_own else trials.study.ramp_per_hour, unhindered_ramp(trials.study)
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
