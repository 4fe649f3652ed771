"""Changes to the grid: outages, ratings, load and the generators' costs."""

from dataclasses import replace
from typing import Any, Literal

import numpy as np

from mjcc.analysis.changes.base import Amount, Change, Name, Situation, position_of
from mjcc_core.errors import InputError
from mjcc_core.grid.flows import cut_off_buses
from mjcc_core.grid.network import Cost, Grid, PolynomialCost
from mjcc_core.progress import Monitor
from mjcc_core.words import listed


class LineOut(Change):
    kind: Literal["line_out"] = "line_out"
    line: Name

    def describe(self) -> str:
        return f"Line {self.line} out"

    def apply(self, situation: Situation, monitor: Monitor) -> Situation:
        grid = situation.study.grid
        in_service = _with_entry(grid.branches.in_service, _branch_row(grid, self.line), False)
        grid = replace(grid, branches=replace(grid.branches, in_service=in_service))
        if buses := cut_off_buses(grid, situation.study.grid):
            named = listed(buses, most=len(buses))
            raise InputError(
                f"this splits the grid: {f'bus {named} is' if len(buses) == 1 else f'buses {named} are'} "
                "cut off from the rest",
                fix="A dispatch needs one connected grid, so choose another line",
            )
        return situation.changed(grid=grid)


class LineRating(Change):
    """A rating of 0 means unlimited, as in a case file."""

    kind: Literal["line_rating"] = "line_rating"
    line: Name
    rating_mw: Amount

    def describe(self) -> str:
        return f"Line {self.line} " + (f"rated {self.rating_mw:g} MW" if self.rating_mw else "unlimited")

    def apply(self, situation: Situation, monitor: Monitor) -> Situation:
        grid = situation.study.grid
        rating_mw = _with_entry(grid.branches.rating_mw, _branch_row(grid, self.line), self.rating_mw)
        return situation.changed(grid=replace(grid, branches=replace(grid.branches, rating_mw=rating_mw)))


class GeneratorOut(Change):
    kind: Literal["generator_out"] = "generator_out"
    generator: Name

    def describe(self) -> str:
        return f"Generator {self.generator} out"

    def apply(self, situation: Situation, monitor: Monitor) -> Situation:
        grid, previous = situation.study.grid, situation.study.previous_output_mw
        unit = position_of(self.generator, grid.unit_names, "generator in service")
        if len(grid.units) == 1:
            raise InputError("it is the last generator in service", fix="A dispatch needs at least one")
        in_service = _with_entry(grid.generators.in_service, grid.units[unit], False)
        return situation.changed(
            grid=replace(grid, generators=replace(grid.generators, in_service=in_service)),
            previous_output_mw=previous and previous[:unit] + previous[unit + 1 :],
        )


class ScaleLoad(Change):
    """The fixed load, everywhere or at one bus. Shunts and ADNs stay as they are."""

    kind: Literal["load"] = "load"
    factor: Amount
    bus: int | None = None

    def describe(self) -> str:
        return f"Load{'' if self.bus is None else f' at bus {self.bus}'} × {self.factor:g}"

    def apply(self, situation: Situation, monitor: Monitor) -> Situation:
        study, buses = situation.study, situation.study.grid.buses
        loads = tuple(
            replace(own, load_mw=tuple(mw * self.factor for mw in own.load_mw))
            if self.bus in (None, own.bus)
            else own
            for own in study.loads
        )
        if self.bus is None:
            return situation.changed(load_profile=study.load_profile * self.factor, loads=loads)
        here = buses.number == self.bus
        if not buses.load_mw[here].any() and self.bus not in [own.bus for own in loads]:
            problem = "has no load to scale" if here.any() else "is not in the grid"
            raise InputError(f"bus {self.bus} {problem}", fix="Choose a bus with a load")
        load_mw = np.where(here, buses.load_mw * self.factor, buses.load_mw)
        return situation.changed(grid=replace(study.grid, buses=replace(buses, load_mw=load_mw)), loads=loads)


class EnergyPrice(Change):
    """The whole cost curve of one generator, or of all."""

    kind: Literal["energy_price"] = "energy_price"
    factor: Amount
    generator: Name | None = None

    def describe(self) -> str:
        return f"Energy cost of {self.generator or 'every generator'} × {self.factor:g}"

    def apply(self, situation: Situation, monitor: Monitor) -> Situation:
        grid = situation.study.grid
        rows = grid.units
        if self.generator is not None:
            rows = rows[[position_of(self.generator, grid.unit_names, "generator in service")]]
        cost = tuple(self._scaled(c) if row in rows else c for row, c in enumerate(grid.generators.cost))
        return situation.changed(grid=replace(grid, generators=replace(grid.generators, cost=cost)))

    def _scaled(self, cost: Cost) -> Cost:
        if isinstance(cost, PolynomialCost):
            return PolynomialCost(tuple(c * self.factor for c in cost.coefficients))
        return replace(cost, cost_per_hour=tuple(c * self.factor for c in cost.cost_per_hour))


def rating_of(grid: Grid, line: str) -> float:
    """In MW; 0 means unlimited."""
    return float(grid.branches.rating_mw[_branch_row(grid, line)])


def _branch_row(grid: Grid, name: str) -> int:
    return int(grid.lines[position_of(name, grid.line_names, "line in service")])


def _with_entry(array: np.ndarray, position: int, value: Any) -> np.ndarray:
    changed = array.copy()
    changed[position] = value
    return changed
