"""Where to draw the buses of a grid."""

from functools import lru_cache

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import shortest_path
from scipy.spatial import KDTree
from scipy.spatial.distance import cdist

from mjcc_core.arrays import Floats, Ints
from mjcc_core.grid.network import Grid

_PIVOTS = 60
_MOST_BUSES_FOR_ALL_PAIRS = 600
_ROUNDS = 150


def bus_positions(grid: Grid) -> Floats:
    """Read-only positions in the unit square, with the axes (bus, 2) and the same scale on both.

    They are the case's own coordinates if those tell the buses apart. Otherwise distances on the page follow
    the number of branches between buses. Branches out of service count too, so an outage moves nothing.
    """
    own = grid.coordinates
    if own is None or not np.isfinite(own).all() or len(np.unique(own, axis=0)) <= max(1, 0.9 * len(own)):
        own = np.zeros(0)
    ends = np.array([grid.branches.from_bus, grid.branches.to_bus])
    ends = grid.bus_index(ends[:, np.isin(ends, grid.buses.number).all(axis=0)].ravel())
    return _positions(len(grid.buses.number), ends.tobytes(), own.astype(float).tobytes())


@lru_cache(maxsize=16)
def _positions(buses: int, packed_ends: bytes, packed_coordinates: bytes) -> Floats:
    ends, own = np.frombuffer(packed_ends, np.int64).reshape(2, -1), np.frombuffer(packed_coordinates)
    points = _in_unit_square(own.reshape(-1, 2) if len(own) else _layout(buses, ends))
    return _in_unit_square(_off_branches(points, ends)) if 2 < buses <= _MOST_BUSES_FOR_ALL_PAIRS else points


def _layout(buses: int, ends: Ints) -> Floats:
    if buses < 3:
        return np.array([[0.0, 0.0], [1.0, 0.0]])[:buses]
    links = sparse.csr_array((np.ones(ends.shape[1]), tuple(ends.astype(np.int32))), shape=(buses, buses))
    links = ((links + links.T) > 0).astype(float)
    pivots, hops = _pivots(links)
    # Buses with the same neighbours would start, and stay, on one spot.
    points = _classical_scaling(hops) + np.random.default_rng(0).normal(0, 0.05, (buses, 2))
    if buses <= _MOST_BUSES_FOR_ALL_PAIRS:
        points = _reduce_stress(points, _finite(shortest_path(links, unweighted=True)))
    else:
        points = _reduce_sparse_stress(points, links, pivots, hops)
    points = _spread(points - points.mean(axis=0))
    return points @ np.linalg.eigh(points.T @ points)[1][:, ::-1]


def _finite(hops: Floats) -> Floats:
    return np.where(np.isfinite(hops), hops, hops[np.isfinite(hops)].max() + 1)


def _pivots(links: sparse.csr_array) -> tuple[list[int], Floats]:
    """Buses far from one another, and the hops from each to every bus; axes (pivot, bus)."""
    pivots, rows, nearest = [], [], np.full(links.shape[0], np.inf)
    for _ in range(min(_PIVOTS, links.shape[0])):
        pivots.append(int(nearest.argmax()))
        rows.append(shortest_path(links, unweighted=True, indices=pivots[-1]))
        nearest = np.minimum(nearest, rows[-1])
    return pivots, _finite(np.array(rows))


def _classical_scaling(hops: Floats) -> Floats:
    """Brandes and Pich's pivot MDS: the overall shape, in hops."""
    squares = hops.T**2
    centred = squares - squares.mean(axis=0) - squares.mean(axis=1, keepdims=True) + squares.mean()
    axes, sizes, _ = np.linalg.svd(centred, full_matrices=False)
    points = axes[:, :2] * np.sqrt(sizes[:2])
    return points * hops.max() / np.ptp(points, axis=0).max()


def _reduce_stress(points: Floats, hops: Floats) -> Floats:
    """Stress majorisation (Gansner, Koren and North) over all pairs, near ones counting most."""
    weight = np.divide(1, hops**2, out=np.zeros_like(hops), where=hops > 0)
    inverse = np.linalg.inv(np.diag(weight.sum(axis=1)) - weight + 1 / len(points))
    pull = weight * hops
    for _ in range(_ROUNDS):
        ratio = pull / np.maximum(cdist(points, points), 1e-9)
        points = inverse @ (ratio.sum(axis=1)[:, None] * points - ratio @ points)
    return points


def _reduce_sparse_stress(points: Floats, links: sparse.csr_array, pivots: list[int], hops: Floats) -> Floats:
    """The same over near pairs and pivots only, each pivot standing for the buses around it."""
    buses = len(points)
    two_hops = links @ links if (links.sum(axis=1) ** 2).sum() < 200 * buses else links
    near = sparse.coo_array(2 * (two_hops + links > 0).astype(float) - links)
    first = np.concatenate([near.row, np.tile(np.arange(buses), len(pivots))])
    second = np.concatenate([near.col, np.repeat(pivots, buses)])
    length = np.concatenate([near.data, hops.ravel()])
    stands_for = np.minimum(buses / len(pivots), np.maximum(hops.ravel(), 1) ** 2 / 4)
    weight = np.concatenate([np.ones(near.nnz), stands_for]) * (first != second) / np.maximum(length, 1) ** 2
    shares = weight / np.bincount(first, weight)[first]
    mean_over_pairs = sparse.csr_array((shares, (first, np.arange(len(first)))))
    place = points[:, 0] + 1j * points[:, 1]
    for _ in range(_ROUNDS // 2):
        apart = place[first] - place[second]
        wanted = place[second] + apart * (length / (np.abs(apart) + 1e-9))
        place = 0.2 * place + 0.8 * (mean_over_pairs @ wanted)
    return np.column_stack([place.real, place.imag])


def _spread(points: Floats) -> Floats:
    """Push apart the buses that are nearer than half a hop, and would be drawn on top of one another."""
    for _ in range(30):
        distance, nearest = (values[:, 1] for values in KDTree(points).query(points, k=2))
        push = np.maximum(0.5 - distance, 0) / np.maximum(distance, 1e-9)
        points = points + 0.55 * push[:, None] * (points - points[nearest])
    return points


def _off_branches(points: Floats, ends: Ints) -> Floats:
    """Push each bus away from the nearest branch that passes it, where that would seem to end."""
    place = points[:, 0] + 1j * points[:, 1]
    clearance = 0.2 * np.median(np.abs(place[ends[1]] - place[ends[0]]))
    for _ in range(10):
        span = place[ends[1]] - place[ends[0]] + 1e-9
        seen = (place[:, None] - place[ends[0]]) / span  # The branch then runs from 0 to 1.
        beside = (seen.real > 0.01) & (seen.real < 0.99)
        distance = np.where(beside, np.abs(seen.imag * span), np.inf)
        nearest = np.arange(len(place)), distance.argmin(axis=1)
        away = np.copysign(1, seen[nearest].imag) * 1j * (span / np.abs(span))[nearest[1]]
        place = place + 0.5 * np.maximum(clearance - distance[nearest], 0) * away
    return np.column_stack([place.real, place.imag])


def _in_unit_square(points: Floats) -> Floats:
    low, high = points.min(axis=0) / 2, points.max(axis=0) / 2
    points = (points / 2 - (low + high) / 2) / ((high - low).max() or 1) + 0.5
    points = points.clip(0, 1)
    points.flags.writeable = False
    return points
