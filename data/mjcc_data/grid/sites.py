"""Where farms and ADNs stand on a grid when nobody has said."""

import math
from dataclasses import dataclass

import numpy as np

from mjcc_core.arrays import Ints
from mjcc_core.grid.flows import islands
from mjcc_core.grid.network import Grid
from mjcc_data.defaults import read_defaults


@dataclass(frozen=True)
class UsualSites:
    """`wind_mw` is the total, shared equally. PV has no capacity unless it is asked for."""

    wind_buses: tuple[int, ...]
    wind_mw: float
    pv_buses: tuple[int, ...]
    adn_buses: tuple[int, ...]


def usual_sites(grid: Grid) -> UsualSites:
    """Wind at the best-connected buses without a generator; PV and ADNs at the largest loads.

    All are in the island of the reference bus, since reserves cannot answer an error in another.
    """
    rule, buses = read_defaults("grids")["sites"], grid.buses
    case = read_defaults("grids")["cases"].get(grid.name, {})
    if not {*case.get("wind_buses", ()), *case.get("adn_buses", ())} <= set(buses.number.tolist()):
        case = {}
    main = _in_main_island(grid, np.arange(len(buses.number)))
    load_mw = max(float(buses.load_mw[main].sum()), 0.0)
    ends = np.concatenate([grid.branches.from_bus[grid.lines], grid.branches.to_bus[grid.lines]])
    branches = np.bincount(grid.bus_index(ends), minlength=len(buses.number))
    has_unit = np.isin(buses.number, grid.generators.bus[grid.units])
    best_connected = _in_main_island(grid, np.lexsort((-buses.load_mw, -branches, has_unit)))
    by_connections = buses.number[best_connected].tolist()
    by_load = by_load_first(grid)

    farms = round(rule["farms_per_root_of_buses"] * math.sqrt(len(main)))
    adns = case.get("adns") or min(
        math.ceil(len(main) / rule["buses_per_adn"]),
        rule["most_adns"],
        int(load_mw * rule["most_adn_share_of_load"] / rule["adn_peak_mw"]),
    )
    return UsualSites(
        tuple(case.get("wind_buses") or sorted(by_connections[:farms])),
        case.get("wind_mw") or farms * float(f"{rule['wind_share_of_load'] * load_mw / farms:.2g}"),
        tuple(sorted(by_load[:farms])),
        tuple(case.get("adn_buses") or sorted(by_load[:adns])),
    )


def by_load_first(grid: Grid) -> list[int]:
    """Bus numbers of the main island, the largest load first."""
    return grid.buses.number[_in_main_island(grid, np.argsort(-grid.buses.load_mw, kind="stable"))].tolist()


def _in_main_island(grid: Grid, positions: Ints) -> Ints:
    island = islands(grid)
    return positions[island[positions] == island[grid.bus_index([grid.reference_bus])]]
