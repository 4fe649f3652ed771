"""Checks that the parts of a study fit together. Places are named as the keys of study.toml."""

import math
import re
from collections import Counter
from typing import TYPE_CHECKING

import numpy as np

from mjcc_core.dispatch.samples import BOUNDS, Samples
from mjcc_core.errors import InputError, suggestion

if TYPE_CHECKING:
    from mjcc_core.dispatch.study import Adn, Renewable, Study

LARGEST_VALUE = 1e9
"""Beyond this, double precision cannot resolve the tolerance of a row."""


def check_study(study: "Study") -> None:
    _check_settings(study)
    _check_sites(study)
    _check_forecasts(study)
    _check_own_risks(study)
    _check_samples(study, study.samples, "samples")
    if study.test_samples is not None:
        _check_samples(study, study.test_samples, "test samples")


def _check_settings(study: "Study") -> None:
    if study.load_profile.ndim != 1 or not study.slots:
        raise InputError("there must be one load factor per slot", place="grid.load_profile")
    for place, value, least in (
        ("grid.cost_segments", study.cost_segments, 1),
        ("grid.ramp_per_hour", study.ramp_per_hour, 0),
        ("horizon.slot_hours", study.slot_hours, 1e-4),
        ("reserve_price.generator", study.generator_reserve_price, 0),
        ("reserve_price.adn", study.adn_reserve_price, 0),
        *((f"grid.load_profile, slot {t}", factor, 0) for t, factor in enumerate(study.load_profile, 1)),
    ):
        if not least <= value <= LARGEST_VALUE:
            raise InputError(f"must be from {least} to {LARGEST_VALUE:g}, not {value}", place=place)
    if not len(study.grid.units):
        raise InputError("no generator is in service", place="grid.case", fix="Put one in service")
    previous = study.previous_output_mw
    if previous is not None and (len(previous) != len(study.grid.units) or not np.isfinite(previous).all()):
        raise InputError("needs one number per generator in service", place="grid.previous_output_mw")


def _check_sites(study: "Study") -> None:
    buses = study.grid.buses.number
    sites: list[tuple[str, Renewable | Adn]] = [("renewable", farm) for farm in study.renewables]
    sites += [("adn", adn) for adn in study.adns]
    uses = Counter(site.name for _, site in sites)
    for table, site in sites:
        place = f"{table} {site.name!r}"
        if not site.name.strip():
            raise InputError("the name is empty", place=place, fix="Give it a name")
        if uses[site.name] > 1:
            raise InputError("the name is used twice", place=place, fix="Rename one of them")
        if table == "adn" and site.name in {*study.grid.unit_names, *study.grid.line_names}:
            raise InputError("a generator or a line has that name", place=place, fix="Rename the ADN")
        if site.bus not in buses:
            raise InputError(
                f"bus {site.bus} is not in the grid",
                place=place,
                fix=f"Use a bus number of the case, from {buses.min()} to {buses.max()}",
            )


def _check_forecasts(study: "Study") -> None:
    for farm in study.renewables:
        place = f"renewable {farm.name!r}"
        if not 0 <= farm.capacity_mw <= LARGEST_VALUE:
            raise InputError(f"capacity_mw must be 0 or more, not {farm.capacity_mw}", place=place)
        if len(farm.forecast_mw) != study.slots:
            raise InputError(
                f"forecast_mw has {len(farm.forecast_mw)} values for {study.slots} slots",
                place=place,
                fix="Give one value per slot",
            )
        for slot, value in enumerate(farm.forecast_mw, 1):
            if not (0 <= value <= farm.capacity_mw or math.isclose(value, farm.capacity_mw)):
                raise InputError(
                    f"forecast_mw must be from 0 to the capacity, {farm.capacity_mw:g} MW, not {value}",
                    place=f"{place}, slot {slot}",
                )


def _check_own_risks(study: "Study") -> None:
    """A generator or branch that is out of service or unrated may keep its own risk; it has no effect."""
    rows = {"G": len(study.grid.generators.bus), "L": len(study.grid.branches.from_bus)}
    for name in study.risk.resources.keys() - {adn.name for adn in study.adns}:
        numbered = re.fullmatch(r"([GL])([1-9][0-9]{0,8})", name)
        if not numbered or int(numbered[2]) > rows[numbered[1]]:
            raise InputError(
                f"no generator, ADN or line is called {name!r}",
                place=f"risk.resources.{name}",
                fix=suggestion(name, (resource.name for resource in study.resources)),
            )


def _check_samples(study: "Study", samples: Samples, what: str) -> None:
    if not len(samples) or len(samples.labels) != len(samples):
        raise InputError("there must be at least one sample, and one label for each", place=what)

    def place(sites: "tuple[Renewable, ...] | tuple[Adn, ...]", wrong: np.ndarray) -> str:
        sample, site, slot = np.argwhere(wrong)[0]
        return f"{what}: sample {samples.labels[sample]}, {sites[site].name}, slot {slot + 1}"

    for column in ("error_mw", *BOUNDS):
        sites = study.renewables if column == "error_mw" else study.adns
        values, shape = getattr(samples, column), (len(samples), len(sites), study.slots)
        if values.shape != shape:
            raise InputError(f"{column} has the shape {values.shape}, not {shape}", place=what)
        wrong = ~(np.abs(values) <= LARGEST_VALUE)
        if wrong.any() and not (samples is not study.samples and np.isnan(values).all()):
            raise InputError(
                f"{column} is {values[wrong][0]}",
                place=place(sites, wrong),
                fix=f"Give a number no larger than {LARGEST_VALUE:g}",
            )
    for low, high in (BOUNDS[:2], BOUNDS[2:]):
        lower, upper = getattr(samples, low), getattr(samples, high)
        if (wrong := lower > upper).any():
            raise InputError(
                f"{low} ({lower[wrong][0]}) is above {high} ({upper[wrong][0]})",
                place=place(study.adns, wrong),
                fix="Within one sample, a lower bound cannot exceed its upper bound",
            )
