"""Up to four scenarios side by side: each a pinned situation and the changes made to it."""

from collections.abc import Iterable
from dataclasses import dataclass, replace

import pandas as pd

from mjcc.analysis.changes import Change, Situation, apply_changes
from mjcc.analysis.differences import differences
from mjcc.analysis.recent import Recent
from mjcc.analysis.replay import replay
from mjcc.solving.result import Result
from mjcc.solving.solve import solve
from mjcc_core.chance.methods import DEFAULT_METHOD, check_confidence, check_method
from mjcc_core.chance.solution import Status
from mjcc_core.dispatch.study import Study
from mjcc_core.errors import InputError
from mjcc_core.progress import Event, Monitor

MOST_SCENARIOS = 4
LONGEST_NAME = 40
_REMEMBERED = 24


@dataclass(frozen=True, eq=False)
class Scenario:
    """One column of a comparison. `situation` is `pinned` after the `changes`.

    One that `keeps_dispatch` is not solved: the baseline's dispatch is replayed in it. `confidence` goes to
    a method that calibrates, and None leaves it at its default.
    """

    name: str
    method: str
    pinned: Situation
    changes: tuple[Change, ...]
    situation: Situation
    keeps_dispatch: bool = False
    confidence: float | None = None

    def __post_init__(self) -> None:
        check_confidence(check_method(self.method), self.confidence)
        if not self.name.strip() or len(self.name) > LONGEST_NAME:
            raise InputError(f"a scenario's name must have 1 to {LONGEST_NAME} characters")

    @staticmethod
    def pin(
        name: str, situation: Situation | Study, method: str = DEFAULT_METHOD, confidence: float | None = None
    ) -> "Scenario":
        pinned = Situation(situation) if isinstance(situation, Study) else situation
        return Scenario(name, method, pinned, (), pinned, confidence=confidence)

    @property
    def study(self) -> Study:
        return self.situation.study

    def with_method(self, method: str) -> "Scenario":
        return self if method == self.method else replace(self, method=method, confidence=None)

    def with_changes(self, changes: Iterable[Change], monitor: Monitor | None = None) -> "Scenario":
        """The pinned situation with these changes in place of the present ones."""
        wanted = tuple(changes)
        done = len(self.changes) if wanted[: len(self.changes)] == self.changes else 0
        start = self.situation if done else self.pinned
        return replace(self, changes=wanted, situation=apply_changes(start, wanted[done:], monitor))


@dataclass(frozen=True, eq=False)
class Comparison:
    """The first scenario is the baseline that the others are measured against."""

    scenarios: tuple[Scenario, ...] = ()

    def __post_init__(self) -> None:
        if len(self.scenarios) > MOST_SCENARIOS:
            raise InputError(f"at most {MOST_SCENARIOS} scenarios fit side by side", fix="Remove one first")
        if self.scenarios and self.scenarios[0].keeps_dispatch:
            raise InputError("the baseline has no other dispatch to keep", fix="Have it solved")
        for name in self.names:
            if self.names.count(name) > 1:
                raise InputError(f"two scenarios are called {name!r}", fix="Choose another name")

    @property
    def names(self) -> list[str]:
        return [scenario.name for scenario in self.scenarios]

    def free_name(self, stem: str) -> str:
        """`stem`, with a number if it is taken."""
        stem = stem[: LONGEST_NAME - 2]
        choices = [stem, *(f"{stem} {number}" for number in range(2, MOST_SCENARIOS + 2))]
        return next(name for name in choices if name not in self.names)

    def adding(self, scenario: Scenario) -> "Comparison":
        return Comparison((*self.scenarios, scenario))

    def replacing(self, position: int, scenario: Scenario) -> "Comparison":
        return Comparison((*self.scenarios[:position], scenario, *self.scenarios[position + 1 :]))

    def removing(self, position: int) -> "Comparison":
        """A scenario that becomes the baseline is solved from then on."""
        left = (*self.scenarios[:position], *self.scenarios[position + 1 :])
        return Comparison((*(replace(first, keeps_dispatch=False) for first in left[:1]), *left[1:]))

    @property
    def differences(self) -> pd.DataFrame:
        """One row for each setting in which the scenarios differ, and one column for each scenario."""
        table = differences({scenario.name: scenario.study for scenario in self.scenarios})
        solved = [self.scenarios[0] if own.keeps_dispatch else own for own in self.scenarios]
        rows = {
            "Method": [own.method for own in solved],
            "Confidence": ["default" if own.confidence is None else f"{own.confidence:g}" for own in solved],
            "Dispatch": ["the baseline's" if own.keeps_dispatch else "its own" for own in self.scenarios],
        }
        for label, values in rows.items():
            if len(set(values)) > 1:
                table.loc[label] = values
        return table


