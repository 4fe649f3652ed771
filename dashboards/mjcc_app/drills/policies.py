"""The policies that a trainee is measured against. Each is found by solving, never written down."""

import math
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cache
from itertools import product

from mjcc.analysis.solves import solver_version
from mjcc_app.drills.decision import PERCENTILE_RULE, Control, Decision, Decisions
from mjcc_app.drills.exercise import Exercise
from mjcc_core.chance.methods import DEFAULT_METHOD
from mjcc_core.chance.programme import allowed_violations
from mjcc_core.dispatch.study import Study
from mjcc_core.errors import InputError
from mjcc_core.grid.flows import islands
from mjcc_core.progress import Event, Monitor
from mjcc_data.cache import cached_value

RECKLESS, CAUTIOUS, TUNED = "Reckless", "Fully cautious", "Well tuned"
LARGEST_UNIT, PERCENTILE, CALIBRATED = "Largest unit", "99 % of imbalances", "Calibrated"
POLICY_HELP = {
    RECKLESS: "Plans for the average day.",
    CAUTIOUS: "The lowest risks and widest margins that still give a dispatch.",
    LARGEST_UNIT: "Plans for the average day, with reserve for the loss of any unit but not for a surplus.",
    PERCENTILE: "Plans for the forecast, with reserve either way for 99 % of the sample days' imbalances.",
    CALIBRATED: "A chance constraint at the drill's starting ε, aimed at unseen days.",
    TUNED: "The settings with the lowest average cost on other days than those scored.",
}

_MOST_TRIALS = 80
_RULES_VERSION = 3
"""Raise it with any change to how a day is played, since the cached policies depend on that."""


@dataclass(frozen=True)
class _Found:
    """A policy as the cache holds it. An empty table means that the dispatch is left as it is."""

    cautious: tuple[Mapping[str, float], ...]
    tuned: tuple[Mapping[str, float], ...]


def reference_policies(exercise: Exercise, monitor: Monitor) -> dict[str, Decisions]:
    """By the names in `POLICY_HELP`. The searches are cached on disk."""
    drill = exercise.drill

    def search() -> _Found:
        cautious = _fully_cautious(exercise, monitor)
        return _Found(_tables(cautious), _tables(_well_tuned(exercise, cautious, monitor)))

    versions = _RULES_VERSION, _MOST_TRIALS, solver_version()
    inputs = (drill.key, exercise.known.fingerprint, exercise.controls, exercise.gap, *versions)
    found = cached_value("drill_policies", inputs, _Found, search)
    reckless = (replace(_boldest(exercise), method="mean"),) * len(drill.decision_slots)
    policies: dict[str, Decisions] = {RECKLESS: reckless, CAUTIOUS: _decisions(found.cautious)}
    if drill.operation:
        if not islands(exercise.known.grid).any():
            policies[LARGEST_UNIT] = (Decision("mean", {"security.largest_unit": 1.0}),)
        policies[PERCENTILE] = (Decision(PERCENTILE_RULE, {}),)
        policies[CALIBRATED] = (replace(exercise.starting_decision, method="calibrated"),)
    return policies | {TUNED: _decisions(found.tuned)}


def _tables(decisions: Decisions) -> tuple[Mapping[str, float], ...]:
    return tuple(decision.values if decision else {} for decision in decisions)


def _decisions(tables: tuple[Mapping[str, float], ...]) -> Decisions:
    return tuple(Decision(DEFAULT_METHOD, values) if values else None for values in tables)


def _fully_cautious(exercise: Exercise, monitor: Monitor) -> Decisions:
    decisions: Decisions = ()
    for _ in exercise.drill.decision_slots:
        monitor.report(Event("Finding the fully cautious policy"))
        decision = _most_cautious(exercise, exercise.study_for(decisions, monitor), monitor)
        if decision is None and not decisions:
            raise InputError(
                "no setting of the controls was found to give a dispatch",
                place="scenario",
                fix="Ease the scenario, or offer more controls",
            )
        decisions = (*decisions, decision)
    return decisions


