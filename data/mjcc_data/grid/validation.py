"""From the tables of a case file to a grid that the model can use, or an error that names the element."""

from collections.abc import Sequence
from dataclasses import astuple, dataclass, replace

import numpy as np

from mjcc_core.arrays import Bools, Floats
from mjcc_core.errors import InputError
from mjcc_core.grid.flows import islands
from mjcc_core.grid.network import Buses, Grid
from mjcc_core.words import listed
from mjcc_data.grid.cost_checks import checked_cost
from mjcc_data.size_limits import BRANCHES, BUSES, GENERATORS

_LARGEST_MW = 1e9
_LEAST_AMPLE_MW = 100
_SMALLEST_REACTANCE_PU = 1e-12


@dataclass(frozen=True)
class Places:
    """How a message names each row of the case, so that the user can find it in their file."""

    buses: Sequence[str]
    generators: Sequence[str]
    branches: Sequence[str]
    costs: Sequence[str]
    dc_lines: Sequence[str] = ()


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
    grid = _with_finite_limits(grid, notes)
    _check_dc_lines(grid, places)
    if not bus_in_service.all():
        dead = grid.buses.number[~bus_in_service].tolist()
        notes.append(
            f"Buses out of service are left out, with all that is connected to them: {listed(dead)}."
        )
        grid = _without_buses(grid, dead)
    _check_generators(grid, places)
    grid = _with_checked_costs(grid, places, notes)
    _check_branches(grid, places)
    return _with_reference(_without_empty_islands(grid, notes), references, notes)


def check_stored_grid(grid: Grid) -> None:
    """For a grid that was stored field by field, and so never passed through a case reader."""
    buses, generators, branches = grid.buses, grid.generators, grid.branches
    for name, table in (("buses", buses), ("generators", generators), ("branches", branches)):
        shapes = {np.shape(column) for column in vars(table).values()}
        if len(shapes) > 1 or len(shapes.pop()) != 1:
            raise InputError("the lists must be flat and of one length", place=f"case.{name}")
    if grid.reference_bus not in buses.number:
        raise InputError(f"bus {grid.reference_bus} is not in the grid", place="case.reference_bus")
    if grid.coordinates is not None and grid.coordinates.shape != (len(buses.number), 2):
        raise InputError("there must be two for each bus", place="case.coordinates")
    if grid.angle_limits_deg is not None and np.shape(grid.angle_limits_deg) != (len(branches.tap), 2):
        raise InputError("there must be two for each branch", place="case.angle_limits_deg")

    # What is out of service may name a bus that was left out.
    at_bus = np.where(generators.in_service, generators.bus, grid.reference_bus)
    ends = np.where(branches.in_service, [branches.from_bus, branches.to_bus], grid.reference_bus)
    live = replace(grid, generators=replace(generators, bus=at_bus))
    live = replace(live, branches=replace(branches, from_bus=ends[0], to_bus=ends[1]))
    units = [f"case, {name}" for name in live.generator_rows]
    lines = [f"case, {name}" for name in live.branch_rows]
    places = Places([f"case, bus {number}" for number in buses.number], units, lines, units)
    checked_grid(live, [grid.reference_bus], np.ones(len(buses.number), bool), places, [])


def refuse(wrong: Bools, places: Sequence[str], problem: str, values: np.ndarray, fix: str = "") -> None:
    """Raise an error about the first row that is `wrong`, if any, with its value put into `problem`."""
    if wrong.any():
        row = int(wrong.argmax())
        raise InputError(problem.format(values[row]), place=places[row], fix=fix)


def _check_range(places: Sequence[str], **columns: Floats) -> None:
    for name, values in columns.items():
        wrong, problem = ~(np.abs(values) <= _LARGEST_MW), f"the {name.replace('_', ' ')} is {{}}"
        refuse(wrong, places, problem, values, f"Give a number no larger than {_LARGEST_MW:g}")


def _check_buses(grid: Grid, places: Places) -> None:
    numbers = grid.buses.number
    repeated = np.ones(len(numbers), dtype=bool)
    repeated[np.unique(numbers, return_index=True)[1]] = False
    refuse(repeated, places.buses, "bus number {} is used twice", numbers, "Give each bus its own number")
    _check_range(places.buses, load=grid.buses.load_mw, shunt=grid.buses.shunt_mw)
    for where, buses in (
        (places.generators, grid.generators.bus),
        (places.branches, grid.branches.from_bus),
        (places.branches, grid.branches.to_bus),
    ):
        refuse(~np.isin(buses, numbers), where, "bus {} is not in the table of buses", buses)


def _with_finite_limits(grid: Grid, notes: list[str]) -> Grid:
    """Ramps and cost segments are shares of a unit's limits, so each needs a number."""
    units, count = grid.generators, len(grid.generators.bus)
    dc_mw = np.reshape([(line.p_min_mw, line.p_max_mw) for line in grid.dc_lines], (-1, 2))
    limits_mw = np.vstack([np.column_stack([units.p_min_mw, units.p_max_mw]), dc_mw])
    unlimited = limits_mw * [-1, 1] > _LARGEST_MW
    if not unlimited.any():
        return grid
    known_mw = np.abs([*grid.buses.load_mw, *grid.buses.shunt_mw, *limits_mw.ravel()])
    total_mw = known_mw[known_mw < _LARGEST_MW].sum()
    ample_mw = min(10 ** np.ceil(np.log10(max(2 * total_mw, _LEAST_AMPLE_MW))), _LARGEST_MW)
    limits_mw = np.where(unlimited, [-ample_mw, ample_mw], limits_mw)
    names = np.array([*grid.generator_rows, *(f"the DC line from bus {dc.from_bus}" for dc in grid.dc_lines)])
    in_service = np.append(units.in_service, np.ones(len(dc_mw), bool))
    if len(named := names[unlimited.any(axis=1) & in_service]):
        notes.append(
            f"A limit is infinite or missing for {listed(named)}. It is taken as {ample_mw:,.0f} MW, in "
            f"either direction; the load and all other limits add up to {round(total_mw, 3):,.12g} MW."
        )
    return replace(
        grid,
        generators=replace(units, p_min_mw=limits_mw[:count, 0], p_max_mw=limits_mw[:count, 1]),
        dc_lines=tuple(
            replace(line, p_min_mw=low, p_max_mw=high)
            for line, (low, high) in zip(grid.dc_lines, limits_mw[count:].tolist(), strict=True)
        ),
    )


