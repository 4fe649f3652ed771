"""Finding the time of each row: in one column, in a date and an hour, or in year, month, day and hour."""

import re
from dataclasses import replace

import numpy as np

from mjcc_core.arrays import Ints
from mjcc_core.errors import InputError
from mjcc_data.files.tables.layout import key
from mjcc_data.files.tables.table import Table
from mjcc_data.files.tables.times import Times, date_seconds
from mjcc_data.files.tables.zones import named_zone_in, zone_in
from mjcc_data.renewables.history import DAY_S

_TIME_NAME = re.compile(r"time|date|datum|zeit|epoch|unix|^index$|^ts$")
_THE_INTERVAL = re.compile(r"valid|target|deliver")
TIME_OF_ISSUE = "creat|updat|publi|posted|issue|modif|run|origin|made|init|refer|erstell|evaluat|emisi|asof$"
_NOT_THE_INTERVAL = re.compile(f"{TIME_OF_ISSUE}|export")
_ZONE_COLUMN = "(timezone|zeitzone|tz)(von|name)?"
_START = re.compile(r"start\w*|begin\w*|from|von")
_END = re.compile(r"(interval|period|hour|time|date)?end(ing|e|time|date|utc|local)*|he|bis|to|until|stop")
_OF_DAY = re.compile(
    r"(start|delivery|trading|settlement)?(time|hours?|hr|he|uhrzeit|zeit|stunde|anfang|von|heures?|uur|h?ora"
    r"|period[eo]?|position|quarter(hour)?|viertelstunde|kwartier|interval|slot|isp|ptu|pte)"
    r"(of(the)?day|ending|beginning|start)?(utc|gmt|local)?"
)
_DATE_PARTS = ("year|jahr", "month|monat|mo", "day|tag|dy")
_PERIODS_A_DAY = (24, 48, 96, 144, 288)
_TYPICAL_YEAR = 2001
"""The year, not a leap year, of records that have none."""


def read_stamps(table: Table, time_column: str | None = None, *, need_year: bool = True) -> Times:
    """`time_column` names one column, or a date and a time of day with a comma between them."""
    named = split_columns(table, time_column) if time_column else []
    stamps = stamps_in(table, named) if named else _found_stamps(table, need_year)
    if stamps.dates_only and len(named) < 2 and (of_day := _time_of_day_column(table, stamps.columns)):
        return _with_time_of_day(table, stamps, of_day)
    return stamps


def stamps_in(table: Table, columns: list[str]) -> Times:
    """Of one column, or of a date and a time of day."""
    stamps = replace(table.times(columns[0]), columns=(columns[0],))
    return _with_time_of_day(table, stamps, columns[1]) if columns[1:] and stamps.dates_only else stamps


def stated_zone(table: Table, stamps: Times) -> str | None:
    """The zone that the times' header names, or their cells, or a column for the purpose."""
    if zone := zone_in(" ".join(stamps.columns)) or zone_in(table.first(stamps.columns[0])):
        return zone
    column = column_matching(table, _ZONE_COLUMN)
    return zone_in("/".join(sorted(set(table.text(column, gaps=True)), key=len))) if column else None


def zones_by_row(table: Table) -> list[str]:
    """The zone, such as Europe/Oslo, that each row names in a column for the purpose; or "" for none."""
    column = column_matching(table, _ZONE_COLUMN)
    cells = table.text(column, gaps=True).tolist() if column else []
    zones = {cell: named_zone_in(cell) or "" for cell in set(cells)}
    return [zones[cell] for cell in cells]


def assumed_zone(table: Table, given: str | None) -> str | None:
    """For times that state none: the zone that the user gave, or else the one in the title."""
    # An offset beside a zone's name is that of one season.
    titled = next(filter(None, (named_zone_in(title) or zone_in(title) for title in table.titles)), None)
    if titled and not given:
        table.note(f"Times are taken as {titled}, as the title says", "timezone")
    elif titled and titled != given:
        table.note(
            f"Times are taken as {given}, although the title says {titled}. If the title is right, put that "
            "zone into the name of the times' column."
        )
    return given or titled


def names_an_end(column: str) -> bool:
    words = re.findall(r"[^\W\d_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", column).lower())
    return any(map(_END.fullmatch, words)) and not any(map(_START.fullmatch, words))


def split_columns(table: Table, text: str) -> list[str]:
    """The table's own spelling of one column, or of several with commas between them."""
    names = [text] if table.has(text) else [name.strip() for name in text.split(",")]
    return [table.spelling(name) for name in names]


def column_matching(table: Table, pattern: str) -> str | None:
    return next((column for column in table.columns if re.fullmatch(pattern, key(column))), None)


