"""An LP that gains sample rows only once a solution violates them."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence

import numpy as np

from mjcc_core.arrays import Floats, Ints
from mjcc_core.chance.highs import Lp
from mjcc_core.chance.rows import SEPARATION, Point, Rows, hardest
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
        self._columns_by_key: dict[int | tuple[float, ...], int] = {}
        """The column of each quantity, and of each norm over quantities."""
        self._magnitude_rows: dict[tuple[object, int, float], int] = {}

    @abstractmethod
    def separate(self) -> None:
        """Add rows that `self.point` violates."""

    def relaxation(self, c: int, sample: int, row: int) -> tuple[Sequence[int], Sequence[float]]:
        """The extra columns and coefficients in a sample's row."""
        return (), ()

    def add_ordered_rows(self, needs: Floats) -> None:
        matrix, upper = self.rows.with_needs(needs)
        self.ordered_rows, self.needs = self.lp.add_rows(matrix, -math.inf, upper), needs

    def start_from(self, other: "LazyLp") -> None:
        """Take the basis of another solved model of the same programme, as far as the two agree."""
        variables, alike = len(self.rows.programme.cost), len(self.rows.programme.row_lower) + len(self.needs)
        columns, rows = np.full(self.lp.column_count, -1), np.full(self.lp.row_count, -1)
        columns[:variables], rows[:alike] = np.arange(variables), np.arange(alike)
        for name in ("_columns_by_key", "defining_rows", "sample_rows", "_magnitude_rows"):
            places, known = columns if name == "_columns_by_key" else rows, getattr(other, name)
            for key, at in getattr(self, name).items():
                places[at] = known.get(key, -1)
        self.lp.start_from(other.lp, columns, rows)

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
        self, c: int, excess: Floats, row_numbers: Sequence[int], *, depth: int = 1, each_sample: bool = False
    ) -> None:
        """Add each violated row in its `depth` worst samples, and perhaps each sample's worst row too."""
        if not excess.size:
            return
        violated = np.flatnonzero(excess.max(axis=0) > SEPARATION)
        for samples in hardest(excess[:, violated], depth).tolist():
            for sample, j in zip(samples, violated.tolist(), strict=True):
                self.add_sample_row(c, sample, int(row_numbers[j]))
        if each_sample:
            worst_row = excess.argmax(axis=1).tolist()
            for sample in np.flatnonzero(excess.max(axis=1) > SEPARATION).tolist():
                self.add_sample_row(c, sample, int(row_numbers[worst_row[sample]]))

    def prices(self) -> dict[int, Floats]:
        """For each constraint, what a unit of slack would save in each of its rows."""
        duals = np.maximum(-self.lp.row_duals, 0)
        prices = {c: duals[self.ordered_rows[self.rows.span[c]]] for c in self.rows.with_ordered}
        general: dict[int, Floats] = {}
        for (c, _, row), position in self.sample_rows.items():
            if duals[position] > 0:
                if c not in general:
                    general[c] = np.zeros(len(self.point.general_norms(c)))
                general[c][row - self.first_general(c)] += duals[position]
        for c in self.rows.with_general:
            if c in general or c in prices:
                own = general.get(c, np.zeros(len(self.point.general_norms(c))))
                prices[c] = np.concatenate([prices.get(c, np.zeros(0)), own])
        return prices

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
        if quantity not in self._columns_by_key:
            derived = self.rows.programme.derived
            used, factors = derived.row(quantity)
            reach = self._reach(quantity)
            column = self._columns_by_key[quantity] = self.lp.add_column(-reach, reach)
            self.defining_rows[quantity] = self.lp.add_row(
                [column, *used.tolist()],
                [1.0, *(-factors).tolist()],
                derived.constant[quantity],
                derived.constant[quantity],
            )
        return self._columns_by_key[quantity]

    def bound_magnitude(self, column: int, quantity: int, key: object, factor: float = 1.0) -> None:
        """factor·|quantity| ≤ column, unless that is there already. `key` names the column."""
        for sign in (factor, -factor):
            if (key, quantity, sign) not in self._magnitude_rows:
                row = self.lp.add_row([self.quantity_column(quantity), column], [sign, -1.0], -math.inf, 0.0)
                self._magnitude_rows[key, quantity, sign] = row

    def _reach(self, quantity: int) -> float:
        """A bound on a quantity's magnitude that can never bind. With a free column in the way, HiGHS
        distrusts its own proof of infeasibility, and may then wander for seconds."""
        programme = self.rows.programme
        used, factors = programme.derived.row(quantity)
        largest = np.maximum(-programme.lower[used], programme.upper[used])
        if not np.isfinite(largest).all():
            return math.inf
        return float(np.abs(factors) @ largest + abs(programme.derived.constant[quantity])) + 1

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
        if key not in self._columns_by_key:
            derived = self.rows.programme.derived
            most = max([least, *map(self._reach, quantities)])
            column = self._columns_by_key[key] = self.lp.add_column(least, most)
            for quantity in quantities:
                if max(-derived.lower[quantity], derived.upper[quantity]) > least:
                    self.bound_magnitude(column, quantity, key)
        return self._columns_by_key[key]
