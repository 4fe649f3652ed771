"""What tuning reached, in figures and in words."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from mjcc.analysis.tuning.targets import tunable
from mjcc.analysis.tuning.verdict import Verdict, fine_percent
from mjcc.solving.result import Result
from mjcc_core.dispatch.kinds import ADN_RESERVE
from mjcc_core.dispatch.study import Study
from mjcc_core.words import listed, money, sentence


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
            cells = {
                "Kind": sentence(v.label.removeprefix("the ")),
                "ρ (MW)": "" if v.rho is None else f"{v.rho:g}",
                "Asked": "" if v.target is None else fine_percent(v.target),
                "Met": v.answer,
                "Expected": f"{fine_percent(v.expected_untuned)} → {fine_percent(v.expected)}",
                "Unseen days": "",
            }
            if v.reserve_rho is not None:
                cells["ρ (MW)"] += f"; reserve {v.reserve_rho:g}"
            if v.test and v.test_untuned:
                interval = f"{100 * v.test.low:.0f}–{100 * v.test.high:.0f}"
                cells["Unseen days"] = (
                    f"{fine_percent(v.test_untuned.value)} → {fine_percent(v.test.value)} ({interval})"
                )
                if v.test_target is not None and v.test_target != v.target:
                    cells["Unseen days"] += f" for {fine_percent(v.test_target)} asked"
            return cells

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
