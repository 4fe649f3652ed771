"""A grid as a MATPOWER case that reads back exactly."""

from collections.abc import Iterable, Sequence

import numpy as np

from mjcc_core.grid.network import Cost, DcLine, Grid, PolynomialCost
from mjcc_data.files.matpower.read import ISOLATED, PIECEWISE, POLYNOMIAL, REFERENCE

_HEADERS = {
    "bus": "bus_i type Pd Qd Gs Bs area Vm Va baseKV zone Vmax Vmin",
    "gen": "bus Pg Qg Qmax Qmin Vg mBase status Pmax Pmin",
    "branch": "fbus tbus r x b rateA rateB rateC ratio angle status angmin angmax",
    "gencost": "model startup shutdown n terms",
    "dcline": "fbus tbus status Pf Pt Qf Qt Vf Vt Pmin Pmax QminF QmaxF QminT QmaxT loss0 loss1",
    "bus_coordinates": "x y",
}


def matpower_text(grid: Grid) -> str:
    """The text of grid.m. Columns that a DC model does not use hold neutral values."""
    units, lines = grid.generators, grid.branches
    # An element that is out of service may stand at a bus that was left out of the grid.
    absent = np.setdiff1d(np.concatenate([units.bus, lines.from_bus, lines.to_bus]), grid.buses.number)
    bus_type = np.where(np.isin(grid.buses.number, units.bus[grid.units]), 2, 1)
    bus_type[grid.buses.number == grid.reference_bus] = REFERENCE
    buses = [
        *zip(grid.buses.number, bus_type, grid.buses.load_mw, grid.buses.shunt_mw, strict=True),
        *((number, ISOLATED, 0, 0) for number in absent),
    ]
    costs = [_cost_row(cost) for cost in units.cost]
    width = max(map(len, costs))
    unit_rows = zip(units.bus, units.in_service, units.p_max_mw, units.p_min_mw, strict=True)
    rows: dict[str, Sequence[Sequence[float]]] = {
        "bus": [(n, kind, load, 0, shunt, 0, 1, 1, 0, 1, 1, 1.1, 0.9) for n, kind, load, shunt in buses],
        "gen": [(bus, 0, 0, 0, 0, 1, grid.base_mva, on, high, low) for bus, on, high, low in unit_rows],
        "branch": [_branch_row(grid, row) for row in range(len(lines.from_bus))],
        "gencost": [row + [0] * (width - len(row)) for row in costs],
    }
    parts = [
        "function mpc = grid",
        "% A DC model. Resistances, voltages and reactive power are placeholders, unfit for AC studies.",
        "mpc.version = '2';",
        f"mpc.name = {_text(grid.name)};",
        f"mpc.baseMVA = {_number(grid.base_mva)};",
        *(_matrix(name, own) for name, own in rows.items()),
    ]
    if grid.dc_lines:
        parts.append(_matrix("dcline", map(_dc_row, grid.dc_lines)))
    if grid.notes:
        parts.append("\n% What was assumed when the original was read.")
        parts += ["mpc.notes = {", *map(_text, grid.notes), "};"]
    if grid.coordinates is not None:
        parts.append(_matrix("bus_coordinates", [*grid.coordinates.tolist(), *[(0, 0)] * len(absent)]))
    return "\n".join(parts) + "\n"


def _branch_row(grid: Grid, row: int) -> Sequence[float]:
    lines = grid.branches
    return (
        *(lines.from_bus[row], lines.to_bus[row], 0, lines.reactance_pu[row], 0, lines.rating_mw[row], 0, 0),
        *(0 if lines.tap[row] == 1 else lines.tap[row], lines.shift_deg[row], lines.in_service[row]),
        *((-360, 360) if grid.angle_limits_deg is None else grid.angle_limits_deg[row]),
    )


def _dc_row(line: DcLine) -> Sequence[float]:
    limits, losses = (line.p_min_mw, line.p_max_mw), (line.loss_mw, line.loss_share)
    return (line.from_bus, line.to_bus, 1, 0, 0, 0, 0, 1, 1, *limits, 0, 0, 0, 0, *losses)


def _cost_row(cost: Cost) -> list[float]:
    if isinstance(cost, PolynomialCost):
        return [POLYNOMIAL, 0, 0, len(cost.coefficients), *cost.coefficients]
    points = zip(cost.p_mw, cost.cost_per_hour, strict=True)
    return [PIECEWISE, 0, 0, len(cost.p_mw), *(value for point in points for value in point)]


def _matrix(name: str, rows: Iterable[Sequence[float]]) -> str:
    body = "".join("\t" + "\t".join(map(_number, row)) + ";\n" for row in rows)
    header = "\t".join(["%", *_HEADERS[name].split()])
    return f"\n{header}\nmpc.{name} = [\n{body}];"


def _text(text: str) -> str:
    return "'" + " ".join(text.splitlines()).replace("'", "''") + "'"


def _number(value: float) -> str:
    return repr(float(value)).removesuffix(".0")
