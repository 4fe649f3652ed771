"""The reliability that a dispatch gets, beside what was asked of it."""

from dataclasses import dataclass

from mjcc.solving.reliability import Estimate
from mjcc.solving.result import Result
from mjcc_core.words import percent


@dataclass(frozen=True)
class Standing:
    """How one risk budget fares on the unseen days, beside the reliability that was `asked` of it."""

    name: str
    asked: float
    got: Estimate

    @property
    def shortfall(self) -> float:
        return self.asked - self.got.value

    @property
    def tone(self) -> str:
        """A shortfall is a warning only if chance does not explain it."""
        return "warning" if self.got.high < self.asked else "good" if self.shortfall < 1e-9 else "info"


def standing(result: Result) -> Standing | None:
    """That of the budget which is furthest below what was asked, unless nothing can be measured."""
    got = result.estimates
    standings = (Standing(b.name, 1 - b.epsilon, got[b.name]) for b in result.study.budgets if b.name in got)
    return max(standings, key=lambda each: (each.tone == "warning", each.shortfall), default=None)


def exact_percent(share: float) -> str:
    """With a decimal only where it matters, so that 99.5 % asked is not shown as 99 %."""
    return percent(share, 1 if share > 0.9 and abs(100 * share - round(100 * share)) > 0.05 else 0)


def energy(mwh: float) -> str:
    decimals = 4 if 0 < mwh < 0.01 else 2 if mwh < 1 else 1 if mwh < 100 else 0
    return f"{mwh:,.{decimals}f}\N{NO-BREAK SPACE}MWh"


def missed_energy(result: Result) -> str | None:
    """What the whole system misses on an average unseen day, if that was measured."""
    return None if result.system_estimate is None else energy(result.severity.missed_mwh_per_day.iloc[-1])
