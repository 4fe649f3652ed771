"""Records of what wind and PV sites were forecast to give, and what they gave."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd

from mjcc_core.arrays import Floats, Ints, freeze, remark_field
from mjcc_core.errors import InputError, suggestion
from mjcc_core.words import counted
from mjcc_data.renewables.subjects import FARMS, SOLAR, subject_of

HOUR_S = 3600
DAY_S = 24 * HOUR_S
SERIES = ("forecast_mw", "actual_mw", "capacity_mw")

_EARLIEST_S, _LATEST_S = np.array(["1899-12-01", "2201-02-01"], dtype="datetime64[s]").astype(np.int64)

DARK_SHARE = 0.005
"""Output below this share of capacity counts as none."""


@dataclass(frozen=True, eq=False)
class Days:
    """Whole days, oldest first. The arrays are shares of that day's capacity; axes (day, site, slot).

    `dates` are local, as "2024-03-01". `gaps` counts the days between the first and the last record that were
    skipped for a missing value, and `clock_changes` those skipped because the clocks changed within them.
    """

    dates: tuple[str, ...]
    names: tuple[str, ...]
    forecast_share: Floats
    actual_share: Floats
    gaps: int = 0
    clock_changes: int = 0

    def __post_init__(self) -> None:
        freeze(self, np.float64, "forecast_share", "actual_share")

    def __len__(self) -> int:
        return len(self.dates)

    @property
    def error_share(self) -> Floats:
        """Actual minus forecast."""
        return self.actual_share - self.forecast_share

    @property
    def summary(self) -> str:
        """As "86 whole days (skipped: 2 with gaps, 1 with a clock change)"."""
        reasons = ((self.gaps, "with gaps"), (self.clock_changes, "with a clock change"))
        skipped = ", ".join(f"{count:,} {reason}" for count, reason in reasons if count)
        whole = counted(len(self), "whole day")
        return f"{whole} (skipped: {skipped})" if skipped else whole


@dataclass(frozen=True, eq=False, repr=False)
class History:
    """`time_s` holds the slots' starts, rising, in seconds since 1970 UTC; slots with no record are left out.

    The three series are mean power over the slot, with the axes (site, time) and NaN for a gap. Days run from
    midnight to midnight in `timezone`. `source` names the files that the records came from, and
    `notes` says what had to be guessed in reading them. `changes` are the guesses that alter its errors,
    which a study repeats.
    """

    names: tuple[str, ...]
    time_s: Ints
    slot_hours: float
    forecast_mw: Floats
    actual_mw: Floats
    capacity_mw: Floats
    timezone: str = "UTC"
    source: str = ""
    notes: tuple[str, ...] = ()
    changes: tuple[str, ...] = remark_field(())

    def __post_init__(self) -> None:
        freeze(self, np.int64, "time_s")
        freeze(self, np.float64, *SERIES)
        shapes = {getattr(self, series).shape for series in SERIES}
        if self.time_s.ndim != 1 or shapes != {(len(self.names), len(self.time_s))}:
            raise InputError("a history needs one value per site and time", file=self.source)
        if not self.names or not len(self.time_s) or (np.diff(self.time_s) <= 0).any():
            raise InputError("a history needs a site, and times that rise", file=self.source)
        if not _EARLIEST_S <= self.time_s[0] <= self.time_s[-1] <= _LATEST_S:
            raise InputError("the times must be in the years 1900 to 2200", file=self.source)
        slot_seconds(self.slot_hours)
        _check_zone(self.timezone)

    def __repr__(self) -> str:
        return f"<History of {', '.join(self.names)}: {len(self.time_s)} slots of {self.slot_hours:g} h>"

    @property
    def times(self) -> pd.DatetimeIndex:
        return pd.DatetimeIndex(self.time_s.astype("datetime64[s]"), tz="UTC")

    @property
    def table(self) -> pd.DataFrame:
        """time_utc, name, forecast_mw, actual_mw, capacity_mw; by time, then by site."""
        return pd.DataFrame(
            {
                "time_utc": self.times.repeat(len(self.names)),
                "name": np.tile(np.array(self.names, dtype=object), len(self.time_s)),
                **{series: getattr(self, series).T.flatten() for series in SERIES},
            }
        )

    @cached_property
    def kinds(self) -> tuple[str, ...]:
        """Each site's "wind" or "pv". A site is PV if its name says so, or if it is dark for the same four
        hours of nearly every day. If its name says wind, a few such days are only calm."""
        hour = self.time_s % DAY_S // HOUR_S
        lit = np.fmax(self.forecast_mw, self.actual_mw) > DARK_SHARE * self.capacity_mw
        seen = np.bincount(hour, minlength=24)
        lit_share = np.array([np.bincount(hour, site, 24)[seen > 0] / seen[seen > 0] for site in lit])
        is_pv = ((lit_share < 0.02).sum(axis=1) >= 4) & (lit_share.max(axis=1) > 0.5)
        said = np.array([subject_of(name) for name in self.names])
        is_pv &= ~np.isin(said, FARMS) | (len(self.time_s) * self.slot_hours >= 7 * 24)
        return tuple("pv" if pv else "wind" for pv in is_pv | (said == SOLAR))

    def only(self, names: Sequence[str]) -> "History":
        """The records of some sites, so that gaps at the others cost no days."""
        for name in names:
            if name not in self.names:
                fix = suggestion(name, self.names)
                raise InputError(f"no site is called {name!r}", file=self.source, fix=fix)
        rows = [self.names.index(name) for name in names]
        return replace(self, names=tuple(names), **{series: getattr(self, series)[rows] for series in SERIES})

    def resampled(self, slot_hours: float, *, follow_clock: bool = True) -> "History":
        """Means over longer slots, which start on the local clock; without `follow_clock`, on that clock as
        it stood at first. A slot with a part missing is a gap, and one that a clock change cuts short is left
        out."""
        slot_s, own_s = slot_seconds(slot_hours), slot_seconds(self.slot_hours)
        if slot_s == own_s:
            return self
        if slot_s % own_s:
            raise InputError(
                f"the records come every {own_s / 60:g} minutes, which cannot make slots of {slot_s / 60:g}",
                file=self.source,
                fix=f"Use slots of {self.slot_hours:g} h or a multiple of that, or finer records",
            )
        local_s = self.time_s + self._offsets_s(self.time_s if follow_clock else self.time_s[:1])
        slot_starts = np.maximum.accumulate(self.time_s - local_s % slot_s)
        starts, first, parts = np.unique(slot_starts, return_index=True, return_counts=True)
        whole = np.where(parts == slot_s // own_s, parts, np.nan)
        overlaps = np.diff(starts) < slot_s
        kept = np.isfinite(whole) | ~(np.append(overlaps, False) | np.append(False, overlaps))
        capacity = self.capacity_mw
        steady = np.maximum.reduceat(capacity, first, axis=1) == np.minimum.reduceat(capacity, first, axis=1)
        forecast_sum, actual_sum, capacity_sum = (np.add.reduceat(getattr(self, s), first, 1) for s in SERIES)
        return replace(
            self,
            time_s=starts[kept],
            slot_hours=slot_s / HOUR_S,
            forecast_mw=(forecast_sum / whole).compress(kept, axis=1),
            actual_mw=(actual_sum / whole).compress(kept, axis=1),
            capacity_mw=np.where(steady, capacity[:, first], capacity_sum / parts).compress(kept, axis=1),
        )

    def days(
        self, slots: int | None = None, slot_hours: float | None = None, start_hour: float = 0.0
    ) -> Days:
        """`slots` slots from `start_hour` on each day that has them at every site. No two days share a slot.

        The default is the whole day, in the records' own slots.
        """
        slot_s = slot_seconds(self.slot_hours if slot_hours is None else slot_hours)
        slots = DAY_S // slot_s if slots is None else slots
        if not 0 < slots * slot_s <= DAY_S:
            raise InputError(f"samples from records cover at most 24 hours, not {slots * slot_s / HOUR_S:g}")
        records = self.resampled(slot_s / HOUR_S)
        local_s = records.time_s + self._offsets_s(records.time_s)
        start_s = round(start_hour * HOUR_S)
        day, into_s = np.divmod(local_s - start_s, DAY_S)
        # Records on another clock may have no slot that starts on time, all year or in one season.
        first = np.flatnonzero(into_s < slot_s)
        first = first[np.unique(day[first], return_index=True)[1]]
        first = first[first + slots <= len(day)]
        window = first[:, None] + np.arange(slots)

        with np.errstate(divide="ignore", invalid="ignore"):
            forecast = (records.forecast_mw / records.capacity_mw)[:, window].transpose(1, 0, 2)
            actual = (records.actual_mw / records.capacity_mw)[:, window].transpose(1, 0, 2)
        whole = np.isfinite(forecast + actual).all(axis=(1, 2))
        for clock in (records.time_s, local_s):
            whole &= (np.diff(clock[window], axis=1) == slot_s).all(axis=1)

        touched = day[into_s < slots * slot_s]
        every_day = np.arange(touched.min(), touched.max() + 1) if len(touched) else touched
        begin_s = every_day * DAY_S + start_s + into_s[0] % slot_s
        begin_s -= self._offsets_s(begin_s - self._offsets_s(begin_s))
        changes = every_day[self._offsets_s(begin_s) != self._offsets_s(begin_s + slots * slot_s - 1)]
        whole &= ~np.isin(day[first], changes)
        return Days(
            tuple(np.datetime_as_string(day[first[whole]].astype("datetime64[D]")).tolist()),
            self.names,
            forecast[whole],
            actual[whole],
            gaps=len(every_day) - len(changes) - int(whole.sum()),
            clock_changes=len(changes),
        )

    def _offsets_s(self, time_s: Ints) -> Ints:
        """How far the local clock is ahead of UTC at those times."""
        return local_clock(time_s, self.timezone) - time_s


def local_clock(time_s: Ints, zone: str) -> Ints:
    """What the zone's clocks showed at those instants."""
    utc = pd.DatetimeIndex(time_s.astype("datetime64[s]"), tz="UTC")
    return utc.tz_convert(zone).tz_localize(None).as_unit("s").asi8


def slot_seconds(slot_hours: float) -> int:
    """The length of a slot, which must divide a day."""
    seconds = round(slot_hours * HOUR_S) if 0 < slot_hours <= 24 else 0
    if seconds < 1 or DAY_S % seconds:
        fix = "Use slot hours such as 0.25, 0.5 or 1"
        raise InputError(f"slots of {slot_hours:g} hours do not divide a day", fix=fix)
    return seconds


def _check_zone(name: str) -> None:
    if not re.fullmatch(r"UTC([-+](0\d|1[0-4]):[0-5]\d)?", name):
        try:
            ZoneInfo(name)
        except (KeyError, ValueError, OSError):
            fix = "Use a name such as Europe/Brussels"
            raise InputError(f"unknown time zone {name!r}", fix=fix) from None
