"""From the fields of a MATPOWER case to a grid."""

from collections.abc import Sequence

import numpy as np

from mjcc_core.arrays import Floats, Ints
from mjcc_core.errors import InputError
from mjcc_core.grid.network import (
    Branches,
    Buses,
    Cost,
    DcLine,
    Generators,
    Grid,
    PiecewiseCost,
    PolynomialCost,
)
from mjcc_core.words import counted, listed
from mjcc_data.files.matpower.syntax import read_fields
from mjcc_data.files.matpower.values import Field
from mjcc_data.grid.validation import Places, checked_grid, refuse
from mjcc_data.size_limits import BRANCHES, BUSES, GENERATORS

# MATPOWER's names for the columns, counted from 0.
BUS_I, BUS_TYPE, PD, GS = 0, 1, 2, 4
GEN_BUS, GEN_STATUS, PMAX, PMIN = 0, 7, 8, 9
F_BUS, T_BUS, BR_X, RATE_A, TAP, SHIFT, BR_STATUS, ANGMIN, ANGMAX = 0, 1, 3, 5, 8, 9, 10, 11, 12
DC_STATUS, DC_PMIN, DC_PMAX, LOSS0, LOSS1 = 2, 9, 10, 15, 16
MODEL, NCOST, COST = 0, 3, 4
REFERENCE, ISOLATED = 3, 4
PIECEWISE, POLYNOMIAL = 1, 2

_USED = {"name", "notes", "baseMVA", "bus", "gen", "branch", "gencost", "dcline", "bus_coordinates"}
_DESCRIPTIVE = {"version", "areas", "bus_name", "gen_name", "branch_name", "gentype", "genfuel"}
_DC_GRID = ("busdc", "branchdc", "convdc", "dcbus", "dcbranch", "dcconv")
_UNSUPPORTED = {
    **dict.fromkeys(_DC_GRID, "meshed DC grids and their converters"),
    **dict.fromkeys(("A", "N"), "a case's own constraints and cost terms"),
    "if.map": "interface limits",
    "storage": "storage units",
    "switch": "switches",
}


def parse_matpower(text: str, name: str, notes: list[str]) -> Grid:
    """The grid of a case file's text. What was assumed or left out is added to `notes`."""
    fields, changing_lines = read_fields(text)
    notes += fields["notes"].texts if "notes" in fields else []
    if changing_lines:
        lines = f"line{'s' * (len(changing_lines) > 1)} {listed(changing_lines)}"
        notes.append(f"The tables are read as converted by the arithmetic on {lines}.")
    for key in ("bus", "gen", "branch", "baseMVA"):
        if key not in fields:
            raise InputError(f"mpc.{key} is missing", fix="Check that this is a whole MATPOWER case file")
    _refuse_unsupported(fields, notes)
    for key, limit in (("bus", BUSES), ("gen", GENERATORS), ("branch", BRANCHES)):
        limit.check(len(fields[key].rows), place=f"mpc.{key}")
    base_mva = fields["baseMVA"].matrix(1)
    if base_mva.size != 1:
        raise fields["baseMVA"].error("must be one number")
    bus = fields["bus"].matrix(GS + 1)
    gen = fields["gen"].matrix(PMIN + 1)
    branch = fields["branch"].matrix(BR_STATUS + 1)
    costs = _costs(fields.get("gencost"), len(gen), notes)
    dc_lines = _dc_lines(fields.get("dcline"))
    places = Places(
        [f"line {line}, mpc.bus" for line, _ in fields["bus"].rows],
        _places(fields["gen"], "generator G"),
        _places(fields["branch"], "branch L"),
        _places(fields["gencost"], "cost of G"),
        list(dc_lines),
    )
    number = _whole(bus[:, BUS_I], places.buses, "a bus number")
    bus_type = _whole(bus[:, BUS_TYPE], places.buses, "the bus type", 0, 4)
    grid = Grid(
        "".join(fields["name"].texts[:1] if "name" in fields else ()) or name,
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
        dc_lines=tuple(dc_lines.values()),
        angle_limits_deg=_angle_limits(branch),
    )
    return checked_grid(grid, number[bus_type == REFERENCE].tolist(), bus_type != ISOLATED, places, notes)


def _places(table: Field, label: str) -> list[str]:
    return [f"line {line}, {label}{row}" for row, (line, _) in enumerate(table.rows, 1)]


