"""Finds the size of each variable and each chance-constrained row in a user's problem.

A factor times its variable should be about as large as its row, and so should the row's constant. The sizes
fit these wishes in the logarithms, by least absolute deviations, so that one stray number moves nothing.
"""

from contextlib import suppress

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import spsolve

from mjcc_core.arrays import Floats
from mjcc_core.chance.methods import solve_programme
from mjcc_core.chance.programme import JointConstraint, Programme, unit_of
from mjcc_core.chance.scaling import rescaled
from mjcc_core.chance.solution import Options, Unbounded
from mjcc_core.errors import SolverError
from mjcc_core.progress import Monitor

_ROUNDS = 12


def find_units(programme: Programme, monitor: Monitor) -> tuple[Floats, list[Floats]]:
    """The arguments for `rescaled`. Unless all are 1, a solution for the mean sample has its say too."""
    columns, rows = _fit(programme, *np.zeros((2, len(programme.cost))))
    if (scaled := rescaled(programme, columns, rows)) is not programme:
        with suppress(Unbounded, SolverError):
            if (x := solve_programme(scaled, "mean", Options(break_ties=False), monitor).x) is not None:
                inside = (x != scaled.lower) & (x != scaled.upper)
                weight = np.where((np.abs(x) > 2**12) & (inside | (scaled.cost != 0)), 100, 0.3 / len(x))
                return _fit(programme, np.abs(x) * columns * (np.abs(x) > 1e-9 * np.abs(x).max()), weight)
    return columns, rows


def _fit(programme: Programme, x: Floats, trust: Floats) -> tuple[Floats, list[Floats]]:
    p, count = programme, len(programme.cost)
    blocks = [block for c in p.constraints for block in _sizes(p, c)]
    # A limit that 0 meets may be far too wide, so all of those together count for little.
    forced = np.maximum(np.maximum(p.row_lower, -p.row_upper), 0)
    limit = np.where(forced > 0, forced, _widest(p.row_lower, p.row_upper))
    blocks.append((abs(p.matrix), 1.0, limit, np.where(forced > 0, 1, 0.05 / max(len(limit), 1))))
    blocks.append((sparse.csr_array(np.abs(p.cost)[None]), 0.01 / count, np.zeros(1), np.zeros(1)))
    matrix = sparse.vstack([block[0] for block in blocks], format="coo")
    of_row = np.concatenate([np.full(len(constant), weight) for _, weight, constant, _ in blocks])
    nodes = np.ones(count + len(of_row))
    own = sparse.diags_array(nodes, format="csr")
    wishes = [
        (own[count + matrix.row] - own[matrix.col], matrix.data, of_row[matrix.row]),
        (own[count:], *(np.concatenate([block[at] for block in blocks]) for at in (2, 3))),
        (own[:count], _widest(p.lower, p.upper), np.full(count, 1e-3 / count)),
        (own[:count], x, trust),
        (own, nodes, 1e-6 * nodes / len(nodes)),
    ]
    wanted, weight = (np.concatenate([wish[at] for wish in wishes]) for at in (1, 2))
    design = sparse.vstack([wish[0] for wish in wishes], format="csr")[wanted > 0]
    wanted, weight, miss = np.log2(wanted[wanted > 0]), weight[wanted > 0], 1.0
    logs = np.zeros(len(nodes))
    for _ in range(_ROUNDS):
        weighted, before = design.T * (weight / miss), logs
        logs = np.atleast_1d(spsolve(sparse.csc_array(weighted @ design), weighted @ wanted))
        miss = np.maximum(np.abs(design @ logs - wanted), 0.5)
        if np.abs(logs - before).max() < 0.25:
            break
    columns, *rows, _ = np.split(np.exp2(logs), np.cumsum([count, *(len(c.radii) for c in p.constraints)]))
    return unit_of(columns), [_row_units(own) for own in rows]


def _row_units(sizes: Floats) -> Floats:
    """CVaR and ALSO-X compare a constraint's rows with each other, so these share a unit where they can."""
    least, most = sizes.min(), sizes.max()
    common = 1.0 if least >= 1 / 4 and most <= 2**15 else unit_of(max(least / 32, most / 2**16), 1, 1, 1)
    return common * unit_of(sizes / common, 1 / 8, np.inf, 32)


def _sizes(p: Programme, c: JointConstraint) -> list[tuple[sparse.csr_array, float, Floats, Floats]]:
    """For each kind of row: its factors and their weight, and its constants and theirs."""
    kinds = [(abs(c.ordered.matrix), c.ordered.need + c.rho * c.ordered.norm)] if c.ordered else []
    if g := c.general:
        typical = _typical(g.weight)
        typical[:, 1:] += c.rho
        where = np.arange(len(g.terms)).repeat(g.terms.shape[1]), g.terms.ravel()
        weights = sparse.csr_array((typical.ravel(), where), (len(g.terms), len(p.derived.constant)))
        offset = g.offset + (g.weight * p.derived.constant[g.terms]).sum(axis=2)
        kinds.append((weights @ abs(p.derived.written_out), offset))
    return [(m, 2.0, _typical(own), np.where(np.ptp(own, axis=0) > 0, 3, 0.9)) for m, own in kinds]


def _typical(values: Floats) -> Floats:
    """The median magnitude over the samples in which it is not 0."""
    ranked = np.sort(np.abs(values), axis=0)
    return np.take_along_axis(ranked, ((len(ranked) - 1 + (ranked == 0).sum(axis=0)) // 2)[None], axis=0)[0]


def _widest(lower: Floats, upper: Floats) -> Floats:
    """The magnitude of the wider finite limit, or 0."""
    return np.nan_to_num(np.abs([lower, upper]), posinf=0).max(axis=0)
