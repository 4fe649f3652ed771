"""A table's time axis: which columns hold it, in which zone, and how long each row lasts."""

import re
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from mjcc_core.arrays import Bools, Floats, Ints
from mjcc_core.errors import InputError
from mjcc_core.words import listed
from mjcc_data.files.history.options import HistoryOptions
from mjcc_data.files.tables import Table
from mjcc_data.files.tables.layout import key
from mjcc_data.files.tables.stamps import (
    TIME_OF_ISSUE,
    assumed_zone,
    names_an_end,
    read_stamps,
    stated_zone,
    zones_by_row,
)
from mjcc_data.files.tables.zones import NEVER, instants
from mjcc_data.renewables.history import DAY_S, HOUR_S, local_clock

_PUBLISHERS = (
    ("Elia", "Europe/Brussels", ("datetime", "upscaled", "monitoredcapacitymw")),
    ("SMARD", "Europe/Berlin", ("datumvon", "datumbis")),
    ("SMARD", "Europe/Berlin", ("(original|berechnete|calculated)(auflösungen|resolutions)",)),
    ("Energinet", "Europe/Copenhagen", ("hourdk",)),
)
"""Exports whose local times carry no zone, known by patterns that their header has."""

_ROUND_TIME_S = 300
_STEADY_ROWS = 20
"""So many equal steps in a row are the records' own resolution, and not gaps."""


@dataclass(frozen=True, eq=False)
class Axis:
    """The table's `rows` that have a place in time, their starts in UTC, and their lengths; in time order."""

    rows: Ints
    start_s: Ints
    length_s: Ints
    dates_only: bool


