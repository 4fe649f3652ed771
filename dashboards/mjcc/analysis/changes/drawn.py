"""Changes that draw new days from the recipe of a built-in study.

Only the days of the farms and ADNs concerned are taken from the new draw, so earlier changes stay.
"""

from dataclasses import replace
from typing import Annotated, Any, Literal

import numpy as np

from mjcc.analysis.changes.base import Amount, Change, Name, Situation, position_of
from mjcc.analysis.changes.sites import edited_days, scaled_farm
from mjcc_core.arrays import Floats
from mjcc_core.dispatch.samples import BOUNDS, Samples
from mjcc_core.dispatch.study import Adn, Study
from mjcc_core.errors import InputError
from mjcc_core.progress import Event, Monitor
from mjcc_data.plain import Range
from mjcc_data.recipes.build import build
from mjcc_data.recipes.recipe import AdnSite, Farm, Recipe, device_counts
from mjcc_data.recipes.sites import with_sites

Devices = Annotated[int, Range(0)]


class HeatWave(Change):
    """Every day is that much warmer, or with a negative value cooler."""

    kind: Literal["heat_wave"] = "heat_wave"
    degrees_c: Annotated[float, Range(-20, 20)]

    def describe(self) -> str:
        return f"Weather {abs(self.degrees_c):g} °C {'cooler' if self.degrees_c < 0 else 'warmer'}"

    def apply(self, situation: Situation, monitor: Monitor) -> Situation:
        names = [adn.name for adn in situation.study.adns]
        if not names:
            raise InputError("temperature acts only on ADNs, and this study has none", fix="Add one first")
        recipe = _device_recipe(situation, names)
        warmer = replace(recipe, temperature_offset_c=recipe.temperature_offset_c + self.degrees_c)
        return _with_adns_drawn(situation.study, warmer, names, monitor)


class AdnMix(Change):
    """Devices for each of the ADN's aggregators."""

    kind: Literal["adn_mix"] = "adn_mix"
    adn: Name
    evs: Devices
    hvacs: Devices
    storage: Devices

    def describe(self) -> str:
        return f"{self.adn} with {self.evs} EVs, {self.hvacs} HVACs and {self.storage} storage per aggregator"

    def apply(self, situation: Situation, monitor: Monitor) -> Situation:
        position_of(self.adn, [adn.name for adn in situation.study.adns], "ADN")
        recipe = _device_recipe(situation, [self.adn])
        mix = {"ev": self.evs, "hvac": self.hvacs, "storage": self.storage}
        sites = tuple(replace(s, mix=mix) if s.name == self.adn else s for s in recipe.adns or ())
        return _with_adns_drawn(situation.study, replace(recipe, adns=sites), [self.adn], monitor)


class AddAdn(Change):
    """With a recipe it gets devices of its own, in the mix of `like`. Without, it copies that ADN's days."""

    kind: Literal["add_adn"] = "add_adn"
    name: Name
    bus: int
    like: Name | None = None

    def describe(self) -> str:
        return f"New ADN {self.name} at bus {self.bus}" + (f", like {self.like}" if self.like else "")

    def apply(self, situation: Situation, monitor: Monitor) -> Situation:
        study, names = _with_room_for_days(situation), [adn.name for adn in situation.study.adns]
        like = None if self.like is None else position_of(self.like, names, "ADN")
        if like is None and situation.recipe is None:
            raise _nothing_to_copy("ADN", names)

        def widened(bounds: Floats) -> Floats:
            new = np.zeros((len(bounds), study.slots)) if like is None else bounds[:, like]
            return np.concatenate([bounds, new[:, None]], axis=1)

        study = replace(
            study, adns=(*study.adns, Adn(self.name, self.bus)), **edited_days(study, [*BOUNDS], widened)
        )
        if situation.recipe is None:
            return Situation(study)
        recipe = with_sites(situation.recipe)
        sites = {site.name: site for site in recipe.adns or () if site.name in names}
        new = AdnSite(self.name, self.bus, sites[self.like].mix if self.like in sites else None)
        return _with_adns_drawn(study, replace(recipe, adns=(*sites.values(), new)), [self.name], monitor)