@dataclass(frozen=True, eq=False)
class Timeline:
    """A comparison with the ones that came before it and, after an undo, the ones that came after."""

    present: Comparison = Comparison()
    past: tuple[Comparison, ...] = ()
    future: tuple[Comparison, ...] = ()

    DEPTH = 50

    def then(self, comparison: Comparison) -> "Timeline":
        return Timeline(comparison, (*self.past, self.present)[-self.DEPTH :])

    def undo(self) -> "Timeline":
        return Timeline(self.past[-1], self.past[:-1], (self.present, *self.future)) if self.past else self

    def redo(self) -> "Timeline":
        return Timeline(self.future[0], (*self.past, self.present), self.future[1:]) if self.future else self


class ComparisonSolver:
    """Solves comparisons, and remembers the latest results so that undo and small edits cost nothing.

    No search starts from another scenario's dispatch, so that a study has the same result here as anywhere.
    """

    def __init__(self) -> None:
        self._results: Recent[Result] = Recent(_REMEMBERED)

    def known(self, comparison: Comparison) -> dict[str, Result]:
        """The results at hand, by name."""
        keys = {scenario.name: self._key(comparison, scenario) for scenario in comparison.scenarios}
        return {name: result for name, key in keys.items() if (result := self._results.get(key))}

    def solve(self, comparison: Comparison, monitor: Monitor | None = None) -> dict[str, Result]:
        """Results by name. An event's `best` holds those so far, of which the last may yet improve."""
        monitor, results = monitor or Monitor(), self.known(comparison)
        for scenario in comparison.scenarios:
            key = self._key(comparison, scenario)

            def forward(event: Event, name: str = scenario.name) -> None:
                best = event.best and results | {name: event.best}
                monitor.report(Event(f"Solving {name}", best=best))

            result = results.get(scenario.name) or self._results.get(key)
            if result is None:
                forward(Event(""))
                study, method, sure = scenario.study, scenario.method, scenario.confidence
                if scenario.keeps_dispatch:
                    result = _kept(results[comparison.names[0]], study)
                else:
                    result = solve(study, method, confidence=sure, on_event=forward, cancel=monitor.cancel)
                monitor.check()
                forward(Event("", best=result))
            results[scenario.name] = self._results.put(key, result)
        return {name: results[name] for name in comparison.names}

    @staticmethod
    def _key(comparison: Comparison, scenario: Scenario) -> tuple[object, ...]:
        solved = comparison.scenarios[0] if scenario.keeps_dispatch else scenario
        how = solved.study.fingerprint, solved.method, solved.confidence
        return (*how, scenario.keeps_dispatch, scenario.study.fingerprint)


def _kept(baseline: Result, study: Study) -> Result:
    """Where the dispatch does not fit the study, a result without one, whose `breaches` give the reason."""
    try:
        return replay(baseline, study)
    except InputError as error:
        reason = "the baseline has none" if baseline.dispatch is None else error.problem
        return Result(study, baseline.method, Status.NOT_FOUND, 0.0, replayed=True, breaches=(reason,))
