"""Whether a kind of resource, a group or the whole system reached its target, and if not, why."""

import math
from collections.abc import Collection
from dataclasses import dataclass

from mjcc.analysis.tuning.held_out import HeldOut
from mjcc.analysis.tuning.targets import Members, days_to_hold, fewest_days, parts_by_radius
from mjcc.solving.reliability import Estimate
from mjcc.solving.result import Result
from mjcc_core.dispatch.kinds import ADN_RESERVE, GROUP, KIND_PLURALS
from mjcc_core.words import sentence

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
        return (
            f"the group {self.weakest}"
            if self.kind == GROUP
            else KIND_PLURALS.get(self.kind, "the whole system")
        )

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
            hoped, got, asked = map(fine_percent, (self.expected, self.test.value, self.test_target))
            return (
                f"{sentence(self.label)}: the sample days suggested {hoped}, but the unseen days gave {got} "
                f"for {asked} asked. An estimate from {self.days:,} days is rough, and more would help."
            )
        asked, reached = fine_percent(self.target), fine_percent(self.expected)
        who = "" if self.kind in (SYSTEM, GROUP) else f" for the weakest, {self.weakest}"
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
    radii, found = parts_by_radius(study, members), []
    for kind, positions in members.items():
        weakest = min(positions, key=lambda at: held[at] / (days + 1) - targets[at])
        test, test_target = _furthest_short(tuned, positions)
        found.append(
            Verdict(
                kind,
                study.resources[weakest].name,
                study.risk.rho[kind],
                targets[weakest],
                days,
                int(held[weakest]),
                int(held_untuned[positions].min()),
                kind in capped or (kind == "adn" and ADN_RESERVE in capped),
                test,
                _furthest_short(untuned, positions)[0],
                test_target,
                study.risk.rho.adn_reserve if kind == "adn" and ADN_RESERVE in radii else None,
            )
        )

    def together(
        kind: str, name: str, target: float | None, positions: list[int], *tests: Estimate | None
    ) -> Verdict:
        now, was = (int(outcome.held[:, positions].all(axis=1).sum()) for outcome in (after, before))
        is_capped = any(study.resources[at].kind in capped for at in positions)
        return Verdict(kind, name, None, target, days, now, was, is_capped, tests[0], tests[1], target)

    for row, group in enumerate(study.groups, len(study.resources)):
        tests = (_furthest_short(result, [row])[0] for result in (tuned, untuned))
        positions = [study.position[name] for name in group.members]
        found.append(together(GROUP, group.name, 1 - group.epsilon, positions, *tests))
    everyone = list(study.position.values())
    return (*found, together(SYSTEM, "", system, everyone, tuned.system_estimate, untuned.system_estimate))


def _furthest_short(result: Result, rows: list[int]) -> tuple[Estimate | None, float | None]:
    """Of these rows of `Result.risk`, the one furthest below its target on unseen days; and that target."""
    measured = result.reliability.assign(target=1 - result.risk.epsilon).iloc[rows].dropna()
    if measured.empty:
        return None, None
    row = measured.loc[(measured.test_reliability - measured.target).idxmin()]
    estimate = Estimate(float(row.test_reliability), float(row.low), float(row.high), int(row.test_days))
    return estimate, float(row.target)


def fine_percent(share: float) -> str:
    return f"{100 * share:.3g} %" if share > 0.99 else f"{100 * share:.0f} %"
