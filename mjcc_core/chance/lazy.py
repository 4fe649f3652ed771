"""An LP that gains sample rows only once a solution violates them."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence

import numpy as np

from mjcc_core.arrays import Floats, Ints
from mjcc_core.chance.highs import Lp
from mjcc_core.chance.rows import SEPARATION, Point, Rows
from mjcc_core.chance.solution import Unbounded
from mjcc_core.progress import Monitor


class LazyLp(ABC):
    """Subclasses say which rows a point violates, and how a sample's row is relaxed."""

    ordered_rows: Ints
    needs: Floats
    """After `add_ordered_rows`, the LP's row for each ordered row, and the need at which it stands."""

    def __init__(self, rows: Rows, monitor: Monitor) -> None:
        self.rows = rows
        self.lp = Lp(rows.programme, monitor)
        self.point: Point
        self.defining_rows: dict[int, int] = {}
        """For each derived quantity in the LP, its row: quantity − matrix·x = constant."""
        self.sample_rows: dict[tuple[int, int, int], int] = {}
        """The LP's row for each (constraint, sample, row of the constraint) that it holds."""
        self._quantity_columns: dict[int, int] = {}
        self._norm_columns: dict[tuple[float, ...], int] = {}

    @abstractmethod
    def separate(self) -> None:
        """Add rows that `self.point` violates."""

    def relaxation(self, c: int, sample: int, row: int) -> tuple[Sequence[int], Sequence[float]]:
        """The extra columns and coefficients in a sample's row."""
        return (), ()

    def add_ordered_rows(self, needs: Floats) -> None:
        matrix, upper = self.rows.with_needs(needs)
        self.ordered_rows, self.needs = self.lp.add_rows(matrix, -math.inf, upper), needs

    def optimise(
        self, cutoff: float = math.inf, rounds: float = math.inf, also: Callable[[], None] = lambda: None
    ) -> bool:
        """Solve and separate in turn. False if the LP is infeasible, or its objective reaches `cutoff`."""
        while self._solve() and self.lp.objective < cutoff:
            self.point = self.rows.at(self.lp.x)
            rounds -= 1
            before = self.lp.row_count
            if rounds > 0:
                self.separate()
                also()
            if self.lp.row_count == before:
                return True
        return False

    def add_sample_row(self, c: int, sample: int, row: int) -> None:
        if (c, sample, row) in self.sample_rows:
            return
        columns, values, upper = self.sample_row(c, sample, row)
        more_columns, more_values = self.relaxation(c, sample, row)
        self.sample_rows[c, sample, row] = self.lp.add_row(
            [*columns, *more_columns], [*values, *more_values], -math.inf, upper
        )

    def add_worst(
        self, c: int, excess: Floats, row_numbers: Sequence[int], *, each_sample: bool = False
    ) -> None:
        """Add each violated row in its worst sample, and optionally each violated sample's worst row."""
        if not excess.size:
            return
        worst_sample = excess.argmax(axis=0).tolist()
        for j in np.flatnonzero(excess.max(axis=0) > SEPARATION).tolist():
            self.add_sample_row(c, worst_sample[j], int(row_numbers[j]))
        if each_sample:
            worst_row = excess.argmax(axis=1).tolist()
            for sample in np.flatnonzero(excess.max(axis=1) > SEPARATION).tolist():
                self.add_sample_row(c, sample, int(row_numbers[worst_row[sample]]))

    def first_general(self, c: int) -> int:
        """The number, within a constraint, of its first general row."""
        return self.rows.constraints[c].first_general

    def add_all_general_rows(self) -> None:
        for c in self.rows.with_general:
            block = self.rows.constraints[c].general
            assert block is not None
            for sample, row in np.ndindex(block.offset.shape):
                self.add_sample_row(c, sample, self.first_general(c) + row)

    def quantity_column(self, quantity: int) -> int:
        if quantity not in self._quantity_columns:
            derived = self.rows.programme.derived
            span = slice(derived.matrix.indptr[quantity], derived.matrix.indptr[quantity + 1])
            reach = self._reach(quantity)
            column = self._quantity_columns[quantity] = self.lp.add_column(-reach, reach)
            self.defining_rows[quantity] = self.lp.add_row(
                [column, *derived.matrix.indices[span].tolist()],
                [1.0, *(-derived.matrix.data[span]).tolist()],
                derived.constant[quantity],
                derived.constant[quantity],
            )
        return self._quantity_columns[quantity]

    def bound_magnitude(self, column: int, quantity: int, factor: float = 1.0) -> None:
        """factor·|quantity| ≤ column."""
        for sign in (factor, -factor):
            self.lp.add_row([self.quantity_column(quantity), column], [sign, -1.0], -math.inf, 0.0)

    def _reach(self, quantity: int) -> float:
        """A bound on a quantity's magnitude that can never bind. With a free column in the way, HiGHS
        distrusts its own proof of infeasibility, and may then wander for seconds."""
        programme, matrix = self.rows.programme, self.rows.programme.derived.matrix
        span = slice(matrix.indptr[quantity], matrix.indptr[quantity + 1])
        used = matrix.indices[span]
        largest = np.maximum(-programme.lower[used], programme.upper[used])
        if not np.isfinite(largest).all():
            return math.inf
        return float(np.abs(matrix.data[span]) @ largest + abs(programme.derived.constant[quantity])) + 1

    def _solve(self) -> bool:
        try:
            return self.lp.solve()
        except Unbounded:
            # Only the rows that are still left out can show the objective to be bounded after all.
            before = self.lp.row_count
            self.add_all_general_rows()
            if self.lp.row_count == before:
                raise
            return self.lp.solve()

    def sample_row(self, c: int, sample: int, row: int) -> tuple[list[int], list[float], float]:
        """The columns, coefficients and upper bound of a row in one sample."""
        constraint = self.rows.constraints[c]
        rho = float(constraint.radii[row])
        if row < self.first_general(c):
            assert constraint.ordered is not None
            columns, values = self.rows.entries(self.rows.span[c].start + row)
            need = float(constraint.ordered.need[sample, row] + rho * constraint.ordered.norm[row])
            share = int(constraint.ordered.share[row])
            return (columns, values, -need) if share < 0 else ([*columns, share], [*values, need], 0.0)
        block, row = constraint.general, row - self.first_general(c)
        assert block is not None
        terms = block.terms[row].tolist()
        columns, values = [self.quantity_column(term) for term in terms], block.weight[sample, row].tolist()
        if rho:
            columns.append(self._norm_column(float(block.norm[row]), terms[1:]))
            values.append(rho)
        return columns, values, -float(block.offset[sample, row])

    def _norm_column(self, least: float, quantities: list[int]) -> int:
        """A column that is at least `least`, and at least the magnitude of each quantity."""
        key = (least, *quantities)
        if key not in self._norm_columns:
            derived = self.rows.programme.derived
            most = max([least, *map(self._reach, quantities)])
            column = self._norm_columns[key] = self.lp.add_column(least, most)
            for quantity in quantities:
                if max(-derived.lower[quantity], derived.upper[quantity]) > least:
                    self.bound_magnitude(column, quantity)
        return self._norm_columns[key]
