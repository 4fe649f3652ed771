"""The value of every chance-constrained row in every sample, at a given point."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse

from mjcc_core.arrays import Bools, Floats, Ints
from mjcc_core.chance.programme import TOLERANCE, Programme

Dropped = list[Bools]
"""For each chance constraint, which of its samples are given up."""

SEPARATION = TOLERANCE / 4
"""A lazy row joins the LP above this: more than HiGHS's own tolerance, and less than the check's."""


@dataclass(frozen=True, eq=False)
class Ranking:
    """Each ordered row's k + 1 hardest samples, hardest first, and their needs with ρ; axes (rank, row)."""

    sample: Ints
    need: Floats


class Rows:
    """A programme's chance-constrained rows, stacked. Constraints go by their position, `c`, and within a
    constraint the ordered rows come before the general ones."""

    def __init__(self, programme: Programme) -> None:
        self.programme = programme
        self.constraints = constraints = programme.constraints
        self.allowed = [constraint.allowed for constraint in constraints]
        ordered = [c.ordered for c in constraints if c.ordered is not None]
        none = sparse.csr_array((0, len(programme.cost)))
        self.matrix = sparse.vstack([none, *(rows.matrix for rows in ordered)], format="csr")
        self.share = np.concatenate([np.zeros(0, int), *(rows.share for rows in ordered)])
        ends = np.cumsum(
            [0, *(0 if c.ordered is None else len(c.ordered.share) for c in constraints)]
        ).tolist()
        self.span = [slice(ends[c], ends[c + 1]) for c in range(len(constraints))]
        self.with_ordered = [c for c, span in enumerate(self.span) if span.stop > span.start]
        self.with_general = [c for c, own in enumerate(constraints) if own.general and len(own.general.terms)]
        self.envelope = _Envelope(self)

    def at(self, x: Floats) -> "Point":
        return Point(self, x)

    def nothing_dropped(self) -> Dropped:
        return [np.zeros(constraint.samples, bool) for constraint in self.constraints]

    def need(self, c: int) -> Floats:
        """The ordered rows' needs with their ρ term; axes (sample, row)."""
        constraint = self.constraints[c]
        assert constraint.ordered is not None
        return (
            constraint.ordered.need + constraint.radii[: constraint.first_general] * constraint.ordered.norm
        )

    @cached_property
    def rankings(self) -> dict[int, Ranking]:
        rankings = {}
        for c in self.with_ordered:
            need = self.need(c)
            sample = hardest(need, self.allowed[c] + 1)
            rankings[c] = Ranking(sample, np.take_along_axis(need, sample, axis=0))
        return rankings

    def ranked_need(self, rank: int) -> Floats:
        """Over all ordered rows, the need of the hardest sample (rank 0) or the (k + 1)-th hardest (−1)."""
        return np.concatenate([np.zeros(0), *(ranking.need[rank] for ranking in self.rankings.values())])

    def with_needs(self, need: Floats) -> tuple[sparse.csr_array, Floats]:
        """All ordered rows at one need each, as a matrix and its upper bounds."""
        scaled = np.flatnonzero(self.share >= 0)
        on_shares = sparse.csr_array((need[scaled], (scaled, self.share[scaled])), shape=self.matrix.shape)
        return self.matrix + on_shares, np.where(self.share >= 0, 0.0, -need)

    def entries(self, row: int) -> tuple[list[int], list[float]]:
        """The columns and coefficients of one row of the stacked matrix."""
        span = slice(self.matrix.indptr[row], self.matrix.indptr[row + 1])
        return self.matrix.indices[span].tolist(), self.matrix.data[span].tolist()


