"""A trainee's attempts. They hold decisions and never scores: those are always computed."""

import uuid
from collections.abc import Mapping
from dataclasses import dataclass, field, replace

from mjcc_app.drills.action import Action
from mjcc_app.drills.decision import Decisions
from mjcc_app.drills.drill import Drill
from mjcc_core.arrays import added_field


@dataclass(frozen=True)
class Attempt:
    """`drill` is a drill's key. `seed` and `number`, counted from 1, choose the day."""

    drill: str
    seed: int
    number: int
    decisions: Decisions
    slots_played: int = 0
    id: str = field(default_factory=lambda: uuid.uuid4().hex)
    actions: tuple[Action, ...] = added_field((), format=2)

    @property
    def progress(self) -> tuple[int, int]:
        return len(self.decisions) + len(self.actions), self.slots_played


@dataclass(frozen=True, eq=False)
class Logbook:
    """`drills`, by key, holds those that were attempted or loaded, so that a logbook stands on its own."""

    trainee: str = ""
    drills: Mapping[str, Drill] = field(default_factory=dict)
    attempts: tuple[Attempt, ...] = ()

    def of(self, drill: Drill) -> list[Attempt]:
        return [attempt for attempt in self.attempts if attempt.drill == drill.key]

    def next_number(self, drill: Drill, seed: int) -> int:
        return 1 + max((attempt.number for attempt in self.of(drill) if attempt.seed == seed), default=0)

    def with_drill(self, drill: Drill) -> "Logbook":
        return replace(self, drills={**self.drills, drill.key: drill})

    def with_attempt(self, attempt: Attempt) -> "Logbook":
        return self.merged(Logbook(attempts=(attempt,)))

    def merged(self, other: "Logbook") -> "Logbook":
        """The attempts of both logbooks. Of two copies of an attempt, the one played further is kept."""
        attempts = {attempt.id: attempt for attempt in self.attempts}
        for attempt in other.attempts:
            attempts[attempt.id] = max(attempts.get(attempt.id, attempt), attempt, key=lambda a: a.progress)
        drills = {**other.drills, **self.drills}
        return Logbook(self.trainee or other.trainee, drills, tuple(attempts.values()))
