"""The farms and ADNs of a recipe, including those that it leaves to the default rule."""

import math
from collections.abc import Sequence
from dataclasses import replace
from itertools import cycle

from mjcc_core.errors import InputError
from mjcc_core.grid.network import Grid
from mjcc_core.words import listed
from mjcc_data.defaults import read_defaults
from mjcc_data.grid.builtin import BUILTIN_CASES
from mjcc_data.grid.hosting import carried_shares, hourly_load, least_load
from mjcc_data.grid.sites import by_load_first, usual_sites
from mjcc_data.recipes.recipe import AdnSite, Farm, Recipe

PREFIXES = {"wind": "W", "pv": "PV", "adn": "A"}
"""A site that nobody has named is called after its kind and its bus, as W7."""


def with_sites(recipe: Recipe) -> Recipe:
    """A recipe that builds the same study, and lists every farm, with its capacity, and every ADN."""
    if system := recipe.system:
        own = tuple(Farm(farm.name, farm.bus, farm.capacity_mw, farm.kind) for farm in system.farms)
        recipe = replace(
            recipe,
            farms=own if recipe.farms is None else recipe.farms,
            adns=recipe.adns if recipe.adn_bounds else recipe.adns or (),
            history=recipe.history or system.history,
        )
    farms = (*_farms(recipe, "wind", recipe.wind_mw), *_farms(recipe, "pv", recipe.pv_mw))
    names = [farm.name for farm in recipe.farms or ()]
    farms = tuple(sorted(farms, key=lambda farm: [*names, farm.name].index(farm.name)))
    return replace(recipe, farms=_with_records(recipe, farms), adns=_adns(recipe), wind_mw=None, pv_mw=None)


def adaptations(recipe: Recipe) -> list[str]:
    """Notes on how the load profile and the default sites were reduced to fit a user's grid."""
    grid, usual = recipe.grid, usual_sites(recipe.grid)
    if grid.name in BUILTIN_CASES or recipe.system:
        return []
    notes, day = [], 100 * hourly_load(grid)
    if carried_shares(grid) is None:
        return [
            f"Even without farms and ADNs, this grid cannot serve a day of {day.min():.0f} to "
            f"{day.max():.0f} % of its load. Check its units' limits and its ratings, or scale the load."
        ]
    if day.min() > 100 * min(read_defaults("study")["load_profile"]):
        notes.append(
            f"The grid has no dispatch below {100 * (least_load(grid) or 0):.0f} % of its load, with every "
            f"unit on. So the day is flatter than usual: {day.min():.0f} to {day.max():.0f} %."
        )
    placed = with_sites(recipe)
    farms_mw = sum(farm.capacity_mw for farm in placed.farms or ())
    if (recipe.farms, recipe.wind_mw, recipe.pv_mw) == (None,) * 3 and farms_mw < 0.999 * usual.wind_mw:
        notes.append(
            f"The suggested farms are cut to what the grid can carry: {farms_mw:,.6g} MW in place of "
            f"{usual.wind_mw:,.6g} MW."
        )
    weak = sorted(set(usual.adn_buses) - set(_adn_buses(grid)))
    if recipe.adns is None and weak:
        notes.append(f"No ADN is suggested where the grid could not feed one: bus {listed(weak)}.")
    return notes


def _farms(recipe: Recipe, kind: str, total_mw: float | None) -> tuple[Farm, ...]:
    if recipe.farms is None and total_mw is None:
        recorded = set(recipe.history.kinds) if recipe.history else {"wind"}
        return tuple(farm for farm in _suggested_farms(recipe.grid, recorded) if farm.kind == kind)
    own = tuple(farm for farm in recipe.farms or () if farm.kind == kind)
    if not total_mw:
        return own if total_mw is None else ()
    if own_mw := sum(farm.capacity_mw for farm in own):
        return tuple(replace(farm, capacity_mw=farm.capacity_mw * total_mw / own_mw) for farm in own)
    return _sharing(total_mw, own or _usual_farms(recipe.grid, kind))


def _usual_farms(grid: Grid, kind: str) -> list[Farm]:
    usual = usual_sites(grid)
    buses = usual.wind_buses if kind == "wind" else usual.pv_buses
    return [Farm(f"{PREFIXES[kind]}{bus}", bus, 0.0, kind) for bus in buses]


def _sharing(total_mw: float, farms: Sequence[Farm]) -> tuple[Farm, ...]:
    return tuple(replace(farm, capacity_mw=total_mw / len(farms)) for farm in farms)


def _suggested_farms(grid: Grid, kinds: set[str]) -> tuple[Farm, ...]:
    """The usual farms. On a user's grid, each is cut in tenths to what the grid can carry."""
    if not (total_mw := usual_sites(grid).wind_mw):
        return ()
    farms = _sharing(total_mw, [farm for kind in sorted(kinds) for farm in _usual_farms(grid, kind)])
    buses, full_mw = tuple(farm.bus for farm in farms), farms[0].capacity_mw
    if grid.name in BUILTIN_CASES or not (shares := carried_shares(grid, buses, full_mw, _adn_buses(grid))):
        return farms
    return tuple(
        replace(farm, capacity_mw=float(f"{full_mw * tenths / 10:.4g}"))
        for farm, share in zip(farms, shares[: len(farms)], strict=True)
        if (tenths := math.floor(10 * share))
    )


def _adn_buses(grid: Grid) -> tuple[int, ...]:
    """The usual ones. On a user's grid, only those at which it can feed a whole ADN."""
    buses = usual_sites(grid).adn_buses
    if grid.name in BUILTIN_CASES or not (shares := carried_shares(grid, adn_buses=buses)):
        return buses
    return tuple(bus for bus, share in zip(buses, shares, strict=True) if share == 1)


def _with_records(recipe: Recipe, farms: tuple[Farm, ...]) -> tuple[Farm, ...]:
    """Farms take the history's sites of their kind in turn. One with a site's name takes that site."""
    history = recipe.history
    if history is None:
        return farms
    sites = list(zip(history.names, history.kinds, strict=True))
    turns = {kind: cycle([name for name, of in sites if of == kind] or [None]) for kind in PREFIXES}
    named = tuple(
        replace(farm, site=farm.site or (farm.name if farm.name in history.names else next(turns[farm.kind])))
        for farm in farms
    )
    if farms and not any(farm.site for farm in named):
        problem = f"the history holds {history.kinds[0]} records, and no farm is of that kind"
        fix = "Add such a farm, or give a farm the name of a recorded site"
        raise InputError(problem, place="history", fix=fix)
    return named


def _adns(recipe: Recipe) -> tuple[AdnSite, ...]:
    if recipe.adns is not None:
        return recipe.adns
    buses = _adn_buses(recipe.grid)
    if recipe.adn_bounds is None:
        return tuple(AdnSite(f"A{bus}", bus) for bus in buses)
    own_bus = {f"A{bus}": bus for bus in recipe.grid.buses.number.tolist()}
    free = cycle(dict.fromkeys([*buses, *by_load_first(recipe.grid)]))
    names = recipe.adn_bounds.names
    return tuple(AdnSite(name, own_bus[name] if name in own_bus else next(free)) for name in names)
