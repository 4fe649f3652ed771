"""A drill made ready to play: its studies, its days, and the dispatches that decisions lead to."""

import math
import threading
from collections.abc import Sequence
from dataclasses import astuple, dataclass, replace
from typing import Any

import numpy as np

from mjcc.analysis.changes import Change, Situation, apply_changes
from mjcc.analysis.quick_gap import gap_for
from mjcc.analysis.recent import Recent
from mjcc.solving.result import Result
from mjcc.solving.solve import solve
from mjcc_app.drills.action import EMERGENCY, LIMIT, REDISPATCH, Action
from mjcc_app.drills.decision import PERCENTILE_RULE, Decision, Decisions, check_decision, controls_of
from mjcc_app.drills.drill import Drill
from mjcc_app.drills.playout import COST_PARTS, Playout, State, Tally, play
from mjcc_app.drills.redispatch import as_it_stands, outlook, remaining_study, spliced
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
    """The dispatch in force in each slot. `latest` is the result behind its last slots, and `actions` are
    those that took effect."""

    dispatch: Dispatch
    latest: Result
    actions: tuple[Action, ...] = ()


@dataclass(frozen=True, eq=False)
class Score:
    """`costs` has each day's total. `parts` has the average day's, by the names in `COST_PARTS`.
    `troubled_share` is the share of days with a serious alarm."""

    costs: Floats
    parts: dict[str, float]
    troubled_share: float
    tally: Tally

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
        self._results: Recent[Result] = Recent(_RESULTS_KEPT)
        self._lock = threading.Lock()

    @property
    def starting_decision(self) -> Decision:
        return Decision(self.drill.methods[0], {control.name: control.start for control in self.controls})

    def day_of(self, seed: int, attempt: int) -> int:
        """The day of a trainee's first, second, … attempt: the same for everyone with that seed."""
        order = Streams(seed).generator("drill days").permutation(self.scoring_days)
        return int(order[(attempt - 1) % len(order)])

    def check(self, decisions: Decisions, actions: Sequence[Action] = ()) -> None:
        if not 1 <= len(decisions) <= len(self.drill.decision_slots) or decisions[0] is None:
            raise InputError("the decisions do not match the moments at which this drill asks for one")
        for decision in filter(None, (*decisions, *(action.decision for action in actions))):
            check_decision(decision, self.controls, self.drill.methods)
        farms, earliest = [farm.name for farm in self.known.renewables], 1
        for number, action in enumerate(actions, 1):
            is_order = action.mw is not None and action.decision is None
            offered = {
                REDISPATCH: action.decision is not None and self.may_redispatch(action.slot),
                LIMIT: action.farm in farms and is_order,
                EMERGENCY: action.farm is None and is_order,
            }
            if not (offered.get(action.kind) and earliest <= action.slot < self.known.slots):
                raise InputError("the drill does not offer this at that time", place=f"action {number}")
            earliest = action.slot

    def may_redispatch(self, slots_past: int) -> bool:
        return slots_past in self.drill.event_slots or all(s.slot != slots_past for s in self.drill.surprises)

    def study_for(self, earlier: Decisions, monitor: Monitor) -> Study:
        """What the operator knows at the decision that follows those `earlier`, on no particular day."""
        if not earlier:
            return replace(self.known, test_samples=None)
        plan = self.plan(earlier, None, monitor)
        assert plan is not None
        state = self.state(plan, self.drill.decision_slots[len(earlier)], None)
        return remaining_study(self.known, self.studies[state.slots_past - 1], state)

    def solve(self, study: Study, decision: Decision, monitor: Monitor) -> Result:
        operation, study = self.drill.operation, decision.applied_to(study)
        if operation and study.security.line_outages:
            study = study.with_security(emergency_rating=operation.emergency_rating)
        method = "robust" if decision.method == PERCENTILE_RULE else decision.method
        monitor.check()
        # The day and the lists of scores are worked out on different threads.
        with self._lock:
            if known := self._results.get(key := study.fingerprint + method):
                return known
            # Release 1.0 made no choice among equally cheap dispatches, and its attempts keep their scores.
            options: dict[str, Any] = {"gap": self.gap, "time_limit": _SOLVE_SECONDS, "break_ties": False}
            result = solve(study, method, **options, cancel=monitor.cancel)
            # A dispatch from a solve that was cut short could not be reproduced, so it is never used.
            monitor.check()
            if result.seconds >= _SOLVE_SECONDS:
                fix = "Use fewer samples or slots"
                raise InputError("this drill is too large to solve in class", fix=fix)
            return self._results.put(key, result)

    def day_ahead(self, decisions: Decisions, monitor: Monitor) -> Result:
        assert decisions[0] is not None
        return self.solve(self.study_for((), monitor), decisions[0], monitor)

    def plan(
        self, decisions: Decisions, day: int | None, monitor: Monitor, actions: Sequence[Action] = ()
    ) -> DayPlan | None:
        """None if the first decision gives no dispatch. A later one that gives none changes nothing.

        With no `day` it is the plan for any day. Under [operation], that answers each event as a matter of
        routine: the rest is dispatched again with the day-ahead settings.
        """
        result = self.day_ahead(decisions, monitor)
        if result.dispatch is None:
            return None
        plan = DayPlan(result.dispatch, result)
        later = zip(self.drill.decision_slots, decisions, strict=False)
        steps = [(Action(slot, REDISPATCH, own), True) for slot, own in later if slot and own]
        if day is None and self.drill.operation:
            actions = [Action(slot, REDISPATCH, decisions[0]) for slot in self.drill.event_slots]
        steps += [(own, False) for own in actions]
        for action, judged in sorted(steps, key=lambda step: step[0].slot):
            state = self.state(plan, action.slot, day)
            plan = self.after(plan, action, state, monitor, judged=judged) or plan
        return plan

    def after(
        self, plan: DayPlan, action: Action, state: State, monitor: Monitor, *, judged: bool = False
    ) -> DayPlan | None:
        """None if a re-dispatch finds nothing. One that is `judged` over many days cannot follow today's
        wind, and must keep every limit. Any other falls short by as little as it can, if it has to."""
        if (decision := action.decision) is None:
            return replace(plan, actions=(*plan.actions, action))
        now = self.studies[action.slot - 1]
        rest = remaining_study(self.known, now if judged else outlook(now, state), state)
        if not judged:
            try:
                rest = as_it_stands(self.known, rest, state, plan.actions)
            except InputError:  # Every generator has been cut off.
                return None
        result = self.solve(rest, decision, monitor)
        if result.dispatch is None and not judged:
            price = max(self.drill.penalties.overload, self.drill.penalties.shortfall, 1)
            rest = rest.with_security(shortfall_price=10 * price, overload_price=price)
            values = {name: value for name, value in decision.values.items() if "security." not in name}
            result = self.solve(rest, replace(decision, values=values), monitor)
        if result.dispatch is None:
            return None
        dispatch = spliced(self.known, plan.dispatch, result.study, result.dispatch)
        return DayPlan(dispatch, result, (*plan.actions, action))

    def state(self, plan: DayPlan, slots_past: int, day: int | None) -> State:
        """With no `day`: the average state of some tuning days, or without [operation] the scheduled one."""
        playout = self.play(plan, self.tuning_days[:_FEWEST_DAYS] if day is None else [day])
        if day is None and not self.drill.operation:
            scheduled = plan.dispatch
            playout = replace(playout, output_mw=scheduled.p_mw[None], adn_mw=scheduled.adn_p_mw[None])
        state = playout.state(slots_past, self.known.slot_hours)
        return replace(state, error_mw=0 * state.error_mw) if day is None else state

    def play(
        self, plan: DayPlan, days: Ints | list[int], study: Study | None = None, start: State | None = None
    ) -> Playout:
        """In the drill's own system, or else in one `study` throughout."""
        drill, studies = self.drill, [study] * self.known.slots if study else self.studies
        rules = drill.penalties, plan.actions, drill.operation
        return play(self.known, studies, plan.dispatch, np.asarray(days), *rules, start)

    def score(self, plan: DayPlan, days: Ints, study: Study | None = None) -> Score:
        parts, troubled, tally = [], [], np.zeros(4)
        for some in np.split(days, range(_DAYS_AT_ONCE, len(days), _DAYS_AT_ONCE)):
            playout = self.play(plan, some, study)
            parts.append([playout.costs[part].sum(axis=1) for part in COST_PARTS])
            troubled.append(playout.troubled.any(axis=1))
            tally += np.multiply(astuple(playout.tally()), len(some) / len(days))
        by_part = np.hstack(parts)
        averages = dict(zip(COST_PARTS, by_part.mean(axis=1).tolist(), strict=True))
        return Score(by_part.sum(axis=0), averages, float(np.hstack(troubled).mean()), Tally(*tally.tolist()))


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
        return apply_changes(situation, [change], monitor)
    except InputError as error:
        raise _within(place, error) from None


def _within(place: str, error: InputError) -> InputError:
    return InputError(error.problem, place=", ".join(filter(None, (place, error.place))), fix=error.fix)
