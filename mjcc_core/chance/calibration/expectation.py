"""The reliability that `calibrated` expects on unseen samples."""

import math
from dataclasses import dataclass

FEWEST_SAMPLES = 3


@dataclass(frozen=True)
class Expectation:
    """Of one chance constraint, or of one resource in it. If its margins could not be made wide enough, it
    is `short`, and `limit` names the limit that is most at risk."""

    name: str
    epsilon: float
    samples: int
    expected: float = math.nan
    short: bool = False
    limit: str = ""
