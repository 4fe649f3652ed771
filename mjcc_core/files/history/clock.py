"""A table's time axis: which columns hold it, in which zone, and how long each row lasts."""

import re
from dataclasses import dataclass

import numpy as np

from mjcc_core.arrays import Bools, Ints
from mjcc_core.files.history.options import HistoryOptions
from mjcc_core.files.tables import Table
from mjcc_core.files.tables.layout import key
from mjcc_core.files.tables.stamps import Stamps, read_stamps
from mjcc_core.files.tables.times import DAY_S
from mjcc_core.files.tables.zones import NEVER, instants, zone_in

_PUBLISHERS = (
    ("Elia", "Europe/Brussels", {"datetime", "measuredupscaledmw", "monitoredcapacitymw"}),
    ("SMARD", "Europe/Berlin", {"datumvon", "datumbis"}),
    ("Energinet", "Europe/Copenhagen", {"hourdk"}),
)
"""Exports whose local times carry no zone, known by their columns."""

_NAMED_END = re.compile(r"end(ing|e)?(utc|local|time|date)?$|^end|bis$")

_STEADY_ROWS = 20
"""So many equal steps in a row are the records' own resolution, and not gaps."""


@dataclass(frozen=True, eq=False)
class Axis:
    """The table's `rows` that have a place in time, their starts in UTC, and their lengths; in time order."""

    rows: Ints
    start_s: Ints
    length_s: Ints


