"""Changes to farms and ADNs that any study can take, because they only rework the days it has."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any, Literal

import numpy as np

from mjcc.analysis.changes.base import Amount, Change, Name, Names, Situation, position_of
from mjcc_core.arrays import Floats
from mjcc_core.dispatch.samples import BOUNDS
from mjcc_core.dispatch.sites import Renewable
from mjcc_core.dispatch.study import Study
from mjcc_core.errors import InputError
from mjcc_core.progress import Monitor
from mjcc_core.words import listed


class RenewableCapacity(Change):
    """Scales the capacity, the forecast and the errors of the `farms`, or of all if none is named.

    Known output, such as hydro, is scaled only where it is named.
    """

    kind: Literal["renewable_capacity"] = "renewable_capacity"
    factor: Amount
    farms: Names = ()

    def describe(self) -> str:
        return f"Capacity of {listed(self.farms, 4) or 'all farms'} × {self.factor:g}"

    def apply(self, situation: Situation, monitor: Monitor) -> Situation:
        study = situation.study
        known = {own.name for own in study.known_outputs}.intersection(self.farms)
        outputs = tuple(scaled_farm(o, self.factor if o.name in known else 1) for o in study.known_outputs)
        farms = tuple(name for name in self.farms if name not in known)
        if known and not farms:
            return situation.changed(known_outputs=outputs)
        factors = _factors(study, farms, self.factor)
        renewables = tuple(map(scaled_farm, study.renewables, factors.tolist()))
        days = edited_days(study, ["error_mw"], lambda errors: errors * factors[:, None])
        return situation.changed(renewables=renewables, known_outputs=outputs, **days)


class ForecastError(Change):
    """Forecast quality: every error is scaled, but never so far that output leaves 0 to capacity."""

    kind: Literal["forecast_error"] = "forecast_error"
    factor: Amount
    farms: Names = ()

    def describe(self) -> str:
        return f"Forecast errors of {listed(self.farms, 4) or 'all farms'} × {self.factor:g}"

    def apply(self, situation: Situation, monitor: Monitor) -> Situation:
        study = situation.study
        factors = _factors(study, self.farms, self.factor)[:, None]
        room_mw = np.array([[farm.capacity_mw] for farm in study.renewables]) - study.available_mw

        def scaled(errors: Floats) -> Floats:
            # A user's own errors may already be outside those limits, and a factor of 1 must not move them.
            return np.clip(
                errors * factors, np.minimum(errors, -study.available_mw), np.maximum(errors, room_mw)
            )

        return situation.changed(**edited_days(study, ["error_mw"], scaled))


class Move(Change):
    """A farm or an ADN goes to another bus, and keeps its name and its days."""

    kind: Literal["move"] = "move"
    site: Name
    bus: int

    def describe(self) -> str:
        return f"{self.site} moved to bus {self.bus}"

    def apply(self, situation: Situation, monitor: Monitor) -> Situation:
        field, position = _find(situation.study, self.site)
        sites = list(getattr(situation.study, field))
        sites[position] = replace(sites[position], bus=self.bus)
        return situation.changed(**{field: tuple(sites)})


class Remove(Change):
    kind: Literal["remove"] = "remove"
    site: Name

    def describe(self) -> str:
        return f"{self.site} removed"

    def apply(self, situation: Situation, monitor: Monitor) -> Situation:
        study = situation.study
        field, position = _find(study, self.site)
        sites, columns = getattr(study, field), ["error_mw"] * (field == "renewables")
        if field == "adns":
            left = {g: tuple(name for name in g.members if name != self.site) for g in study.risk.groups}
            groups = [replace(group, members=members) for group, members in left.items() if members]
            study = study.with_risk(resources={self.site: {"epsilon": None, "rho": None}}, groups=groups)
            columns = [*BOUNDS]
        return situation.changed(
            risk=study.risk,
            **{field: sites[:position] + sites[position + 1 :]},
            **edited_days(study, columns, lambda values: np.delete(values, position, axis=1)),
        )


def scaled_farm(farm: Renewable, factor: float) -> Renewable:
    series: dict[str, Any] = {key: getattr(farm, key) for key in ("forecast_mw", "limit_mw", "actual_mw")}
    series = {key: own and tuple(mw * factor for mw in own) for key, own in series.items()}
    return replace(farm, capacity_mw=farm.capacity_mw * factor, **series)


def edited_days(study: Study, columns: list[str], edit: Callable[[Floats], Floats]) -> dict[str, Any]:
    """The study's `samples` and `test_samples`, with one edit made to those columns of both."""
    return {
        field: replace(days, **{column: edit(getattr(days, column)) for column in columns})
        for field in ("samples", "test_samples")
        if (days := getattr(study, field)) is not None
    }


def _factors(study: Study, farms: tuple[str, ...], factor: float) -> Floats:
    names = [farm.name for farm in study.renewables]
    if not names:
        raise InputError("this study has no wind or PV farm", fix="Add one first")
    factors = np.ones(len(names))
    factors[[position_of(name, names, "farm") for name in farms or names]] = factor
    return factors


def _find(study: Study, name: str) -> tuple[str, int]:
    places = {
        site.name: (field, position)
        for field in ("renewables", "known_outputs", "adns")
        for position, site in enumerate(getattr(study, field))
    }
    position_of(name, list(places), "farm or ADN")
    return places[name]