def _refuse_unsupported(fields: dict[str, Field], notes: list[str]) -> None:
    for key, what in _UNSUPPORTED.items():
        if key in fields and fields[key].rows:
            fix = "Remove the field to study the grid without them"
            raise fields[key].error(f"{what} are not supported", fix)
    if unused := [f"mpc.{key}" for key in fields if key not in _USED | _DESCRIPTIVE]:
        notes.append(f"These fields play no part in the model: {listed(unused)}.")


def _angle_limits(branch: Floats) -> Floats | None:
    """As in MATPOWER, two zeros mean no limit, and so does a full turn."""
    if branch.shape[1] <= ANGMAX:
        return None
    given = branch[:, [ANGMIN, ANGMAX]]
    limits = np.where(given.any(axis=1, keepdims=True) & (np.abs(given) < 360), given, [-360.0, 360.0])
    return limits if (np.abs(limits) < 360).any() else None


def _dc_lines(table: Field | None) -> dict[str, DcLine]:
    """Those in service, by their places."""
    if table is None or not table.matrix(DC_STATUS + 1)[:, DC_STATUS].any():
        return {}
    rows, places = table.matrix(LOSS1 + 1), _places(table, "DC line ")
    ends = (_whole(rows[:, end], places, "a bus number").tolist() for end in (F_BUS, T_BUS))
    lines = map(DcLine, *ends, *rows[:, [DC_PMIN, DC_PMAX, LOSS0, LOSS1]].T.tolist())
    return {place: line for place, line, on in zip(places, lines, rows[:, DC_STATUS], strict=True) if on > 0}


def _whole(values: Floats, places: Sequence[str], what: str, least: int = 0, most: int = 10**15) -> Ints:
    wrong = ~((values >= least) & (values <= most) & (values == np.rint(values)))
    span = f" from {least} to {most}" if most < 10 else ", 0 or more" if least == 0 else ""
    refuse(wrong, places, f"{what} must be a whole number{span}, not {{:g}}", values)
    return values.astype(np.int64)


def _costs(table: Field | None, generators: int, notes: list[str]) -> tuple[Cost, ...]:
    """A second block of as many rows prices reactive power, which a DC model does not have."""
    if table is None or (generators and not table.rows):
        raise InputError(
            "the generators' costs are missing",
            place="mpc.gencost",
            fix="In a text editor, add a row of costs for each generator after mpc.branch. This line gives "
            f"them all 20 $/MWh: mpc.gencost = repmat([2 0 0 2 20 0], {generators}, 1);",
        )
    if len(table.rows) not in (generators, 2 * generators):
        problem = f"there are {len(table.rows)} rows of costs for {generators} generators"
        raise table.error(problem, "Give each generator one row")
    read = list(map(_cost, list(table.numbers())[:generators], _places(table, "cost of G")))
    if longer := [f"G{row}" for row, (_, surplus) in enumerate(read, 1) if surplus]:
        notes.append(
            f"As in MATPOWER, numbers beyond those that a cost's fourth column announces are ignored, "
            f"for {counted(len(longer), 'generator')}: {listed(longer)}."
        )
    return tuple(cost for cost, _ in read)


def _cost(row: list[float], place: str) -> tuple[Cost, bool]:
    """The cost, and whether anything but zeros follows it."""
    if len(row) < COST or row[MODEL] not in (PIECEWISE, POLYNOMIAL):
        problem = "a cost starts with its model: 1 for piecewise linear, 2 for polynomial"
        raise InputError(problem, place=place)
    count = _whole(np.array([row[NCOST]]), [place], "the number of cost terms").item()
    needed = count * (2 if row[MODEL] == PIECEWISE else 1)
    values, padding = row[COST : COST + needed], row[COST + needed :]
    if len(values) < needed:
        problem = f"the fourth column announces {needed} numbers, and {len(row) - COST} follow"
        raise InputError(problem, place=place, fix="Correct that column, or the numbers")
    if row[MODEL] == PIECEWISE:
        return PiecewiseCost(tuple(values[::2]), tuple(values[1::2])), any(padding)
    return PolynomialCost(tuple(values) or (0.0,)), any(padding)


def _coordinates(table: Field | None, buses: int) -> Floats | None:
    if table is None:
        return None
    points = table.matrix(2)
    if points.shape != (buses, 2) or not np.isfinite(points).all():
        problem = "needs two finite numbers, x and y, for each row of mpc.bus"
        raise table.error(problem, "Correct the field, or remove it")
    return points