class Clock:
    """`zone` is the one whose midnights cut the days."""

    def __init__(self, table: Table, options: HistoryOptions) -> None:
        self._table = table
        self.stamps = stamps = read_stamps(table, options.time_column)
        stated = zone_in(" ".join(stamps.columns))
        self._own_zone = (
            "UTC" if stamps.offset_s is not None else stated or options.timezone or self._implied_zone()
        )
        self.zone = options.timezone or self._own_zone
        if options.timezone not in (None, self._own_zone):
            table.notes.append(f"The times state their own zone, so {self.zone} only sets where days begin.")
        named_end = any(_NAMED_END.search(key(column)) for column in stamps.columns) or stamps.reaches_24
        self.stamp = options.stamp or ("end" if named_end else "start")
        if options.stamp is None and named_end and not stamps.period_s:
            table.notes.append(
                f"Each time is taken as the end of its interval; {table.option('stamp')} changes that."
            )
        elif options.stamp is None and _runs_to_midnight(stamps.clock_s):
            table.notes.append(
                "Each time is taken as the start of its interval, although the first is just after midnight "
                f"and the last at midnight. If they mark the ends, set {table.option('stamp')} to end."
            )
        if stamps.period_s:
            self.stamp = "start"
        self._earlier, self._later = self._instants(stamps)

    def axis(self, rows: Ints, filled: Bools) -> Axis:
        """The axis of one site's `rows`, of which those that are `filled` have a value."""
        earlier, later, clock_s = self._earlier[rows], self._later[rows], self.stamps.clock_s[rows]
        skipped = earlier == NEVER
        if (skipped & filled).any():
            raise self._table.error(
                int(rows[np.argmax(skipped & filled)]),
                self.stamps.columns[0],
                f"this time does not exist in {self._own_zone}, where the clocks went forward",
                f"If the records ignore summer time, set {self._table.option('timezone')} to an "
                "offset such as UTC+1",
            )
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
        return Axis(rows, time_s - length_s * (self.stamp == "end"), length_s)

    def _implied_zone(self) -> str:
        table, columns = self._table, set(map(key, self._table.columns))
        titled = [zone for title in table.titles if (zone := zone_in(title))]
        known = [(zone, f"as in {name}'s exports") for name, zone, signs in _PUBLISHERS if signs <= columns]
        for zone, reason in [*((zone, "as the title says") for zone in titled), *known]:
            table.notes.append(
                f"Times are taken as {zone}, {reason}; {table.option('timezone')} changes that."
            )
            return zone
        raise table.error(
            None,
            self.stamps.columns[0],
            "the times do not say which time zone they are in",
            f"Set {table.option('timezone')}, for instance to UTC, Europe/Brussels or UTC+1",
        )

    def _instants(self, stamps: Stamps) -> tuple[Ints, Ints]:
        if stamps.offset_s is not None:
            return (stamps.clock_s - stamps.offset_s,) * 2
        if stamps.period_s is not None:
            # On the day of a clock change, periods are either counted through, or named after the clock.
            midnight_s = stamps.clock_s - stamps.since_midnight_s
            begin_s, end_s = (
                instants(clock, self._own_zone)[0] for clock in (midnight_s, midnight_s + DAY_S)
            )
            last_s = np.zeros_like(begin_s)
            day = np.unique(midnight_s, return_inverse=True)[1]
            np.maximum.at(last_s, day, stamps.since_midnight_s + stamps.period_s)
            counted = (last_s[day] == end_s - begin_s) & (begin_s != NEVER)
            earlier, later = instants(stamps.clock_s, self._own_zone)
            through_s = begin_s + stamps.since_midnight_s
            return np.where(counted, through_s, earlier), np.where(counted, through_s, later)
        earlier, later = instants(stamps.clock_s, self._own_zone)
        if self.stamp == "end" and self._own_zone != "UTC":
            # Many exports name an end by the clock on which its interval started.
            shifted = instants(stamps.clock_s - 1, self._own_zone)
            if _misfits(stamps.clock_s, *shifted) < _misfits(stamps.clock_s, earlier, later):
                return tuple(np.where(each == NEVER, NEVER, each + 1) for each in shifted)  # type: ignore[return-value]
        return earlier, later

    def _second_pass(self, clock_s: Ints, twice: Ints) -> tuple[Ints, Ints]:
        """Of the rows in a repeated hour, those of its second pass, and those that the order leaves open."""
        steps = np.diff(np.delete(clock_s, twice))
        rising, falling = (steps > 0).sum(), (steps < 0).sum()
        in_time = twice if rising >= falling else twice[::-1]
        second = np.delete(in_time, np.unique(clock_s[in_time], return_index=True)[1])
        if min(rising, falling) > 0.02 * len(steps):
            self._table.notes.append(
                "The rows are not in time order, so the two passes of the hour that the clocks "
                "repeat cannot be "
                "told apart. Both are left out."
            )
            return second, twice
        if not len(second):
            self._table.notes.append(
                "The hour that the clocks repeat is there once, and is taken as the first."
            )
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
            latest = np.searchsorted(
                run_starts[steady], np.arange(len(steps) + 1) - (self.stamp == "end"), "right"
            )
            length_s = run_steps[steady][np.maximum(latest - 1, 0)]
        else:
            length_s = np.full(len(steps) + 1, distinct[np.bincount(which, run_rows).argmax()])
        interval_s = length_s[1:] if self.stamp == "end" else length_s[:-1]
        wrong = (steps % length_s.min() > 0) | (steps < interval_s)
        if wrong.any():
            at = int(wrong.argmax())
            raise self._table.error(
                int(rows[fresh][at + 1]),
                self.stamps.columns[0],
                f"this time is {steps[at] / 60:g} minutes after the one before it, in records that "
                "come every "
                f"{interval_s[at] / 60:g} minutes",
                "Correct the time, or remove the row",
            )
        return length_s[np.cumsum(fresh) - 1]


def _runs_to_midnight(clock_s: Ints) -> bool:
    return bool(0 < clock_s.min() % DAY_S <= 3600 and clock_s.max() % DAY_S == 0)


def _misfits(clock_s: Ints, earlier: Ints, later: Ints) -> int:
    """The times that do not exist, and those repeated although the clocks showed them once."""
    once = clock_s[earlier == later]
    return int((earlier == NEVER).sum()) + len(once) - len(np.unique(once))