class _Envelope:
    """A cheap upper bound on each general row over all samples, which shows most rows to be harmless."""

    def __init__(self, rows: Rows) -> None:
        owners = [rows.constraints[c] for c in rows.with_general]
        blocks = [(own.general, own.radii[own.first_general :]) for own in owners if own.general]
        self.starts = np.cumsum([0, *(len(block.terms) for block, _ in blocks)])
        shape = (self.starts[-1], max((block.terms.shape[1] for block, _ in blocks), default=1))
        self.terms = np.full(shape, -1)
        self.least, self.most = np.zeros((2, *shape))
        self.offset, self.norm, self.rho = np.zeros((3, shape[0]))
        ranges: dict[int, tuple[Floats, Floats]] = {}
        for first, (block, rho) in zip(self.starts, blocks, strict=False):
            span, width = slice(first, first + len(block.terms)), block.terms.shape[1]
            if id(block.weight) not in ranges:
                ranges[id(block.weight)] = block.weight.min(axis=0), block.weight.max(axis=0)
            self.least[span, :width], self.most[span, :width] = ranges[id(block.weight)]
            self.terms[span, :width] = block.terms
            self.offset[span], self.norm[span], self.rho[span] = block.offset.max(axis=0), block.norm, rho

    def at(self, quantities: Floats) -> tuple[Floats, Floats]:
        """Each general row's bound, and its ‖a(x)‖∞."""
        y = np.append(quantities, 0.0)[self.terms]
        norm = np.maximum(self.norm, np.abs(y[:, 1:]).max(axis=1, initial=0))
        return np.maximum(self.least * y, self.most * y).sum(axis=1) + self.offset + self.rho * norm, norm


class Point:
    """The rows at one x. Values include the ρ term, and have the axes (sample, row)."""

    def __init__(self, rows: Rows, x: Floats) -> None:
        self.rows, self.x = rows, x
        self.expression = rows.matrix @ x
        self.scale = np.append(x, 1.0)[rows.share]
        derived = rows.programme.derived
        self.quantities = derived.matrix @ x + derived.constant
        self.general_bounds, self._norm = rows.envelope.at(self.quantities)
        starts = rows.envelope.starts.tolist()
        self._span = {c: slice(starts[i], starts[i + 1]) for i, c in enumerate(rows.with_general)}

    @cached_property
    def suspects(self) -> list[int]:
        """The constraints with a general row that some sample may violate."""
        owners = (
            np.searchsorted(
                self.rows.envelope.starts, np.flatnonzero(self.general_bounds > SEPARATION), "right"
            )
            - 1
        )
        return [self.rows.with_general[owner] for owner in np.unique(owners)]

    def general_rows_above(self, c: int, level: float = SEPARATION) -> Ints:
        """The general rows that may exceed `level` in some sample."""
        return np.flatnonzero(self.general_bounds[self._span.get(c, slice(0))] > level)

    def general_norms(self, c: int) -> Floats:
        return self._norm[self._span.get(c, slice(0))]

    def general(self, c: int, which: Ints) -> Floats:
        constraint = self.rows.constraints[c]
        block = constraint.general
        if block is None or not len(which):
            return np.zeros((constraint.samples, 0))
        values = np.einsum("ijk,jk->ij", block.weight[:, which], self.quantities[block.terms[which]])
        rho = constraint.radii[constraint.first_general + which]
        return values + block.offset[:, which] + rho * self.general_norms(c)[which]

    def ordered(self, c: int) -> Floats:
        span = self.rows.span[c]
        if span.stop == span.start:
            return np.zeros((self.rows.constraints[c].samples, 0))
        return self.rows.need(c) * self.scale[span] + self.expression[span]

    def excess(self, c: int) -> Floats:
        """How far each sample's worst row is above 0; 0 where all its rows hold."""
        return np.hstack([self.ordered(c), self.general(c, self.general_rows_above(c))]).max(
            axis=1, initial=0
        )

    def violated(self) -> Dropped:
        violated = self.rows.nothing_dropped()
        for c in {*self.rows.with_ordered, *self.suspects}:
            violated[c] = self.excess(c) > TOLERANCE
        return violated

    def worst_samples(self) -> Dropped:
        """The violated samples; where they are more than a constraint may drop, the worst of them."""
        dropped = self.rows.nothing_dropped()
        for c in {*self.rows.with_ordered, *self.suspects}:
            excess = self.excess(c)
            worst = hardest(excess, self.rows.allowed[c])
            dropped[c][worst[excess[worst] > TOLERANCE]] = True
        return dropped

    def is_feasible(self) -> bool:
        return self.rows.programme.plain_excess(self.x) <= TOLERANCE and all(
            violated.sum() <= allowed
            for violated, allowed in zip(self.violated(), self.rows.allowed, strict=True)
        )


def hardest(values: Floats, count: int) -> Ints:
    """The positions of each column's `count` largest values, largest first; ties go to the earlier one."""
    return np.argsort(-values, axis=0, kind="stable")[:count]
