"""The LP inside the bisections: the least weighted violation that a cost budget allows."""

import math
from collections.abc import Sequence

import numpy as np
from scipy import sparse

from mjcc_core.arrays import Floats
from mjcc_core.chance.highs import STEEPEST_EDGE
from mjcc_core.chance.lazy import LazyLp
from mjcc_core.chance.rows import Rows
from mjcc_core.progress import Monitor


class SlackLp(LazyLp):
    """Minimise Σ_l (1/n_l) Σ_i z_li·s_li, such that ḡ_lij ≤ s_li, s ≥ 0 and the cost is within the budget."""

    def __init__(self, rows: Rows, monitor: Monitor) -> None:
        super().__init__(rows, monitor)
        programme = rows.programme
        self.lp.set_costs(np.arange(len(programme.cost)), 0.0)
        self.lp.highs.changeObjectiveOffset(0.0)
        self.lp.configure(STEEPEST_EDGE)
        self._budget_row = self.lp.add_rows(sparse.csr_array(programme.cost[None]), -math.inf, math.inf)
        self._slack_columns = [np.full(constraint.samples, -1) for constraint in rows.constraints]
        self._most_samples = max((constraint.samples for constraint in rows.constraints), default=1)
        self._weights: list[Floats] = []
        self._priced = self.lp.column_count
        for c, ranking in rows.rankings.items():
            for row, sample in enumerate(ranking.sample[0].tolist()):
                self.add_sample_row(c, sample, row)

    def solve(self, budget: float, weights: list[Floats]) -> bool:
        """False if no x at all is within the budget."""
        self._weights = weights
        self.lp.set_row_uppers(self._budget_row, budget - self.rows.programme.fixed_cost)
        self._price_slacks()
        return self.optimise()

    def separate(self) -> None:
        values = np.append(self.lp.values, 0.0)
        for c in sorted({*self.rows.with_ordered, *self.point.suspects}):
            first, which = self.first_general(c), self.point.general_rows_above(c)
            excess = np.hstack([self.point.ordered(c), self.point.general(c, which)])
            # A sample without weight has a free slack, so its rows can never bind.
            excess -= np.where(self._weights[c] > 0, values[self._slack_columns[c]], math.inf)[:, None]
            self.add_worst(c, excess, [*range(first), *(first + which).tolist()], each_sample=True)
        if self.lp.column_count > self._priced:
            self._price_slacks()

    def relaxation(self, c: int, sample: int, row: int) -> tuple[Sequence[int], Sequence[float]]:
        if self._slack_columns[c][sample] < 0:
            self._slack_columns[c][sample] = self.lp.add_column(0.0, math.inf)
        return (int(self._slack_columns[c][sample]),), (-1.0,)

    def _price_slacks(self) -> None:
        """The costs are scaled to at least 1 a sample, well clear of the solver's tolerance."""
        if self._weights:
            columns = np.concatenate(self._slack_columns)
            costs = np.concatenate([own * (self._most_samples / len(own)) for own in self._weights])
            self.lp.set_costs(columns[columns >= 0], costs[columns >= 0])
        self._priced = self.lp.column_count
