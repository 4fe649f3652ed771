"""The reliability that a dispatch gets, beside what was asked of it."""

from dataclasses import dataclass

from mjcc.solving.reliability import Estimate
from mjcc.solving.result import Result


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
    asked = {budget.name: 1 - budget.epsilon for budget in result.study.budgets}
    standings = [
        Standing(row.name, asked[row.name], Estimate(row.test_reliability, row.low, row.high, row.test_days))
        for row in result.reliability.dropna().itertuples()
        if row.name in asked
    ]
    return max(standings, key=lambda each: (each.tone == "warning", each.shortfall), default=None)
