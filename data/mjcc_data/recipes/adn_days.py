"""From devices to the days of an ADN's bounds."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from mjcc_core.arrays import Floats, fingerprint
from mjcc_core.errors import InputError, suggestion
from mjcc_data.cache import cached_arrays
from mjcc_data.defaults import read_defaults
from mjcc_data.ders.bounds import Bounds
from mjcc_data.ders.devices import Day, nameplate_mw, sample_devices
from mjcc_data.ders.feeder import Feeder, reinforced_feeder
from mjcc_data.ders.substation import substation_bounds, unlimited_bounds
from mjcc_data.recipes.recipe import AdnSite, Recipe, device_counts
from mjcc_data.recipes.sites import with_sites
from mjcc_data.streams import Streams

BLOCK_DAYS = 20
"""Days are computed and cached in blocks, so that asking for more days reuses those there are."""

_AGGREGATORS = len(read_defaults("ders")["feeder"]["aggregator_buses"])


@dataclass(frozen=True, eq=False)
class AdnDay:
    """Every step from one day's devices to its sample. `unlimited` and `limited` are the substation's
    bounds without and with the feeder's limits; both include the feeder's own load."""

    temperature_c: Floats  # (hour,)
    devices: dict[str, Bounds]  # (aggregator, device, slot)
    aggregators: Bounds  # (aggregator, slot)
    feeder: Feeder
    unlimited: Bounds  # (slot,)
    limited: Bounds  # (slot,)


def adn_day(recipe: Recipe, adn: int | str = 0, day: int = 0, *, unseen: bool = False) -> AdnDay:
    """An ADN, by position or name, on a sample day or an `unseen` one. Days count from 0."""
    sites = with_sites(recipe).adns or ()
    names = [site.name for site in sites]
    if adn not in (names if isinstance(adn, str) else range(len(sites))):
        raise InputError(f"the recipe has no ADN {adn!r}", fix=suggestion(str(adn), names) if names else "")
    site = sites[names.index(adn) if isinstance(adn, str) else adn]
    temperature_c = temperatures_c(recipe, range(day, day + 1), unseen)[0]
    devices = _devices(recipe, site, day, unseen, temperature_c)
    aggregators, feeder = _aggregators(recipe, devices), _feeder(recipe, site)
    one_day = substation_bounds(feeder, aggregators.map(lambda values: values[None]))
    limited = one_day.map(lambda values: values[0])
    return AdnDay(temperature_c, devices, aggregators, feeder, unlimited_bounds(feeder, aggregators), limited)


def temperatures_c(recipe: Recipe, days: range, unseen: bool) -> Floats:
    """Outdoor temperatures, which all ADNs share; axes (day, hour). Half of the recorded days serve the
    sample days and the other half the unseen days; each repeats if need be."""
    streams, recorded = Streams(recipe.seed), recipe.temperatures_c
    if recorded is None:
        weather = read_defaults("ders")["weather"]
        rng = streams.generator("weather", weather["stream"], _purpose(unseen))
        anomaly_c = rng.normal(0, weather["daily_sd_c"], days.stop)
        hourly_c = np.add.outer(anomaly_c[days.start :], weather["july_c"]) + weather["warmer_by_c"]
    else:
        half = streams.generator("recorded weather").permutation(len(recorded))[int(unseen) :: 2]
        hourly_c = recorded[half.take(days, mode="wrap")]
    return hourly_c + recipe.temperature_offset_c


def bound_blocks(recipe: Recipe, site: AdnSite, days: int, unseen: bool) -> Iterator[Floats]:
    """The ADN's first `days` days, a block at a time; axes (bound, day, slot)."""
    devices = recipe.charging, site.name, _mix(recipe, site)
    inputs = fingerprint(read_defaults("ders"), recipe.seed, recipe.window, *devices, unseen)
    for first in range(0, days, BLOCK_DAYS):
        yield _block(recipe, site, range(first, first + BLOCK_DAYS), unseen, inputs)[:, : days - first]


def _block(recipe: Recipe, site: AdnSite, days: range, unseen: bool, inputs: str) -> Floats:
    hourly_c = temperatures_c(recipe, days, unseen)

    def compute() -> dict[str, Floats]:
        each_day = [
            list(_aggregators(recipe, _devices(recipe, site, day, unseen, temperature_c)))
            for day, temperature_c in zip(days, hourly_c, strict=True)
        ]
        try:
            bounds = substation_bounds(_feeder(recipe, site), Bounds(*np.stack(each_day, axis=1)))
        except InputError as error:
            raise InputError(error.problem, place=f"ADN {site.name}", fix=error.fix) from None
        return {"bounds": _to_the_watt(bounds)}

    return cached_arrays("adn_bounds", (inputs, days.start, hourly_c), compute)["bounds"]


def _to_the_watt(bounds: Bounds) -> Floats:
    """Rounded, so that a sample does not depend on the path that the solver took, and outwards, so that a
    day with no room keeps its trajectory."""
    outward = np.array([-1, 1, -1, 1])[:, None, None]
    watts = (outward * np.array(list(bounds)) * 1e6).round(3)
    return outward * np.ceil(watts) / 1e6 + 0.0


def _devices(
    recipe: Recipe, site: AdnSite, day: int, unseen: bool, temperature_c: Floats
) -> dict[str, Bounds]:
    streams = Streams(recipe.seed).within("devices", site.name, _purpose(unseen), day)
    shared = Day(recipe.window, temperature_c, recipe.charging)
    return sample_devices(_mix(recipe, site), _AGGREGATORS, shared, streams)


def _aggregators(recipe: Recipe, devices: dict[str, Bounds]) -> Bounds:
    nothing = Bounds(*np.zeros((4, _AGGREGATORS, recipe.window.slots)))
    return sum((bounds.total() for bounds in devices.values()), nothing)


def _feeder(recipe: Recipe, site: AdnSite) -> Feeder:
    return reinforced_feeder(nameplate_mw(_mix(recipe, site)), recipe.window)


def _mix(recipe: Recipe, site: AdnSite) -> dict[str, int]:
    return device_counts(recipe.mix if site.mix is None else site.mix)


def _purpose(unseen: bool) -> str:
    return "test" if unseen else "training"