class Clock:
    """`zone` is the one whose midnights cut the days. Rows that are `repeated` have a time that the clocks
    showed twice."""

    def __init__(self, table: Table, options: HistoryOptions) -> None:
        self._table, self.stamps = table, read_stamps(table, options.time_column)
        stated = "UTC" if self.stamps.offset_s is not None else stated_zone(table, self.stamps)
        if self.stamps.offset_s is None and len(zones := set(zones_by_row(table)) - {""}) > 1:
            problem = f"the rows are in different time zones, {listed(sorted(zones))}"
            raise table.error(None, None, problem, "Give each zone a file of its own")
        self._own_zone = stated or assumed_zone(table, options.timezone) or self._publishers_zone()
        self.zone = options.timezone or self._own_zone
        if self.zone != self._own_zone:
            table.note(f"The times state their own zone, so {self.zone} only sets where days begin.")
        # Some meters stamp an interval with its last second or minute.
        short_s = -self.stamps.clock_s[0] % _ROUND_TIME_S
        if short_s in (1, 60) and not ((self.stamps.clock_s + short_s) % _ROUND_TIME_S).any():
            self.stamps = replace(self.stamps, clock_s=self.stamps.clock_s + short_s, reaches_24=True)
        self.stamp = "start" if self.stamps.period_s else options.stamp or self._evident_stamp()
        self._earlier, self._later = self._instants()
        self.repeated = self._earlier != self._later
        self._dates_only = self.stamps.dates_only and self.stamps.midnight_s is None

    def axis(self, rows: Ints, filled: Bools) -> Axis:
        """The axis of one site's `rows`, of which those that are `filled` have a value."""
        earlier, later, clock_s = self._earlier[rows], self._later[rows], self.stamps.clock_s[rows]
        skipped = earlier == NEVER
        if len(wrong := rows[skipped & filled]):
            problem = f"this time does not exist in {self._own_zone}, where the clocks went forward"
            fix = f"{self._table.advice('timezone')} to an offset such as UTC+1"
            raise self._error(wrong[0], problem, f"If the records ignore summer time, {fix}")
        time_s, keep = earlier.copy(), ~skipped
        if len(twice := np.flatnonzero(earlier != later)):
            second, unknown = self._second_pass(clock_s, twice)
            time_s[second] = later[second]
            keep[unknown] = False
        rows, time_s = rows[keep], time_s[keep]
        if (np.diff(time_s) < 0).any():
            order = np.argsort(time_s, kind="stable")
            rows, time_s = rows[order], time_s[order]
        length_s = self._lengths(rows, time_s)
        return Axis(rows, time_s - length_s * (self.stamp == "end"), length_s, self._dates_only)

    def _error(self, row: int | None, problem: str, fix: str) -> InputError:
        return self._table.error(row, self.stamps.columns[0], problem, fix)

    def _evident_stamp(self) -> str:
        stamps, table = self.stamps, self._table
        if stamps.reaches_24 or any(map(names_an_end, stamps.columns)):
            table.note("Each time is taken as the end of its interval", "stamp")
            return "end"
        if 0 < stamps.clock_s.min() % DAY_S <= 3600 and stamps.clock_s.max() % DAY_S == 0:
            table.note(
                "Each time is taken as the start of its interval, although the first is just after midnight "
                f"and the last at midnight. If they mark the ends, set {table.option('stamp')} to end."
            )
        return "start"

    def _publishers_zone(self) -> str:
        table, header = self._table, " ".join(map(key, self._table.columns))
        for name, zone, signs in _PUBLISHERS:
            if all(re.search(sign, header) for sign in signs):
                table.note(f"Times are taken as {zone}, as in {name}'s exports", "timezone")
                return zone
        fix = f"Set {table.option('timezone')}, for instance to UTC, Europe/Brussels or UTC+1"
        raise self._error(None, "the times do not say which time zone they are in", fix)

    def _instants(self) -> tuple[Ints, Ints]:
        stamps, zone = self.stamps, self._own_zone
        if stamps.offset_s is not None:
            return (stamps.clock_s - stamps.offset_s,) * 2
        earlier, later = instants(stamps.clock_s, zone)
        if stamps.period_s and stamps.midnight_s is not None:
            # On the day of a clock change, periods are either counted through, or named after the clock.
            midnight_s, since_midnight_s = stamps.midnight_s, stamps.clock_s - stamps.midnight_s
            begin_s, end_s = instants(midnight_s, zone)[0], instants(midnight_s + DAY_S, zone)[0]
            last_s = np.zeros_like(begin_s)
            day = np.unique(midnight_s, return_inverse=True)[1]
            np.maximum.at(last_s, day, since_midnight_s + stamps.period_s)
            counted = (last_s[day] == end_s - begin_s) & (begin_s != NEVER)
            through_s = begin_s + since_midnight_s
            return np.where(counted, through_s, earlier), np.where(counted, through_s, later)
        if self.stamp == "end" and zone != "UTC":
            # Many exports name an end by the clock on which its interval started.
            shifted = instants(stamps.clock_s - 1, zone)
            if _misfits(stamps.clock_s, *shifted) < _misfits(stamps.clock_s, earlier, later):
                earlier, later = (np.where(each == NEVER, NEVER, each + 1) for each in shifted)
        return earlier, later

    def _second_pass(self, clock_s: Ints, twice: Ints) -> tuple[Ints, Ints]:
        """Of the rows in a repeated hour, those of its second pass, and those that the order leaves open."""
        steps = np.diff(np.delete(clock_s, twice))
        rising, falling = (steps > 0).sum(), (steps < 0).sum()
        in_time = twice if rising >= falling else twice[::-1]
        second = np.delete(in_time, np.unique(clock_s[in_time], return_index=True)[1])
        if min(rising, falling) > 0.02 * len(steps):
            self._table.note(
                "The rows are not in time order, so the two passes of the hour that the clocks repeat "
                "cannot be told apart. Both are left out."
            )
            return second, twice
        if not len(second):
            self._table.note("The hour that the clocks repeat is there once, and is taken as the first.")
        return second, twice[:0]

    def _lengths(self, rows: Ints, time_s: Ints) -> Ints:
        """Usually one length for all; but records may change from hours to quarter-hours on the way."""
        fresh = np.diff(time_s, prepend=time_s[:1] - 1) > 0
        steps = np.diff(time_s[fresh])
        if not len(steps):
            return np.full(len(rows), self.stamps.period_s or 0)
        run_starts = np.flatnonzero(np.diff(steps, prepend=0))
        run_steps, run_rows = steps[run_starts], np.diff(run_starts, append=len(steps))
        distinct, which = np.unique(run_steps, return_inverse=True)
        steady = np.flatnonzero(run_rows >= _STEADY_ROWS)
        if len(set(run_steps[steady].tolist())) > 1:
            at_step = np.arange(len(steps) + 1) - (self.stamp == "end")
            latest = np.searchsorted(run_starts[steady], at_step, "right")
            length_s = run_steps[steady][np.maximum(latest - 1, 0)]
        else:
            length_s = np.full(len(steps) + 1, distinct[np.bincount(which, run_rows).argmax()])
        interval_s = length_s[1:] if self.stamp == "end" else length_s[:-1]
        # Long slots that follow a local clock move by an hour when it changes.
        wrong = (steps % np.gcd(length_s.min(), HOUR_S) > 0) | (steps < interval_s)
        if wrong.any():
            at = int(wrong.argmax())
            raise self._error(
                rows[fresh][at + 1],
                f"this time is {steps[at] / 60:g} minutes after the one before it, in records that come "
                f"every {interval_s[at] / 60:g} minutes",
                "Correct the time, or remove the row",
            )
        return length_s[np.cumsum(fresh) - 1]


