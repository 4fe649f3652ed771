"""Looks for any choice of dropped samples that is feasible, whatever it costs."""

import math

import numpy as np

from mjcc_core.arrays import Bools, Floats
from mjcc_core.chance.programme import TOLERANCE
from mjcc_core.chance.rows import Dropped, Rows
from mjcc_core.chance.slack import SlackLp
from mjcc_core.progress import Monitor

_ROUNDS = 40


def repair(rows: Rows, monitor: Monitor) -> Dropped:
    """Minimise the kept samples' violation and drop the worst, in turn. Returns the last choice.

    The worst sample need not be the culprit. So where a constraint still fails, the samples whose rows have
    a dual are noted as a conflict, and its next choice drops one sample of every conflict so far.
    """
    model, dropped = SlackLp(rows, monitor), rows.nothing_dropped()
    conflicts: dict[int, list[Bools]] = {}
    seen = set()
    for _ in range(_ROUNDS):
        seen.add(np.concatenate([[], *dropped]).tobytes())
        if not model.solve(math.inf, [np.where(own, 0.0, 1.0) for own in dropped]):
            break
        dropped = model.point.worst_samples()
        failing = [c for c, own in enumerate(model.point.violated()) if own.sum() > rows.allowed[c]]
        involved, duals = rows.nothing_dropped(), model.lp.row_duals
        for (c, sample, _), row in model.sample_rows.items():
            involved[c][sample] |= duals[row] < -1e-7
        for c in failing:
            conflicts.setdefault(c, []).append(involved[c])
            dropped[c] = _one_of_each(np.array(conflicts[c]), model.point.excess(c), rows.allowed[c])
        if not failing or np.concatenate([[], *dropped]).tobytes() in seen:
            break
    return dropped


def _one_of_each(conflicts: Bools, excess: Floats, allowed: int) -> Bools:
    """Greedily, the sample in most open conflicts; of equals, and once none is open, the most violated."""
    dropped = np.zeros(len(excess), bool)
    for _ in range(allowed):
        count = conflicts.sum(axis=0)
        sample = np.lexsort((excess, count, ~dropped))[-1]
        if not count[sample] and excess[sample] <= TOLERANCE:
            break
        dropped[sample], conflicts = True, conflicts[~conflicts[:, sample]]
    return dropped
