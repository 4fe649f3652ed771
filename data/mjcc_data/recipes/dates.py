"""A study of one date: that day's forecast, and the other days whose forecast was like it."""

import datetime
from collections.abc import Sequence
from contextlib import suppress
from typing import Any

import numpy as np

from mjcc_core.arrays import Floats, Ints
from mjcc_core.errors import InputError
from mjcc_data.plain import shown

_LIKE_SHARE = 1 / 3
"""Of the recorded days, at most this share counts as like, unless the samples need more."""


def iso_date(value: Any) -> str:
    """As "2020-07-15", from such a text or from a date."""
    if isinstance(value, datetime.date | np.datetime64):
        value = str(value)[:10]
    with suppress(TypeError, ValueError):
        return datetime.date.fromisoformat(value).isoformat()
    raise InputError(f"{shown(value)} is not a date", place="date", fix="Write it as 2020-07-15")


def day_of(date: str, dates: Sequence[str], what: str, source: str) -> int:
    """The date's position among the rising `dates`, for which the `source` has a whole day of `what`."""
    if date in dates:
        return dates.index(date)
    fix = "Give records that cover it"
    if dates and dates[0] < date < dates[-1]:
        nearest = min(dates, key=lambda other: abs(np.datetime64(other) - np.datetime64(date)))
        fix = f"It has gaps or a clock change. The nearest whole day is {nearest}"
    elif dates:
        fix = f"Choose a date from {dates[0]} to {dates[-1]}"
    raise InputError(f"there is no whole day of {what} for {date}", file=source, place="date", fix=fix)


def like_days(forecasts: Floats, own: Floats, capacity_mw: Floats, samples: int, test_samples: int) -> Ints:
    """The days whose forecasts, with the axes (day, site, slot), are nearest to `own` in MW; oldest first.

    Both sample and unseen days are dealt from these. Were the sample days the nearest and the unseen days
    the next, the test would be of other weather than the dispatch was made for.
    """
    distance = (((forecasts - own) * capacity_mw[:, None]) ** 2).sum(axis=(1, 2))
    count = min(samples + test_samples, max(2 * samples, int(_LIKE_SHARE * len(forecasts))))
    return np.sort(np.argsort(distance, kind="stable")[:count])
