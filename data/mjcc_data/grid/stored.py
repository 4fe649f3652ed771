"""Checks for a grid that was stored field by field, and so never passed through a case reader."""

from dataclasses import replace

import numpy as np

from mjcc_core.errors import InputError
from mjcc_core.grid.network import Grid
from mjcc_data.grid.validation import Places, checked_grid


def check_stored_grid(grid: Grid) -> None:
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
    live = replace(
        grid,
        generators=replace(generators, bus=at_bus),
        branches=replace(branches, from_bus=ends[0], to_bus=ends[1]),
    )
    units = [f"case, {name}" for name in live.generator_rows]
    lines = [f"case, {name}" for name in live.branch_rows]
    places = Places([f"case, bus {number}" for number in buses.number], units, lines, units)
    checked_grid(live, [grid.reference_bus], np.ones(len(buses.number), bool), places, [])
