"""The LP of `calibrated`: every row keeps a margin of some spreads above its centre."""

import math
from collections.abc import Mapping

import numpy as np
from scipy import sparse

from mjcc_core.arrays import Floats, Ints
from mjcc_core.chance.calibration.exposure import general_deviations, screen
from mjcc_core.chance.calibration.statistics import Spreads
from mjcc_core.chance.lazy import LazyLp
from mjcc_core.chance.rows import SEPARATION, Dropped, Point, Rows
from mjcc_core.progress import Monitor

_TIERS = {3.5: 1e-4, 2.5: 2e-3, 1.75: 0.02, 1.1: 0.1, 0.5: 0.5, 0.0: 2.5, -0.5: 12, -1.0: 60, -1.5: 1e3}
"""A bound's room below its level plus so many spreads has this price, over the dearest variable's. The
prices rise about as the tail of a distribution does. They decide only how the risk is split among rows."""
_GIVING_WAY = 1e3
"""What a margin that cannot be kept costs, over the dearest variable."""
_ROUND_OFF = 1e-4
"""A term that moves a row by less is no lever, and must not set the price at which the row gives way."""
_CUT_TOLERANCE = 0.03
"""In spreads."""


class MarginLp(LazyLp):
    """Each row has a level in spreads. One that cannot be kept gives way, at a high price.

    - A row that a share scales needs its centre plus its level.
    - The other ordered rows, the bounds, pay for room in tiers around their level. So a bound that is cheap
      to protect gets a wide margin, and leaves more of the risk to one that is dear.
    - A general row needs its mean plus its level. That is a cone, which cuts approach.
    """

    def __init__(self, rows: Rows, monitor: Monitor, spreads: Mapping[int, Spreads]) -> None:
        super().__init__(rows, monitor)
        self.general_level: dict[int, float] = {}
        self._dropped: Dropped | None = None
        self._screen, self._screened_to = rows, -math.inf
        self._dearest = float(np.abs(rows.programme.cost).max(initial=0)) or 1.0
        self._cones: dict[tuple[int, int], tuple[int, int]] = {}
        """For each general row in the LP, its row and its spread's column."""
        self._centre, self._spread, price, self._level = np.zeros((4, len(rows.share)))
        self._most, needs = np.full(len(rows.share), math.inf), np.zeros((len(rows.share), 2))
        for c, fitted in spreads.items():
            span, constraint = rows.span[c], rows.constraints[c]
            assert constraint.ordered is not None
            self._centre[span] = (
                fitted.centre + constraint.radii[: len(fitted.centre)] * constraint.ordered.norm
            )
            self._spread[span] = fitted.spread
            reach = np.maximum(constraint.ordered.ceiling - fitted.centre, 0)
            self._most[span] = reach / np.maximum(fitted.spread, 1e-12)
            needs[span] = np.column_stack([fitted.centre, fitted.spread])
            size = abs(rows.matrix[span]).max(axis=1).toarray().ravel()
            # A spread of room is worth the same in each row: about what it would cost in a typical one.
            if (priced := (size > 0) & (fitted.spread > 0)).any():
                price[span] = self._dearest * (fitted.spread[priced] / size[priced]).mean()
        varies = self._spread > 0
        scaled, bounds = np.flatnonzero(varies & (rows.share >= 0)), np.flatnonzero(varies & (rows.share < 0))
        price = np.maximum(price, 1e-9) / np.where(varies, self._spread, 1)

        lp, widths = self.lp, np.outer(self._spread[bounds], -np.diff([*_TIERS, -math.inf]))
        giving = np.append(
            lp.add_columns(len(scaled), 0.0, math.inf), lp.add_columns(widths.size, 0.0, widths.ravel())
        )
        lp.set_costs(
            giving, np.append(_GIVING_WAY * price[scaled], np.outer(price[bounds], [*_TIERS.values()]))
        )
        self._scaled, self._giving = scaled, giving[: len(scaled)]
        self._need = np.unique(needs[scaled], axis=0, return_inverse=True)[1].ravel()
        """Scaled rows with the same number here divide one need among them."""
        matrix, upper = rows.with_needs(self._centre + self._spread)
        matrix.resize(len(upper), lp.column_count)
        where = np.append(scaled, np.repeat(bounds, len(_TIERS))), giving
        self._ordered = lp.add_rows(
            matrix - sparse.csr_array((np.ones(len(giving)), where), matrix.shape), -math.inf, upper
        )

    def set_levels(self, ordered: Ints, spreads: float | Floats) -> None:
        """For these rows of the stacked matrix."""
        share = self.rows.share[ordered]
        self._level[ordered] = spreads = np.minimum(spreads, self._most[ordered])
        need = self._centre[ordered] + (spreads + max(_TIERS) * (share < 0)) * self._spread[ordered]
        self.lp.set_coefficients(self._ordered[ordered[share >= 0]], share[share >= 0], need[share >= 0])
        self.lp.set_row_uppers(self._ordered[ordered[share < 0]], -need[share < 0])

    def share_shortages(self) -> bool:
        """Where a need cannot be covered, lower the level of all who divide it, for good. Otherwise the
        cheapest resource would take the whole shortage, and fail far more often than the system does."""
        own, x = self._scaled, self.lp.values
        missing, share = x[self._giving] / self._spread[own], x[self.rows.share[own]]
        if not (missing > _CUT_TOLERANCE * share + SEPARATION).any():
            return False
        total = np.maximum(np.bincount(self._need, share), SEPARATION)
        kept = (np.bincount(self._need, self._level[own] * share - missing) / total)[self._need]
        short = np.bincount(self._need, missing)[self._need] > SEPARATION
        self._most[own[short]] = kept[short]
        self.set_levels(own[short], self._level[own[short]])
        return True

    def set_general_level(self, c: int, spreads: float) -> None:
        self.general_level[c] = spreads
        own = np.array([cone for (owner, _), cone in self._cones.items() if owner == c], int).reshape(-1, 2)
        self.lp.set_coefficients(own[:, 0], own[:, 1], spreads)

    def keep_all_but(self, dropped: Dropped) -> None:
        """From now on, every other sample must hold too."""
        self.lp.set_row_uppers(np.fromiter(self.sample_rows.values(), np.int64), math.inf)
        self.sample_rows.clear()
        self._dropped = dropped

    def near(self) -> Point:
        """Its suspects include every general row that has less room than its level, plus one spread."""
        if (reach := max(self.general_level.values(), default=0) + 1) > self._screened_to:
            self._screen, self._screened_to = screen(self.rows, reach + 1), reach + 1
        return self._screen.at(self.point.x)

    def separate(self) -> None:
        point, values = self.point, self.lp.values
        near = self.near()
        for c in near.suspects:
            block, level, which = (
                self.rows.constraints[c].general,
                self.general_level[c],
                near.general_rows_above(c),
            )
            assert block is not None
            own, spread, ridge = general_deviations(point, c, which)
            mean = own.mean(axis=0)
            for at in np.flatnonzero(mean + (level - _CUT_TOLERANCE) * spread > SEPARATION).tolist():
                j = int(which[at])
                known = values[self._cones[c, j][1]] if (c, j) in self._cones else -math.inf
                if known >= spread[at] * (1 - _CUT_TOLERANCE / max(level, 1)) - SEPARATION:
                    continue
                self._cone(c, j)
                if spread[at] > 0:
                    direction = (own[:, at] - mean[at]) / (len(own) * spread[at])
                    self._cut(c, j, direction, ridge[at] * point.quantities[block.terms[j]] / spread[at])
        if self._dropped is not None:
            for c in sorted({*self.rows.with_ordered, *point.suspects}):
                which = point.general_rows_above(c)
                excess = np.hstack([point.ordered(c), point.general(c, which)])
                excess[self._dropped[c]] = -math.inf
                first = self.first_general(c)
                self.add_worst(c, excess, [*range(first), *(first + which).tolist()])

    def add_all_general_rows(self) -> None:
        """Against an unbounded LP. A spread is at least any one sample's deviation over √n."""
        for c in self.general_level:
            block = self.rows.constraints[c].general
            assert block is not None
            n = len(block.offset)
            for j in range(len(block.terms)):
                self._cone(c, j)
                for direction in (np.eye(n) - 1 / n) / math.sqrt(n):
                    self._cut(c, j, direction, 0.0)

    def _cone(self, c: int, j: int) -> None:
        if (c, j) in self._cones:
            return
        constraint, lp = self.rows.constraints[c], self.lp
        block, derived = constraint.general, self.rows.programme.derived
        assert block is not None
        terms = block.terms[j].tolist()
        spread, short = lp.add_column(0.0, math.inf), lp.add_column(0.0, math.inf)
        columns = [*map(self.quantity_column, terms), spread, short]
        coefficients = [*block.weight[:, j].mean(axis=0).tolist(), self.general_level[c], -1.0]
        if rho := float(constraint.radii[constraint.first_general + j]):
            columns.append(self._norm_column(float(block.norm[j]), terms[1:]))
            coefficients.append(rho)
        row = lp.add_row(columns, coefficients, -math.inf, -float(block.offset[:, j].mean()))
        self._cones[c, j] = row, spread
        entries = (derived.row(term)[1] for term in terms)
        sizes = np.abs(block.weight[:, j]).max(axis=0) * [np.abs(own).max(initial=0) for own in entries]
        least = min(sizes[sizes > _ROUND_OFF], default=1.0)
        lp.set_costs(np.array([short]), _GIVING_WAY * self._dearest / least)

    def _cut(self, c: int, j: int, direction: Floats, on_ridge: Floats | float) -> None:
        """The spread is at least the samples' values, weighted by a `direction` that sums to 0."""
        block = self.rows.constraints[c].general
        assert block is not None
        slopes = (direction @ block.weight[:, j] + on_ridge)[1:]
        columns = [*map(self.quantity_column, block.terms[j, 1:].tolist()), self._cones[c, j][1]]
        self.lp.add_row(columns, [*slopes.tolist(), -1.0], -math.inf, -float(direction @ block.offset[:, j]))
