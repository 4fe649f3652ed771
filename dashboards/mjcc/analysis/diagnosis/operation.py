"""Fixes in how the system is run: a plan, less security, or emergency prices."""

from collections.abc import Collection, Iterator, Sequence

from mjcc.analysis.changes import Replan, SetSecurity
from mjcc.analysis.diagnosis.findings import Cause, Conflict, Fix
from mjcc.analysis.diagnosis.trials import Changes, Trials
from mjcc.analysis.planning import can_be_planned
from mjcc_core.dispatch.security import Security
from mjcc_core.errors import InputError

_PLAN = Replan(gap=0.05, time_limit=60)
_RATING_STEPS = (1.25, 1.5, 2.0, 4.0, 10.0)
_SHORTFALL_PRICE, _OVERLOAD_PRICE = 10_000.0, 1_000.0
"""In $/MWh: far above any usual cost of energy, so that no more is bought than is needed."""


def new_plan(trials: Trials, causes: Collection[Cause]) -> Iterator[Fix]:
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


def security_fixes(trials: Trials, conflicts: Sequence[Conflict]) -> Iterator[Fix]:
    study, causes = trials.study, {conflict.cause for conflict in conflicts}
    security, offers = study.security, {}
    if any(conflict.outages for conflict in conflicts):
        yield from _smallest_emergency_rating(trials)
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


def _smallest_emergency_rating(trials: Trials) -> Iterator[Fix]:
    def rated(factor: float) -> Changes:
        return (SetSecurity(emergency_rating=factor),)

    bad = trials.study.security.emergency_rating
    for good in (float(f"{bad * step:.3g}") for step in _RATING_STEPS):
        if trials.works(rated(good)):
            factor = trials.boundary(rated, good, bad)
            yield trials.fix(
                f"Let lines carry {100 * factor:g} % of their ratings after an outage", rated(factor)
            )
            return
