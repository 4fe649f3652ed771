"""Looks for any choice of dropped samples that is feasible, whatever it costs."""

import math

import numpy as np

from mjcc_core.arrays import Bools, Floats
from mjcc_core.chance.programme import TOLERANCE
from mjcc_core.chance.rows import Dropped, Rows, hardest
from mjcc_core.chance.slack import SlackLp
from mjcc_core.progress import Monitor

_ROUNDS = 40


def repair(rows: Rows, monitor: Monitor) -> Dropped:
    """Minimise the kept samples' violation and drop the worst, in turn. Returns the last choice.

    The worst sample need not be the culprit. So where a constraint still fails, the samples whose rows have
    a dual are noted as a conflict, and its next choice drops one sample of every conflict so far. The
    other constraints spend what room they have left on the samples of theirs that stand in its way.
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
        for c, blame in _blame(model).items():
            if c in failing:
                conflicts.setdefault(c, []).append(blame > 0)
                dropped[c] = _one_of_each(np.array(conflicts[c]), model.point.excess(c), rows.allowed[c])
            elif failing:
                most = hardest(blame * ~dropped[c], rows.allowed[c] - int(dropped[c].sum()))
                dropped[c][most[blame[most] > 0]] = True
        if not failing or np.concatenate([[], *dropped]).tobytes() in seen:
            break
    return dropped


def _blame(model: SlackLp) -> dict[int, Floats]:
    """For each constraint whose rows have duals, their sum in each sample."""
    blame: dict[int, Floats] = {}
    duals = model.lp.row_duals
    for (c, sample, _), row in model.sample_rows.items():
        if duals[row] < -1e-7:
            blame.setdefault(c, np.zeros(model.rows.constraints[c].samples))[sample] -= duals[row]
    return blame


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
