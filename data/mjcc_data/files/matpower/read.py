"""From the fields of a MATPOWER case to a grid."""

from collections.abc import Sequence

import numpy as np

from mjcc_core.arrays import Floats, Ints
from mjcc_core.errors import InputError
from mjcc_core.grid.network import Branches, Buses, Cost, Generators, Grid, PiecewiseCost, PolynomialCost
from mjcc_core.words import listed
from mjcc_data.files.matpower.syntax import Field, read_fields
from mjcc_data.grid.validation import Places, checked_grid
from mjcc_data.size_limits import BRANCHES, BUSES, GENERATORS

# MATPOWER's names for the columns, counted from 0.
BUS_I, BUS_TYPE, PD, GS = 0, 1, 2, 4
GEN_BUS, GEN_STATUS, PMAX, PMIN = 0, 7, 8, 9
F_BUS, T_BUS, BR_X, RATE_A, TAP, SHIFT, BR_STATUS = 0, 1, 3, 5, 8, 9, 10
MODEL, NCOST, COST = 0, 3, 4
REFERENCE, ISOLATED = 3, 4
PIECEWISE, POLYNOMIAL = 1, 2

_USED = {"version", "name", "baseMVA", "bus", "gen", "branch", "gencost", "dcline", "bus_coordinates"}
_DESCRIPTIVE = {"areas", "bus_name", "gen_name", "branch_name", "gentype", "genfuel", "dclinecost"}
_UNSUPPORTED = {
    **dict.fromkeys(("busdc", "branchdc", "convdc", "dcbus", "dcbranch", "dcconv"), "DC lines and grids"),
    **dict.fromkeys(("A", "N"), "a case's own constraints and cost terms"),
    "if.map": "interface limits",
    "storage": "storage units",
    "switch": "switches",
}
_MOST_COLUMNS = 2_000


def parse_matpower(text: str, name: str, notes: list[str]) -> Grid:
    """The grid of a case file's text. What was assumed or left out is added to `notes`."""
    fields = read_fields(text)
    for key in ("bus", "gen", "branch", "baseMVA"):
        if key not in fields:
            raise InputError(f"mpc.{key} is missing", fix="Check that this is a whole MATPOWER case file")
    _refuse_unsupported(fields, notes)
    for key, limit in (("bus", BUSES), ("gen", GENERATORS), ("branch", BRANCHES)):
        limit.check(len(fields[key].rows), place=f"mpc.{key}")
    base_mva = _matrix(fields["baseMVA"], 1)
    if base_mva.size != 1:
        raise InputError("must be one number", place=f"line {fields['baseMVA'].line}, mpc.baseMVA")
    bus = _matrix(fields["bus"], GS + 1)
    gen = _matrix(fields["gen"], PMIN + 1)
    branch = _matrix(fields["branch"], BR_STATUS + 1)
    costs = _costs(fields.get("gencost"), len(gen))
    places = Places(
        [f"line {line}, mpc.bus" for line, _ in fields["bus"].rows],
        _places(fields["gen"], "generator G"),
        _places(fields["branch"], "branch L"),
        _places(fields["gencost"], "cost of G"),
    )
    number = _whole(bus[:, BUS_I], places.buses, "a bus number")
    bus_type = _whole(bus[:, BUS_TYPE], places.buses, "the bus type", 1, 4)
    grid = Grid(
        (fields["name"].text if "name" in fields else None) or name,
        base_mva.item(),
        0,
        Buses(number, bus[:, PD], bus[:, GS]),
        Generators(
            _whole(gen[:, GEN_BUS], places.generators, "a bus number"),
            gen[:, PMIN],
            gen[:, PMAX],
            costs,
            _whole(gen[:, GEN_STATUS], places.generators, "the status", -(10**9)) > 0,
        ),
        Branches(
            _whole(branch[:, F_BUS], places.branches, "a bus number"),
            _whole(branch[:, T_BUS], places.branches, "a bus number"),
            branch[:, BR_X],
            np.where(branch[:, TAP] == 0, 1.0, branch[:, TAP]),
            branch[:, SHIFT],
            np.where(branch[:, RATE_A] == np.inf, 0.0, branch[:, RATE_A]),
            _whole(branch[:, BR_STATUS], places.branches, "the status", 0, 1) > 0,
        ),
        _coordinates(fields.get("bus_coordinates"), len(bus)),
    )
    return checked_grid(grid, number[bus_type == REFERENCE].tolist(), bus_type != ISOLATED, places, notes)


