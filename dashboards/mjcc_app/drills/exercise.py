"""A drill made ready to play: its studies, its days, and the dispatches that decisions lead to."""

import math
import threading
from dataclasses import dataclass, replace

import numpy as np

from mjcc.analysis.changes import Change, Situation, apply_changes
from mjcc.analysis.quick_gap import gap_for
from mjcc.analysis.solves import Solves
from mjcc.solving.result import Result
from mjcc_app.drills.decision import Decision, Decisions, check_decision, controls_of
from mjcc_app.drills.drill import Drill
from mjcc_app.drills.playout import COST_PARTS, Playout, play
from mjcc_app.drills.redispatch import State, remaining_study, spliced
from mjcc_core.arrays import Floats, Ints
from mjcc_core.dispatch.schedule import Dispatch
from mjcc_core.dispatch.study import Study
from mjcc_core.errors import InputError
from mjcc_core.progress import Event, Listener, Monitor
from mjcc_data.recipes.build import build
from mjcc_data.streams import Streams

TAIL_SHARE = 0.05

_USUAL_GAP = 0.02
_FEWEST_DAYS = 30
_SOLVE_SECONDS = 300
_RESULTS_KEPT = 64
_DAYS_AT_ONCE = 300


@dataclass(frozen=True, eq=False)
class DayPlan:
    """The dispatch in force in each slot. `latest` is the result of the last decision that was not None,
    and `redispatched` lists the slots, counted from 0, with which a new dispatch began."""

    dispatch: Dispatch
    latest: Result
    redispatched: tuple[int, ...] = ()


@dataclass(frozen=True, eq=False)
class Score:
    """`costs` has each day's total. `parts` has the average day's, by the names in `COST_PARTS`."""

    costs: Floats
    parts: dict[str, float]
    troubled_share: float

    @property
    def average(self) -> float:
        return float(self.costs.mean())

    @property
    def tail(self) -> float:
        """The average of the dearest days."""
        return float(np.sort(self.costs)[-max(1, round(TAIL_SHARE * len(self.costs))) :].mean())


