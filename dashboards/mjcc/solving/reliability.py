"""How often something held on unseen samples, and how sure that figure is."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache

import pandas as pd
from scipy.special import betaincinv

from mjcc_core.chance.calibration.expectation import Expectation

CONFIDENCE = 0.95


@dataclass(frozen=True)
class Estimate:
    """A share of `days` unseen days, with its confidence interval."""

    value: float
    low: float
    high: float
    days: int

    @staticmethod
    @lru_cache(maxsize=4096)
    def of(held: float, days: int) -> "Estimate":
        """Clopper and Pearson's interval, which never covers less than it claims for independent days."""
        tail = (1 - CONFIDENCE) / 2
        low = 0.0 if held == 0 else float(betaincinv(held, days - held + 1, tail))
        high = 1.0 if held == days else float(betaincinv(held + 1, days - held, 1 - tail))
        return Estimate(held / days, low, high, days)


def expectation_table(expectations: Sequence[Expectation]) -> pd.DataFrame:
    """name, asked, expected, low, high. The interval is the one that n samples allow at 95 % confidence."""
    rows = []
    for e in expectations:
        estimate = Estimate.of(e.expected * e.samples, e.samples)
        rows.append((e.name, 1 - e.epsilon, e.expected, estimate.low, estimate.high))
    return pd.DataFrame(rows, columns=["name", "asked", "expected", "low", "high"])
