"""Adding, changing and removing the farms and ADNs of a scenario, one at a time."""

from collections.abc import Iterable
from dataclasses import replace
from itertools import count
from typing import Any

from mjcc_core.errors import InputError, suggestion
from mjcc_core.scenarios.scenario import AdnSite, Farm, Scenario
from mjcc_core.scenarios.sites import PREFIXES, with_sites

Site = Farm | AdnSite


def free_name(kind: str, bus: int, sites: Iterable[Site]) -> str:
    """As W7 for a wind farm at bus 7, or W7-2 if one of `sites` has that name."""
    taken, usual = {site.name for site in sites}, f"{PREFIXES[kind]}{bus}"
    return next(name for n in count(1) if (name := f"{usual}-{n}" if n > 1 else usual) not in taken)


def placed_sites(scenario: Scenario) -> list[Site]:
    """The farms, then the ADNs. A farm names a site of the history only where the user chose one."""
    if scenario.farms is None:
        farms = [replace(farm, site=None) for farm in with_sites(scenario).farms or ()]
    else:
        farms = list(scenario.farms)
    return [*farms, *(with_sites(replace(scenario, history=None, test_history=None)).adns or ())]


def with_site_added(scenario: Scenario, kind: str, bus: int, capacity_mw: float) -> Scenario:
    """`kind` is "wind", "pv" or "adn"; an ADN has no capacity."""
    sites = placed_sites(scenario)
    name = free_name(kind, bus, sites)
    added = AdnSite(name, bus) if kind == "adn" else Farm(name, bus, capacity_mw, kind)
    return _with(scenario, added, [*sites, _checked(scenario, added)])


def with_site_changed(scenario: Scenario, position: int, **changes: Any) -> Scenario:
    """A site that was named after its bus takes the name of the one that it moves to."""
    sites = placed_sites(scenario)
    old = sites.pop(position)
    new = _checked(scenario, replace(old, **changes))
    kind = old.kind if isinstance(old, Farm) else "adn"
    recorded = scenario.adn_bounds is not None and old.name in scenario.adn_bounds.names
    if new.bus != old.bus and not recorded and old.name.split("-")[0] == free_name(kind, old.bus, ()):
        new = replace(new, name=free_name(kind, new.bus, sites))
    sites.insert(position, new)
    return _with(scenario, new, sites)


def without_site(scenario: Scenario, position: int) -> Scenario:
    sites = placed_sites(scenario)
    return _with(scenario, sites.pop(position), sites)


def with_sites_of(other: Scenario, scenario: Scenario) -> Scenario:
    """The scenario with the other's farms and ADNs, where they fit its grid; else with the suggested ones."""
    buses = set(scenario.grid.buses.number.tolist())
    farms = other.farms if all(farm.bus in buses for farm in other.farms or ()) else None
    adns = other.adns if all(adn.bus in buses for adn in other.adns or ()) else None
    return fitting_records(replace(scenario, farms=farms, adns=adns))


def fitting_records(scenario: Scenario) -> Scenario:
    """Farms give up the recorded sites that are gone, and a table of bounds gets the ADNs that it names."""
    sites = scenario.history.names if scenario.history else ()
    farms = scenario.farms and tuple(f if f.site in sites else replace(f, site=None) for f in scenario.farms)
    recorded = set(scenario.adn_bounds.names if scenario.adn_bounds else ())
    adns = scenario.adns if recorded <= {adn.name for adn in scenario.adns or ()} else None
    return replace(scenario, farms=farms, adns=adns)


def _checked(scenario: Scenario, site: Site) -> Site:
    numbers = scenario.grid.buses.number
    if site.bus not in numbers.tolist():
        raise InputError(
            f"bus {site.bus} is not in the grid",
            fix=f"Its bus numbers run from {numbers.min()} to {numbers.max()}",
        )
    if isinstance(site, Farm) and site.site is not None:
        names = scenario.history.names if scenario.history else ()
        if site.site not in names:
            fix = suggestion(site.site, names) if names else "Give wind or PV records first"
            raise InputError(f"the records have no site {site.site!r}", fix=fix)
    return site


def _with(scenario: Scenario, touched: Site, sites: list[Site]) -> Scenario:
    """Only the touched sort of site is spelled out, so that the other still follows its default."""
    if isinstance(touched, Farm):
        return replace(scenario, farms=tuple(site for site in sites if isinstance(site, Farm)))
    return replace(scenario, adns=tuple(site for site in sites if isinstance(site, AdnSite)))
