"""A small model of forecast errors, in shares of capacity."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from mjcc_core.arrays import Floats
from mjcc_core.errors import InputError
from mjcc_data.defaults import read_defaults
from mjcc_data.plain import from_plain
from mjcc_data.streams import Streams

KINDS = ("wind", "pv")


@dataclass(frozen=True)
class ErrorModel:
    """An error is spread(forecast) × the day's scale × a Gaussian AR(1) process.

    `spread` is the standard deviation at the forecasts `levels`, with straight lines between them. `memory`
    is the correlation with the hour before, and `site_correlation` that between any two sites. The day's
    scale is common to all sites, and makes the error a Student's t with `excess_kurtosis`.
    """

    levels: tuple[float, ...]
    spread: tuple[float, ...]
    memory: float
    site_correlation: float
    excess_kurtosis: float

    def __post_init__(self) -> None:
        if not 0 < len(self.levels) == len(self.spread) or not (np.diff(self.levels) > 0).all():
            raise InputError("must rise, and have one spread each", place="levels")
        for name, values, most in (
            ("levels", self.levels, 1),
            ("spread", self.spread, 1),
            ("memory", [self.memory], 1),
            ("site_correlation", [self.site_correlation], 1),
            ("excess_kurtosis", [self.excess_kurtosis], 1000),
        ):
            for value in values:
                if not 0 <= value <= most:
                    raise InputError(f"must be from 0 to {most}, not {value}", place=name)

    def errors(
        self,
        forecast_share: Floats,
        *,
        days: int,
        slot_hours: float,
        streams: Streams,
        names: Sequence[str],
        scale: float = 1.0,
        fresh: bool = False,
    ) -> Floats:
        """Actual minus forecast, with the axes (day, site, slot). Output stays from zero to the capacity.

        `forecast_share` has the axes (site, slot), or one more for the days. A site's draws depend on its
        name, and not on the other sites or the number of days. A `fresh` forecast is made just before the
        first slot, so that its error starts from zero.
        """
        shape = (days, forecast_share.shape[-1])
        common = streams.generator("all sites").standard_normal(shape)[:, None]
        own = np.stack([streams.generator("site", name).standard_normal(shape) for name in names], axis=1)
        process = math.sqrt(self.site_correlation) * common + math.sqrt(1 - self.site_correlation) * own
        kept = self.memory**slot_hours
        process[..., 0 if fresh else 1 :] *= math.sqrt(1 - kept**2)
        for slot in range(1, shape[1]):
            process[..., slot] += kept * process[..., slot - 1]
        if self.excess_kurtosis > 0:
            freedom = 4 + 6 / self.excess_kurtosis
            process *= np.sqrt((freedom - 2) / streams.generator("scale").chisquare(freedom, (days, 1, 1)))
        error = scale * np.interp(forecast_share, self.levels, self.spread) * process
        return np.clip(error, -forecast_share, 1 - forecast_share)


def builtin_model(kind: str) -> ErrorModel:
    """The model of "wind" or "pv" that was fitted to Elia's regional totals."""
    return from_plain(ErrorModel, read_defaults("renewables")[kind]["model"], f"{kind}.model")
