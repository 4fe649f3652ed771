"""After the day: how much of its cost was luck, and how much was judgement."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

from mjcc_app.drills.decision import Decisions
from mjcc_app.drills.exercise import Exercise, Score
from mjcc_app.drills.policies import TUNED, reference_policies
from mjcc_core.errors import InputError
from mjcc_core.progress import Monitor
from mjcc_core.words import money

PART_LABELS = {
    "energy": "Energy",
    "reserve": "Reserve",
    "shortfall": "Emergency power",
    "spill": "Spilled surplus",
    "adn": "ADNs off schedule",
    "overload": "Line overloads",
    "redispatch": "Re-dispatch fees",
}

_CAUSES = {
    "energy": "energy: your dispatch used dearer generators",
    "reserve": "reserve: you booked more than was worth its price",
    "shortfall": "emergency power: your reserve ran out too often when supply fell short",
    "spill": "spilled surplus: your reserve ran out too often when supply was too high",
    "adn": "ADNs: your schedules too often asked what they could not do",
    "overload": "overloads: you left too little room on the lines",
    "redispatch": "fees: you re-dispatched where it did not pay",
}
_NOTABLE_SHARE = 0.75
_HALF_A_CENT = 0.005


@dataclass(frozen=True, eq=False)
class Outcome:
    """What some decisions cost on the day that was played, and over all the unseen days."""

    decisions: Decisions
    day_cost: float
    score: Score


def outcome(exercise: Exercise, decisions: Decisions, day: int, monitor: Monitor) -> Outcome:
    """On the day itself a re-dispatch starts from the state that was reached. On the other days it starts
    from the scheduled state, so that the average does not depend on which day was played."""
    today, any_day = (exercise.plan(decisions, which, monitor) for which in (day, None))
    if today is None or any_day is None:
        raise InputError("these settings give no dispatch")
    day_cost = float(exercise.play(today, [day]).total_cost[0])
    # A re-dispatch that found no dispatch was, in effect, a decision to carry on.
    took_effect = {0, *today.redispatched, *any_day.redispatched}
    moments = zip(exercise.drill.decision_slots, decisions, strict=False)
    decisions = tuple(decision if slot in took_effect else None for slot, decision in moments)
    return Outcome(decisions, day_cost, exercise.score(any_day, exercise.scoring_days))


def reference_outcomes(exercise: Exercise, day: int, monitor: Monitor) -> dict[str, Outcome]:
    """The outcomes of those reference policies that have a dispatch. The reckless one may have none."""
    return {
        name: outcome(exercise, decisions, day, monitor)
        for name, decisions in reference_policies(exercise, monitor).items()
        if exercise.plan(decisions[:1], None, monitor) is not None
    }


@dataclass(frozen=True, eq=False)
class Debrief:
    yours: Outcome
    references: Mapping[str, Outcome]

    @property
    def luck(self) -> float:
        """What the day cost beyond the average of the same decisions, in $."""
        return self.yours.day_cost - self.yours.score.average

    @property
    def judgement(self) -> float:
        """What the decisions cost on average beyond the well-tuned policy, in $."""
        return self.yours.score.average - self._tuned.average

    @property
    def margin(self) -> float:
        """Half the 95 % confidence interval of `judgement`. Both policies meet the same days."""
        differences = self.yours.score.costs - self._tuned.costs
        return 1.96 * float(differences.std(ddof=1)) / math.sqrt(len(differences))

    @property
    def level(self) -> bool:
        """Whether the unseen days cannot tell the decisions from the well-tuned policy."""
        return abs(self.judgement) <= self.margin + _HALF_A_CENT

    @property
    def behind(self) -> bool:
        """Whether the decisions cost clearly more than the well-tuned policy."""
        return self.judgement > 0 and not self.level

    @property
    def sentences(self) -> list[str]:
        """Plain text: luck first, then judgement and what drove it."""
        parts = (self._luck(), self._judgement(), self._driver(), self._tail(), self._hindsight())
        return [sentence for sentence in parts if sentence]

    @property
    def _tuned(self) -> Score:
        return self.references[TUNED].score

    def _luck(self) -> str:
        costs = self.yours.score.costs
        dearer = int((costs > self.yours.day_cost + _HALF_A_CENT).sum())
        cheaper = int((costs < self.yours.day_cost - _HALF_A_CENT).sum())
        if dearer > _NOTABLE_SHARE * len(costs) and self.luck < 0:
            return f"You were lucky: the same decisions cost more on {dearer} of {len(costs)} unseen days."
        if cheaper > _NOTABLE_SHARE * len(costs) and self.luck > 0:
            return f"You were unlucky: the same decisions cost less on {cheaper} of {len(costs)} unseen days."
        return "This was an ordinary day for your decisions, neither lucky nor unlucky."

    def _judgement(self) -> str:
        if self.level:
            return "On average you are level with the well-tuned policy."
        side = "more" if self.judgement > 0 else "less"
        amount, margin = money(abs(self.judgement)), money(self.margin)
        return f"On average you pay {amount} {side} than the well-tuned policy, give or take {margin}."

    def _driver(self) -> str:
        if not self.behind:
            return ""
        extra = {part: cost - self._tuned.parts[part] for part, cost in self.yours.score.parts.items()}
        worst, best = max(extra, key=extra.__getitem__), min(extra, key=extra.__getitem__)
        text = f"The largest loss, {money(extra[worst])}, is on {_CAUSES[worst]}."
        if -extra[best] > 0.1 * extra[worst]:
            saving = PART_LABELS[best] if best == "adn" else PART_LABELS[best].lower()
            text += f" You saved only {money(-extra[best])} on {saving}."
        return text

    def _tail(self) -> str:
        gain = self._tuned.tail - self.yours.score.tail
        if self.judgement <= 0 or gain <= max(self.judgement, self.margin):
            return ""
        return f"Your caution does buy something: your bad days cost {money(gain)} less than that policy's."

    def _hindsight(self) -> str:
        name, cheapest = min(self.references.items(), key=lambda item: item[1].day_cost)
        loss = cheapest.score.average - self.yours.score.average
        if name == TUNED or cheapest.day_cost >= self.yours.day_cost or loss <= 0:
            return ""
        return (
            f"The {name.lower()} policy would have beaten you on this one day, "
            f"yet it averages {money(loss)} more."
        )