def _places(table: Field, label: str) -> list[str]:
    return [f"line {line}, {label}{row}" for row, (line, _) in enumerate(table.rows, 1)]


def _refuse_unsupported(fields: dict[str, Field], notes: list[str]) -> None:
    for key, what in _UNSUPPORTED.items():
        if key in fields and fields[key].rows:
            raise InputError(
                f"{what} are not supported",
                place=f"line {fields[key].line}, mpc.{key}",
                fix="Remove the field to study the grid without them",
            )
    if "dcline" in fields:
        for (line, _), row in zip(fields["dcline"].rows, _matrix(fields["dcline"], 3), strict=True):
            if row[2] != 0:
                raise InputError(
                    f"DC lines are not supported, and one from bus {row[0]:g} to {row[1]:g} is in service",
                    place=f"line {line}, mpc.dcline",
                    fix="Set its status to 0, and put its power on its two buses as fixed load",
                )
    if unused := [f"mpc.{key}" for key in fields if key not in _USED | _DESCRIPTIVE]:
        notes.append(f"These fields play no part in the model: {listed(unused)}.")


def _rows(table: Field) -> list[list[float]]:
    for line, row in table.rows:
        if len(row) > 30 * _MOST_COLUMNS:
            raise InputError(
                f"this row is longer than {30 * _MOST_COLUMNS:,} characters",
                place=f"line {line}, mpc.{table.name}",
            )
    return list(table.numbers())


def _matrix(table: Field, least_columns: int) -> Floats:
    rows = _rows(table)
    widths = [len(row) for row in rows]
    usual = max(set(widths), key=widths.count, default=least_columns)
    for (line, _), width in zip(table.rows, widths, strict=True):
        if width != usual or width < least_columns:
            expected = f"the others have {usual}" if width != usual else f"needs at least {least_columns}"
            raise InputError(
                f"this row has {width} numbers, and {expected}",
                place=f"line {line}, mpc.{table.name}",
                fix="Look for a missing value, or a decimal comma",
            )
    return np.array(rows, dtype=float).reshape(len(rows), usual)


def _whole(values: Floats, places: Sequence[str], what: str, least: int = 0, most: int = 10**15) -> Ints:
    wrong = ~((values >= least) & (values <= most) & (values == np.rint(values)))
    if wrong.any():
        span = f" from {least} to {most}" if most < 10 else ", 0 or more" if least == 0 else ""
        raise InputError(
            f"{what} must be a whole number{span}, not {values[wrong][0]:g}", place=places[wrong.argmax()]
        )
    return values.astype(np.int64)


def _costs(table: Field | None, generators: int) -> tuple[Cost, ...]:
    """A second block of as many rows prices reactive power, which a DC model does not have."""
    if table is None or (generators and not table.rows):
        raise InputError(
            "the generators' costs are missing",
            place="mpc.gencost",
            fix="Add a row for each generator; 2 0 0 2 20 0 means 20 $/MWh",
        )
    if len(table.rows) not in (generators, 2 * generators):
        raise InputError(
            f"there are {len(table.rows)} rows of costs for {generators} generators",
            place=f"line {table.line}, mpc.gencost",
            fix="Give each generator one row",
        )
    return tuple(map(_cost, _rows(table)[:generators], _places(table, "cost of G")))


def _cost(row: list[float], place: str) -> Cost:
    if len(row) < COST or row[MODEL] not in (PIECEWISE, POLYNOMIAL):
        raise InputError(
            "a cost starts with its model: 1 for piecewise linear, 2 for polynomial", place=place
        )
    count = _whole(np.array([row[NCOST]]), [place], "the number of cost terms").item()
    needed = count * (2 if row[MODEL] == PIECEWISE else 1)
    values, padding = row[COST : COST + needed], row[COST + needed :]
    if len(values) < needed or any(padding):
        raise InputError(
            f"the fourth column announces {needed} numbers, and {len(row) - COST} follow",
            place=place,
            fix="Correct that column, or the numbers",
        )
    if row[MODEL] == PIECEWISE:
        return PiecewiseCost(tuple(values[::2]), tuple(values[1::2]))
    return PolynomialCost(tuple(values) or (0.0,))


def _coordinates(table: Field | None, buses: int) -> Floats | None:
    if table is None:
        return None
    points = _matrix(table, 2)
    if points.shape != (buses, 2) or not np.isfinite(points).all():
        raise InputError(
            "needs two finite numbers, x and y, for each row of mpc.bus",
            place=f"line {table.line}, mpc.bus_coordinates",
            fix="Correct the field, or remove it",
        )
    return points
