"""How often something held on unseen samples, and how sure that figure is."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy.special import betaincinv

from mjcc_core.arrays import Floats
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
    def of(held: int, days: int) -> "Estimate":
        low, high = confidence_interval(held, days)
        return Estimate(held / days, float(low), float(high), days)


def confidence_interval(held: ArrayLike, days: int) -> tuple[Floats, Floats]:
    """Clopper and Pearson's interval, which never covers less than it claims for independent days."""
    count, tail = np.asarray(held, dtype=float), (1 - CONFIDENCE) / 2
    low = np.where(count == 0, 0.0, betaincinv(count, days - count + 1, tail))
    high = np.where(count == days, 1.0, betaincinv(count + 1, days - count, 1 - tail))
    return low, high


def expectation_table(expectations: Sequence[Expectation]) -> pd.DataFrame:
    """name, asked, expected, low, high. The interval is the one that n samples allow at 95 % confidence."""
    rows = []
    for e in expectations:
        low, high = confidence_interval(e.expected * e.samples, e.samples)
        rows.append((e.name, 1 - e.epsilon, e.expected, float(low), float(high)))
    return pd.DataFrame(rows, columns=["name", "asked", "expected", "low", "high"])
