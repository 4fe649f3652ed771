"""The LP of the CVaR methods."""

import math
from collections.abc import Sequence

import numpy as np

from mjcc_core.arrays import Floats, Ints
from mjcc_core.chance.lazy import LazyLp
from mjcc_core.chance.rows import SEPARATION, Rows, hardest
from mjcc_core.progress import Monitor


class TailLp(LazyLp):
    """Per constraint, g_ij ≤ τ + u_i and εn·τ + Σ u + n·r·V ≤ 0, with u ≥ 0, τ ≤ 0 and V ≥ ‖a_j‖∞.

    `radii` are those of a type-1 ball, for each row. r is a constraint's largest, and a row with a smaller
    one counts in V in proportion.
    Multiplied out like this, the condition also holds at ε = 0.
    With r = 0 and εn ≤ 1 it says that every sample holds, and needs no τ or u.
    """

    def __init__(self, rows: Rows, monitor: Monitor, radii: Sequence[Floats] | None = None) -> None:
        super().__init__(rows, monitor)
        radii = radii or [0 * constraint.radii for constraint in rows.constraints]
        self._radii = [float(own.max(initial=0)) for own in radii]
        self._parts = [own / (largest or 1) for own, largest in zip(radii, self._radii, strict=True)]
        self._tail = [c.epsilon * c.samples for c in rows.constraints]
        self._columns: dict[int, tuple[int, Ints, int]] = {}
        need = rows.ranked_need(0)
        for c in rows.with_ordered:
            if not self._is_robust(c):
                # CVaR is at least each row's own tail mean; starting from that saves most lazy rounds.
                need[rows.span[c]] = _tail_mean(rows.need(c), self._tail[c])
        self.add_ordered_rows(need)

    def separate(self) -> None:
        point = self.point
        # Only a type-1 radius can make rows matter that hold in every sample.
        watched = {*point.suspects, *(c for c in self.rows.with_general if self._radii[c])}
        for c in sorted(watched | {c for c in self.rows.with_ordered if not self._is_robust(c)}):
            first = self.first_general(c)
            if self._is_robust(c):
                which = point.general_rows_above(c)
                self.add_worst(c, point.general(c, which), (first + which).tolist())
            else:
                self._separate_tail(c)

    def relaxation(self, c: int, sample: int, row: int) -> tuple[Sequence[int], Sequence[float]]:
        if self._is_robust(c):
            return (), ()
        level, above, _ = self._tail_columns(c)
        return (level, int(above[sample])), (-1.0, -1.0)

    def _is_robust(self, c: int) -> bool:
        return self._tail[c] <= 1 + 1e-9 and not self._radii[c]

    def _separate_tail(self, c: int) -> None:
        point, constraint, first = self.point, self.rows.constraints[c], self.first_general(c)
        which = point.general_rows_above(c, -math.inf)
        values = np.hstack([point.ordered(c), point.general(c, which)])
        worst = values.max(axis=1)
        parts = self._parts[c]
        norm = (parts * np.concatenate([self._ordered_norms(c), point.general_norms(c)])).max(initial=0)
        margin = constraint.samples * self._radii[c] * norm
        tail = self._tail[c]
        if (_tail_mean(worst, tail) + margin / tail if tail else worst.max() + 1e9 * margin) <= SEPARATION:
            return
        fresh = c not in self._columns or self._columns[c][0] >= len(self.lp.values)
        level, above, largest_norm = self._tail_columns(c)
        if fresh:
            for sample in hardest(worst, math.ceil(tail) + 1).tolist():
                self.add_sample_row(c, sample, int(values[sample].argmax()))
            return
        excess = values - self.lp.values[level] - self.lp.values[above, None]
        self.add_worst(c, excess, range(first + len(which)), each_sample=True)
        if self._radii[c] and constraint.general is not None:
            quantities = constraint.general.terms[:, 1:]
            beyond = parts[first:, None] * np.abs(point.quantities[quantities]) > self.lp.values[largest_norm]
            for row, term in np.argwhere(beyond).tolist():
                self.bound_magnitude(largest_norm, int(quantities[row, term]), c, float(parts[first + row]))

    def _ordered_norms(self, c: int) -> Floats:
        ordered = self.rows.constraints[c].ordered
        return np.zeros(0) if ordered is None else ordered.norm * self.point.scale[self.rows.span[c]]

    def _tail_columns(self, c: int) -> tuple[int, Ints, int]:
        """τ, u and V."""
        if c not in self._columns:
            constraint, lp = self.rows.constraints[c], self.lp
            ordered, general, samples = constraint.ordered, constraint.general, constraint.samples
            on_ordered, on_general = np.split(self._parts[c], [constraint.first_general])
            fixed_norms = [(on_ordered * ordered.norm)[ordered.share < 0].max(initial=0) if ordered else 0.0]
            fixed_norms.append((on_general * general.norm).max(initial=0) if general else 0.0)
            level, largest_norm = lp.add_column(-math.inf, 0.0), lp.add_column(max(fixed_norms), math.inf)
            above = [lp.add_column(0.0, math.inf) for _ in range(samples)]
            weights = [self._tail[c], samples * self._radii[c], *[1.0] * samples]
            lp.add_row([level, largest_norm, *above], weights, -math.inf, 0.0)
            if self._radii[c] and ordered is not None:
                for share, norm in zip(
                    ordered.share.tolist(), (on_ordered * ordered.norm).tolist(), strict=True
                ):
                    if share >= 0:
                        lp.add_row([share, largest_norm], [norm, -1.0], -math.inf, 0.0)
            self._columns[c] = level, np.array(above), largest_norm
        return self._columns[c]


def _tail_mean(values: Floats, tail: float) -> Floats:
    """The mean of each column's `tail` largest values, where the last one may count in part."""
    ranked = -np.sort(-values, axis=0)[: max(math.ceil(tail), 1)]
    return ranked[0] if tail <= 1 else np.minimum(tail - np.arange(len(ranked)), 1) @ ranked / tail
