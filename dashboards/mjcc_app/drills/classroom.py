"""Many trainees' attempts at one drill, scored again from their decisions."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass

from mjcc_app.drills.debrief import Outcome, outcome, reference_outcomes
from mjcc_app.drills.exercise import Exercise
from mjcc_app.drills.logbook import Attempt, Logbook
from mjcc_core.errors import InputError
from mjcc_core.progress import Event, Monitor


@dataclass(frozen=True, eq=False)
class Entry:
    """An attempt with its `outcome`, or else with the `problem` that kept it from being scored."""

    trainee: str
    attempt: Attempt
    outcome: Outcome | None = None
    problem: str = ""


@dataclass(frozen=True, eq=False)
class Standings:
    """`entries` run from the lowest average cost up; those without a score come last. The `references` have
    played the first day of the drill's own seed."""

    exercise: Exercise
    entries: tuple[Entry, ...]
    references: Mapping[str, Outcome]


def standings(exercise: Exercise, logbooks: Iterable[Logbook], monitor: Monitor) -> Standings:
    """An attempt that is handed in twice counts once. One bad attempt does not lose the others."""
    handed_in = [(book.trainee, attempt) for book in logbooks for attempt in book.of(exercise.drill)]
    latest = {(name, a.id): (name, a) for name, a in sorted(handed_in, key=lambda pair: pair[1].progress)}
    entries = []
    for done, (trainee, attempt) in enumerate(latest.values()):
        monitor.check()
        monitor.report(Event("Scoring the attempts", done / len(latest)))
        entries.append(_scored(exercise, trainee, attempt, monitor))
    entries.sort(
        key=lambda e: (e.outcome.score.average if e.outcome else float("inf"), e.trainee, e.attempt.number)
    )
    day = exercise.day_of(exercise.drill.seed, 1)
    return Standings(exercise, tuple(entries), reference_outcomes(exercise, day, monitor))


def _scored(exercise: Exercise, trainee: str, attempt: Attempt, monitor: Monitor) -> Entry:
    try:
        exercise.check(attempt.decisions)
        if len(attempt.decisions) < len(exercise.drill.decision_slots):
            raise InputError("it stops before the drill's last decision")
        day = exercise.day_of(attempt.seed, attempt.number)
        return Entry(trainee, attempt, outcome(exercise, attempt.decisions, day, monitor))
    except InputError as error:
        return Entry(trainee, attempt, problem=str(error))
