"""The default figures, in the TOML files of this folder."""

import tomllib
from collections.abc import Sequence
from functools import cache
from importlib.resources import files
from typing import Any

import numpy as np

from mjcc_core.arrays import Floats


@cache
def read_defaults(name: str) -> dict[str, Any]:
    """The content of NAME.toml. Every caller gets the same dict, and leaves it as it is."""
    return tomllib.loads(files(__name__).joinpath(f"{name}.toml").read_text(encoding="utf-8"))


def daily_profile(hourly: Sequence[float] | Floats, hours: Floats) -> Floats:
    """A profile of 24 hourly means at the clock times `hours`, on straight lines between mid-hours."""
    return np.interp(hours, np.arange(24) + 0.5, hourly, period=24)
