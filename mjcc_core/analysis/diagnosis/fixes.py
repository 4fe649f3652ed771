"""The smallest changes that give a dispatch. Nothing is offered that was not solved."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace

from mjcc_core.analysis.changes import (
    Change,
    LineRating,
    Ramp,
    RenewableCapacity,
    ScaleLoad,
    SetRisk,
    Situation,
    apply_changes,
)
from mjcc_core.analysis.diagnosis.demands import epsilon_for
from mjcc_core.analysis.diagnosis.findings import Cause, Conflict, Fix
from mjcc_core.analysis.limits import narrow, probe, smallest_count
from mjcc_core.analysis.words import KIND_PLURALS, listed, sentence
from mjcc_core.chance.programme import allowed_violations
from mjcc_core.dispatch.result import Result
from mjcc_core.dispatch.risk import KINDS
from mjcc_core.dispatch.solve import solve
from mjcc_core.dispatch.study import Resource, Study
from mjcc_core.progress import Event, Monitor

_ONE_BY_ONE = 6
"""Up to this many resources each get their own smallest ε; more share one."""

_Changes = tuple[Change, ...]


class FixSearch:
    """`adn_epsilon` holds the ε that each ADN in conflict needs on its own."""

    def __init__(
        self,
        study: Study,
        method: str,
        conflicts: Sequence[Conflict],
        adn_epsilon: dict[str, float],
        monitor: Monitor,
    ) -> None:
        self._study, self._method, self._monitor = study, method, monitor
        self._conflicts, self._adn_epsilon = conflicts, adn_epsilon
        self._tried: dict[_Changes, Result] = {}
        named = {name for conflict in conflicts for name in conflict.resources}
        self._blamed = [resource for resource in study.resources if resource.name in named]

    def fixes(self) -> Iterator[Fix]:
        """Changes to ε, then to ρ, then to the system. Two are combined only where neither is enough."""
        found = False
        for search in (self._smallest_epsilon, self._largest_rho):
            if fix := search():
                found = True
                yield fix
        no_margin: _Changes = (SetRisk(rho=0.0),)
        if not found and self._has_margin(KINDS) and (fix := self._smallest_epsilon(no_margin)):
            found = True
            yield replace(fix, text=f"{fix.text}, and set every ρ to 0")
        for first in ((), self._own_epsilons(self._adn_epsilon)):
            for fix in self._system_fixes(first):
                found = True
                yield (
                    replace(fix, text=f"{fix.text}, and raise ε for {listed(self._adn_epsilon)}")
                    if first
                    else fix
                )
            if found or not self._adn_epsilon:
                return

    def _works(self, changes: _Changes) -> bool:
        if changes not in self._tried:
            self._monitor.report(Event(f"Trying {listed((change.describe() for change in changes), 2)}"))
            study = apply_changes(Situation(self._study), changes).study
            self._tried[changes] = probe(study, self._method, self._monitor)
        return self._tried[changes].dispatch is not None

    def _fix(self, text: str, changes: _Changes) -> Fix:
        result = self._tried[changes]
        gap = 0.01 if self._method == "exact" else None
        solved = solve(result.study, self._method, gap=gap, start=result, cancel=self._monitor.cancel)
        self._monitor.check()
        return Fix(text, changes, solved if solved.dispatch else result)

    def _smallest_epsilon(self, first: _Changes = ()) -> Fix | None:
        if self._method in ("robust", "mean"):
            return None
        epsilon = {} if first else dict(self._adn_epsilon)
        if not (epsilon and self._works(self._own_epsilons(epsilon))):
            groups = dict.fromkeys([tuple(self._blamed), self._study.resources])
            raised = (self._raise_together(group, epsilon, first) for group in groups if group)
            if not (epsilon := next(filter(None, raised), {})):
                return None
        shared = {
            value: [name for name in epsilon if epsilon[name] == value] for value in sorted(epsilon.values())
        }
        text = "Raise ε " + "; ".join(
            f"to {value:g} for {self._in_short(names)}" for value, names in shared.items()
        )
        return self._fix(text, (*first, *self._own_epsilons(epsilon)))

    def _raise_together(
        self, group: Sequence[Resource], least: dict[str, float], first: _Changes
    ) -> dict[str, float]:
        days = len(self._study.samples)

        def raised(base: dict[str, float], resources: Sequence[Resource], allowed: int) -> dict[str, float]:
            value = epsilon_for(allowed, days)
            return base | {r.name: value for r in resources if value > least.get(r.name, r.epsilon)}

        def smallest(base: dict[str, float], resources: Sequence[Resource], most: int) -> dict[str, float]:
            def works(allowed: int) -> bool:
                return self._works((*first, *self._own_epsilons(raised(base, resources, allowed))))

            now = min(allowed_violations(resource.epsilon, days) for resource in resources)
            allowed = smallest_count(works, now, most)
            return {} if allowed is None else raised(base, resources, allowed)

        epsilon = smallest(least, group, days - 1)
        if len(group) <= _ONE_BY_ONE:
            for resource in (r for r in group if r.name in epsilon):
                others = least | {name: value for name, value in epsilon.items() if name != resource.name}
                epsilon = (
                    smallest(others, [resource], allowed_violations(epsilon[resource.name], days)) or epsilon
                )
        return epsilon

    def _own_epsilons(self, epsilon: dict[str, float]) -> _Changes:
        """One change for a whole kind where all its resources get the same value."""
        changes: list[Change] = []
        for kind in KINDS:
            names = [resource.name for resource in self._study.resources if resource.kind == kind]
            values = {epsilon.get(name) for name in names}
            if len(names) > _ONE_BY_ONE and len(values) == 1 and None not in values:
                changes.append(SetRisk(resource_kind=kind, epsilon=values.pop()))
            else:
                changes += [
                    SetRisk(resource=name, epsilon=epsilon[name]) for name in names if name in epsilon
                ]
        return tuple(changes)

    def _in_short(self, names: list[str]) -> str:
        members = {kind: [r.name for r in self._study.resources if r.kind == kind] for kind in KINDS}
        whole = [kind for kind in KINDS if members[kind][1:] and {*members[kind]} <= {*names}]
        rest = [name for name in names if not any(name in members[kind] for kind in whole)]
        return listed([*(f"all {KIND_PLURALS[kind]}" for kind in whole), *rest])

    def _has_margin(self, kinds: Sequence[str]) -> bool:
        return self._method != "mean" and any(r.rho for r in self._study.resources if r.kind in kinds)

    def _largest_rho(self) -> Fix | None:
        blamed = tuple(kind for kind in KINDS if any(r.kind == kind for r in self._blamed))
        for kinds in dict.fromkeys([blamed, KINDS]):
            if self._has_margin(kinds) and self._works(self._capped(kinds, 0.0)):
                now = max(r.rho for r in self._study.resources if r.kind in kinds)
                rho = self._boundary(lambda cap, kinds=kinds: self._capped(kinds, cap), 0.0, now)  # type: ignore[misc]
                lowered = [k for k in kinds if any(r.rho > rho for r in self._study.resources if r.kind == k)]
                text = f"Lower ρ to {rho:g} for {listed(KIND_PLURALS[kind] for kind in lowered)}"
                return self._fix(text, self._capped(kinds, rho))
        return None

    def _capped(self, kinds: Sequence[str], cap: float) -> _Changes:
        """No ρ of those kinds above `cap`; lower ones stay."""
        changes: list[Change] = []
        for kind in kinds:
            members = [resource for resource in self._study.resources if resource.kind == kind]
            if any(resource.rho > cap for resource in members):
                shared = min(self._study.risk.rho[kind], cap)
                changes.append(SetRisk(resource_kind=kind, rho=shared))
                own = {r.name: min(r.rho, cap) for r in members if min(r.rho, cap) != shared}
                changes += [SetRisk(resource=name, rho=rho) for name, rho in own.items()]
        return tuple(changes)

    def _boundary(self, changes: Callable[[float], _Changes], good: float, bad: float) -> float:
        return narrow(lambda value: self._works(changes(value)), good, bad)[0]

    def _higher_ratings(self, first: _Changes) -> Iterator[Fix]:
        """Every overloaded line goes the same part of the way to the flow that the closest dispatch gave it."""
        needed_mw = {name: mw for conflict in self._conflicts for name, mw in conflict.needed_mw.items()}
        now_mw = {name: self._study.grid.branches.rating_mw[int(name[1:]) - 1] for name in needed_mw}

        def ratings(part: float) -> dict[str, float]:
            return {
                n: math.ceil(10 * (mw + part * (needed_mw[n] - mw)) + 1e-3) / 10 for n, mw in now_mw.items()
            }

        def raised(part: float) -> _Changes:
            return (*first, *(LineRating(line=name, rating_mw=mw) for name, mw in ratings(part).items()))

        if needed_mw and (enough := next((part for part in (1, 2, 8) if self._works(raised(part))), None)):
            part = self._boundary(raised, enough, 0.0)
            text = listed(f"{name} to {mw:g} MW" for name, mw in ratings(part).items())
            yield self._fix(f"Raise the rating of {text}", raised(part))

    def _system_fixes(self, first: _Changes) -> Iterator[Fix]:
        study, causes = self._study, {conflict.cause for conflict in self._conflicts}
        yield from self._higher_ratings(first)

        def scaled(words: str, change: Callable[[float], Change], steps: Sequence[float]) -> Iterator[Fix]:
            """Steps away from a factor of 1 until one works, then finds the boundary."""
            for bad, good in zip([1.0, *steps], steps, strict=False):
                if self._works((*first, change(good))):
                    factor = self._boundary(lambda value: (*first, change(value)), good, bad)
                    yield self._fix(sentence(words.format(f"{100 * factor:.4g} %")), (*first, change(factor)))
                    return

        less, more = (0.9, 0.75, 0.5, 0.25, 0.0), (1.1, 1.5, 2.0, 4.0, 10.0)
        if Cause.RAMPS in causes:
            slowest = study.ramp_per_hour

            def ramp(value: float) -> _Changes:
                return (*first, Ramp(ramp_per_hour=value))

            if self._works(ramp(2 / study.slot_hours)):
                limit = self._boundary(ramp, 2 / study.slot_hours, slowest)
                yield self._fix(
                    f"Let generators ramp by {100 * limit:.4g} % of capacity an hour", ramp(limit)
                )
        if causes & {Cause.SHORTAGE, Cause.RESERVES, Cause.LINES}:
            yield from scaled("cut the load to {}", lambda factor: ScaleLoad(factor=factor), less)
        if causes & {Cause.SURPLUS, Cause.RESERVES, Cause.LINES} and study.renewables:
            yield from scaled(
                "curtail wind and PV to {}", lambda factor: RenewableCapacity(factor=factor), less
            )
        if Cause.SURPLUS in causes:
            yield from scaled("raise the load to {}", lambda factor: ScaleLoad(factor=factor), more)
