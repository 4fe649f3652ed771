"""Changes to a study that may give it a dispatch, and trying them."""

import math
from collections.abc import Callable, Sequence
from typing import Any, cast

from mjcc.analysis.changes import (
    Change,
    LineRating,
    SetRisk,
    Situation,
    apply_changes,
    rating_of,
)
from mjcc.analysis.diagnosis.findings import Conflict, Fix
from mjcc.analysis.feasible_range import PRECISION, narrow, probe
from mjcc.solving.result import Result
from mjcc.solving.solve import solve
from mjcc_core.chance.methods import METHODS
from mjcc_core.dispatch.kinds import KINDS
from mjcc_core.dispatch.study import Study
from mjcc_core.progress import Event, Monitor
from mjcc_core.words import listed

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


def own_epsilons(study: Study, epsilon: dict[str, float]) -> Changes:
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


def largest_margin(study: Study, kinds: Sequence[str]) -> float:
    of_reserves = [study.risk.reserve_rho_of(adn.name) for adn in study.adns if "adn" in kinds]
    return max([0.0, *of_reserves, *(resource.rho for resource in study.resources if resource.kind in kinds)])


def capped_margins(study: Study, kinds: Sequence[str], cap: float) -> Changes:
    """No ρ of those kinds above `cap`; lower ones stay."""
    changes: list[Change] = []
    for kind in kinds:
        if largest_margin(study, [kind]) > cap:
            shared = min(study.risk.rho[kind], cap)
            changes.append(SetRisk(resource_kind=cast(Any, kind), rho=shared))
            if kind == "adn" and study.risk.rho.adn_reserve is not None:
                changes.append(SetRisk(adn_reserve_rho=min(study.risk.rho.adn_reserve, cap)))
            own = {r.name: min(r.rho, cap) for r in study.resources if r.kind == kind}
            changes += [SetRisk(resource=name, rho=rho) for name, rho in own.items() if rho != shared]
    return tuple(changes)


def higher_ratings(study: Study, conflicts: Sequence[Conflict], part: float) -> tuple[LineRating, ...]:
    """Every overloaded line goes that part of the way to the flow that the closest dispatch gave it."""
    changes = []
    for conflict in conflicts:
        for name, needed_mw in conflict.needed_mw.items():
            now_mw = rating_of(study.grid, name)
            rating_mw = math.ceil(10 * (now_mw + part * (needed_mw - now_mw)) + 1e-3) / 10
            changes.append(LineRating(line=name, rating_mw=rating_mw))
    return tuple(changes)


def unhindered_ramp(study: Study) -> float:
    """Enough to cross a unit's whole range in one slot, unless it can consume more than it can produce."""
    return 2 / study.slot_hours
