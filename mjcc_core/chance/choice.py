"""Which samples to drop, given what slack in each row is worth."""

import numpy as np

from mjcc_core.arrays import Bools, Floats
from mjcc_core.chance.rows import hardest

_GREEDY_STEPS = 12
_SWAPS = 12


def cheapest_drops(burden: Floats, allowed: int) -> Bools:
    """Drop up to `allowed` samples so that Σ_j max_{i kept} burden[i, j] is small.

    `burden`, with the axes (sample, row), is each row's value times its price. Samples whose loss would
    save nothing are kept.
    """
    dropped = np.zeros(len(burden), bool)
    if not allowed or not burden.size:
        return dropped
    sample = hardest(burden, allowed + 1)
    ranked = np.take_along_axis(burden, sample, axis=0)
    while spare := allowed - int(dropped.sum()):
        order = np.argsort(dropped[sample], axis=0, kind="stable")[: spare + 1]
        kept, value = np.take_along_axis(sample, order, axis=0), np.take_along_axis(ranked, order, axis=0)
        # A sample earns the best saving per sample among the runs of a row's worst ones that include it.
        per_sample = (value[0] - value[1:]) / np.arange(1, spare + 1)[:, None]
        earned = np.maximum.accumulate(per_sample[::-1])[::-1]
        score = np.bincount(kept[:-1].ravel(), earned.ravel(), len(dropped)).astype(float)
        best = hardest(score, min(spare, -(-allowed // _GREEDY_STEPS)))
        if score[best[0]] <= 0:
            break
        dropped[best[score[best] > 0]] = True
    for _ in range(_SWAPS):
        if not _swap(burden, dropped):
            break
    return dropped


def _swap(burden: Floats, dropped: Bools) -> bool:
    """Make the best exchange of a dropped sample for a kept one, if it saves anything."""
    out = np.flatnonzero(dropped)
    if not len(out):
        return False
    rows = np.arange(burden.shape[1])
    kept = np.where(dropped[:, None], -np.inf, burden)
    worst_sample = kept.argmax(axis=0)
    worst = kept[worst_sample, rows]
    kept[worst_sample, rows] = -np.inf
    restored = np.maximum(burden[out], worst)
    candidates, owner = np.unique(worst_sample, return_inverse=True)
    relief = (restored - np.maximum(burden[out], kept.max(axis=0))) @ (
        owner[:, None] == np.arange(len(candidates))
    )
    saving = relief - (restored - worst).sum(axis=1, keepdims=True)
    back, drop = np.unravel_index(saving.argmax(), saving.shape)
    if saving[back, drop] <= 1e-9 * np.abs(worst).sum():
        return False
    dropped[out[back]], dropped[candidates[drop]] = False, True
    return True
