"""Many trainees' attempts at one drill, scored again from their decisions."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace

from mjcc_app.drills.debrief import Debrief, Outcome, outcome, reference_outcomes
from mjcc_app.drills.exercise import Exercise
from mjcc_app.drills.handling import handlings
from mjcc_app.drills.logbook import Attempt, Logbook
from mjcc_app.drills.playthrough import Playthrough
from mjcc_core.errors import InputError
from mjcc_core.progress import Event, Monitor


@dataclass(frozen=True, eq=False)
class Entry:
    """An attempt with its `debrief`, or else with the `problem` that kept it from being scored. It is `first`
    if its trainee made no attempt at this drill before it."""

    trainee: str
    attempt: Attempt
    first: bool
    debrief: Debrief | None = None
    problem: str = ""

    @property
    def outcome(self) -> Outcome | None:
        return self.debrief.yours if self.debrief else None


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
    firsts = {name: attempt.id for name, attempt in handed_in[::-1]}
    references = reference_outcomes(exercise, exercise.day_of(exercise.drill.seed, 1), monitor)
    entries = []
    for done, (trainee, attempt) in enumerate(latest.values()):
        monitor.check()
        monitor.report(Event("Scoring the attempts", done / len(latest)))
        entry = Entry(trainee, attempt, firsts[trainee] == attempt.id)
        try:
            entries.append(replace(entry, debrief=debrief_of(exercise, attempt, references, monitor)))
        except InputError as error:
            entries.append(replace(entry, problem=str(error)))
    entries.sort(
        key=lambda e: (e.outcome.score.average if e.outcome else float("inf"), e.trainee, e.attempt.number)
    )
    return Standings(exercise, tuple(entries), references)


def debrief_of(
    exercise: Exercise, attempt: Attempt, references: Mapping[str, Outcome], monitor: Monitor
) -> Debrief:
    """The handling of a day is judged only once the day is over."""
    played = Playthrough.of(exercise, attempt, monitor)
    if len(attempt.decisions) < len(exercise.drill.decision_slots):
        raise InputError("it stops before the drill's last decision")
    yours = outcome(exercise, attempt.decisions, played.day, monitor)
    return Debrief(yours, references, handlings(played, monitor) if played.finished else {})
