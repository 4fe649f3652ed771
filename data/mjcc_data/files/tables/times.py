"""Dates and times as people write them.

Cells are grouped by shape ("00/00/0000 00:00"). A pattern finds the fields once per shape, and NumPy reads
them from all its cells at once.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from mjcc_core.arrays import Bools, Floats, Ints
from mjcc_data.files.tables.cells import Texts, rows_by_code
from mjcc_data.renewables.history import DAY_S

FIRST_YEAR, LAST_YEAR = 1900, 2200
_LONGEST = 64
_BLOCK_CELLS = 30_000
_EXCEL_DAYS_TO_1970 = 25_569
_TO_SHAPE = bytes.maketrans(b"123456789", b"000000000")
_MONTH_NAMES = (
    *("jan", "feb fev", "mar mrz mrt maa mae", "apr avr abr", "may mai mei maj", "jun juin"),
    *("jul juil", "aug aou ago", "sep", "oct okt", "nov", "dec dez dic"),
)
_MONTHS = {name: number for number, names in enumerate(_MONTH_NAMES, 1) for name in names.split()}
_ZONE_HOURS = {"z": 0, "utc": 0, "gmt": 0, "cet": 1, "cest": 2, "mez": 1, "mesz": 2, "eet": 2, "eest": 3}
_CLOCK = (
    r"(?P<hour>00?)(?:[:.h]?(?P<minute>00)(?:[:.]?(?P<sec>00)(?:[.,](?P<tenth>0)0*)?)?)? ?(?P<half>[ap]m)?"
)
_OFFSET = rf" ?\(?(?P<zone>{'|'.join(_ZONE_HOURS)})?(?:(?P<sign>[-+])(?P<zh>00?)(?::?(?P<zm>00))?)?\)?"
_TIME = rf"{_CLOCK}(?: ?\(cet/cest\)|{_OFFSET})"
# An interval counts as its start. A zone after its end is no offset, because exports name the standard time
# there all year.
_UNTIL = r"(?: +- +0[0a-z :./()+-]*)?"
_DATES = (
    r"(?P<year>0000)(?P<sep>[-/.])(?P<month>00?)(?P=sep)(?P<day>00?)",
    r"(?P<first>00?)(?P<sep>[-/.]) ?(?P<second>00?)(?P=sep) ?(?P<year>0000|00)",
    r"(?:[a-z]+, )?(?P<day>00?)[-. /]*(?P<name>[a-z]{3,9})[-., /]*(?P<year>0000|00)",
    r"(?:[a-z]+, )?(?P<name>[a-z]{3,9})\.? (?P<day>00?),? (?P<year>0000)",
)
_STAMPS = [
    *(re.compile(rf"{date}(?:[t ,_:]+{_TIME})?{_UNTIL}") for date in _DATES),
    re.compile(rf"(?P<year>0000)(?P<month>00)(?P<day>00)(?:(?:[t ,_:]+|(?=00)){_TIME})?{_UNTIL}"),
]
_TIME_OF_DAY = re.compile(rf"{_CLOCK}(?: ?- ?0[0:.h apm]*)?")
_FIELDS = ("year", "month", "day", "first", "second", "hour", "minute", "sec", "tenth", "zh", "zm")


class BadCell(Exception):
    """`rows` count the cells given, and `row` is the first. `needs_order` says that the date order would
    settle it."""

    def __init__(self, rows: int | Ints, problem: str, needs_order: bool = False) -> None:
        super().__init__(problem)
        self.rows, self.row, self.problem, self.needs_order = rows, int(np.min(rows)), problem, needs_order


@dataclass(frozen=True, eq=False)
class Times:
    """`clock_s` is the time as written, in seconds since 1970. `offset_s` is how far that clock is ahead of
    UTC, and None if the cells do not say. `date_order` is the one used, where the dates needed one. With
    `reaches_24`, some time is 24:00.

    `columns` are the ones that the times came from. Where each day's periods are numbered from 1, `period_s`
    is their length, `clock_s` their start, and `midnight_s` the start of their day.
    """

    clock_s: Ints
    offset_s: Ints | None = None
    date_order: str | None = None
    reaches_24: bool = False
    columns: tuple[str, ...] = ()
    period_s: int | None = None
    midnight_s: Ints | None = None

    @property
    def dates_only(self) -> bool:
        return not (self.clock_s % DAY_S).any()


def looks_like_time(cell: str) -> bool:
    return 6 <= len(cell) <= _LONGEST and _match(_shape(cell)) is not None


def looks_like_time_of_day(cell: str) -> bool:
    """A bare number does not, though it may be an hour."""
    shape = _shape(cell)
    return bool(_TIME_OF_DAY.fullmatch(shape) and re.search(":| - |m$", shape))


def parse_times(cells: Texts, date_order: str | None) -> Times:
    fields = _no_fields(len(cells))
    zoned, unordered = np.zeros((2, len(cells)), dtype=bool)
    offset_s, forms, zones = np.zeros(len(cells), dtype=np.int32), set(), set()
    for shape, rows, digits in _by_shape(cells):
        match = _match(shape)
        if match is None:
            raise BadCell(rows, "is not a date and time such as 2024-03-01 13:00")
        found, own = match.groupdict(), _read_fields(match, digits, rows)
        if found.get("name"):
            own["month"] = np.full(len(rows), _month(found["name"]))
        if found.get("first"):
            unordered[rows] = True
            forms.add((found["sep"], len(found["year"])))
        if len(found["year"]) == 2:
            if date_order == "ymd" and found.get("first"):
                own["year"], own["first"], own["second"] = own["first"], own["second"], own["year"]
            own["year"] = own["year"] + np.where(own["year"] < 70, 2000, 1900)
        if found["zone"] or found["sign"]:
            zoned[rows] = True
            zones.add(found["zone"])
            sign = -1 if found["sign"] == "-" else 1
            hours = _ZONE_HOURS.get(found["zone"], 0) + sign * own.get("zh", 0)
            offset_s[rows] = hours * 3600 + sign * own.get("zm", 0) * 60
        for name, values in own.items():
            fields[name][rows] = values

    order = None
    if unordered.any():
        order = date_order or _evident_order(fields, unordered, forms)
        day, month = ("first", "second") if order == "dmy" else ("second", "first")
        fields["day"][unordered] = fields[day][unordered]
        fields["month"][unordered] = fields[month][unordered]
        _refuse_half_swapped(fields, unordered)
    if zones <= {"cet", "cest", "mez", "mesz"} and not zoned.all():
        # Some exports name the zone only where the clocks change, which the order of the rows shows as well.
        zoned[:] = False
    _refuse(zoned != zoned[0], f"has {'no' if zoned[0] else 'a'} UTC offset, unlike the first row")
    _refuse((np.abs(offset_s) > 14 * 3600) | (fields["zm"] > 59), "has an impossible UTC offset")
    clock_s = date_seconds(fields["year"], fields["month"], fields["day"]) + _clock_seconds(fields)
    reaches_24 = bool((fields["hour"] == 24).any())
    return Times(clock_s, offset_s.astype(np.int64) if zoned[0] else None, order, reaches_24)


def parse_times_of_day(cells: Texts) -> Ints:
    """Seconds since midnight, of cells such as 13:15, 1:15 PM or 13:00-14:00."""
    fields = _no_fields(len(cells))
    for shape, rows, digits in _by_shape(cells):
        match = _TIME_OF_DAY.fullmatch(shape)
        if match is None:
            raise BadCell(rows, "is not a time of day such as 13:00")
        for name, values in _read_fields(match, digits, rows).items():
            fields[name][rows] = values
    return _clock_seconds(fields)


def times_from_numbers(values: Floats) -> Times | None:
    """A spreadsheet's day numbers, or Unix time down to nanoseconds. None for anything else."""
    low, high = values.min(), values.max()
    if low >= 20_000 and high <= 80_000:
        return Times(np.rint((values - _EXCEL_DAYS_TO_1970) * 1440).astype(np.int64) * 60)
    # As seconds, 2024031314 would be in 2034.
    if low > 1.9e9 and high < 2.2e9 and (values // 10_000 % 100 <= 12).all() and (values % 100 <= 24).all():
        return None
    for per_second in (1, 1e3, 1e6, 1e9):
        if 3e8 * per_second <= low and high <= 5e9 * per_second:
            return Times(np.rint(values / per_second).astype(np.int64), np.zeros(len(values), dtype=np.int64))
    return None


def date_seconds(year: Ints, month: Ints, day: Ints) -> Ints:
    """The midnights that start those dates."""
    _refuse((year < FIRST_YEAR) | (year > LAST_YEAR), f"is not in the years {FIRST_YEAR} to {LAST_YEAR}")
    _refuse((month < 1) | (month > 12), "is not a day of the calendar")
    starts = np.arange(f"{FIRST_YEAR}-01", f"{LAST_YEAR + 1}-02", dtype="datetime64[M]")
    start_day = starts.astype("datetime64[D]").astype(np.int64)
    index = (year - FIRST_YEAR) * 12 + month - 1
    _refuse((day < 1) | (day > np.diff(start_day)[index]), "is not a day of the calendar")
    return (start_day[index] + day - 1) * DAY_S


def _no_fields(rows: int) -> dict[str, np.ndarray]:
    return {name: np.zeros(rows, dtype=np.int16) for name in _FIELDS}


def _clock_seconds(fields: dict[str, Ints]) -> Ints:
    seconds = fields["hour"].astype(np.int64) * 3600 + fields["minute"] * 60 + fields["sec"]
    _refuse((seconds > DAY_S) | (fields["minute"] > 59) | (fields["sec"] > 59), "is not a time of the day")
    # Spreadsheets that add up quarter-hours drift to 12:59:59.999.
    return seconds + (fields["tenth"] >= 5)


def _by_shape(cells: Texts) -> Iterator[tuple[str, Ints, np.ndarray]]:
    """Rows of one shape, and their characters as digits with the axes (row, position). The cells are taken
    in blocks that fit the processor's cache, so that time stays in proportion to their number."""
    for start in range(0, len(cells), _BLOCK_CELLS):
        block = cells[start : start + _BLOCK_CELLS].tolist()
        text = _ascii("\0".join(block)) + b"\0"
        shapes = text.translate(_TO_SHAPE)
        digits = np.frombuffer(text, dtype=np.uint8) - np.uint8(ord("0"))
        first = shapes[: shapes.index(0) + 1]
        if len(shapes) == len(first) * len(block) and shapes == first * len(block):
            yield first[:-1].decode(), start + np.arange(len(block)), digits.reshape(len(block), -1)
            continue
        codes, distinct = pd.factorize(np.array(shapes.split(b"\0")[:-1], dtype=object))
        lengths = np.array([len(shape) + 1 for shape in distinct])[codes]
        starts = np.cumsum(lengths) - lengths
        for shape, rows in zip(distinct, rows_by_code(codes), strict=True):
            positions = starts[rows, None] + np.arange(min(len(shape), _LONGEST))
            yield shape.decode(), start + rows, digits[positions]


def _shape(cell: str) -> str:
    return _ascii(cell).translate(_TO_SHAPE).decode()


def _ascii(text: str) -> bytes:
    if not text.isascii():
        text = text.translate(str.maketrans("äéû–−\xa0\u202f", "aeu--  "))
    return text.encode("ascii", errors="replace").lower()


def _match(shape: str) -> re.Match[str] | None:
    for stamp in _STAMPS if len(shape) <= _LONGEST else ():
        match = stamp.fullmatch(shape)
        if match and ("name" not in stamp.groupindex or _month(match["name"])):
            return match
    return None


def _month(name: str) -> int:
    return _MONTHS.get(name[:4]) or _MONTHS.get(name[:3], 0)


def _read_fields(match: re.Match[str], digits: np.ndarray, rows: Ints) -> dict[str, np.ndarray]:
    found, fields = match.groupdict(), {}
    for name in filter(found.get, _FIELDS):
        fields[name] = np.zeros(len(digits), dtype=np.int32)
        for position in range(*match.span(name)):
            fields[name] = fields[name] * 10 + digits[:, position]
    if found["half"]:
        if (fields["hour"] > 12).any():
            raise BadCell(rows[np.argmax(fields["hour"] > 12)], "is not a time of the day")
        fields["hour"] = fields["hour"] % 12 + (12 if found["half"] == "pm" else 0)
    return fields


def _evident_order(fields: dict[str, Ints], unordered: Bools, forms: set[tuple[str, int]]) -> str:
    """`forms` are the dates' separators, each with the digits of its year."""
    first, second = fields["first"], fields["second"]
    more_years_than_days = len(np.unique(fields["year"][unordered])) > len(np.unique(first[unordered]))
    if any(digits == 2 and (separator == "-" or more_years_than_days) for separator, digits in forms):
        raise BadCell(int(unordered.argmax()), "could start with the day, the month or the year", True)
    _refuse((first > 12) & (second > 12), "is not a day of the calendar")
    if (first > 12).any() and (second > 12).any():
        row = max(np.argmax(first > 12), np.argmax(second > 12))
        raise BadCell(int(row), "has its day and month in another order than the dates above it")
    if (second > 12).any():
        return "mdy"
    # Nobody writes the month first with points.
    if (first > 12).any() or (first == second).all() or all(separator == "." for separator, _ in forms):
        return "dmy"
    problem = "is ambiguous: the day or the month could come first, and no other date settles it"
    raise BadCell(int(np.argmax(first != second)), problem, True)


def _refuse_half_swapped(fields: dict[str, Ints], as_text: Bools) -> None:
    """A spreadsheet that expects the other order turns 05/03/2024 into the wrong date, and leaves 13/03/2024
    as text. That shows where the rows follow on more closely with those dates turned back."""
    day, month = fields["day"].astype(np.int64), fields["month"].astype(np.int64)
    if as_text.all() or (as_text != (day > 12)).any():
        return
    as_read = 31 * month + day
    turned_back = np.where(as_text, as_read, 31 * day + month)
    if np.abs(np.diff(turned_back)).sum() < np.abs(np.diff(as_read)).sum():
        raise BadCell(
            int(np.argmax(as_read != turned_back)),
            "seems to have its day and month swapped by a spreadsheet, which left the dates after the 12th "
            "as text. Use the file as it was before the spreadsheet saved it",
        )


def _refuse(wrong: Bools, problem: str) -> None:
    if wrong.any():
        raise BadCell(np.flatnonzero(wrong), problem)
