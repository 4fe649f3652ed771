"""After the day: how much of its cost was luck, and how much was judgement."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field

from mjcc_app.drills.decision import Decisions
from mjcc_app.drills.exercise import Exercise, Score
from mjcc_app.drills.handling import AUTOMATIC, NOTHING, YOU
from mjcc_app.drills.playthrough import Playthrough
from mjcc_app.drills.policies import CALIBRATED, LARGEST_UNIT, PERCENTILE, TUNED, reference_policies
from mjcc_core.errors import InputError
from mjcc_core.progress import Monitor
from mjcc_core.words import money, percent

PART_LABELS = {
    "energy": "Energy",
    "reserve": "Reserve",
    "shortfall": "Load not served",
    "spill": "Spilled surplus",
    "adn": "ADNs off schedule",
    "overload": "Line overloads",
    "redispatch": "Re-dispatch fees",
    "emergency": "Emergency power",
}

_CAUSES = {
    "energy": "energy: your dispatch used dearer generators",
    "reserve": "reserve: you booked more than was worth its price",
    "shortfall": "load not served: too often, supply fell short or could not reach it",
    "spill": "spilled surplus: your reserve ran out too often when supply was too high",
    "adn": "ADNs: your schedules too often asked what they could not do",
    "overload": "overloads: you left too little room on the lines",
    "redispatch": "fees: you re-dispatched where it did not pay",
}
_NOTABLE_SHARE = 0.75
_HALF_A_CENT = 0.005


@dataclass(frozen=True, eq=False)
class Outcome:
    """What some decisions cost on the day that was played, and over all the unseen days. Nobody
    acts on any of them. `quiet` is the score that they would have if the drill's events did not strike."""

    decisions: Decisions
    day_cost: float
    score: Score
    quiet: Score | None = None


def outcome(exercise: Exercise, decisions: Decisions, day: int, monitor: Monitor) -> Outcome:
    """On the day itself a re-dispatch starts from the state that was reached. On the other days it starts
    from the scheduled state, so that the average does not depend on which day was played."""
    today, any_day = (exercise.plan(decisions, which, monitor) for which in (day, None))
    if today is None or any_day is None:
        raise InputError("these settings give no dispatch")
    if exercise.drill.operation:
        score, quiet = exercise.score(any_day, exercise.scoring_days), None
        if exercise.drill.surprises:
            quiet = exercise.score(today, exercise.scoring_days, exercise.known)
        return Outcome(decisions, float(score.costs[day]), score, quiet)
    day_cost = exercise.play(today, [day]).tally().cost
    # A re-dispatch that found no dispatch was, in effect, a decision to carry on.
    took_effect = {0, *(action.slot for action in (*today.actions, *any_day.actions))}
    moments = zip(exercise.drill.decision_slots, decisions, strict=False)
    decisions = tuple(decision if slot in took_effect else None for slot, decision in moments)
    return Outcome(decisions, day_cost, exercise.score(any_day, exercise.scoring_days))


def reference_outcomes(exercise: Exercise, day: int, monitor: Monitor) -> dict[str, Outcome]:
    """The outcomes of those reference policies that have a dispatch. The reckless one may have none."""
    return {
        name: outcome(exercise, decisions, day, monitor)
        for name, decisions in reference_policies(exercise, monitor).items()
        if exercise.day_ahead(decisions, monitor).dispatch is not None
    }


@dataclass(frozen=True, eq=False)
class Debrief:
    yours: Outcome
    references: Mapping[str, Outcome]
    handlings: Mapping[str, Playthrough] = field(default_factory=dict)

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
        return _margin(self.yours.score, self._tuned)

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

    def handled(self, other: str) -> float:
        """What the day cost in your hands beyond those of `other`, in $."""
        return self.handlings[YOU].playout.tally().cost - self.handlings[other].playout.tally().cost

    @property
    def handling_sentence(self) -> str:
        nothing, automatic = (more_or_less(self.handled(other), than=True) for other in (NOTHING, AUTOMATIC))
        return f"In your hands the day cost {nothing} with no action, and {automatic} on automatic."

    @property
    def rule_sentences(self) -> list[str]:
        """Where a chance constraint beats each operating rule, and where it does not."""
        name = CALIBRATED if CALIBRATED in self.references else TUNED
        rules = {LARGEST_UNIT: "covering the largest unit", PERCENTILE: "covering 99 % of imbalances"}
        return [
            f"Against {words}, the {name.lower().replace(' ', '-')} chance constraint "
            + _against_rule(self.references[name], self.references[rule])
            for rule, words in rules.items()
            if rule in self.references
        ]

    @property
    def _tuned(self) -> Score:
        return self.references[TUNED].score

    def _luck(self) -> str:
        costs = self.yours.score.costs
        dearer = int((costs > self.yours.day_cost + _HALF_A_CENT).sum())
        cheaper = int((costs < self.yours.day_cost - _HALF_A_CENT).sum())
        days = f"of {len(costs)} unseen days"
        if dearer > _NOTABLE_SHARE * len(costs) and self.luck < 0:
            return f"You were lucky: the same decisions cost more on {dearer} {days}."
        if cheaper > _NOTABLE_SHARE * len(costs) and self.luck > 0:
            return f"You were unlucky: the same decisions cost less on {cheaper} {days}."
        return f"This was an ordinary day: the same decisions cost more on {dearer} {days}."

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
            text += f" You saved only {money(-extra[best])} on {_part(best)}."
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
        more = f"{money(loss)} more"
        return f"The policy “{name}” would have beaten your plan on this one day, yet it averages {more}."


def more_or_less(dollars: float, *, than: bool = False) -> str:
    """In words, because a sign reads the wrong way round: "Luck −$200" is good luck."""
    if abs(dollars) < _HALF_A_CENT:
        return "the same" + " as" * than
    return f"{money(abs(dollars))} {'more' if dollars > 0 else 'less'}" + " than" * than


def _margin(one: Score, other: Score) -> float:
    return 1.96 * float((one.costs - other.costs).std(ddof=1)) / math.sqrt(len(one.costs))


def _part(name: str) -> str:
    return PART_LABELS[name] if name == "adn" else PART_LABELS[name].lower()


def _against_rule(chance: Outcome, rule: Outcome) -> str:
    extra = {part: cost - rule.score.parts[part] for part, cost in chance.score.parts.items()}
    total, margin = sum(extra.values()), _margin(chance.score, rule.score)
    if abs(total) <= margin + _HALF_A_CENT:
        text = "costs the same, as far as these days can tell."
    else:
        cause = _part(max(extra, key=lambda part: extra[part] * total))
        text = f"{'loses' if total > 0 else 'wins'}: it costs {more_or_less(total)}, mostly on {cause}."
    own, other = (f"{each.score.tally.unserved_mwh:,.2f}" for each in (chance, rule))
    text += f" It leaves {own} MWh a day unserved, and the rule {other}."
    if chance.quiet and rule.quiet:
        saving = rule.quiet.average - chance.quiet.average
        if total > margin and saving > _margin(chance.quiet, rule.quiet):
            text += (
                f" On a day without the event it saves {money(saving)}, so the rule pays only if that comes "
                f"on more than {percent(saving / (saving + total))} of days."
            )
    return text