class Exercise:
    """`studies` holds the true system in each slot, and `known` the one of the briefing.

    The `scoring_days` are played and scored. The well-tuned policy sees only the `tuning_days`. Trainees
    and reference policies all stop at one `gap`, so the same decision always gives the same score.
    """

    def __init__(
        self, drill: Drill, *, on_event: Listener | None = None, cancel: threading.Event | None = None
    ) -> None:
        self.drill = drill
        monitor = Monitor(on_event, cancel)
        situation = _situation(drill, monitor)
        self.known = situation.study
        self.gap = gap_for(self.known, _USUAL_GAP)
        self.controls = controls_of(self.known, drill.controls)
        self.studies = [self.known] * self.known.slots
        for number, surprise in sorted(enumerate(drill.surprises, 1), key=lambda pair: pair[1].slot):
            situation = _changed(situation, surprise.change, f"event[{number}]", monitor)
            self.studies[surprise.slot - 1 :] = [situation.study] * (self.known.slots - surprise.slot + 1)

        days = len(self.known.test_samples or ())
        if days < _FEWEST_DAYS:
            raise InputError(
                f"it gives {days} unseen days, and a drill needs {_FEWEST_DAYS}",
                place="scenario",
                fix="Give it a farm or an ADN, and longer records if it uses any",
            )
        # Records may give fewer days than were asked for. Two in three are then scored.
        scored = min(drill.unseen_days, math.ceil(2 * days / 3))
        self.scoring_days, self.tuning_days = np.split(np.arange(days), [scored])
        self._solves = Solves(_RESULTS_KEPT)
        self._lock = threading.Lock()

    @property
    def starting_decision(self) -> Decision:
        return Decision(self.drill.methods[0], {control.name: control.start for control in self.controls})

    def day_of(self, seed: int, attempt: int) -> int:
        """The day of a trainee's first, second, … attempt: the same for everyone with that seed."""
        order = Streams(seed).generator("drill days").permutation(self.scoring_days)
        return int(order[(attempt - 1) % len(order)])

    def check(self, decisions: Decisions) -> None:
        if not 1 <= len(decisions) <= len(self.drill.decision_slots) or decisions[0] is None:
            raise InputError("the decisions do not match the moments at which this drill asks for one")
        for decision in filter(None, decisions):
            check_decision(decision, self.controls, self.drill.methods)

    def study_for(self, earlier: Decisions, day: int | None, monitor: Monitor) -> Study:
        """What the operator knows at the decision that follows those `earlier`.

        A re-dispatch starts from the state reached on `day`, or with None from the scheduled state.
        """
        if not earlier:
            return replace(self.known, test_samples=None)
        plan = self.plan(earlier, day, monitor)
        assert plan is not None
        return self._rest(plan, self.drill.decision_slots[len(earlier)], day)

    def solve(self, study: Study, decision: Decision, monitor: Monitor) -> Result:
        # The day and the lists of scores are worked out on different threads.
        with self._lock:
            result = self._solves.solve(
                decision.applied_to(study),
                decision.method,
                gap=self.gap,
                time_limit=_SOLVE_SECONDS,
                cancel=monitor.cancel,
            )
        # A dispatch from a solve that was cut short could not be reproduced, so it is never used.
        monitor.check()
        if result.seconds >= _SOLVE_SECONDS:
            raise InputError("this drill is too large to solve in class", fix="Use fewer samples or slots")
        return result

    def plan(self, decisions: Decisions, day: int | None, monitor: Monitor) -> DayPlan | None:
        """None if the first decision gives no dispatch. A later one that gives none changes nothing."""
        assert decisions[0] is not None
        result = self.solve(self.study_for((), day, monitor), decisions[0], monitor)
        if result.dispatch is None:
            return None
        plan = DayPlan(result.dispatch, result)
        for slots_past, decision in zip(self.drill.decision_slots[1:], decisions[1:], strict=False):
            if decision is not None:
                result = self.solve(self._rest(plan, slots_past, day), decision, monitor)
                if result.dispatch is not None:
                    dispatch = spliced(self.known, plan.dispatch, result.study, result.dispatch)
                    plan = DayPlan(dispatch, result, (*plan.redispatched, slots_past))
        return plan

    def play(self, plan: DayPlan, days: Ints | list[int]) -> Playout:
        penalties = self.drill.penalties
        return play(self.known, self.studies, plan.dispatch, np.asarray(days), penalties, plan.redispatched)

    def score(self, plan: DayPlan, days: Ints) -> Score:
        parts, troubled = [], []
        for first in range(0, len(days), _DAYS_AT_ONCE):
            playout = self.play(plan, days[first : first + _DAYS_AT_ONCE])
            parts.append([playout.costs[part].sum(axis=1) for part in COST_PARTS])
            troubled.append(playout.troubled)
        by_part = np.hstack(parts)
        averages = dict(zip(COST_PARTS, by_part.mean(axis=1).tolist(), strict=True))
        return Score(by_part.sum(axis=0), averages, float(np.concatenate(troubled).mean()))

    def _rest(self, plan: DayPlan, slots_past: int, day: int | None) -> Study:
        output_mw, adn_mw = plan.dispatch.p_mw, plan.dispatch.adn_p_mw
        if day is not None:
            playout = self.play(plan, [day])
            output_mw, adn_mw = playout.output_mw[0], playout.adn_mw[0]
        state = State.after(slots_past, output_mw, adn_mw, self.known.slot_hours)
        return remaining_study(self.known, self.studies[slots_past - 1], state)


def _situation(drill: Drill, monitor: Monitor) -> Situation:
    recipe = replace(drill.recipe, test_samples=drill.days_drawn)

    def forward(event: Event) -> None:
        monitor.report(Event("Preparing the drill's days", event.fraction))

    try:
        situation = Situation(build(recipe, on_event=forward, cancel=monitor.cancel), recipe)
    except InputError as error:
        raise _within("scenario", error) from None
    for number, change in enumerate(drill.changes, 1):
        situation = _changed(situation, change, f"change[{number}]", monitor)
    return situation


def _changed(situation: Situation, change: Change, place: str, monitor: Monitor) -> Situation:
    try:
        return apply_changes(situation, [change], on_event=monitor.on_event, cancel=monitor.cancel)
    except InputError as error:
        raise _within(place, error) from None


def _within(place: str, error: InputError) -> InputError:
    return InputError(error.problem, place=", ".join(filter(None, (place, error.place))), fix=error.fix)
