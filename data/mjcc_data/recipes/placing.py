"""Adding, changing and removing the farms and ADNs of a recipe, one at a time."""

from collections.abc import Iterable
from dataclasses import replace
from itertools import count
from typing import Any

from mjcc_core.errors import InputError, suggestion
from mjcc_data.recipes.recipe import AdnSite, Farm, Recipe
from mjcc_data.recipes.sites import PREFIXES, with_sites

Site = Farm | AdnSite


def free_name(kind: str, bus: int, sites: Iterable[Site]) -> str:
    """As W7 for a wind farm at bus 7, or W7-2 if one of `sites` has that name."""
    taken, usual = {site.name for site in sites}, f"{PREFIXES[kind]}{bus}"
    return next(name for n in count(1) if (name := f"{usual}-{n}" if n > 1 else usual) not in taken)


def placed_sites(recipe: Recipe) -> list[Site]:
    """The farms, then the ADNs. A farm names a site of the history only where the user chose one."""
    if recipe.farms is None:
        farms = [replace(farm, site=None) for farm in with_sites(recipe).farms or ()]
    else:
        farms = list(recipe.farms)
    return [*farms, *(with_sites(replace(recipe, history=None, test_history=None)).adns or ())]


def with_site_added(recipe: Recipe, kind: str, bus: int, capacity_mw: float) -> Recipe:
    """`kind` is "wind", "pv" or "adn"; an ADN has no capacity."""
    sites = placed_sites(recipe)
    name = free_name(kind, bus, sites)
    added = AdnSite(name, bus) if kind == "adn" else Farm(name, bus, capacity_mw, kind)
    return _with(recipe, added, [*sites, _checked(recipe, added)])


def with_site_changed(recipe: Recipe, position: int, **changes: Any) -> Recipe:
    """A site that was named after its bus takes the name of the one that it moves to."""
    sites = placed_sites(recipe)
    old = sites.pop(position)
    new = _checked(recipe, replace(old, **changes))
    kind = old.kind if isinstance(old, Farm) else "adn"
    recorded = recipe.adn_bounds is not None and old.name in recipe.adn_bounds.names
    if new.bus != old.bus and not recorded and old.name.split("-")[0] == free_name(kind, old.bus, ()):
        new = replace(new, name=free_name(kind, new.bus, sites))
    sites.insert(position, new)
    return _with(recipe, new, sites)


def without_site(recipe: Recipe, position: int) -> Recipe:
    sites = placed_sites(recipe)
    return _with(recipe, sites.pop(position), sites)


def with_sites_of(other: Recipe, recipe: Recipe) -> Recipe:
    """The recipe with the other's farms and ADNs, where they fit its grid; else with the suggested ones."""
    buses = set(recipe.grid.buses.number.tolist())
    farms = other.farms if all(farm.bus in buses for farm in other.farms or ()) else None
    adns = other.adns if all(adn.bus in buses for adn in other.adns or ()) else None
    return fitting_records(replace(recipe, farms=farms, adns=adns))


def fitting_records(recipe: Recipe) -> Recipe:
    """Farms give up the recorded sites that are gone, and a table of bounds gets the ADNs that it names."""
    sites = recipe.history.names if recipe.history else ()
    farms = recipe.farms and tuple(f if f.site in sites else replace(f, site=None) for f in recipe.farms)
    recorded = set(recipe.adn_bounds.names if recipe.adn_bounds else ())
    adns = recipe.adns if recorded <= {adn.name for adn in recipe.adns or ()} else None
    return replace(recipe, farms=farms, adns=adns)


def _checked(recipe: Recipe, site: Site) -> Site:
    numbers = recipe.grid.buses.number
    if site.bus not in numbers.tolist():
        fix = f"Its bus numbers run from {numbers.min()} to {numbers.max()}"
        raise InputError(f"bus {site.bus} is not in the grid", fix=fix)
    if isinstance(site, Farm) and site.site is not None:
        names = recipe.history.names if recipe.history else ()
        if site.site not in names:
            fix = suggestion(site.site, names) if names else "Give wind or PV records first"
            raise InputError(f"the records have no site {site.site!r}", fix=fix)
    return site


def _with(recipe: Recipe, touched: Site, sites: list[Site]) -> Recipe:
    """Only the farms or only the ADNs are listed, so that the others still follow their default."""
    if isinstance(touched, Farm):
        return replace(recipe, farms=tuple(site for site in sites if isinstance(site, Farm)))
    return replace(recipe, adns=tuple(site for site in sites if isinstance(site, AdnSite)))
