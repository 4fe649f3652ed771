"""One reserve for many hours: individual, Bonferroni and joint chance constraints on synthetic days."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from mjcc_app.course.experiments.tails import var
from mjcc_core.arrays import Floats

DAYS, HOURS, SPREAD_MW = 5000, 24, 5.0
HISTORY_DAYS = 100
PLANS = ("individual", "joint", "bonferroni")


@dataclass(frozen=True)
class Plan:
    reserve_mw: float
    good_hours: float
    good_days: float


def one_hour_mw() -> Floats:
    """One hour's shortfall on each past day. Like real wind errors, it has heavy tails."""
    return 0.7 * SPREAD_MW * np.random.default_rng(2).standard_t(4, HISTORY_DAYS)


@lru_cache(maxsize=4)
def shortfalls_mw(memory: float) -> Floats:
    """Normal errors whose correlation with the hour before is `memory`; axes (day, hour)."""
    days = np.random.default_rng(1).normal(0, SPREAD_MW, (DAYS, HOURS))
    for hour in range(1, HOURS):
        days[:, hour] = memory * days[:, hour - 1] + np.sqrt(1 - memory**2) * days[:, hour]
    return days


def least_cover(needs: Floats, epsilon: float) -> float:
    """The least level that all but a share ε of the needs stay under: the (k + 1)-th largest."""
    return float(var(needs.ravel(), epsilon))


def plans(hours: int, memory: float, epsilon: float) -> dict[str, Plan]:
    """All hours are alike, so their samples are pooled for the individual constraints."""
    days = shortfalls_mw(memory)[:, :hours]
    reserves = (
        least_cover(days, epsilon),
        least_cover(days.max(axis=1), epsilon),
        least_cover(days, epsilon / hours),
    )
    return {
        name: Plan(reserve, float((days <= reserve).mean()), float((days <= reserve).all(axis=1).mean()))
        for name, reserve in zip(PLANS, reserves, strict=True)
    }


def bonferroni_price(compared: dict[str, Plan]) -> float:
    """Bonferroni's extra reserve, as a share of the joint constraint's."""
    return compared["bonferroni"].reserve_mw / compared["joint"].reserve_mw - 1
