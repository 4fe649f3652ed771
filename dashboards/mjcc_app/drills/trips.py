"""What is left of a grid once protection has tripped some of its lines."""

from dataclasses import replace
from functools import lru_cache

import numpy as np

from mjcc_core.arrays import Bools
from mjcc_core.grid.flows import cut_off_buses
from mjcc_core.grid.network import Grid


def without(grid: Grid, rows: tuple[int, ...]) -> Grid:
    """With these rows of the branch table out of service."""
    in_service = grid.branches.in_service.copy()
    in_service[list(rows)] = False
    return replace(grid, branches=replace(grid.branches, in_service=in_service))


@lru_cache(maxsize=32)
def after_trips(grid: Grid, rows: tuple[int, ...]) -> tuple[Grid, Bools]:
    """A grid to compute flows on, and which buses are still live. All but its largest part goes dark.

    The last line to each dark part stays in that grid, so that it is still connected. Nothing flows there.
    """
    live = ~np.isin(grid.buses.number, cut_off_buses(without(grid, rows), grid) if rows else [])
    for row in rows:
        if not cut_off_buses(smaller := without(grid, (row,)), grid):
            grid = smaller
    return grid, live
