"""Line outage distribution factors: where a line's flow goes when it trips, if no injection changes."""

from dataclasses import dataclass, replace
from weakref import WeakKeyDictionary

import numpy as np

from mjcc_core.arrays import Floats
from mjcc_core.grid.flows import cut_off_buses, flow_model
from mjcc_core.grid.network import Grid

_LEAST_DETOUR = 1e-6


@dataclass(frozen=True, eq=False)
class OutageModel:
    """After line k trips, line l carries flow_mw[l] + lodf[l, k] * flow_mw[k]. Both count lines in service.

    `cut_off` gives the buses that are lost with each outage that splits the grid. Its column is NaN.
    """

    lodf: Floats
    cut_off: dict[int, list[int]]


_MODELS: WeakKeyDictionary[Grid, OutageModel] = WeakKeyDictionary()


def outage_model(grid: Grid) -> OutageModel:
    if grid not in _MODELS:
        _MODELS[grid] = _distribute(grid)
    return _MODELS[grid]


def _distribute(grid: Grid) -> OutageModel:
    ptdf, branches = flow_model(grid).ptdf, grid.branches
    first, second = (grid.bus_index(end[grid.lines]) for end in (branches.from_bus, branches.to_bus))
    transfer = ptdf[:, first] - ptdf[:, second]
    # Of a transfer between a line's own ends, this share takes other paths. The graph settles whether a
    # tiny share means that there is no such path, or only a very long one.
    detour = 1 - transfer.diagonal()
    suspects = np.flatnonzero(np.abs(detour) < _LEAST_DETOUR).tolist()
    cut_off = {line: buses for line in suspects if (buses := cut_off_by(grid, line))}
    detour[list(cut_off)] = np.nan
    lodf = transfer / np.where(detour == 0, np.nan, detour)
    np.fill_diagonal(lodf, np.where(np.isnan(lodf.diagonal()), np.nan, -1))
    return OutageModel(lodf, cut_off)


def cut_off_by(grid: Grid, line: int) -> list[int]:
    """The buses that are lost with the line at this position on the line axis."""
    in_service = grid.branches.in_service.copy()
    in_service[grid.lines[line]] = False
    return cut_off_buses(replace(grid, branches=replace(grid.branches, in_service=in_service)), grid)
