"""Small changes to the dropped samples, ranked by what the compact LP's duals say they would save."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from mjcc_core.arrays import Floats
from mjcc_core.chance.kept import KeptLp
from mjcc_core.chance.rows import Dropped, hardest

_SHARE_LOSS = 0.7
"""Duals overstate the loss on a row with a share, as the share can move to another row."""
_MOVES_PER_CONSTRAINT = 16


class Swap(NamedTuple):
    """A constraint, the sample it takes back (−1 if it has room to spare), and the one it drops instead."""

    c: int
    back: int
    drop: int

    def applied_to(self, dropped: Dropped) -> Dropped:
        samples = np.arange(len(dropped[self.c]))
        own = (dropped[self.c] & (samples != self.back)) | (samples == self.drop)
        return [*dropped[: self.c], own, *dropped[self.c + 1 :]]


@dataclass(frozen=True, eq=False)
class _Margin:
    """One constraint's rows at the optimum. Lowering a row's `need` by δ saves price·δ·scale; once price·δ
    passes `entry`, it also pays to raise the row's share to 1."""

    need: Floats  # (sample, row)
    price: Floats
    scale: Floats
    entry: Floats


def promising_swaps(kept: KeptLp, known_losses: Mapping[tuple[int, int], float]) -> list[tuple[Swap, float]]:
    """With what each may save, best first.

    `known_losses` are least costs of taking a (constraint, sample) back, learnt from swaps that failed.
    """
    reduced_costs = np.array(kept.lp.highs.getSolution().col_dual)
    swaps = []
    for c, price in kept.prices().items():
        if not kept.rows.allowed[c]:
            continue
        margin, dropped = _margin(kept, c, price, reduced_costs), kept.dropped[c]
        if not len(margin.price):
            continue
        held = np.where(dropped[:, None], -np.inf, margin.need)
        rows, worst_sample = np.arange(held.shape[1]), held.argmax(axis=0)
        worst = held[worst_sample, rows]
        held[worst_sample, rows] = -np.inf
        has_room = dropped.sum() < kept.rows.allowed[c]
        back = np.array([-1]) if has_room else np.flatnonzero(dropped)
        returning = np.full((1, len(rows)), -np.inf) if has_room else margin.need[back]

        row_loss = np.maximum(returning - worst, 0) * margin.price * margin.scale
        loss = row_loss @ np.where(np.isfinite(margin.entry), _SHARE_LOSS, 1)
        loss = np.maximum(loss, [known_losses.get((c, sample), 0) for sample in back.tolist()])
        relief = (worst - np.minimum(np.maximum(returning, held.max(axis=0)), worst)) * margin.price
        row_gain = relief * margin.scale + (1 - margin.scale) * np.maximum(relief - margin.entry, 0)
        drop, owner = np.unique(worst_sample, return_inverse=True)
        saving = row_gain @ (owner[:, None] == np.arange(len(drop))) - loss[:, None]
        for best in hardest(saving.ravel(), _MOVES_PER_CONSTRAINT).tolist():
            i, j = divmod(best, len(drop))
            if saving[i, j] > 0:
                swaps.append((Swap(c, int(back[i]), int(drop[j])), float(saving[i, j])))
    return sorted(swaps, key=lambda own: -own[1])


def _margin(kept: KeptLp, c: int, price: Floats, reduced_costs: Floats) -> _Margin:
    rows, first = kept.rows, kept.first_general(c)
    span, priced = rows.span[c], np.flatnonzero(price[first:] > 0)
    need = kept.point.general(c, priced)
    entry, scale = np.full(first + len(priced), np.inf), np.ones(first + len(priced))
    price = np.concatenate([price[:first], price[first:][priced]])
    if first:
        need = np.hstack([rows.need(c), need])
        scale[:first] = kept.point.scale[span]
        # With no share, a row's dual is degenerate, and may be below the true cost of the one variable that
        # covers it by that variable's reduced cost.
        starts = rows.matrix.indptr[span.start : span.stop + 1]
        own = np.flatnonzero((rows.share[span] >= 0) & (np.diff(starts) == 1))
        cover, weight = rows.matrix.indices[starts[own]], -rows.matrix.data[starts[own]]
        hidden = np.maximum(reduced_costs[cover] / weight, 0)
        price[own] += hidden
        held = need[~kept.dropped[c]][:, own].max(axis=0)
        entry[own] = np.maximum(reduced_costs[rows.share[span][own]] + hidden * held, 0)
    return _Margin(need, price, scale, entry)
