"""The compact LP: the cheapest solution once the dropped samples are chosen.

An ordered row needs only its hardest kept sample, so the LP's size does not depend on the number of samples.
"""

import math

import numpy as np

from mjcc_core.arrays import Floats
from mjcc_core.chance.lazy import LazyLp
from mjcc_core.chance.rows import SEPARATION, Dropped, Rows, hardest
from mjcc_core.progress import Monitor

_DEPTH = 3
"""A violated row joins with its next worst samples, each of which would otherwise take a round of its own."""


class KeptLp(LazyLp):
    """After `solve`, `dropped` is the choice that was used, and `lp` holds the solution and its duals."""

    def __init__(self, rows: Rows, monitor: Monitor) -> None:
        super().__init__(rows, monitor)
        self.dropped = rows.nothing_dropped()
        self.use_spare = False
        self.add_ordered_rows(rows.ranked_need(0))
        self._general_rows: dict[tuple[int, int], list[tuple[int, float]]] = {}

    def solve(self, dropped: Dropped, *, use_spare: bool = False, cutoff: float = math.inf) -> bool:
        """Drop these samples, at most k of each constraint. False if infeasible, or not below `cutoff`.

        Dropping more gives a relaxation, in which no ordered row goes below its (k + 1)-th hardest sample.
        With `use_spare`, a constraint that may drop more does so when its general rows are violated.
        The arrays of a choice are shared with later choices, so nobody may change them in place.
        """
        need = self.needs.copy()
        for c, (new, old) in enumerate(zip(dropped, self.dropped, strict=True)):
            if new is old:
                continue
            if ranking := self.rows.rankings.get(c):
                first_kept = new[ranking.sample[:-1]].cumprod(axis=0).sum(axis=0)
                need[self.rows.span[c]] = ranking.need[first_kept, np.arange(len(first_kept))]
            for sample in np.flatnonzero(new != old).tolist():
                self._switch(c, sample, kept=not new[sample])
        self._set_needs(need)
        self.dropped, self.use_spare = list(dropped), use_spare
        return self.optimise(cutoff)

    def saving(self) -> float:
        """What the dropped samples save at least, by the duals."""
        saving = 0.0
        for c, price in self.prices().items():
            first, priced = self.first_general(c), np.flatnonzero(price)
            if len(priced) and self.dropped[c].any():
                ordered = self.point.ordered(c)[:, priced[priced < first]]
                values = np.hstack([ordered, self.point.general(c, priced[priced >= first] - first)])
                saving += float(values.max(axis=0) @ price[priced])
        return saving

    def separate(self) -> None:
        for c in self.point.suspects:
            which = self.point.general_rows_above(c)
            excess = self.point.general(c, which)
            excess[self.dropped[c]] = -math.inf
            if self.use_spare and (spare := self.rows.allowed[c] - int(self.dropped[c].sum())):
                self.dropped[c] = self.dropped[c].copy()
                harm = np.maximum(excess - SEPARATION, 0).sum(axis=1)
                for sample in hardest(harm, spare).tolist():
                    if harm[sample] > 0:
                        self.dropped[c][sample], excess[sample] = True, -math.inf
                        self._switch(c, sample, kept=False)
            self.add_worst(c, excess, (self.first_general(c) + which).tolist(), depth=_DEPTH)

    def add_sample_row(self, c: int, sample: int, row: int) -> None:
        if (c, sample, row) not in self.sample_rows and not self.dropped[c][sample]:
            super().add_sample_row(c, sample, row)
            block = self.rows.constraints[c].general
            assert block is not None
            upper = -float(block.offset[sample, row - self.first_general(c)])
            self._general_rows.setdefault((c, sample), []).append((self.sample_rows[c, sample, row], upper))

    def _switch(self, c: int, sample: int, *, kept: bool) -> None:
        if (c, sample) in self._general_rows:
            positions, uppers = zip(*self._general_rows[c, sample], strict=True)
            self.lp.set_row_uppers(np.array(positions), uppers if kept else math.inf)

    def _set_needs(self, need: Floats) -> None:
        changed, share = need != self.needs, self.rows.share
        shifted, scaled = np.flatnonzero(changed & (share < 0)), np.flatnonzero(changed & (share >= 0))
        self.lp.set_row_uppers(self.ordered_rows[shifted], -need[shifted])
        if len(scaled):
            own = self.rows.matrix[scaled, share[scaled]]
            self.lp.set_coefficients(self.ordered_rows[scaled], share[scaled], own + need[scaled])
        self.needs = need
