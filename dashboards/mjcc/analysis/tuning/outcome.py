"""What tuning reached, in figures and in words."""

import math
from collections.abc import Collection
from dataclasses import dataclass

import numpy as np
import pandas as pd

from mjcc.analysis.tuning.held_out import HeldOut
from mjcc.analysis.tuning.targets import Members, days_to_hold, fewest_days, tunable
from mjcc_core.dispatch.kinds import KIND_PLURALS
from mjcc_core.dispatch.result import Result
from mjcc_core.dispatch.study import Study
from mjcc_core.reliability import Estimate
from mjcc_core.words import listed, money, sentence

SYSTEM = "system"
CLOSE_ENOUGH = 0.03
"""A shortfall this small counts as reached when the number of days is estimated."""


@dataclass(frozen=True)
class Verdict:
    """One kind of resource, by the `weakest` member, which is the furthest from its target; or the "system".

    `held` and `held_untuned` count the `days` training days that it survived when they were left out.
    `test` and `test_untuned` are the kind's lowest reliability on the test days, where the study has them.
    `capped` says that a larger ρ was wanted, but gave no dispatch.
    """

    kind: str
    weakest: str
    rho: float | None
    target: float | None
    days: int
    held: int
    held_untuned: int
    capped: bool
    test: Estimate | None
    test_untuned: Estimate | None

    @property
    def label(self) -> str:
        return KIND_PLURALS.get(self.kind, "the whole system")

    @property
    def expected(self) -> float:
        """The reliability to expect on unseen days. One day more is counted, since ρ was fitted to these."""
        return self.held / (self.days + 1)

    @property
    def expected_untuned(self) -> float:
        return self.held_untuned / (self.days + 1)

    @property
    def met(self) -> bool:
        return self.target is None or self.held >= days_to_hold(self.target, self.days)

    @property
    def days_needed(self) -> int | None:
        """About how many training days the target takes, or None if no number of them will do.

        What a dispatch loses between the training days and unseen ones shrinks about as 1 / n.
        """
        if self.met or self.target is None:
            return self.days
        if (fewest := fewest_days(self.target)) is None:
            return None
        if self.held == self.days:
            return fewest
        days = max(self.days * max((self.target - self.expected) / CLOSE_ENOUGH, 1.5), fewest)
        step = 10 ** max(math.floor(math.log10(days)) - 1, 1)
        return math.ceil(days / step) * step

    @property
    def shortfall(self) -> str:
        """Why the target is missed, what is reached and what it would take. Empty if it is met."""
        if self.met or self.target is None:
            return ""
        asked, reached = _percent(self.target), _percent(self.expected)
        who = "" if self.kind == SYSTEM else f" for the weakest, {self.weakest}"
        if self.days_needed is None:
            cause, remedy = f"no number of days can show {asked}", "Allow some risk: ε above 0."
        elif self.held == self.days:
            cause, remedy = (
                f"{self.days} days cannot show {asked}",
                f"That takes at least {self.days_needed:,} days.",
            )
        else:
            cause = (
                f"the ρ that {asked} needs leaves no dispatch that the search could find"
                if self.capped
                else f"some days that were left out still fail, more than {asked} allows"
            )
            remedy = (
                f"Coming within {100 * CLOSE_ENOUGH:g} points would take roughly {self.days_needed:,} days"
            )
            remedy += ", and a lower ε." if self.kind == SYSTEM else ", if those still leave a dispatch."
        return f"{sentence(self.label)}: {cause}. Expect about {reached}{who}. {remedy}"


