"""The defaults that ship in data/."""

import tomllib
from collections.abc import Sequence
from functools import cache
from typing import Any

import numpy as np

from mjcc_core.arrays import Floats
from mjcc_core.bundled import bundled


@cache
def shipped(name: str) -> dict[str, Any]:
    """The content of data/NAME.toml. Every caller gets the same dict, and leaves it as it is."""
    return tomllib.loads((bundled("data") / f"{name}.toml").read_text(encoding="utf-8"))


def daily_profile(hourly: Sequence[float] | Floats, hours: Floats) -> Floats:
    """A profile of 24 hourly means at the clock times `hours`, on straight lines between mid-hours."""
    return np.interp(hours, np.arange(24) + 0.5, hourly, period=24)
