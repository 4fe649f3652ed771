"""DC power flow in MATPOWER's convention."""

from dataclasses import dataclass
from weakref import WeakKeyDictionary

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components
from scipy.sparse.linalg import splu

from mjcc_core.arrays import Floats, Ints
from mjcc_core.errors import InputError
from mjcc_core.grid.network import Grid


@dataclass(frozen=True, eq=False)
class FlowModel:
    """flow_mw = ptdf @ injection_mw + offset_mw, positive from a line's from-bus to its to-bus."""

    ptdf: Floats  # (line, bus), relative to the reference bus of each island
    offset_mw: Floats  # (line,), what the phase shifters drive with no injection at all
    island: Ints  # (bus,)


_MODELS: WeakKeyDictionary[Grid, FlowModel] = WeakKeyDictionary()


def flow_model(grid: Grid) -> FlowModel:
    """The grid's PTDFs, computed once for each grid."""
    if grid not in _MODELS:
        _MODELS[grid] = _factorise(grid)
    return _MODELS[grid]


def islands(grid: Grid) -> Ints:
    """For each bus, the number of the part of the grid that lines connect it to."""
    incidence = _incidence(grid)
    return np.array(connected_components(abs(incidence.T) @ abs(incidence), directed=False)[1], np.int64)


def cut_off_buses(grid: Grid, before: Grid | None = None) -> list[int]:
    """Numbers of the buses outside the largest connected part of the grid, or of each island of `before`."""
    island = islands(grid)
    whole = 0 * island if before is None else islands(before)
    size = np.bincount(island)[island] + 0.5 * (island == island[grid.bus_index([grid.reference_bus])])
    largest = [island[np.where(whole == own, size, 0).argmax()] for own in np.unique(whole)]
    return [int(number) for number in grid.buses.number[~np.isin(island, largest)]]


def at_buses(grid: Grid, numbers: Ints | list[int]) -> sparse.csr_array:
    """A matrix with the axes (bus, site) that has a 1 at the bus of each site."""
    where = grid.bus_index(numbers), np.arange(len(numbers))
    return sparse.csr_array((np.ones(len(numbers)), where), shape=(len(grid.buses.number), len(numbers)))


def angle_limits_mw(grid: Grid) -> Floats:
    """The least and the greatest flow that the case's angle limits allow; axes (2, line)."""
    branches, limits = grid.branches, np.tile([-np.inf, np.inf], (len(grid.branches.tap), 1))
    if grid.angle_limits_deg is not None:
        limits = np.where(np.abs(grid.angle_limits_deg) < 360, grid.angle_limits_deg, limits)
    across = np.radians(limits.T - branches.shift_deg)[:, grid.lines]
    return np.sort(grid.base_mva * across / (branches.reactance_pu * branches.tap)[grid.lines], axis=0)


def _incidence(grid: Grid) -> sparse.csr_array:
    first, second = (
        at_buses(grid, end[grid.lines]) for end in (grid.branches.from_bus, grid.branches.to_bus)
    )
    return sparse.csr_array((first - second).T)


def _factorise(grid: Grid) -> FlowModel:
    branches, incidence, island = grid.branches, _incidence(grid), islands(grid)
    susceptance = 1 / (branches.reactance_pu * branches.tap)[grid.lines]
    flow_per_angle = sparse.diags_array(susceptance, shape=(len(susceptance),) * 2) @ incidence
    references, main = np.unique(island, return_index=True)[1], grid.bus_index([grid.reference_bus])
    references[island[main]] = main
    others = np.setdiff1d(np.arange(len(island)), references)
    ptdf = np.zeros(incidence.shape)
    if len(others):
        try:
            factors = splu(sparse.csc_array((incidence.T @ flow_per_angle)[others][:, others]))
        except RuntimeError as error:
            raise InputError(
                "the reactances cancel, so the DC power flow has no unique solution",
                fix="Check the branches with a negative reactance",
            ) from error
        ptdf[:, others] = factors.solve(flow_per_angle[:, others].toarray().T).T
    # Round-off where the true factor is zero would fill the solver's matrix with noise.
    ptdf[np.abs(ptdf) < 1e-11] = 0
    shift_mw = -susceptance * np.radians(branches.shift_deg[grid.lines]) * grid.base_mva
    return FlowModel(ptdf, shift_mw - ptdf @ (incidence.T @ shift_mw), island)
