"""An attempt as it is played: where it stands, and what may happen next."""

from dataclasses import dataclass, replace
from functools import cached_property

from mjcc_app.drills.alarms import Alarm, alarms
from mjcc_app.drills.decision import Decision
from mjcc_app.drills.exercise import DayPlan, Exercise
from mjcc_app.drills.logbook import Attempt
from mjcc_app.drills.playout import Playout
from mjcc_core.errors import InputError
from mjcc_core.progress import Monitor

PENALTY_PARTS = ("shortfall", "spill", "adn", "overload", "redispatch")


@dataclass(frozen=True, eq=False)
class Playthrough:
    """`playout` is the whole day under the decisions so far. The trainee has seen only its first slots."""

    exercise: Exercise
    attempt: Attempt
    day: int
    plan: DayPlan
    playout: Playout

    @staticmethod
    def of(exercise: Exercise, attempt: Attempt, monitor: Monitor) -> "Playthrough":
        """Begin an attempt, or take one up where it was left."""
        exercise.check(attempt.decisions)
        day = exercise.day_of(attempt.seed, attempt.number)
        plan = exercise.plan(attempt.decisions, day, monitor)
        if plan is None:
            raise InputError("these settings give no dispatch")
        return Playthrough(exercise, attempt, day, plan, exercise.play(plan, [day])).advanced(0)

    @property
    def slots_past(self) -> int:
        return self.attempt.slots_played

    @property
    def finished(self) -> bool:
        return self.slots_past == self.exercise.known.slots

    @property
    def must_decide(self) -> bool:
        return not self.finished and self.slots_past == self._next_stop

    @cached_property
    def alarms(self) -> list[Alarm]:
        return [alarm for alarm in alarms(self.exercise, self.playout) if alarm.slot < self.slots_past]

    @property
    def costs(self) -> dict[str, float]:
        """In $, so far."""
        return {part: float(cost[0, : self.slots_past].sum()) for part, cost in self.playout.costs.items()}

    def advanced(self, slots: int) -> "Playthrough":
        """The clock never runs past a decision that is still to be made."""
        slots_past = min(self.slots_past + slots, self._next_stop)
        return replace(self, attempt=replace(self.attempt, slots_played=slots_past))

    def decided(self, decision: Decision | None, monitor: Monitor) -> "Playthrough":
        attempt = replace(self.attempt, decisions=(*self.attempt.decisions, decision))
        return Playthrough.of(self.exercise, attempt, monitor)

    @property
    def _next_stop(self) -> int:
        return (*self.exercise.drill.decision_slots, self.exercise.known.slots)[len(self.attempt.decisions)]
