"""RTS-GMLC's tables of buses, branches and generators, as a grid and its units."""

from dataclasses import replace

import numpy as np

from mjcc_core.arrays import Bools, Floats, Ints
from mjcc_core.dispatch.units import Unit
from mjcc_core.errors import InputError
from mjcc_core.grid.network import Branches, Buses, DcLine, Generators, Grid, PiecewiseCost, PolynomialCost
from mjcc_data.files.rts_gmlc.download import Download
from mjcc_data.files.tables import Table
from mjcc_data.grid.validation import Places, checked_grid

_FUEL_PRICE = "Fuel Price $/MMBTU"


def read_network(download: Download, buses: Table, plants: Table, thermal: Bools, notes: list[str]) -> Grid:
    """Every row of gen.csv keeps its number, and only the `thermal` ones are in service."""
    lines, numbers = download.table("branch.csv", "From Bus", "To Bus", "X"), buses.integers("Bus ID")
    tap, costs = _optional(lines, "Tr Ratio"), iter(_costs(plants.only(thermal)))
    place = np.column_stack([_optional(buses, "lng"), _optional(buses, "lat")])
    grid = Grid(
        "RTS-GMLC",
        100.0,
        int(numbers[0]),
        Buses(numbers, buses.numbers("MW Load"), _optional(buses, "MW Shunt G")),
        Generators(
            plants.integers("Bus ID"),
            plants.numbers("PMin MW"),
            plants.numbers("PMax MW"),
            tuple(next(costs) if own else PolynomialCost((0.0, 0.0)) for own in thermal),
            thermal,
        ),
        Branches(
            lines.integers("From Bus"),
            lines.integers("To Bus"),
            lines.numbers("X"),
            np.where(tap == 0, 1.0, tap),
            np.zeros(len(lines)),
            lines.numbers("Cont Rating"),
            np.ones(len(lines), bool),
        ),
        place if place.any(axis=1).all() else None,
    )
    references = numbers[[kind.lower() == "ref" for kind in buses.text("Bus Type")]].tolist()
    places = Places(*map(_places, (buses, plants, lines, plants)))
    grid = checked_grid(grid, references, np.ones(len(numbers), bool), places, notes)
    return replace(grid, dc_lines=_dc_lines(download, grid, notes))


def read_units(plants: Table, thermal: Bools) -> tuple[Unit, ...]:
    """Every start is a cold one, as in the MATPOWER case that comes with the data."""
    table = plants.only(thermal)
    ramp, up, down = (_amounts(table, c) for c in ("Ramp Rate MW/Min", "Min Up Time Hr", "Min Down Time Hr"))
    fuel_cost = _amounts(table, "Start Heat Cold MBTU") * _amounts(table, _FUEL_PRICE)
    start_cost = fuel_cost + _amounts(table, "Non Fuel Start Cost $")
    return tuple(
        Unit(
            f"G{row + 1}",
            ramp_mw_per_hour=round(60 * float(ramp[at]), 6),
            min_up_hours=float(up[at]),
            min_down_hours=float(down[at]),
            start_up_cost=round(float(start_cost[at]), 6),
        )
        for at, row in enumerate(np.flatnonzero(thermal))
    )


def buses_in(grid: Grid, table: Table, column: str) -> Ints:
    numbers = table.integers(column)
    unknown = ~np.isin(numbers, grid.buses.number)
    table.refuse(unknown, column, lambda row: f"bus {numbers[row]} is not in the grid", "Give one of bus.csv")
    return numbers


def _costs(table: Table) -> list[PiecewiseCost]:
    """Heat rates are in BTU/kWh: an average one up to the first point, and incremental ones from there."""
    points = next(n for n in range(1, len(table.columns)) if not table.has(f"Output_pct_{n}"))
    shares, rates = [table.numbers("Output_pct_0")], [table.numbers("HR_avg_0")]
    shares += [table.numbers(f"Output_pct_{n}", gaps=True) for n in range(1, points)]
    rates += [table.numbers(f"HR_incr_{n}", gaps=True) for n in range(1, points)]
    # The shares have nine digits, so the first point would miss P_min by a sliver.
    p_mw = (np.array(shares) * table.numbers("PMax MW")).round(5)
    slopes = np.array(rates) / 1000 * _amounts(table, _FUEL_PRICE) + _optional(table, "VOM")
    costs = []
    for row, given in enumerate(np.isfinite(p_mw).T):
        for n in np.flatnonzero(given & np.isnan(slopes[:, row])).tolist():
            raise table.error(row, f"HR_incr_{n}", f"Output_pct_{n} has no heat rate", "Give a number")
        own = p_mw[given, row]
        per_hour = np.cumsum(np.diff(own, prepend=0) * slopes[given, row]).round(8)
        costs.append(PiecewiseCost(tuple(own.tolist()), tuple(per_hour.tolist())))
    return costs


def _dc_lines(download: Download, grid: Grid, notes: list[str]) -> tuple[DcLine, ...]:
    if not download.has("dc_branch.csv"):
        notes.append("There is no dc_branch.csv, so the grid has no DC line.")
        return ()
    try:
        table = download.table("dc_branch.csv", "From Bus", "To Bus", "MW Load")
    except InputError as error:
        if "no rows" in error.problem:
            return ()
        raise
    ends = (buses_in(grid, table, end).tolist() for end in ("From Bus", "To Bus"))
    rows = zip(*ends, _amounts(table, "MW Load").tolist(), strict=True)
    return tuple(DcLine(first, second, -mw, mw) for first, second, mw in rows)


def _amounts(table: Table, column: str) -> Floats:
    values = table.numbers(column)
    table.refuse(values < 0, column, lambda row: f"{values[row]:g} is negative", "Give 0 or more")
    return values


def _optional(table: Table, column: str) -> Floats:
    return np.nan_to_num(table.numbers(column, gaps=True)) if table.has(column) else np.zeros(len(table))


def _places(table: Table) -> list[str]:
    name = table.file.replace("\\", "/").rpartition("/")[2]
    return [f"{name}, {table.place(row)}" for row in range(len(table))]
