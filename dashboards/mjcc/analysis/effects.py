"""How a scenario differs from the baseline, in sentences, the largest real change first."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from mjcc.analysis.outcomes import cost_parts, peak_loading
from mjcc.analysis.significance import SYSTEM, Shift, Subject, reliability_shifts
from mjcc.solving.notes import for_the_plan
from mjcc.solving.result import Result
from mjcc_core.chance.methods import METHODS
from mjcc_core.chance.solution import Status
from mjcc_core.words import counted, listed, money, percent, sentence, signed_money

AT_LIMIT = 0.999
"""The loading from which a line counts as full."""

CENT = 0.005
"""A difference in $ below this rounds to nothing."""


@dataclass(frozen=True)
class Effect:
    """`weight` ranks the changes that are real: a share of the unseen days, or of the baseline's cost."""

    text: str
    weight: float = 0.0
    details: str = ""


def subject_title(subject: Subject) -> str:
    kind, name = subject
    return "the whole system" if subject == SYSTEM else f"{'ADN' if kind == 'adn' else kind} {name}"


def headline(results: Mapping[str, Result]) -> tuple[str, list[str]]:
    """Of two or more results, the baseline first: the name of the one that differs most, and how it does."""
    baseline, *others = results
    effects = {name: main_effects(results[baseline], results[name]) for name in others}
    name = max(effects, key=lambda name: effects[name][0].weight)
    return name, [effect.text for effect in effects[name]]


def main_effects(baseline: Result, other: Result) -> list[Effect]:
    """The change in reliability and that in cost, the weightier first."""
    if other.costs is None:
        return [Effect(_why_none(other), np.inf)]
    bought = f" It buys {words}." if (words := other.bought_in_words) else ""
    if baseline.costs is None:
        text = f"It costs {money(other.costs.total)}; the baseline has no dispatch to compare with."
        return [Effect(text + bought, np.inf)]
    cost = _cost_effect(baseline, other)
    effects = [replace(cost, text=cost.text + bought)]
    if shifts := reliability_shifts(baseline, other):
        effects.append(_reliability_effect(shifts))
    return sorted(effects, key=lambda effect: -effect.weight)


def explain_change(baseline: Result, other: Result) -> list[str]:
    """`main_effects` with their details, and then who produces and which lines are full."""
    texts = [text for effect in main_effects(baseline, other) for text in (effect.text, effect.details)]
    if baseline.costs is None or other.costs is None:
        return texts[:1]
    if other.breaches:
        texts.append(f"The dispatch no longer passes its check: {listed(other.breaches, 3)}.")
    elif np.array_equal(baseline.study.grid.branches.from_bus, other.study.grid.branches.from_bus):
        texts += [_output_change(baseline, other), _congestion_change(baseline, other)]
    return [text for text in (*texts, *other.notes[:1]) if text]


def within_gap(baseline: Result, other: Result) -> bool:
    """Whether a longer search for the dearer of the two might remove the difference in cost."""
    if baseline.cost is None or other.cost is None or other.replayed:
        return False
    cheaper, dearer = sorted((baseline, other), key=lambda result: result.cost or 0)
    searched = METHODS[cheaper.method].proves and dearer.lower_bound is not None
    return searched and (dearer.lower_bound or 0) < (cheaper.cost or 0)


def _why_none(result: Result) -> str:
    if result.replayed:
        return f"It cannot keep the baseline's dispatch: {listed(result.breaches)}."
    if result.status is Status.INFEASIBLE:
        return f"It has no dispatch{for_the_plan(result.study)}."
    return "No dispatch was found, though none is ruled out."


def _cost_effect(baseline: Result, other: Result) -> Effect:
    before, after = baseline.costs, other.costs
    assert before is not None and after is not None
    more = after.total - before.total
    if abs(more) < CENT:
        return Effect("The cost is the same.")
    part = abs(more / before.total) if before.total else 0.0
    share = f" ({percent(part, 1 if part >= 0.01 else 2)})" if part >= 1e-4 else ""
    text = f"The cost {'rises' if more > 0 else 'falls'} by {money(abs(more))}{share}"
    energy, *rest = (f"{name} by {signed_money(b - a)}" for name, (a, b) in cost_parts(before, after).items())
    details = f"Energy changes{energy.removeprefix('energy')}, {'and ' * (len(rest) == 1)}{listed(rest)}."
    if within_gap(baseline, other):
        return Effect(f"{text}, which is within the solver's gap.", 0, details)
    return Effect(f"{text}.", part or CENT, details)


def _reliability_effect(shifts: list[Shift]) -> Effect:
    if not (real := [shift for shift in shifts if shift.beyond_chance]):
        return Effect("No reliability changes by more than chance could explain.")
    first, *rest = real
    parts = [f"{subject_title(s.subject)} from {percent(s.before)} to {percent(s.after)}" for s in rest[:2]]
    parts += [counted(len(rest) - 2, "smaller change")] if rest[2:] else []
    return Effect(
        f"{sentence(subject_title(first.subject))} holds on {percent(first.after)} of unseen days, "
        f"{'up' if first.after > first.before else 'down'} from {percent(first.before)}.",
        first.size,
        f"Also beyond chance: {listed(parts)}." if parts else "",
    )


def _output_change(baseline: Result, other: Result) -> str:
    def energy_mwh(result: Result) -> pd.Series:
        return result.generators.groupby("name").p_mw.sum() * result.study.slot_hours

    before = energy_mwh(baseline)
    moved = energy_mwh(other).sub(before, fill_value=0)
    moved = moved[moved.abs() > max(0.5, 1e-3 * before.abs().sum())]
    largest = moved[moved.abs().nlargest(2).index]
    parts = [
        f"{name} produces {abs(mwh):,.0f} MWh {'more' if mwh > 0 else 'less'}"
        for name, mwh in largest.items()
    ]
    return f"{listed(parts)}." if parts else ""


def _congestion_change(baseline: Result, other: Result) -> str:
    before, after = (peak_loading(result) for result in (baseline, other))
    was_full, is_full = ([name for name in own if own[name] >= AT_LIMIT] for own in (before, after))
    groups = {
        "Now at the limit": [name for name in is_full if name not in was_full],
        "No longer at the limit": [name for name in after if name in was_full and name not in is_full],
        "Was at a limit that is now gone": [name for name in was_full if name not in after],
    }
    return " ".join(f"{words}: {listed(names)}." for words, names in groups.items() if names)
