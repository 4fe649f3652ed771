"""A grid together with its units' data and its recorded days, from which any date can be studied."""

from dataclasses import dataclass, replace

import numpy as np

from mjcc_core.arrays import Floats, freeze
from mjcc_core.dispatch.sites import Load, Renewable
from mjcc_core.dispatch.study import Study
from mjcc_core.dispatch.units import Unit
from mjcc_core.errors import InputError
from mjcc_core.grid.network import Grid
from mjcc_data.ders.bounds import Window
from mjcc_data.recipes.dates import day_of
from mjcc_data.renewables.history import History


@dataclass(frozen=True)
class Plant:
    name: str
    bus: int
    capacity_mw: float
    kind: str


@dataclass(frozen=True, eq=False, repr=False)
class PowerSystem:
    """`history` has the forecasts and actuals of the `farms`. Of the `known` plants there is only a schedule.

    `known_mw` has the axes (plant, date, hour), `area_load_mw` (area, date, hour), and `load_share`, which
    spreads each area's load, (bus, area).
    """

    grid: Grid
    units: tuple[Unit, ...]
    dates: tuple[str, ...]
    area_load_mw: Floats
    load_share: Floats
    known: tuple[Plant, ...]
    known_mw: Floats
    farms: tuple[Plant, ...]
    history: History | None = None

    def __post_init__(self) -> None:
        freeze(self, np.float64, "area_load_mw", "load_share", "known_mw")
        areas, days = len(np.atleast_1d(self.area_load_mw)), (len(self.dates), 24)
        shapes = self.area_load_mw.shape, self.load_share.shape, self.known_mw.shape if self.known else None
        known = (len(self.known), *days) if self.known else None
        if shapes != ((areas, *days), (len(self.grid.buses.number), areas), known):
            raise InputError("the series do not fit the buses, plants and dates")

    def __repr__(self) -> str:
        return f"<{self.name}: {len(self.grid.buses.number)} buses, {len(self.dates)} days>"

    @property
    def name(self) -> str:
        return self.grid.name

    def day(self, date: str | None) -> int:
        if date is None:
            fix = f"Give one from {self.dates[0]} to {self.dates[-1]}"
            raise InputError(f"a study of {self.name} needs a date", place="date", fix=fix)
        return day_of(date, self.dates, "load and forecasts", self.name)

    def on_date(self, study: Study, date: str | None, window: Window, load_scale: float) -> Study:
        """The study with this system's units, and with that date's load and known output."""
        day, hour, edges = self.day(date), np.arange(24)[:, None], window.edges
        overlap = np.minimum(hour + 1, edges[1:]) - np.maximum(hour, edges[:-1])
        to_slots = overlap.clip(min=0) / window.slot_hours
        load_mw = (load_scale * self.load_share @ self.area_load_mw[:, day] @ to_slots).round(6)
        buses = zip(self.grid.buses.number.tolist(), load_mw.tolist(), self.load_share, strict=True)
        known = (
            Renewable(own.name, own.bus, own.capacity_mw, tuple((mw[day] @ to_slots).round(6).tolist()))
            for own, mw in zip(self.known, self.known_mw, strict=True)
        )
        return replace(
            study,
            units=self.units,
            load_profile=(load_mw.sum(axis=0) / self.grid.buses.load_mw.sum()).round(9),
            loads=tuple(Load(bus, tuple(mw)) for bus, mw, share in buses if share.any()),
            known_outputs=tuple(known),
        )
