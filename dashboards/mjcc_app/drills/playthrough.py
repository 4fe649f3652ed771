"""An attempt as it is played: where it stands, and what may happen next."""

from dataclasses import dataclass, replace
from functools import cached_property

from mjcc_app.drills.action import Action
from mjcc_app.drills.alarms import Alarm, alarms, pauses
from mjcc_app.drills.decision import Decision
from mjcc_app.drills.exercise import DayPlan, Exercise
from mjcc_app.drills.logbook import Attempt
from mjcc_app.drills.playout import Playout, State
from mjcc_core.dispatch.study import Study
from mjcc_core.errors import InputError
from mjcc_core.progress import Monitor


@dataclass(frozen=True, eq=False)
class Playthrough:
    """`playout` is the whole day if nothing more is done. The trainee has seen only its first slots."""

    exercise: Exercise
    attempt: Attempt
    day: int
    plan: DayPlan
    playout: Playout

    @staticmethod
    def of(exercise: Exercise, attempt: Attempt, monitor: Monitor) -> "Playthrough":
        """Begin an attempt, or take one up where it was left."""
        exercise.check(attempt.decisions, attempt.actions)
        if attempt.actions and attempt.actions[-1].slot > attempt.slots_played:
            raise InputError("it has an action at a time that its day has not reached")
        day = exercise.day_of(attempt.seed, attempt.number)
        plan = exercise.plan(attempt.decisions, day, monitor, attempt.actions)
        if plan is None:
            raise InputError("these settings give no dispatch")
        return Playthrough(exercise, attempt, day, plan, exercise.play(plan, [day])).advanced(0)

    @property
    def slots_past(self) -> int:
        return self.attempt.slots_played

    @property
    def study(self) -> Study:
        """The system as it now stands, but for lines that have tripped."""
        return self.exercise.studies[max(self.slots_past - 1, 0)]

    @property
    def finished(self) -> bool:
        return self.slots_past == self.exercise.known.slots

    @property
    def paused(self) -> bool:
        """Whether an alarm has stopped the clock here."""
        return not self.finished and self.slots_past in pauses(self._all_alarms)

    @property
    def alarms(self) -> list[Alarm]:
        return [alarm for alarm in self._all_alarms if alarm.slot < self.slots_past]

    @property
    def state(self) -> State:
        return self.playout.state(self.slots_past, self.exercise.known.slot_hours)

    @property
    def settings(self) -> Decision:
        """Those of the dispatch in force."""
        made = (*self.attempt.decisions[:1], *(action.decision for action in self.plan.actions))
        return next(filter(None, made[::-1]))

    def advanced(self, slots: int) -> "Playthrough":
        """The clock never runs past a pause. A decision whose moment has passed was to carry on."""
        stops = (stop for stop in pauses(self._all_alarms) if stop > self.slots_past)
        past, made = min(self.slots_past + slots, self.exercise.known.slots, *stops), self.attempt.decisions
        passed = sum(moment < past for moment in self.exercise.drill.decision_slots)
        decisions = (*made, *[None] * (passed - len(made)))
        return replace(self, attempt=replace(self.attempt, slots_played=past, decisions=decisions))

    def acted(self, action: Action, monitor: Monitor) -> "Playthrough | None":
        """None if it is a re-dispatch that finds nothing. Where the drill judges a re-dispatch over many
        days, the first at that moment is kept as a decision, provided that it keeps every limit."""
        exercise, attempt, plan = self.exercise, self.attempt, None
        if action.decision and self.slots_past in exercise.drill.decision_slots[len(attempt.decisions) :]:
            plan = exercise.after(self.plan, action, self.state, monitor, judged=True)
            attempt = replace(attempt, decisions=(*attempt.decisions, action.decision if plan else None))
        if plan is None:
            plan = exercise.after(self.plan, action, self.state, monitor)
            attempt = replace(attempt, actions=(*attempt.actions, action))
        if plan is None:
            return None
        return Playthrough(exercise, attempt, self.day, plan, exercise.play(plan, [self.day]))

    @cached_property
    def _all_alarms(self) -> list[Alarm]:
        return alarms(self.exercise, self.playout)
