"""DC power flow in MATPOWER's convention."""

from dataclasses import dataclass
from weakref import WeakKeyDictionary

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components
from scipy.sparse.linalg import splu

from mjcc_core.arrays import Floats
from mjcc_core.errors import InputError
from mjcc_core.grid.network import Grid


@dataclass(frozen=True, eq=False)
class FlowModel:
    """flow_mw = ptdf @ injection_mw + offset_mw, positive from a line's from-bus to its to-bus."""

    ptdf: Floats  # (line, bus), relative to the reference bus
    offset_mw: Floats  # (line,), what the phase shifters drive with no injection at all


_MODELS: WeakKeyDictionary[Grid, FlowModel] = WeakKeyDictionary()


def flow_model(grid: Grid) -> FlowModel:
    """The grid's PTDFs, computed once for each grid."""
    if grid not in _MODELS:
        _MODELS[grid] = _factorise(grid)
    return _MODELS[grid]


def cut_off_buses(grid: Grid) -> list[int]:
    """Numbers of the buses outside the largest connected part of the grid."""
    incidence = _incidence(grid)
    _, island = connected_components(abs(incidence.T) @ abs(incidence), directed=False)
    size = np.bincount(island).astype(float)
    size[island[grid.bus_index([grid.reference_bus])]] += 0.5
    return [int(number) for number in grid.buses.number[island != size.argmax()]]


def require_connected(grid: Grid) -> None:
    if buses := cut_off_buses(grid):
        listed = ", ".join(map(str, buses[:20])) + (", …" if len(buses) > 20 else "")
        raise InputError(
            f"the grid is split into islands: {'bus' if len(buses) == 1 else 'buses'} {listed} "
            f"{'is' if len(buses) == 1 else 'are'} cut off from the rest",
            fix="Put a branch that reaches there in service",
        )


def _incidence(grid: Grid) -> sparse.csr_array:
    lines = np.arange(len(grid.lines))
    ends = [grid.bus_index(end[grid.lines]) for end in (grid.branches.from_bus, grid.branches.to_bus)]
    return sparse.csr_array(
        (np.repeat([1.0, -1.0], len(lines)), (np.tile(lines, 2), np.concatenate(ends))),
        shape=(len(lines), len(grid.buses.number)),
    )


def _factorise(grid: Grid) -> FlowModel:
    require_connected(grid)
    branches, incidence = grid.branches, _incidence(grid)
    susceptance = 1 / (branches.reactance_pu * branches.tap)[grid.lines]
    flow_per_angle = sparse.diags_array(susceptance, shape=(len(susceptance),) * 2) @ incidence
    others = np.flatnonzero(grid.buses.number != grid.reference_bus)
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
    return FlowModel(ptdf, shift_mw - ptdf @ (incidence.T @ shift_mw))
