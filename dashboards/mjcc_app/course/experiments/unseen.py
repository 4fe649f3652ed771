"""Reserves that cover every past day, measured on days that they have not seen."""

from dataclasses import dataclass
from functools import cache, lru_cache

import numpy as np

from mjcc_app.course.experiments.hours import least_cover
from mjcc_core.arrays import Floats
from mjcc_data.recipes.farm_days import errors_mw
from mjcc_data.recipes.recipe import Recipe
from mjcc_data.recipes.sites import with_sites

HISTORIES, POOL_DAYS, UNSEEN_DAYS = 100, 8000, 2000
TARGET = 0.95


@cache
def shortfalls_mw(unseen: bool) -> Floats:
    """The total shortfall of the built-in study's wind farms; axes (day, hour)."""
    errors = errors_mw(with_sites(Recipe()), None, UNSEEN_DAYS if unseen else POOL_DAYS, unseen)
    return np.maximum(-errors.sum(axis=1), 0)


def history_mw(days: int, number: int) -> Floats:
    """One operator's past. A longer history begins with the shorter one of the same number."""
    return shortfalls_mw(False)[np.random.default_rng(number).permutation(POOL_DAYS)[:days]]


def left_out_excess_mw(history: Floats) -> Floats:
    """How far each day exceeds the reserves that the other days would have asked for."""
    second, first = np.sort(history, axis=0)[-2:]
    return (history - np.where(history == first, second, first)).max(axis=1)


@dataclass(frozen=True, eq=False)
class Operators:
    """Many operators, each with a history of its own and reserves at that history's hourly maximum."""

    days: int
    reserve_mw: Floats  # (operator, hour), before ρ
    unseen_excess_mw: Floats  # (operator, unseen day)
    left_out_excess_mw: Floats  # (operator, past day)

    def reliability(self, rho: float | Floats) -> Floats:
        """Each operator's share of unseen days without a shortage."""
        return (self.unseen_excess_mw <= np.reshape(rho, (-1, 1))).mean(axis=1)

    def validated_rho(self) -> Floats:
        """Each operator's least ρ at which the target share of its left-out days pass."""
        return np.array([max(least_cover(own, 1 - TARGET), 0) for own in self.left_out_excess_mw])

    def needed_rho(self) -> float:
        """The least ρ at which the operators reach the target on average."""
        return max(least_cover(self.unseen_excess_mw, 1 - TARGET), 0)


@lru_cache(maxsize=16)
def operators(days: int) -> Operators:
    histories = [history_mw(days, number) for number in range(HISTORIES)]
    reserves = np.array([history.max(axis=0) for history in histories])
    unseen = np.array([(shortfalls_mw(True) - reserve).max(axis=1) for reserve in reserves])
    return Operators(days, reserves, unseen, np.array([left_out_excess_mw(history) for history in histories]))