def _well_tuned(exercise: Exercise, cautious: Decisions, monitor: Monitor) -> Decisions:
    """The cheapest policy found on the tuning days. There it is never dearer than the fully cautious one."""

    @cache
    def cost(decisions: Decisions) -> float:
        plan = exercise.plan(decisions, None, monitor)
        return math.inf if plan is None else exercise.score(plan, exercise.tuning_days).average

    start: Decisions = (_start(exercise),) * len(cautious)
    if math.isinf(cost(start)):
        start = min(cautious, (_boldest(exercise),) * len(cautious), key=cost)
    best = _descend(exercise, start, cost, monitor)
    if cost(cautious) < cost(best):
        best = _descend(exercise, cautious, cost, monitor)
    # A re-dispatch may not be worth its fee.
    for moment in range(1, len(best)):
        best = min(best, (*best[:moment], None, *best[moment + 1 :]), key=cost)
    return best


def _descend(
    exercise: Exercise, best: Decisions, cost: Callable[[Decisions], float], monitor: Monitor
) -> Decisions:
    """Coordinate descent: move one control at a time, until none helps or the trials are spent."""
    tried, before = {best}, None
    while best != before:
        before = best
        for moment, control, direction in product(range(len(best)), exercise.controls, (1, -1)):
            setbacks = 0
            for trial in _along(exercise, best, moment, control, direction):
                tried.add(trial)
                if len(tried) > _MOST_TRIALS:
                    return best
                monitor.report(Event("Tuning the policy to compare you with", len(tried) / _MOST_TRIALS))
                # Which days get dropped makes the cost bumpy, so one setback does not end the walk.
                best, setbacks = (trial, 0) if cost(trial) < cost(best) else (best, setbacks + 1)
                if setbacks == 2 or math.isinf(cost(trial)):
                    break
    return best


def _along(
    exercise: Exercise, start: Decisions, moment: int, control: Control, direction: int
) -> Iterator[Decisions]:
    decision = start[moment] or _start(exercise)
    here = decision.values[control.name]
    for value in _distinct_stops(exercise, control)[::direction]:
        if direction * (value - here) > 0:
            yield (*start[:moment], decision.with_value(control, value), *start[moment + 1 :])


def _distinct_stops(exercise: Exercise, control: Control) -> list[float]:
    """Of the values of ε that allow the same number of days, only the smallest."""
    if control.quantity != "epsilon":
        return list(control.stops)
    days = len(exercise.known.samples)
    return sorted({allowed_violations(epsilon, days): epsilon for epsilon in control.stops[::-1]}.values())


def _start(exercise: Exercise) -> Decision:
    return replace(exercise.starting_decision, method=DEFAULT_METHOD)


def _boldest(exercise: Exercise) -> Decision:
    return Decision(DEFAULT_METHOD, {c.name: c.boldest_first[0] for c in exercise.controls})


def _most_cautious(exercise: Exercise, study: Study, monitor: Monitor) -> Decision | None:
    """Every ε as low as it can go, then every security rule on, then every ρ as high as it can go."""

    def works(decision: Decision) -> bool:
        return exercise.solve(study, decision, monitor).dispatch is not None

    no_risk = Decision(DEFAULT_METHOD, {control.name: 0.0 for control in exercise.controls})
    decision = next(filter(works, (no_risk, _boldest(exercise))), None)
    if decision is None:
        return None
    for control in sorted(exercise.controls, key=lambda c: ("epsilon", "security", "rho").index(c.quantity)):
        stops = control.boldest_first
        good, bad = stops.index(decision.values[control.name]), len(stops)
        trial = bad - 1
        while trial > good:
            good, bad = (trial, bad) if works(decision.with_value(control, stops[trial])) else (good, trial)
            trial = (good + bad) // 2
        decision = decision.with_value(control, stops[good])
    return decision
