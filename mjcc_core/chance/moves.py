"""Small changes to the dropped samples, ranked by what the compact LP's duals say they would save."""

import itertools
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from mjcc_core.arrays import Floats
from mjcc_core.chance.kept import KeptLp
from mjcc_core.chance.rows import Dropped, hardest

Swap = tuple[int, int, int]
"""A constraint, the sample it takes back (−1 if it has room to spare), and the sample it drops instead."""

_SHARE_LOSS = 0.7
"""Duals overstate the loss on a row with a share, as the share can move to another row."""
_TRADE_SAVING = 0.1
"""Duals cannot price a trade. It is ranked as saving this part of what its two samples save now."""
_MOVES_PER_CONSTRAINT = 16
_TRADERS = 40


@dataclass(frozen=True)
class Move:
    saving: float
    swaps: tuple[Swap, ...]

    def applied_to(self, dropped: Dropped) -> Dropped:
        dropped = list(dropped)
        for c, back, drop in self.swaps:
            dropped[c] = dropped[c].copy()
            if back >= 0:
                dropped[c][back] = False
            dropped[c][drop] = True
        return dropped


@dataclass(frozen=True, eq=False)
class _Margin:
    """One constraint's rows at the optimum. Lowering a row's `need` by δ saves price·δ·scale; once price·δ
    passes `entry`, it also pays to raise the row's share to 1."""

    need: Floats  # (sample, row)
    price: Floats
    scale: Floats
    entry: Floats


def promising_moves(kept: KeptLp, known_losses: Mapping[tuple[int, int], float]) -> list[Move]:
    """Best first: swaps within a constraint, and trades of dropped samples between two that hold shares.

    `known_losses` are least costs of taking a (constraint, sample) back, learnt from moves that failed.
    """
    reduced_costs = np.array(kept.lp.highs.getSolution().col_dual)
    moves: list[Move] = []
    traders = []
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

        has_share = np.isfinite(margin.entry)
        row_loss = np.maximum(returning - worst, 0) * margin.price * margin.scale
        loss = row_loss @ np.where(has_share, _SHARE_LOSS, 1)
        loss = np.maximum(loss, [known_losses.get((c, sample), 0) for sample in back.tolist()])
        relief = (worst - np.minimum(np.maximum(returning, held.max(axis=0)), worst)) * margin.price
        row_gain = relief * margin.scale + (1 - margin.scale) * np.maximum(relief - margin.entry, 0)
        drop, owner = np.unique(worst_sample, return_inverse=True)
        saving = row_gain @ (owner[:, None] == np.arange(len(drop))) - loss[:, None]
        for best in hardest(saving.ravel(), _MOVES_PER_CONSTRAINT).tolist():
            i, j = divmod(best, len(drop))
            if saving[i, j] > 0:
                moves.append(Move(float(saving[i, j]), ((c, int(back[i]), int(drop[j])),)))
        if has_share.any() and not has_room:
            traders += [
                (worth, c, sample, len(rows))
                for worth, sample in zip((row_loss @ has_share).tolist(), back.tolist(), strict=True)
                if known_losses.get((c, sample), 0) < np.inf
            ]
    moves += _trades(sorted(traders, reverse=True)[:_TRADERS], kept.dropped)
    return sorted(moves, key=lambda move: -move.saving)


def _trades(traders: list[tuple[float, int, int, int]], dropped: Dropped) -> list[Move]:
    """Constraints of one shape compete for the same shares, and can gain by covering each other's sample."""
    return [
        Move(_TRADE_SAVING * (worth + other_worth), ((c, own, other), (d, other, own)))
        for (worth, c, own, rows), (other_worth, d, other, other_rows) in itertools.combinations(traders, 2)
        if (len(dropped[c]), rows) == (len(dropped[d]), other_rows)
        and not (dropped[c][other] or dropped[d][own])
        and worth + other_worth > 0
    ]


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