def _found_stamps(table: Table, need_year: bool) -> Times:
    """Starts come before ends, unless they leave the time of day open."""
    columns = [column for column in table.columns if _may_hold_times(table, column)]
    columns = [column for column in columns if not _NOT_THE_INTERVAL.search(key(column))] or columns
    ends = list(filter(names_an_end, columns))
    starts = _best_of(table, [column for column in columns if column not in ends])
    if starts and (not starts.dates_only or _time_of_day_column(table, starts.columns)):
        return starts
    if found := _best_of(table, ends) or starts or _from_year_month_day(table, need_year):
        return found
    if len(table.columns) == 1:
        fix = f"If it should have several, {table.advice('delimiter')}"
        raise table.error(None, table.columns[0], "this is the only column, and it holds no times", fix)
    listed = ", ".join(f"{column} ({table.first(column)[:30]!r})" for column in table.columns[:6])
    fix = f"Write times such as 2024-03-01 13:00, or name their column with {table.option('time_column')}"
    raise table.error(None, None, f"no column holds dates and times; the first row has {listed}", fix)


def _may_hold_times(table: Table, column: str) -> bool:
    kind, name = table.kind(column), key(column)
    if kind != "number" or not _TIME_NAME.search(name):
        return kind == "time"
    return not _OF_DAY.fullmatch(name) or table.numbers(column).min() > 1000


def _best_of(table: Table, columns: list[str]) -> Times | None:
    """The one with times of day, named as the time of delivery, on round times, and with a zone."""
    readable = []
    for column in columns:
        try:
            readable.append(stamps_in(table, [column]))
        except InputError:
            # A broken column of times may be the right one; a column of numbers may be anything.
            if table.kind(column) == "time":
                raise
    if len(readable) < 2:
        return readable[0] if readable else None

    def merit(stamps: Times) -> tuple[bool, ...]:
        delivery = bool(_THE_INTERVAL.search(key(stamps.columns[0])))
        round_times = bool(np.mean(stamps.clock_s % 300 == 0) > 0.9)
        zoned = stamps.offset_s is not None or zone_in(stamps.columns[0]) is not None
        return not stamps.dates_only, delivery, round_times, zoned

    best = max(readable, key=merit)
    table.note(f"Times are from {best.columns[0]!r}", "time_column", "picks another column")
    return best


def _from_year_month_day(table: Table, need_year: bool) -> Times | None:
    years, months, days = (column_matching(table, part) for part in _DATE_PARTS)
    if not (months and days and (years or not need_year)):
        return None
    month, day = table.integers(months), table.integers(days)
    leap = bool(((month == 2) & (day == 29)).any())
    year = table.integers(years) if years else np.full(len(table), _TYPICAL_YEAR - leap)
    with table.naming_cells(days):
        return Times(date_seconds(year, month, day), columns=tuple(filter(None, (days, months, years))))


def _time_of_day_column(table: Table, taken: tuple[str, ...]) -> str | None:
    """Clock times come before numbers, and starts before ends."""
    free = (c for c in table.columns if c not in taken and not _NOT_THE_INTERVAL.search(key(c)))
    found = [c for c in free if _OF_DAY.fullmatch(key(c)) or table.kind(c) == "time of day"]
    return min(found, key=lambda column: (table.kind(column) == "number", names_an_end(column)), default=None)


def _with_time_of_day(table: Table, dates: Times, column: str) -> Times:
    columns, period_s = (*dates.columns, column), None
    if table.kind(column) != "number":
        seconds = table.times_of_day(column)
        # A day's last interval may end at 00:00 of the same date, which the order of the rows shows.
        as_ends = np.where(seconds == 0, DAY_S, seconds)
        if 2 * _turns(dates.clock_s + as_ends) < _turns(dates.clock_s + seconds):
            seconds = as_ends
    else:
        seconds, period_s = _counted_time_of_day(table, column)
        if minute := column_matching(table, "minutes?"):
            columns, seconds, period_s = (*columns, minute), seconds + 60 * table.integers(minute), None
    reaches_24 = bool(seconds.max() == DAY_S)
    return Times(dates.clock_s + seconds, dates.offset_s, None, reaches_24, columns, period_s, dates.clock_s)


def _turns(clock_s: Ints) -> int:
    """The steps against the direction of most."""
    steps = np.diff(clock_s)
    return int(min((steps > 0).sum(), (steps < 0).sum()))


def _counted_time_of_day(table: Table, column: str) -> tuple[Ints, int | None]:
    """Seconds since midnight, from fractions of a day, hours, or periods; and the length of those."""
    values = table.numbers(column)
    low, high = values.min(), values.max()
    if low >= 0 and high <= 1 and (values % 1).any():
        return np.rint(values * 1440).astype(np.int64) * 60, None
    if 0 <= low < 1 and high < 24:
        return np.rint(values * 3600).astype(np.int64), None
    for periods in _PERIODS_A_DAY:
        if low >= 1 and abs(high - periods) <= periods // 24 and high != 23:
            minutes = 1440 // periods
            table.note(f"{column!r} is taken to count each day's periods of {minutes} minutes from 1.")
            return (table.integers(column) - 1) * minutes * 60, minutes * 60
    problem = f"these numbers, from {low:g} to {high:g}, are neither the hours of a day nor its periods"
    raise table.error(None, column, problem, "Write times of day such as 13:00")
