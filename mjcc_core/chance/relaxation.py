"""The strengthened relaxation, whose optimum is a lower bound and whose integer points are exact.

z_i in [0, 1] stands for "sample i is dropped", and Σ z_i ≤ k. With an ordered row's needs ranked
h_1 ≥ … ≥ h_{k+1}, and s its share (or 1), the row is

    matrix·x + h_1·s − Σ_m (h_m − h_{m+1})·min(s, z_1, …, z_m) ≤ 0.

That is the convex hull of one row: the star inequalities of a mixing set, with the share in the place
of a big-M. Each choice of the minima is a linear cut, and only violated cuts are added. General rows get
a big-M from the other samples, of which at most k can be dropped.
"""

import math
from collections.abc import Sequence

import numpy as np

from mjcc_core.arrays import Floats, Ints
from mjcc_core.chance.big_m import big_m
from mjcc_core.chance.highs import PRIMAL, STEEPEST_EDGE
from mjcc_core.chance.lazy import LazyLp
from mjcc_core.chance.rows import SEPARATION, Dropped, Rows, hardest
from mjcc_core.progress import Monitor

INTEGRAL = 1e-6
"""A z this close to 0 or 1 counts as whole."""

_SAMPLES_PER_ROUND = 24
_SMALL_K = 2
_LARGEST_BIG_M = 1e7
"""Beyond this, HiGHS's tolerance on z would be a whole unit of the row. Such a row is left to give way."""


