"""Finding the time of each row: in one column, in a date and an hour, or in year, month, day and hour."""

import re
from dataclasses import dataclass

import numpy as np

from mjcc_core.arrays import Ints
from mjcc_core.errors import InputError
from mjcc_core.files.tables.layout import key
from mjcc_core.files.tables.table import Table
from mjcc_core.files.tables.times import DAY_S, Times, date_seconds
from mjcc_core.files.tables.zones import zone_in

_TIME_NAME = re.compile(r"time|date|datum|zeit|epoch|unix|^index$|^ts$")
_NOT_THE_INTERVAL = re.compile(r"creat|updat|publi|issue|modif|run|origin|made|export")
_END = re.compile(r"end|bis$|to$|until|stop")
_OF_DAY = re.compile(
    r"(start)?(time|hour|hr|he|uhrzeit|zeit|stunde|anfang|von|heures?|uur|hora|(settlement)?period|quarter(hour)?"
    r"|interval|slot)(of(the)?day|ending|beginning|start)?(utc|gmt|local)?"
)
_TYPICAL_YEAR = 2001
"""The year, not a leap year, of records that have none."""


@dataclass(frozen=True, eq=False)
class Stamps:
    """`clock_s` and `offset_s` are as in `Times`, and `columns` are the ones they came from. Where each day's
    periods are numbered from 1, `period_s` is their length and `clock_s` their start. `reaches_24` says that
    some time is 24:00, which only the end of an interval can be."""

    columns: tuple[str, ...]
    clock_s: Ints
    offset_s: Ints | None
    since_midnight_s: Ints
    period_s: int | None = None
    reaches_24: bool = False


def read_stamps(table: Table, time_column: str | None = None, *, need_year: bool = True) -> Stamps:
    """`time_column` names one column, or a date and a time of day with a comma between them."""
    named = split_columns(table, time_column) if time_column else []
    parts = [column_matching(table, part) for part in ("year|jahr", "month|monat", "day|tag")]
    if named:
        columns, times = named[:1], table.times(named[0])
    elif found := _best_time_column(table):
        columns, times = [found[0]], found[1]
    elif parts[1] and parts[2] and (parts[0] or not need_year):
        month, day = table.integers(parts[1]), table.integers(parts[2])
        leap = bool(((month == 2) & (day == 29)).any())
        year = table.integers(parts[0]) if parts[0] else np.full(len(table), _TYPICAL_YEAR - leap)
        with table.naming_cells(parts[2]):
            columns, times = [part for part in parts[::-1] if part], Times(date_seconds(year, month, day))
    else:
        raise table.error(
            None,
            None,
            f"no column holds dates and times; the columns are {', '.join(table.columns[:12])}",
            f"Write times such as 2024-03-01 13:00, or name their column with {table.option('time_column')}",
        )
    since_midnight_s = times.clock_s % DAY_S
    others = [column for column in table.columns if column not in columns and _OF_DAY.fullmatch(key(column))]
    others = named[1:] or sorted(others, key=lambda column: table.kind(column) != "text")
    if since_midnight_s.any() or not others:
        return Stamps(tuple(columns), times.clock_s, times.offset_s, since_midnight_s, None, times.reaches_24)
    since_midnight_s, period_s = _time_of_day(table, others[0])
    columns.append(others[0])
    if table.kind(others[0]) == "number" and (minute := column_matching(table, "minutes?")):
        since_midnight_s, period_s = since_midnight_s + 60 * table.integers(minute), None
        columns.append(minute)
    clock_s, reaches_24 = times.clock_s + since_midnight_s, bool(since_midnight_s.max() == DAY_S)
    return Stamps(tuple(columns), clock_s, times.offset_s, since_midnight_s, period_s, reaches_24)


def split_columns(table: Table, text: str) -> list[str]:
    """The table's own spelling of one column, or of several with commas between them."""
    names = [text] if table.has(text) else [name.strip() for name in text.split(",")]
    return [table.spelling(name) for name in names]


def column_matching(table: Table, pattern: str) -> str | None:
    return next((column for column in table.columns if re.fullmatch(pattern, key(column))), None)


def _best_time_column(table: Table) -> tuple[str, Times] | None:
    """Of several, the start of the interval, on round times, and with a zone."""
    candidates = [
        column
        for column in table.columns
        if (kind := table.kind(column)) == "time"
        or (kind == "number" and _TIME_NAME.search(key(column)) and not _OF_DAY.fullmatch(key(column)))
        or (kind == "number" and key(column).startswith("time") and table.numbers(column).min() > 1000)
    ]
    candidates = [column for column in candidates if not _NOT_THE_INTERVAL.search(key(column))] or candidates
    candidates = [column for column in candidates if not _END.search(key(column))] or candidates
    readable, errors = {}, []
    for column in candidates:
        try:
            readable[column] = table.times(column)
        except InputError as error:
            errors += [error] if table.kind(column) == "time" else []
    if len(readable) < 2 and not errors:
        return next(iter(readable.items()), None)

    def merit(column: str) -> tuple[bool, bool, bool]:
        times = readable[column]
        round_times = bool(np.mean(times.clock_s % 300 == 0) > 0.9)
        zoned = times.offset_s is not None or zone_in(column) is not None
        return bool((times.clock_s % DAY_S).any()), round_times, zoned

    best = max(readable, key=merit, default=None)
    # The broken column may be the right one.
    if best is None or errors:
        raise errors[0]
    table.notes.append(f"Times are from {best!r}; {table.option('time_column')} picks another column.")
    return best, readable[best]


def _time_of_day(table: Table, column: str) -> tuple[Ints, int | None]:
    if table.kind(column) != "number":
        return table.times_of_day(column), None
    values = table.numbers(column)
    low, high = values.min(), values.max()
    if low >= 0 and high <= 1 and (values % 1).any():
        return np.rint(values * 1440).astype(np.int64) * 60, None
    if 0 <= low < 1 and high < 24:
        return np.rint(values * 3600).astype(np.int64), None
    for periods in (24, 48, 96):
        if low >= 1 and periods - periods // 24 <= high <= periods + periods // 24 and high != 23:
            minutes = 1440 // periods
            table.notes.append(
                f"{column!r} is taken to count each day's periods of {minutes} minutes from 1."
            )
            return (table.integers(column) - 1) * minutes * 60, minutes * 60
    raise table.error(
        None,
        column,
        f"these numbers, from {low:g} to {high:g}, are neither the hours of a day nor its periods",
        "Write times of day such as 13:00",
    )
