"""From the tables of a case file to a grid that the model can use, or an error that names the element."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from mjcc_core.arrays import Bools, Floats
from mjcc_core.errors import InputError
from mjcc_core.grid.flows import cut_off_buses, require_connected
from mjcc_core.grid.network import Buses, Grid
from mjcc_core.words import listed
from mjcc_data.grid.cost_checks import checked_cost
from mjcc_data.size_limits import BRANCHES, BUSES, GENERATORS

_LARGEST_MW = 1e9
_SMALLEST_REACTANCE_PU = 1e-12


@dataclass(frozen=True)
class Places:
    """How a message names each row of the case, so that the user can find it in their file."""

    buses: Sequence[str]
    generators: Sequence[str]
    branches: Sequence[str]
    costs: Sequence[str]


def checked_grid(
    grid: Grid, references: Sequence[int], bus_in_service: Bools, places: Places, notes: list[str]
) -> Grid:
    """Check a case as read, leave out its dead buses, and choose its reference among `references`.

    Every decision that the user could not have foreseen is added to `notes`, as a sentence.
    """
    BUSES.check(len(grid.buses.number))
    BRANCHES.check(len(grid.branches.from_bus))
    GENERATORS.check(len(grid.generators.bus))
    if not 0 < grid.base_mva < _LARGEST_MW:
        raise InputError(f"the base power must be above 0 MVA, not {grid.base_mva}")
    _check_buses(grid, places)
    if not bus_in_service.all():
        dead = grid.buses.number[~bus_in_service].tolist()
        notes.append(
            f"Buses out of service are left out, with all that is connected to them: {listed(dead)}."
        )
        grid = _without_buses(grid, dead)
    _check_generators(grid, places)
    grid = _with_checked_costs(grid, places, notes)
    _check_branches(grid, places)
    grid = _without_empty_islands(replace(grid, reference_bus=int(grid.generators.bus[grid.units[0]])), notes)
    grid = _with_reference(grid, references, notes)
    require_connected(grid)
    return grid


def _refuse(wrong: Bools, places: Sequence[str], problem: str, values: np.ndarray, fix: str = "") -> None:
    if wrong.any():
        row = int(wrong.argmax())
        raise InputError(problem.format(values[row]), place=places[row], fix=fix)


def _check_range(places: Sequence[str], columns: dict[str, Floats]) -> None:
    for name, values in columns.items():
        wrong = ~(np.abs(values) <= _LARGEST_MW)
        _refuse(wrong, places, f"{name} is {{}}", values, f"Give a number no larger than {_LARGEST_MW:g}")


def _check_buses(grid: Grid, places: Places) -> None:
    numbers = grid.buses.number
    repeated = np.ones(len(numbers), dtype=bool)
    repeated[np.unique(numbers, return_index=True)[1]] = False
    _refuse(repeated, places.buses, "bus number {} is used twice", numbers, "Give each bus its own number")
    _check_range(places.buses, {"the load": grid.buses.load_mw, "the shunt": grid.buses.shunt_mw})
    for where, buses in (
        (places.generators, grid.generators.bus),
        (places.branches, grid.branches.from_bus),
        (places.branches, grid.branches.to_bus),
    ):
        _refuse(~np.isin(buses, numbers), where, "bus {} is not in the table of buses", buses)


def _check_generators(grid: Grid, places: Places) -> None:
    units = grid.generators
    if not len(grid.units):
        raise InputError("no generator is in service", fix="Put one in service")
    _check_range(
        places.generators, {"the least output": units.p_min_mw, "the greatest output": units.p_max_mw}
    )
    _refuse(
        units.in_service & (units.p_min_mw > units.p_max_mw),
        places.generators,
        "the least output, {} MW, is above the greatest",
        units.p_min_mw,
    )


def _with_checked_costs(grid: Grid, places: Places, notes: list[str]) -> Grid:
    units, costs, evened = grid.generators, [], []
    for name, row in grid.generator_rows.items():
        given, limits = units.cost[row], (units.p_min_mw[row], units.p_max_mw[row])
        try:
            costs.append(checked_cost(given, *limits, in_service=units.in_service[row]))
        except InputError as error:
            raise InputError(error.problem, place=places.costs[row], fix=error.fix) from None
        evened += [name] * (costs[-1] != given)
    if evened:
        notes.append(
            f"Cost points that are repeated, or off convex only by rounding, are left out: {listed(evened)}."
        )
    return replace(grid, generators=replace(units, cost=tuple(costs)))


def _check_branches(grid: Grid, places: Places) -> None:
    lines, where = grid.branches, places.branches
    _check_range(
        where,
        {
            "the reactance": lines.reactance_pu,
            "the tap ratio": lines.tap,
            "the phase shift": lines.shift_deg,
            "the rating": lines.rating_mw,
        },
    )
    _refuse(lines.tap <= 0, where, "the tap ratio must be above 0, not {}", lines.tap)
    _refuse(lines.rating_mw < 0, where, "the rating is {} MW", lines.rating_mw, "Write 0 for unlimited")
    _refuse(
        lines.in_service & (np.abs(lines.reactance_pu * lines.tap) < _SMALLEST_REACTANCE_PU),
        where,
        "zero reactance (x = {:g}) leaves the DC power flow undefined",
        lines.reactance_pu,
        "Give it a small reactance, such as 1e-5 p.u., or merge its two buses",
    )
    _refuse(
        lines.in_service & (lines.from_bus == lines.to_bus), where, "both ends are at bus {}", lines.to_bus
    )


def _without_buses(grid: Grid, numbers: list[int]) -> Grid:
    """What is connected to them goes out of service, and keeps its row."""
    keep = ~np.isin(grid.buses.number, numbers)
    units, lines = grid.generators, grid.branches
    reaches = np.isin(lines.from_bus, numbers) | np.isin(lines.to_bus, numbers)
    return replace(
        grid,
        buses=Buses(grid.buses.number[keep], grid.buses.load_mw[keep], grid.buses.shunt_mw[keep]),
        generators=replace(units, in_service=units.in_service & ~np.isin(units.bus, numbers)),
        branches=replace(lines, in_service=lines.in_service & ~reaches),
        coordinates=None if grid.coordinates is None else grid.coordinates[keep],
    )


def _without_empty_islands(grid: Grid, notes: list[str]) -> Grid:
    cut_off, buses = cut_off_buses(grid), grid.buses
    used = (
        (buses.load_mw != 0) | (buses.shunt_mw != 0) | np.isin(buses.number, grid.generators.bus[grid.units])
    )
    if not cut_off or used[grid.bus_index(cut_off)].any():
        return grid
    notes.append(f"Buses that are cut off and have no load and no generator are left out: {listed(cut_off)}.")
    return _without_buses(grid, cut_off)


def _with_reference(grid: Grid, references: Sequence[int], notes: list[str]) -> Grid:
    live = [int(bus) for bus in dict.fromkeys(references) if bus in grid.buses.number]
    if not live:
        notes.append(
            f"There is no reference bus; bus {grid.reference_bus}, the first generator's, serves as one."
        )
        return grid
    if len(live) > 1:
        notes.append(
            f"There are several reference buses ({listed(live)}). Bus {live[0]} is the reference; "
            "the angles of the others are left free, and their generators are dispatched like any other."
        )
    return replace(grid, reference_bus=live[0])
