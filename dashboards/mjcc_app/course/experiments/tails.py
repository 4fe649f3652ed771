"""The two ways to sum up the worst samples, along the last axis."""

import numpy as np

from mjcc_core.arrays import Floats
from mjcc_core.chance.programme import allowed_violations


def var(excess: Floats, epsilon: float) -> Floats:
    """The worst sample that may not be given up. The chance constraint holds where this is at most 0."""
    rank = -1 - allowed_violations(epsilon, excess.shape[-1])
    return np.partition(excess, rank)[..., rank]


def cvar(excess: Floats, epsilon: float) -> Floats:
    """The mean of the worst εn samples, the last of them counted in part."""
    count = max(epsilon * excess.shape[-1], 1.0)
    return np.sort(excess)[..., ::-1] @ np.clip(count - np.arange(excess.shape[-1]), 0, 1) / count