@dataclass(frozen=True, eq=False, repr=False)
class Tuning:
    """`result` is solved at the chosen ρ, and `untuned` at ρ = 0. The last verdict is the system's."""

    result: Result
    untuned: Result
    verdicts: tuple[Verdict, ...]
    solves: int

    def __repr__(self) -> str:
        return f"<Tuning: ρ {self.rho}, {'met' if self.met else 'not met'}>"

    @property
    def study(self) -> Study:
        """The study with the chosen ρ."""
        return self.result.study

    @property
    def rho(self) -> dict[str, float]:
        return {verdict.kind: verdict.rho for verdict in self.verdicts if verdict.rho is not None}

    @property
    def met(self) -> bool:
        return all(verdict.met for verdict in self.verdicts)

    @property
    def extra_cost(self) -> float:
        """What the margins cost, in $."""
        assert self.result.cost is not None and self.untuned.cost is not None
        return self.result.cost - self.untuned.cost

    @property
    def headline(self) -> str:
        asked = [verdict for verdict in self.verdicts if verdict.target is not None]
        met, missed = ([v.label for v in asked if v.met == outcome] for outcome in (True, False))
        if not met:
            text = f"These {asked[0].days} days cannot support the reliability asked for"
        else:
            text = f"{sentence(listed(met))} can be expected to meet the reliability asked for"
            text += f"; {listed(missed)} cannot" if missed else ""
        if not any(self.rho.values()):
            return f"{text}. ρ stays at 0."
        base = self.untuned.cost or 0
        share = f" ({100 * self.extra_cost / base:+.1f} %)" if base > 0 else ""
        return f"{text}. The margins cost {money(self.extra_cost)}{share}."

    @property
    def notes(self) -> list[str]:
        """One for each target that is missed, and one for the resources that were left alone."""
        tuned = {at for positions in tunable(self.study).values() for at in positions}
        own = [resource.name for at, resource in enumerate(self.study.resources) if at not in tuned]
        notes = [verdict.shortfall for verdict in self.verdicts if not verdict.met]
        return [*notes, f"Not tuned, for having their own ρ: {listed(own)}."] if own else notes

    @property
    def table(self) -> pd.DataFrame:
        """kind, rho, target, met, weakest, expected_untuned, expected, test_untuned, test, test_low,
        test_high, days_needed: one row per verdict."""
        return pd.DataFrame(
            {
                "kind": v.kind,
                "rho": v.rho,
                "target": v.target,
                "met": v.met,
                "weakest": v.weakest,
                "expected_untuned": v.expected_untuned,
                "expected": v.expected,
                "test_untuned": v.test_untuned.value if v.test_untuned else np.nan,
                "test": v.test.value if v.test else np.nan,
                "test_low": v.test.low if v.test else np.nan,
                "test_high": v.test.high if v.test else np.nan,
                "days_needed": v.days_needed,
            }
            for v in self.verdicts
        )

    @property
    def readable_table(self) -> pd.DataFrame:
        """The same as text, for people. `legend` explains it."""

        def row(v: Verdict) -> dict[str, str]:
            cells = {
                "Kind": sentence(v.label.removeprefix("the ")),
                "ρ (MW)": "" if v.rho is None else f"{v.rho:g}",
                "Asked": "" if v.target is None else _percent(v.target),
                "Met": "" if v.target is None else "yes" if v.met else "no",
                "Expected": f"{_percent(v.expected_untuned)} → {_percent(v.expected)}",
                "Test days": "",
            }
            if v.test and v.test_untuned:
                interval = f"{100 * v.test.low:.0f}–{100 * v.test.high:.0f}"
                cells["Test days"] = (
                    f"{_percent(v.test_untuned.value)} → {_percent(v.test.value)} ({interval})"
                )
            return cells

        table = pd.DataFrame(map(row, self.verdicts))
        return table if table["Test days"].any() else table.drop(columns="Test days")

    @property
    def legend(self) -> str:
        text = (
            "Reliability of each kind's weakest resource, at ρ = 0 → tuned. "
            "Expected: estimated on sample days that were left out in turn."
        )
        if any(verdict.test for verdict in self.verdicts):
            text += " Test days played no part in the choice; their confidence interval is in brackets."
        return text


def verdicts(
    tuned: Result,
    untuned: Result,
    members: Members,
    after: HeldOut,
    before: HeldOut,
    capped: Collection[str],
    system: float | None,
) -> tuple[Verdict, ...]:
    study, days = tuned.study, len(tuned.study.samples)
    held, held_untuned = after.held.sum(axis=0), before.held.sum(axis=0)
    targets = [1 - resource.epsilon for resource in study.resources]
    by_kind = []
    for kind, positions in members.items():
        weakest = min(positions, key=lambda at: held[at] / (days + 1) - targets[at])
        by_kind.append(
            Verdict(
                kind,
                study.resources[weakest].name,
                study.risk.rho[kind],
                targets[weakest],
                days,
                int(held[weakest]),
                int(held_untuned[positions].min()),
                kind in capped,
                _lowest(tuned, positions),
                _lowest(untuned, positions),
            )
        )
    all_held, all_held_untuned = (int(outcome.held.all(axis=1).sum()) for outcome in (after, before))
    tests = (tuned.system_estimate, untuned.system_estimate)
    return (
        *by_kind,
        Verdict(SYSTEM, "", None, system, days, all_held, all_held_untuned, bool(capped), *tests),
    )


def _lowest(result: Result, positions: list[int]) -> Estimate | None:
    measured = result.reliability.iloc[positions].dropna()
    if measured.empty:
        return None
    row = measured.loc[measured.test_reliability.idxmin()]
    return Estimate(float(row.test_reliability), float(row.low), float(row.high), int(row.test_days))


def _percent(share: float) -> str:
    return f"{100 * share:.3g} %" if share > 0.99 else f"{100 * share:.0f} %"
