"""How far a general row can be exceeded in a dropped sample.

At most k samples are dropped. So the (k + 1)-th least of what the other samples allow is a limit.
"""

import math

import numpy as np

from mjcc_core.arrays import Floats
from mjcc_core.chance.programme import Derived, JointConstraint, MissingLimit

_MOST_CELLS = 20_000


def big_m(constraint: JointConstraint, derived: Derived, row: int, sample: int) -> float:
    block, allowed = constraint.general, constraint.allowed
    assert block is not None
    terms, own, offset = block.terms[row], block.weight[sample, row], block.offset[sample, row]
    low, high = derived.lower[terms], derived.upper[terms]
    # Where this row holds in another sample, it is at most its difference from that one.
    more = own - block.weight[:, row]
    reach = more * np.where(more > 0, high, np.where(more < 0, low, 0))
    above = reach.sum(axis=1) + offset - block.offset[:, row]
    if np.isfinite(high - low).all():
        alike = np.flatnonzero((block.terms == terms).all(axis=1))
        alike = alike if len(alike) * more.size <= _MOST_CELLS else np.array([row])
        norm = max(block.norm[row], np.abs([low[1:], high[1:]]).max(initial=0))
        most = _knapsack(own, block.weight[:, alike], block.offset[:, alike], low, high).min(axis=1)
        above = np.minimum(above, most + offset + constraint.radii[constraint.first_general + row] * norm)
    if not math.isfinite(limit := float(np.partition(above, allowed)[allowed])):
        raise MissingLimit(constraint.name, int(terms[np.isinf(reach).sum(axis=0).argmax()]))
    return max(limit, 0.0)


def _knapsack(gain: Floats, weight: Floats, offset: Floats, low: Floats, high: Floats) -> Floats:
    """The most of gain·y with y from `low` to `high` and weight·y + offset ≤ 0, for many such rows at once.

    This is the big-M of Song, Luedtke and Küçükyavuz. It is taken from the dual, where any price is safe.
    """
    ratio = np.divide(gain, weight, out=np.zeros_like(weight), where=weight != 0).clip(0)
    start = np.where((gain > 0) | ((gain == 0) & (weight < 0)), high, low)
    order = np.argsort(ratio, axis=-1)
    freed = np.take_along_axis(np.abs(weight) * (high - low) * (ratio > 0), order, -1).cumsum(axis=-1)
    over = ((weight * start).sum(axis=-1) + offset)[..., None]
    last = np.take_along_axis(order, (freed[..., :-1] < over).sum(axis=-1, keepdims=True), -1)
    price = np.take_along_axis(ratio, last, -1) * (over > 0)
    net = gain - price * weight
    return np.maximum(net * low, net * high).sum(axis=-1) - price[..., 0] * offset
