"""A recipe: the few choices from which a complete study is built."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, fields, replace
from functools import cached_property
from numbers import Integral, Real
from pathlib import PurePath
from typing import Any

import numpy as np

from mjcc_core.arrays import Floats, added_field, fingerprint, freeze
from mjcc_core.dispatch.risk import Risk
from mjcc_core.errors import InputError, check_type, suggestion
from mjcc_core.grid.network import Grid
from mjcc_data.ders.bounds import Window
from mjcc_data.ders.devices import device_labels
from mjcc_data.ders.recorded import ChargingRecords, RecordedBounds
from mjcc_data.grid.builtin import builtin_grid, check_case
from mjcc_data.grid.validation import check_stored_grid
from mjcc_data.plain import from_plain, to_plain
from mjcc_data.recipes.choices import HORIZONS, MIXES, Horizon
from mjcc_data.recipes.dates import iso_date
from mjcc_data.recipes.power_system import PowerSystem
from mjcc_data.renewables.history import History
from mjcc_data.renewables.model import KINDS, ErrorModel
from mjcc_data.size_limits import SAMPLES, SITES

MOST_DEVICES = 2_000
"""Of one type, at one aggregator."""


@dataclass(frozen=True)
class Farm:
    """A wind or PV farm, for `build_study(farms=...)`.

    Attributes
    ----------
    name : str
        What tables and figures call it.
    bus : int
        The number of its bus in the case.
    capacity_mw : float
        Its installed capacity.
    kind : {"wind", "pv"}
    site : str, optional
        The site of the study's `history` whose days it gets. By default, a farm gets the site of its own
        name, or else the next site of its kind.

    Examples
    --------
    >>> import mjcc
    >>> mjcc.Farm("Coast", bus=9, capacity_mw=25.0)
    Farm(name='Coast', bus=9, capacity_mw=25.0, kind='wind', site=None)
    """

    name: str
    bus: int
    capacity_mw: float
    kind: str = "wind"
    site: str | None = None

    def __post_init__(self) -> None:
        _check_site(self.name, self.bus)
        _check_choice(self.kind, KINDS, "kind")
        _check_number(self.capacity_mw, 0, 1e6, "capacity_mw")


@dataclass(frozen=True)
class AdnSite:
    """An active distribution network (ADN), for `build_study(adns=...)`.

    Attributes
    ----------
    name : str
        What tables and figures call it.
    bus : int
        The number of the bus that feeds it.
    mix : str or dict, optional
        The devices at each of its aggregators, as for `build_study`. By default it has the study's mix.

    Examples
    --------
    >>> import mjcc
    >>> mjcc.AdnSite("Town", bus=4, mix={"ev": 10, "hvac": 80})
    AdnSite(name='Town', bus=4, mix={'ev': 10, 'hvac': 80})
    """

    name: str
    bus: int
    mix: str | Mapping[str, int] | None = None

    def __post_init__(self) -> None:
        _check_site(self.name, self.bus)
        if self.mix is not None:
            device_counts(self.mix)


@dataclass(frozen=True, eq=False)
class Recipe:
    """The choices of `build_study`, which describes them. Making a recipe checks them."""

    case: str | Grid | PowerSystem = "ieee30"
    mix: str | Mapping[str, int] = "case1"
    horizon: str | Horizon = "day-ahead"
    start_hour: float | None = None
    samples: int = 20
    test_samples: int = 100
    seed: int = 0
    farms: tuple[Farm, ...] | None = None
    adns: tuple[AdnSite, ...] | None = None
    wind_mw: float | None = None
    pv_mw: float | None = None
    error_scale: float = 1.0
    load_scale: float = 1.0
    temperature_offset_c: float = 0.0
    generator_reserve_price: float | None = None
    adn_reserve_price: float | None = None
    risk: Risk | None = None
    history: History | None = None
    test_history: History | None = None
    wind_model: ErrorModel | None = None
    pv_model: ErrorModel | None = None
    charging: ChargingRecords | None = None
    temperatures_c: Floats | None = None  # (day, hour)
    adn_bounds: RecordedBounds | None = None
    date: str | None = added_field(None, format=2)
    like_forecast: bool = added_field(False, format=2)

    def __post_init__(self) -> None:
        if not isinstance(self.case, Grid | PowerSystem):
            if not isinstance(self.case, str) or PurePath(self.case).suffix:
                problem = f"must be a grid or a built-in name, not {str(self.case)[:60]!r}"
                raise InputError(problem, place="case", fix="Open a file or a pandapower net with read_grid")
            check_case(self.case)
        if self.date is not None:
            object.__setattr__(self, "date", iso_date(self.date))
        check_type(self.like_forecast, bool, "like_forecast")
        device_counts(self.mix)
        self._check_numbers()
        self._check_parts()
        self._check_window()

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Recipe) and self.fingerprint == other.fingerprint

    def __hash__(self) -> int:
        return hash(self.fingerprint)

    @cached_property
    def fingerprint(self) -> str:
        return fingerprint(self)

    @property
    def grid(self) -> Grid:
        if isinstance(self.case, PowerSystem):
            return self.case.grid
        return self.case if isinstance(self.case, Grid) else builtin_grid(self.case)

    @property
    def system(self) -> PowerSystem | None:
        return self.case if isinstance(self.case, PowerSystem) else None

    @property
    def window(self) -> Window:
        own = self.horizon
        usual = Window(0.0, own.slots, own.slot_hours) if isinstance(own, Horizon) else HORIZONS[own]
        return usual if self.start_hour is None else replace(usual, start_hour=self.start_hour)

    def to_dict(self) -> dict[str, Any]:
        """What differs from the defaults, ready for JSON or TOML. Grids and records are inside it."""
        plain = to_plain(self)
        return {f.name: plain[f.name] for f in fields(self) if plain.get(f.name, f.default) != f.default}

    @staticmethod
    def from_dict(values: Mapping[str, Any], place: str = "") -> "Recipe":
        """The reverse of `to_dict`. It reads no file. Errors name their key, after `place`."""
        recipe = from_plain(Recipe, values, place)
        if not isinstance(recipe.case, str):
            check_stored_grid(recipe.grid)
        return recipe

    def _check_numbers(self) -> None:
        _check_number(self.samples, 1, SAMPLES.most, "samples", whole=True)
        _check_number(self.test_samples, 0, SAMPLES.most, "test_samples", whole=True)
        _check_number(self.seed, 0, 2**63, "seed", whole=True)
        _check_number(self.error_scale, 0, 10, "error_scale")
        _check_number(self.load_scale, 0, 10, "load_scale")
        _check_number(self.temperature_offset_c, -20, 20, "temperature_offset_c")
        for name in ("wind_mw", "pv_mw", "generator_reserve_price", "adn_reserve_price"):
            if getattr(self, name) is not None:
                _check_number(getattr(self, name), 0, 1e6, name)

    def _check_parts(self) -> None:
        for name, site in (("farms", Farm), ("adns", AdnSite)):
            if (sites := getattr(self, name)) is not None:
                if not isinstance(sites, tuple | list) or not all(isinstance(one, site) for one in sites):
                    raise InputError(f"must be a list of {site.__name__}", place=name)
                SITES.check(len(sites), place=name)
                object.__setattr__(self, name, tuple(sites))
        for name, (shape, source) in _PARTS.items():
            if (value := getattr(self, name)) is not None:
                check_type(value, shape, name, f"Get one from {source}")
        if self.test_history is not None and self.history is None:
            raise InputError("needs a history for the sample days too", place="test_history")
        if isinstance(self.temperatures_c, str | PurePath):
            raise InputError("must be an array", place="temperatures_c", fix="Get one from read_temperatures")
        if self.temperatures_c is not None:
            freeze(self, np.float64, "temperatures_c")
            days = self.temperatures_c
            if days.shape[1:] != (24,) or len(days) < 2 or not (np.abs(days) <= 70).all():
                raise InputError("must be two or more days of 24 hourly values in °C", place="temperatures_c")

    def _check_window(self) -> None:
        if isinstance(self.horizon, Mapping):
            object.__setattr__(self, "horizon", from_plain(Horizon, self.horizon, "horizon"))
        if not isinstance(self.horizon, Horizon):
            _check_choice(self.horizon, HORIZONS, "horizon")
        window = self.window
        _check_number(window.slots, 1, 288, "horizon.slots", whole=True)
        _check_number(window.slot_hours, 1 / 12 - 1e-9, 4, "horizon.slot_hours")
        hours = window.slots * window.slot_hours
        if hours > 24 + 1e-9:
            raise InputError(f"must fit into one day, and lasts {hours:g} hours", place="horizon")
        _check_number(window.start_hour, 0, round(24 - hours, 9), "start_hour")
        if not math.isclose(slot := window.start_hour / window.slot_hours, round(slot), abs_tol=1e-6):
            problem = f"must be a multiple of the slot's {window.slot_hours:g} h, not {window.start_hour:g}"
            raise InputError(problem, place="start_hour")


_PARTS: dict[str, tuple[type, str]] = {
    "risk": (Risk, "a study's .risk, or use with_risk"),
    "history": (History, "read_history"),
    "test_history": (History, "read_history"),
    "wind_model": (ErrorModel, "fit_error_model"),
    "pv_model": (ErrorModel, "fit_error_model"),
    "charging": (ChargingRecords, "read_charging"),
    "adn_bounds": (RecordedBounds, "read_adn_bounds"),
}


def device_counts(mix: str | Mapping[str, int]) -> dict[str, int]:
    """A named or own mix as the count of every type of device, for one aggregator."""
    if not isinstance(mix, Mapping):
        mix = MIXES[_check_choice(mix, MIXES, "mix")]
    for kind, count in mix.items():
        _check_choice(kind, device_labels(), "mix")
        _check_number(count, 0, MOST_DEVICES, f"mix.{kind}", whole=True)
    return {kind: int(mix.get(kind, 0)) for kind in device_labels()}


def _check_site(name: Any, bus: Any) -> None:
    check_type(name, str, "name")
    if not isinstance(bus, Real) or not float(bus).is_integer():
        raise InputError(f"must be a bus number of the case, not {bus!r}", place="bus")


def _check_choice(name: Any, choices: Any, place: str) -> str:
    if not isinstance(name, str) or name not in choices:
        raise InputError(f"{name!r} is unknown", place=place, fix=suggestion(name, choices))
    return name


def _check_number(value: Any, least: float, most: float, place: str, *, whole: bool = False) -> None:
    is_number = isinstance(value, Integral if whole else Real) and not isinstance(value, bool)
    if not (is_number and least <= value <= most):
        kind = "a whole number" if whole else "a number"
        raise InputError(f"must be {kind} from {least:,.7g} to {most:,.7g}, not {value!r}", place=place)