class Issues:
    """Which row to take where a forecast for one time was issued more than once."""

    def __init__(self, table: Table, clock: Clock, timezone: str | None) -> None:
        self._table, self._clock, self._timezone = table, clock, timezone
        stamps = clock.stamps
        self._time_s = stamps.clock_s - (0 if stamps.offset_s is None else stamps.offset_s)
        named = (c for c in table.columns if c not in stamps.columns and re.search(TIME_OF_ISSUE, key(c)))
        self.column = next((column for column in named if table.kind(column) == "time"), "")

    def latest(self, rows: Ints, values: Floats, role: str) -> Ints:
        """Of the `rows` of one series, those of the last issue that has a value. A forecast must be from
        before its day; failing that, the first is taken."""
        if not self.column or pd.Index(self._time_s[rows[~self._clock.repeated[rows]]]).is_unique:
            return rows
        rows, (issued_s, day_ahead) = rows[~np.isnan(values[rows])], self._issued
        in_time = day_ahead[rows] | (role != "forecast")
        merit = pd.Series(np.where(in_time, issued_s[rows], -issued_s[rows]))
        best = (merit == merit.groupby(self._time_s[rows]).transform("max")).to_numpy()
        if role == "forecast" and not best.all():
            late = ", or the first where none is that early" * (not in_time[best].all())
            self._table.note(
                f"{self.column!r} shows several issues of a forecast. Took the latest day-ahead issue{late}, "
                f"and left out {(~best).sum():,} of {len(rows):,} forecasts."
            )
        return rows[best]

    @cached_property
    def _issued(self) -> tuple[Ints, Bools]:
        """The times of issue, and whether each is from before the local day that its row is about."""
        stamps, issued = self._clock.stamps, self._table.times(self.column)
        issued_s, clocks_s = issued.clock_s, (issued.clock_s, stamps.clock_s)
        if issued.offset_s is not None:
            issued_s = issued_s - issued.offset_s
            if stamps.offset_s is None:
                clocks_s = local_clock(issued_s, self._clock.zone), stamps.clock_s
            elif self._timezone:
                clocks_s = local_clock(issued_s, self._timezone), local_clock(self._time_s, self._timezone)
            else:
                clocks_s = issued_s + stamps.offset_s, stamps.clock_s
        return issued_s, clocks_s[0] // DAY_S < (clocks_s[1] - (self._clock.stamp == "end")) // DAY_S


def _misfits(clock_s: Ints, earlier: Ints, later: Ints) -> int:
    """The times that do not exist, and those repeated although the clocks showed them once."""
    once = clock_s[earlier == later]
    return int((earlier == NEVER).sum()) + len(once) - len(np.unique(once))