class AddFarm(Change):
    """With `like` it shares that farm's weather exactly. Otherwise the recipe draws weather for it."""

    kind: Literal["add_farm"] = "add_farm"
    name: Name
    bus: int
    capacity_mw: Amount
    technology: Literal["wind", "pv"] = "wind"
    like: Name | None = None

    def describe(self) -> str:
        technology = self.technology.replace("pv", "PV")
        what = f"farm {self.name} like {self.like}," if self.like else f"{technology} farm {self.name},"
        return f"New {what} {self.capacity_mw:g} MW at bus {self.bus}"

    def apply(self, situation: Situation, monitor: Monitor) -> Situation:
        study, recipe = _with_room_for_days(situation), situation.recipe
        names = [farm.name for farm in study.renewables]
        if self.like is not None:
            source, position = study, position_of(self.like, names, "farm")
        elif recipe is None:
            raise _nothing_to_copy("farm", names)
        else:
            recipe = with_sites(recipe)
            farms = [farm for farm in recipe.farms or () if farm.name in names]
            farms.append(Farm(self.name, self.bus, self.capacity_mw, self.technology))
            recipe = replace(recipe, farms=tuple(farms))
            source, position = _drawn(replace(recipe, adns=()), monitor), -1
        model = source.renewables[position]
        if not model.capacity_mw:
            raise InputError(f"{model.name} has no capacity, so it shows no weather", fix="Give it some")
        scale = self.capacity_mw / model.capacity_mw
        farm = replace(scaled_farm(model, scale), name=self.name, bus=self.bus, limit_mw=None)
        farm, days = replace(farm, capacity_mw=self.capacity_mw), {}
        for field, own, new in _paired_days(study, source):
            days[field] = replace(
                own, error_mw=np.hstack([own.error_mw, new.error_mw[:, [position]] * scale])
            )
        return Situation(replace(study, renewables=(*study.renewables, farm), **days), recipe)


def farms_of(situation: Situation, technology: str) -> tuple[str, ...]:
    """The study's "wind" or "pv" farms. Only a recipe knows which is which."""
    if situation.recipe is None:
        return ()
    known = {farm.name for farm in with_sites(situation.recipe).farms or () if farm.kind == technology}
    return tuple(farm.name for farm in situation.study.renewables if farm.name in known)


def devices_of(situation: Situation, adn: str) -> dict[str, int]:
    """The counts at each of an ADN's aggregators, by type of device. Empty without a recipe."""
    if situation.recipe is None:
        return {}
    own = {site.name: site.mix for site in with_sites(situation.recipe).adns or ()}
    return device_counts(own.get(adn) or situation.recipe.mix)


def simulated_adns(situation: Situation) -> list[str]:
    """The ADNs whose bounds come from devices and temperatures that the recipe knows."""
    if situation.recipe is None:
        return []
    recorded = situation.recipe.adn_bounds
    return [adn.name for adn in situation.study.adns if recorded is None or adn.name not in recorded.names]


def _device_recipe(situation: Situation, names: list[str]) -> Recipe:
    if situation.recipe is None or {*names}.isdisjoint(simulated_adns(situation)):
        raise InputError(
            "this study holds only its ADNs' bounds, not the devices and temperatures behind them",
            fix="Build a study from devices, or load bounds that were recorded under those conditions",
        )
    return with_sites(situation.recipe)


def _with_room_for_days(situation: Situation) -> Study:
    """A study with nothing uncertain has a single sample, however many its recipe asks for."""
    study, recipe = situation.study, situation.recipe
    if recipe is None or study.renewables or study.adns or len(study.samples) > 1:
        return study
    days = [Samples.certain(study.slots).take([0] * count) for count in (recipe.samples, recipe.test_samples)]
    samples, test_samples = (replace(own, labels=()) for own in days)
    return replace(study, samples=samples, test_samples=test_samples or None)


def _nothing_to_copy(what: str, names: list[str]) -> InputError:
    return InputError(
        f"a loaded study has no recipe from which to draw days for a new {what}",
        fix=f"Name the {what} to copy, as in like = {names[0]!r}" if names else "Add it to the study's files",
    )


def _drawn(recipe: Recipe, monitor: Monitor) -> Study:
    def forward(event: Event) -> None:
        monitor.report(replace(event, best=None))

    # The recipe's own risk may name sites that have since been removed, and no draw depends on it.
    return build(replace(recipe, risk=None), on_event=forward, cancel=monitor.cancel)


def _paired_days(study: Study, source: Study) -> list[tuple[str, Any, Any]]:
    pairs = [(f, getattr(study, f), getattr(source, f)) for f in ("samples", "test_samples")]
    pairs = [pair for pair in pairs if pair[1] is not None]
    if source.slots != study.slots or any(len(own) != len(new or ()) for _, own, new in pairs):
        raise InputError("the study's days are not those of its recipe", fix="Build the study again")
    return pairs


def _with_adns_drawn(study: Study, recipe: Recipe, names: list[str], monitor: Monitor) -> Situation:
    source = _drawn(recipe, monitor)
    here, there = ([position_of(n, [a.name for a in s.adns], "ADN") for n in names] for s in (study, source))
    days = {}
    for field, own, new in _paired_days(study, source):
        bounds = {bound: getattr(own, bound).copy() for bound in BOUNDS}
        for bound, values in bounds.items():
            values[:, here] = getattr(new, bound)[:, there]
        days[field] = replace(own, **bounds)
    return Situation(replace(study, **days), recipe)
