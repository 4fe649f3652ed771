"""The outcome of a solve: a checked dispatch, its cost, and its risk in and out of sample."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from mjcc_core.arrays import Bools, Floats
from mjcc_core.chance.programme import TOLERANCE, allowed_violations
from mjcc_core.chance.solution import Status, relative_gap
from mjcc_core.dispatch.check import worst_excess
from mjcc_core.dispatch.schedule import Costs, Dispatch, costs
from mjcc_core.dispatch.study import Study
from mjcc_core.errors import check_type
from mjcc_core.reliability import Estimate, confidence_interval

_GENERATOR_COLUMNS = ("p_mw", "reserve_up_mw", "reserve_down_mw", "share_up", "share_down")
_ADN_COLUMNS = ("p_mw", "reserve_up_mw", "share_up")


@dataclass(frozen=True, eq=False, repr=False)
class Result:
    """Without a dispatch, the figures are None and the schedules have no rows. Tables are fresh copies.

    `violated`, with the axes (sample, resource), marks the training days that each resource gave up, ρ
    term included. To measure a dispatch on other test days, `replace` the study with one that has them.
    """

    study: Study
    method: str
    status: Status
    seconds: float
    lower_bound: float | None = None
    dispatch: Dispatch | None = None
    violated: Bools | None = None
    records: tuple[Mapping[str, Any], ...] = ()

    def __repr__(self) -> str:
        return f"<Result of {self.method}: {self.status}, cost {self.cost}, lower bound {self.lower_bound}>"

    @cached_property
    def costs(self) -> Costs | None:
        return None if self.dispatch is None else costs(self.study, self.dispatch)

    @property
    def cost(self) -> float | None:
        return None if self.costs is None else self.costs.total

    @property
    def gap(self) -> float | None:
        """The most by which the cost can exceed the optimum, as a share of the cost."""
        return relative_gap(self.cost, self.lower_bound)

    @cached_property
    def test_excess(self) -> Floats | None:
        """Each resource's worst row on each unseen day, without ρ; axes (day, resource)."""
        if self.dispatch is None or self.study.test_samples is None:
            return None
        return worst_excess(self.study, self.dispatch, self.study.test_samples, with_rho=False)

    @property
    def system_estimate(self) -> Estimate | None:
        """The share of unseen days on which no resource at all fails, with its confidence interval."""
        if self.test_excess is None or np.isnan(self.test_excess).any():
            return None
        return Estimate.of(int((self.test_excess <= TOLERANCE).all(axis=1).sum()), len(self.test_excess))

    @property
    def system_reliability(self) -> float | None:
        estimate = self.system_estimate
        return None if estimate is None else estimate.value

    @property
    def reliability(self) -> pd.DataFrame:
        """name, kind, test_reliability, low, high, test_days: with the 95 % confidence interval."""
        held, days = np.full(len(self.study.resources), np.nan), 0
        if self.test_excess is not None:
            days = len(self.test_excess)
            measured = ~np.isnan(self.test_excess).any(axis=0)
            held[measured] = (self.test_excess <= TOLERANCE).sum(axis=0)[measured]
        low, high = confidence_interval(held, days)
        return pd.DataFrame(
            {
                "name": [resource.name for resource in self.study.resources],
                "kind": [resource.kind for resource in self.study.resources],
                "test_reliability": held / max(days, 1),
                "low": low,
                "high": high,
                "test_days": days,
            }
        )

    @property
    def risk(self) -> pd.DataFrame:
        """name, kind, epsilon, rho, allowed, violated, test_reliability: one row per chance constraint."""
        table = pd.DataFrame([vars(resource) for resource in self.study.resources])
        table["allowed"] = [allowed_violations(epsilon, len(self.study.samples)) for epsilon in table.epsilon]
        table["violated"] = np.nan if self.violated is None else self.violated.sum(axis=0)
        table["test_reliability"] = self.reliability.test_reliability
        return table

    @property
    def generators(self) -> pd.DataFrame:
        """name, slot, p_mw, reserve_up_mw, reserve_down_mw, share_up, share_down."""
        return self._schedule(self.study.grid.unit_names, _GENERATOR_COLUMNS, "")

    @property
    def adns(self) -> pd.DataFrame:
        """name, slot, p_mw, reserve_up_mw, share_up."""
        return self._schedule([adn.name for adn in self.study.adns], _ADN_COLUMNS, "adn_")

    @property
    def trace(self) -> pd.DataFrame:
        """One row per iteration, for the methods that iterate."""
        return pd.DataFrame(list(self.records))

    def _schedule(self, names: list[str], columns: tuple[str, ...], prefix: str) -> pd.DataFrame:
        if self.dispatch is None:
            return pd.DataFrame(columns=["name", "slot", *columns])
        slots = self.study.slots
        return pd.DataFrame(
            {
                "name": [name for name in names for _ in range(slots)],
                "slot": np.tile(np.arange(1, slots + 1), len(names)),
                **{column: getattr(self.dispatch, prefix + column).flatten() for column in columns},
            }
        )


def require_result(value: object, place: str = "result") -> None:
    check_type(value, Result, place, "Get one from solve")