class Relaxation(LazyLp):
    """It starts with every ordered row at its (k + 1)-th hardest sample, which no solution escapes."""

    def __init__(self, rows: Rows, monitor: Monitor) -> None:
        super().__init__(rows, monitor)
        self.lp.configure(STEEPEST_EDGE)
        self.add_ordered_rows(rows.ranked_need(-1))
        self.drop_columns = [np.full(constraint.samples, -1) for constraint in rows.constraints]
        """For each constraint, the column of each sample's z; −1 while no row needs it."""
        self.steps = {c: -np.diff(r.need, axis=0) for c, r in rows.rankings.items() if rows.allowed[c]}
        self._budget_rows: dict[int, int] = {}
        self._unbudgeted: list[tuple[int, int]] = []
        self._big_m: dict[tuple[int, int], Floats] = {}
        self._cuts: set[tuple[int, bytes]] = set()

    def bound(self) -> float:
        """Solve with the rows so far. Infinite if infeasible."""
        return self.lp.objective if self.optimise(rounds=1) else math.inf

    def dive(self, work: float) -> Dropped:
        """Fix the largest fractional z of a third of the constraints at 1 and solve again, until all are
        whole, the LP is infeasible, or `work` is spent. The z are free again afterwards."""
        limit, fixed = self.lp.work + work, []
        while self.lp.work < limit:
            fractional = []
            for c in self._budget_rows:
                z = self.drops(c)
                z[z > 1 - INTEGRAL] = 0
                if z.max() > INTEGRAL:
                    fractional.append((-z.max(), int(self.drop_columns[c][z.argmax()])))
            if not fractional:
                break
            fixed += [column for _, column in sorted(fractional)[: -(-len(fractional) // 3)]]
            self.lp.set_bounds(np.array(fixed), 1.0, 1.0)
            if not self.optimise(rounds=2):
                break
        self.lp.set_bounds(np.array(fixed, int), 0.0, 1.0)
        return self.rounded()

    def drops(self, c: int) -> Floats:
        """z at the last solution."""
        columns = self.drop_columns[c]
        solved = (columns >= 0) & (columns < len(self.lp.values))
        return np.where(solved, self.lp.values[columns * solved], 0.0)

    def drop_column(self, c: int, sample: int) -> int:
        if self.drop_columns[c][sample] < 0:
            self.drop_columns[c][sample] = self.lp.add_column(0.0, 1.0)
            self._unbudgeted.append((c, int(self.drop_columns[c][sample])))
        return int(self.drop_columns[c][sample])

    def separate(self) -> None:
        for c in self.steps:
            self._separate_ordered(c)
        self.separate_general()

    def separate_general(self) -> None:
        for c in self.point.suspects:
            self._separate_general(c)
        self.close_budgets()

    def add_sample_cuts(self) -> None:
        """Add matrix·x + h_m·s ≤ (h_m − h_{k+1})·z_m for every ordered row and rank: enough for binary z."""
        for c, steps in self.steps.items():
            ranks = np.arange(len(steps))
            for rank in ranks.tolist():
                which = np.flatnonzero(steps[rank:].any(axis=0))
                self.add_cuts(c, which, np.tile(np.where(ranks < rank, -1, rank)[:, None], len(which)))
        self.close_budgets()

    def add_share_cuts(self) -> None:
        """Cut every row with a share, where k is small. Left to separation, the shares would flee to the rows
        without a cut, and take a round for each."""
        for c, steps in self.steps.items():
            if len(steps) <= _SMALL_K:
                which = np.flatnonzero(steps.any(axis=0) & (self.rows.share[self.rows.span[c]] >= 0))
                self.add_cuts(c, which, np.tile(np.arange(len(steps))[:, None], len(which)))
        self.close_budgets()

    def add_rows_like(self, other: LazyLp) -> None:
        """Add the general rows that another LP of the same programme has needed."""
        for key in other.sample_rows:
            self.add_sample_row(*key)
        self.close_budgets()

    def start_at(self, kept: LazyLp) -> None:
        """Add the general rows that have a price in a solved compact LP, and start from its basis."""
        duals = kept.lp.row_duals
        for (c, sample, row), position in kept.sample_rows.items():
            if duals[position]:
                values = kept.point.general(c, np.array([row - self.first_general(c)]))[:, 0]
                worst = hardest(values, min(self.rows.allowed[c] + 2, _SAMPLES_PER_ROUND))
                for each in (sample, *worst.tolist()):
                    self.add_sample_row(c, each, row)
        self.close_budgets()
        if self.sample_rows:
            self.start_from(kept)
            self.lp.configure(PRIMAL)

    def rounded(self) -> Dropped:
        """Each constraint's k largest z, of those above 0."""
        dropped = self.rows.nothing_dropped()
        for c in self._budget_rows:
            z = self.drops(c)
            largest = hardest(z, self.rows.allowed[c])
            dropped[c][largest[z[largest] > INTEGRAL]] = True
        return dropped

    def columns_of(self, dropped: Dropped) -> tuple[Ints, Floats]:
        """All z columns, and their values for a choice of dropped samples."""
        columns = np.concatenate([np.zeros(0, int), *self.drop_columns])
        return columns[columns >= 0], np.concatenate([np.zeros(0, bool), *dropped]).astype(float)[
            columns >= 0
        ]

    def add_all_general_rows(self) -> None:
        super().add_all_general_rows()
        self.close_budgets()

    def relaxation(self, c: int, sample: int, row: int) -> tuple[Sequence[int], Sequence[float]]:
        most = float(self.big_m(c, row - self.first_general(c), np.array([sample]))[0])
        if most > _LARGEST_BIG_M:
            return (self.lp.add_column(0.0, math.inf),), (-1.0,)
        return ((self.drop_column(c, sample),), (-most,)) if most > 0 else ((), ())

    def add_cuts(self, c: int, which: Ints, rank: Ints) -> None:
        """For the rows `which`, add the cut whose m-th minimum is the z of rank[m], or s where that is −1."""
        ranking, start, steps = self.rows.rankings[c], self.rows.span[c].start, self.steps[c]
        for j, own in zip(which.tolist(), rank.T, strict=True):
            key = (start + j, own.tobytes())
            if key in self._cuts:
                continue
            self._cuts.add(key)
            relief = np.bincount(own + 1, steps[:, j], len(own) + 1)
            used = np.flatnonzero(relief[1:])
            columns, values = self.rows.entries(start + j)
            columns += [self.drop_column(c, sample) for sample in ranking.sample[used, j].tolist()]
            values += (-relief[1:][used]).tolist()
            need, share = float(ranking.need[0, j] - relief[0]), int(self.rows.share[start + j])
            if share < 0:
                self.lp.add_row(columns, values, -math.inf, -need)
            else:
                self.lp.add_row([*columns, share], [*values, need], -math.inf, 0.0)

    def close_budgets(self) -> None:
        """Put the new z columns into their constraints' rows Σ z ≤ k."""
        if not self._unbudgeted:
            return
        for c, _ in self._unbudgeted:
            if c not in self._budget_rows:
                self._budget_rows[c] = self.lp.add_row([], [], -math.inf, self.rows.allowed[c])
        owners, columns = zip(*self._unbudgeted, strict=True)
        self._unbudgeted = []
        self.lp.set_coefficients(np.array([self._budget_rows[c] for c in owners]), np.array(columns), 1.0)

    def big_m(self, c: int, row: int, samples: Ints) -> Floats:
        """The most that a general row can be in these samples."""
        constraint = self.rows.constraints[c]
        if not self.rows.allowed[c]:
            return np.zeros(len(samples))
        if (c, row) not in self._big_m:
            self._big_m[c, row] = np.full(constraint.samples, np.nan)
        known = self._big_m[c, row]
        for sample in samples[np.isnan(known[samples])].tolist():
            known[sample] = big_m(constraint, self.rows.programme.derived, row, sample)
        return known[samples]

    def _separate_ordered(self, c: int) -> None:
        ranking, span = self.rows.rankings[c], self.rows.span[c]
        scale, z = self.point.scale[span], self.drops(c)[ranking.sample[:-1]]
        least = np.minimum.accumulate(np.vstack([scale, z]))
        excess = (
            self.point.expression[span] + ranking.need[0] * scale - (self.steps[c] * least[1:]).sum(axis=0)
        )
        which = np.flatnonzero(excess > SEPARATION)
        if len(which):
            is_new_least = z[:, which] <= least[:-1, which]
            self.add_cuts(
                c, which, np.maximum.accumulate(np.where(is_new_least, np.arange(len(z))[:, None], -1))
            )

    def _separate_general(self, c: int) -> None:
        which, z = self.point.general_rows_above(c), self.drops(c)
        values = self.point.general(c, which)
        for j in np.flatnonzero(values.max(axis=0) > SEPARATION).tolist():
            excess, row = values[:, j], int(which[j])
            relieved = np.flatnonzero((excess > SEPARATION) & (z > 0))
            excess[relieved] -= self.big_m(c, row, relieved) * z[relieved]
            for sample in hardest(excess, min(self.rows.allowed[c] + 1, _SAMPLES_PER_ROUND)).tolist():
                if excess[sample] > SEPARATION:
                    self.add_sample_row(c, sample, self.first_general(c) + row)
