"""Power and energy bounds of one device, and of an ADN over many days, from the study's own models."""

from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from mjcc_core.arrays import Floats
from mjcc_data.ders.bounds import Bounds
from mjcc_data.ders.devices import MW_PER_KW, Day, sample_devices
from mjcc_data.ders.recorded import ChargingRecords
from mjcc_data.recipes.adn_days import bound_blocks, temperatures_c
from mjcc_data.recipes.recipe import Recipe
from mjcc_data.recipes.sites import with_sites
from mjcc_data.streams import Streams

MIXES = {"evs": "Only EVs", "case1": "Case 1", "case2": "Case 2"}
DAYS = 20


def recipe(mix: str) -> Recipe:
    return Recipe(mix={"ev": 100} if mix == "evs" else mix)


def _one_device_kw(kind: str, day: Day) -> Bounds:
    """In kW and kWh, whatever the fields' names say."""
    return sample_devices({kind: 1}, 1, day, Streams(0))[kind].map(lambda values: values[0, 0] / MW_PER_KW)


def _usual_day() -> Day:
    return Day(Recipe().window, temperatures_c(Recipe(), range(DAYS), False).mean(axis=0))


def car_kw(arrival_hour: float, stay_hours: float, energy_kwh: float) -> Bounds:
    session = ChargingRecords(*np.array([[arrival_hour], [stay_hours], [energy_kwh]], float))
    return _one_device_kw("ev", replace(_usual_day(), charging=session))


def room_kw(warmer_by_c: float) -> Bounds:
    usual = _usual_day()
    return _one_device_kw("hvac", replace(usual, temperature_c=usual.temperature_c + warmer_by_c))


@dataclass(frozen=True, eq=False)
class Days:
    bounds: Bounds  # (day, slot)
    temperature_c: Floats  # (day,), the daily mean

    @property
    def width_mwh(self) -> float:
        """Between the day's least and most energy, on average."""
        return float((self.bounds.e_max_mwh - self.bounds.e_min_mwh)[:, -1].mean())

    @property
    def common_mwh(self) -> float:
        """What is left of that width if every day must be met; negative where the days conflict."""
        return float(self.bounds.e_max_mwh[:, -1].min() - self.bounds.e_min_mwh[:, -1].max())


@lru_cache(maxsize=64)
def adn_days(mix: str, days: int = DAYS) -> Days:
    """The sample days of the built-in study's first ADN."""
    own = with_sites(recipe(mix))
    assert own.adns
    bounds = np.concatenate(list(bound_blocks(own, own.adns[0], days, False)), axis=1)
    return Days(Bounds(*bounds), temperatures_c(own, range(days), False).mean(axis=1))