def _check_dc_lines(grid: Grid, places: Places) -> None:
    start, end, low, high, loss, share = np.reshape(list(map(astuple, grid.dc_lines)), (-1, 6)).T
    where = places.dc_lines or ["a DC line"] * len(start)
    for buses in (start, end):
        refuse(~np.isin(buses, grid.buses.number), where, "bus {:.0f} is not in the table of buses", buses)
    _check_range(where, least_flow=low, greatest_flow=high, fixed_loss=loss)
    refuse(low > high, where, "the least flow, {} MW, is above the greatest", low)
    refuse(~(np.abs(share) < 1), where, "the loss is {} times the flow", share, "Give a share below 1")


def _check_generators(grid: Grid, places: Places) -> None:
    low, high, where = grid.generators.p_min_mw, grid.generators.p_max_mw, places.generators
    if not len(grid.units):
        raise InputError("no generator is in service", fix="Put one in service")
    _check_range(where, least_output=low, greatest_output=high)
    crossed = grid.generators.in_service & (low > high)
    refuse(crossed, where, "the least output, {} MW, is above the greatest", low)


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
    lines, where, x_pu = grid.branches, places.branches, grid.branches.reactance_pu
    _check_range(where, reactance=x_pu, tap_ratio=lines.tap)
    _check_range(where, phase_shift=lines.shift_deg, rating=lines.rating_mw)
    if grid.angle_limits_deg is not None:
        low, high = grid.angle_limits_deg.T
        refuse(lines.in_service & (low > high), where, "the least angle, {}°, is above the greatest", low)
    refuse(lines.tap <= 0, where, "the tap ratio must be above 0, not {}", lines.tap)
    refuse(lines.rating_mw < 0, where, "the rating is {} MW", lines.rating_mw, "Write 0 for unlimited")
    shorted = lines.in_service & (np.abs(x_pu * lines.tap) < _SMALLEST_REACTANCE_PU)
    fix = "Give it a small reactance, such as 1e-5 p.u., or merge its two buses"
    refuse(shorted, where, "zero reactance (x = {:g}) leaves the DC power flow undefined", x_pu, fix)
    looped = lines.in_service & (lines.from_bus == lines.to_bus)
    refuse(looped, where, "both ends are at bus {}", lines.to_bus)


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
        dc_lines=tuple(dc for dc in grid.dc_lines if dc.from_bus not in numbers and dc.to_bus not in numbers),
    )


def _without_empty_islands(grid: Grid, notes: list[str]) -> Grid:
    """Any other island must have a generator or a DC line to balance it."""
    island, buses = islands(grid), grid.buses
    dc_buses = [bus for line in grid.dc_lines for bus in (line.from_bus, line.to_bus)]
    unfed = ~np.isin(island, island[grid.bus_index([*grid.generators.bus[grid.units], *dc_buses])])
    starved = unfed & np.isin(island, island[(buses.load_mw != 0) | (buses.shunt_mw != 0)])
    if starved.any():
        raise InputError(
            f"an island has load and no generator: bus {listed(buses.number[starved], 20)}",
            fix="Put a branch that reaches there in service, or take those buses out of service",
        )
    if not (empty := buses.number[unfed].tolist()):
        return grid
    notes.append(f"Buses that are cut off and have no load and no generator are left out: {listed(empty)}.")
    return _without_buses(grid, empty)


def _with_reference(grid: Grid, references: Sequence[int], notes: list[str]) -> Grid:
    """It lies in the main island: the largest with a generator, and if possible with a reference bus."""
    island, unit_buses = islands(grid), grid.generators.bus[grid.units]
    size, fed = np.bincount(island), island[grid.bus_index(unit_buses)]
    marked = np.isin(fed, island[np.isin(grid.buses.number, references)])
    main = grid.buses.number[island == fed[np.lexsort((-size[fed], ~marked))[0]]]
    if len(main) < len(island):
        notes.append(
            f"The grid has {len(set(island))} islands, and each balances its own power, with any DC lines. "
            f"Outside the main one: bus {listed(np.setdiff1d(grid.buses.number, main))}."
        )
    live = [int(bus) for bus in dict.fromkeys(references) if bus in main]
    if not live:
        live = [int(unit_buses[np.isin(unit_buses, main)][0])]
        notes.append(f"There is no reference bus; bus {live[0]}, the first generator's, serves as one.")
    if len(live) > 1:
        notes.append(
            f"There are several reference buses ({listed(live)}). Bus {live[0]} is the reference; "
            "the angles of the others are left free, and their generators are dispatched like any other."
        )
    return replace(grid, reference_bus=live[0])
