"""A scenario's farms and ADNs, spelled out."""

from dataclasses import replace
from itertools import cycle

from mjcc_core.errors import InputError
from mjcc_core.grid.sites import by_load_first, usual_sites
from mjcc_core.scenarios.scenario import AdnSite, Farm, Scenario

_PREFIXES = {"wind": "W", "pv": "PV"}


def with_sites(scenario: Scenario) -> Scenario:
    """A scenario that builds the same study, and lists every farm, with its capacity, and every ADN."""
    farms = (*_farms(scenario, "wind", scenario.wind_mw), *_farms(scenario, "pv", scenario.pv_mw))
    listed = [farm.name for farm in scenario.farms or ()]
    farms = tuple(
        sorted(farms, key=lambda farm: listed.index(farm.name) if farm.name in listed else len(listed))
    )
    return replace(
        scenario, farms=_with_records(scenario, farms), adns=_adns(scenario), wind_mw=None, pv_mw=None
    )


def _farms(scenario: Scenario, kind: str, total_mw: float | None) -> tuple[Farm, ...]:
    if total_mw == 0:
        return ()
    usual = usual_sites(scenario.grid)
    own = tuple(farm for farm in scenario.farms or () if farm.kind == kind)
    if scenario.farms is None and total_mw is None:
        recorded = scenario.history.kinds if scenario.history else ("wind",)
        total_mw = usual.wind_mw / len(set(recorded)) if kind in recorded else None
    if not total_mw:
        return own
    if own_mw := sum(farm.capacity_mw for farm in own):
        return tuple(replace(farm, capacity_mw=farm.capacity_mw * total_mw / own_mw) for farm in own)
    buses = usual.wind_buses if kind == "wind" else usual.pv_buses
    sites = own or [Farm(f"{_PREFIXES[kind]}{bus}", bus, 0.0, kind) for bus in buses]
    return tuple(replace(farm, capacity_mw=total_mw / len(sites)) for farm in sites)


def _with_records(scenario: Scenario, farms: tuple[Farm, ...]) -> tuple[Farm, ...]:
    """Farms take the history's sites of their kind in turn. One with a site's name takes that site."""
    history = scenario.history
    if history is None:
        return farms
    sites = list(zip(history.names, history.kinds, strict=True))
    turns = {kind: cycle([name for name, of in sites if of == kind] or [None]) for kind in _PREFIXES}
    named = tuple(
        replace(farm, site=farm.site or (farm.name if farm.name in history.names else next(turns[farm.kind])))
        for farm in farms
    )
    if farms and not any(farm.site for farm in named):
        raise InputError(
            f"the history holds {history.kinds[0]} records, and no farm is of that kind",
            place="history",
            fix="Add such a farm, or give a farm the name of a recorded site",
        )
    return named


def _adns(scenario: Scenario) -> tuple[AdnSite, ...]:
    if scenario.adns is not None:
        return scenario.adns
    buses = usual_sites(scenario.grid).adn_buses
    if scenario.adn_bounds is None:
        return tuple(AdnSite(f"A{bus}", bus) for bus in buses)
    own_bus = {f"A{bus}": bus for bus in scenario.grid.buses.number.tolist()}
    free = cycle(dict.fromkeys([*buses, *by_load_first(scenario.grid)]))
    return tuple(
        AdnSite(name, own_bus[name] if name in own_bus else next(free)) for name in scenario.adn_bounds.names
    )
