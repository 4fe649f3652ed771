"""What tuning reached for each kind of resource, each group and the whole system, in figures and in words."""

import math
from collections.abc import Collection
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from mjcc.analysis.tuning.held_out import (
    HeldOut,
    Members,
    days_to_hold,
    fewest_days,
    parts_by_radius,
    tunable,
)
from mjcc.solving.reliability import Estimate
from mjcc.solving.result import Result
from mjcc_core.dispatch.kinds import ADN_RESERVE, GROUP, KIND_PLURALS
from mjcc_core.dispatch.study import Study
from mjcc_core.words import listed, money, sentence

SYSTEM = "system"
CLOSE_ENOUGH = 0.03
"""A shortfall this small counts as reached when the number of days is estimated."""


@dataclass(frozen=True)
class Verdict:
    """One kind of resource, by the `weakest` member, which is the furthest from its target. Or a "group",
    whose name is in `weakest`, or the "system".

    `held` and `held_untuned` count the `days` sample days that it survived when they were left out.
    `test` and `test_untuned` are the reliability of the member that is furthest below its `test_target` on
    the unseen days, where the study has them. `capped` says that a larger ρ was wanted, but gave no dispatch.
    `reserve_rho` is that of the ADNs' reserve rows.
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
    test_target: float | None = None
    reserve_rho: float | None = None

    @property
    def label(self) -> str:
        labels = KIND_PLURALS | {GROUP: f"the group {self.weakest}", SYSTEM: "the whole system"}
        return labels[self.kind]

    @property
    def expected(self) -> float:
        """The reliability to expect on unseen days. One day more is counted, since ρ was fitted to these."""
        return self.held / (self.days + 1)

    @property
    def expected_untuned(self) -> float:
        return self.held_untuned / (self.days + 1)

    @property
    def expected_to_meet(self) -> bool:
        return self.target is None or self.held >= days_to_hold(self.target, self.days)

    @property
    def met(self) -> bool:
        """Expected from the sample days, and not missed on the unseen days by more than chance explains."""
        return self.expected_to_meet and not (self.test and self._is_short(self.test.high))

    @property
    def answer(self) -> str:
        """Whether it is met, in words. It is "yes" only where the unseen days show it."""
        if self.target is None:
            return ""
        if self.test is None:
            return "expected" if self.met else "no"
        if self._is_short(self.test.value):
            return "nearly" if self.met else "no"
        return "yes" if self.met else "on unseen days"

    def _is_short(self, share: float) -> bool:
        return self.test_target is not None and share < self.test_target - 1e-9

    @property
    def days_needed(self) -> int | None:
        """About how many sample days the target takes, or None if they cannot tell or no number will do.

        What a dispatch loses between the sample days and unseen ones shrinks about as 1 / n.
        """
        if self.expected_to_meet or self.target is None:
            return self.days if self.met else None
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
        if self.expected_to_meet and self.test and self.test_target:
            hoped, got, asked = _found(self.expected), _found(self.test.value), _asked(self.test_target)
            return (
                f"{sentence(self.label)}: the sample days suggested {hoped}, but the unseen days gave {got} "
                f"for {asked} asked. An estimate from {self.days:,} days is rough, and more would help."
            )
        asked, reached = _asked(self.target), _found(self.expected)
        who = "" if self.kind in (SYSTEM, GROUP) else f" for the weakest, {self.weakest}"
        if (needed := self.days_needed) is None:
            cause, remedy = f"no number of days can show {asked}", "Allow some risk: ε above 0."
        elif self.held == self.days:
            cause, remedy = f"{self.days} days cannot show {asked}", f"That takes at least {needed:,} days."
        else:
            cause = f"some days that were left out still fail, more than {asked} allows"
            if self.capped:
                cause = f"the ρ that {asked} needs leaves no dispatch that the search could find"
            remedy = f"Coming within {100 * CLOSE_ENOUGH:g} points would take roughly {needed:,} days"
            remedy += ", and a lower ε." if self.kind == SYSTEM else ", if those still leave a dispatch."
        return f"{sentence(self.label)}: {cause}. Expect about {reached}{who}. {remedy}"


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

    def judged(
        kind: str, name: str, target: float | None, positions: list[int], *tests: Estimate | None
    ) -> Verdict:
        now, was = (int(outcome.held[:, positions].all(axis=1).sum()) for outcome in (after, before))
        is_capped = any(study.resources[at].kind in capped for at in positions)
        return Verdict(kind, name, None, target, days, now, was, is_capped, tests[0], tests[1], target)

    held, found = after.held.sum(axis=0), []
    for kind, positions in members.items():
        at = min(positions, key=lambda at: held[at] / (days + 1) - (1 - study.resources[at].epsilon))
        weakest = study.resources[at]
        (test, test_target), (test_untuned, _) = (_furthest_short(own, positions) for own in (tuned, untuned))
        has_reserves = kind == "adn" and ADN_RESERVE in parts_by_radius(study, members)
        verdict = replace(
            judged(kind, weakest.name, 1 - weakest.epsilon, [at], test, test_untuned),
            rho=study.risk.rho[kind],
            held_untuned=int(before.held[:, positions].sum(axis=0).min()),
            test_target=test_target,
            reserve_rho=study.risk.rho.adn_reserve if has_reserves else None,
        )
        found.append(verdict)
    for group in study.groups:
        tests = (result.estimates.get(group.name) for result in (tuned, untuned))
        positions = [study.position[name] for name in group.members]
        found.append(judged(GROUP, group.name, 1 - group.epsilon, positions, *tests))
    everyone = list(study.position.values())
    return (*found, judged(SYSTEM, "", system, everyone, tuned.system_estimate, untuned.system_estimate))


def _furthest_short(result: Result, positions: list[int]) -> tuple[Estimate | None, float | None]:
    """The reliability of the resource that is furthest below its target on unseen days, and that target."""
    resources = (result.study.resources[at] for at in positions)
    measured = [(result.estimates[r.name], 1 - r.epsilon) for r in resources if r.name in result.estimates]
    return min(measured, key=lambda pair: pair[0].value - pair[1]) if measured else (None, None)


def _asked(share: float) -> str:
    return f"{100 * share:g} %"


def _found(share: float) -> str:
    return f"{100 * share:.3g} %" if share > 0.99 else f"{100 * share:.0f} %"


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
        """As `Study.with_risk` takes it."""
        by_kind = {v.kind: v.rho for v in self.verdicts if v.rho is not None}
        of_reserves = [v.reserve_rho for v in self.verdicts if v.reserve_rho is not None]
        return by_kind | {ADN_RESERVE: of_reserves[0]} if of_reserves else by_kind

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
        met = [v.label for v in asked if v.met]
        missed = [v.label for v in asked if not v.expected_to_meet]
        refuted = [v.label for v in asked if v.expected_to_meet and not v.met]
        if not met:
            text = f"These {asked[0].days} days cannot support the reliability asked for"
        else:
            text = f"{sentence(listed(met))} can be expected to meet the reliability asked for"
            text += f"; {listed(missed)} cannot" if missed else ""
            text += f"; {listed(refuted)} fell short on the unseen days" if refuted else ""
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
        test_high, days_needed, reserve_rho: one row per verdict."""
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
                "reserve_rho": v.reserve_rho,
            }
            for v in self.verdicts
        )

    @property
    def readable_table(self) -> pd.DataFrame:
        """The same as text, for people. `legend` explains it."""

        def row(v: Verdict) -> dict[str, str]:
            rho, unseen = "" if v.rho is None else f"{v.rho:g}", ""
            if v.test and v.test_untuned:
                interval = f"{100 * v.test.low:.0f}–{100 * v.test.high:.0f}"
                unseen = f"{_found(v.test_untuned.value)} → {_found(v.test.value)} ({interval})"
                if v.test_target is not None and v.test_target != v.target:
                    unseen += f" for {_asked(v.test_target)} asked"
            return {
                "Kind": sentence(v.label.removeprefix("the ")),
                "ρ (MW)": rho if v.reserve_rho is None else f"{rho}; reserve {v.reserve_rho:g}",
                "Asked": "" if v.target is None else _asked(v.target),
                "Met": v.answer,
                "Expected": f"{_found(v.expected_untuned)} → {_found(v.expected)}",
                "Unseen days": unseen,
            }

        table = pd.DataFrame(map(row, self.verdicts))
        return table if table["Unseen days"].any() else table.drop(columns="Unseen days")

    @property
    def legend(self) -> str:
        text = (
            "Reliability of each kind's weakest resource, at ρ = 0 → tuned. "
            "Expected: estimated on sample days that were left out in turn."
        )
        if any(verdict.test for verdict in self.verdicts):
            text += " Unseen days played no part in the choice; their confidence interval is in brackets."
        if any(verdict.answer == "nearly" for verdict in self.verdicts):
            text += " Nearly: below what was asked, but within that interval."
        return text
