"""Where the header is among a table's first rows, and what the columns are called."""

import re
import unicodedata
from collections import Counter
from collections.abc import Sequence
from functools import lru_cache

from mjcc_core.errors import InputError
from mjcc_data.files.tables.cells import Layout
from mjcc_data.files.tables.numbers import marks_that_fit
from mjcc_data.files.tables.times import looks_like_time

HEAD_ROWS = 200
"""The header must be among this many first rows."""

_MEASURE = r"[kmg]?wh?|[kmg]wp|°? ?[cf]|deg ?[cf]|k|%|p\.?u\.?|utc"
_OTHER_UNIT = r"units?|h|hours?|-+|#|text|index|id|no\.?|date|time|local|ces?t|[ymdhs:/. t-]{4,}"
_IS_MEASURE = re.compile(rf"[\[(]?(?:{_MEASURE})[\])]?", re.IGNORECASE)
_IS_UNIT = re.compile(rf"[\[(]?(?:{_MEASURE}|{_OTHER_UNIT})[\])]?|\[[^\]]*\]|\([^)]*\)", re.IGNORECASE)

Rows = Sequence[Sequence[str]]


def key(name: str) -> str:
    """What is left of a column's name without case, spaces and punctuation: "Error (MW)" is "error_mw"."""
    return re.sub(r"[\W_]+", "", unicodedata.normalize("NFKC", name).casefold())


@lru_cache(maxsize=4096)
def is_value(cell: str) -> bool:
    """Whether a cell is a number or a time, which a column's name seldom is."""
    return len(cell) < 100 and (bool(marks_that_fit(cell)) or looks_like_time(cell))


def find_layout(rows: Rows, columns: Sequence[str], header_row: int | None, header_option: str) -> Layout:
    """`rows` are trimmed. `columns` are names that the header should have."""
    if not any(map(any, rows)):
        raise InputError("the file is empty", fix="Export it again")
    header = header_row if header_row is not None else _header_row(rows, columns)
    if header is None:
        fix = f"Put the columns' names above the data, or give their line with {header_option}"
        raise InputError(f"no header row was found in the first {HEAD_ROWS} lines", fix=fix)
    if header >= len(rows) or not any(rows[header]):
        raise InputError(f"the line that {header_option} gives is empty", fix="Count the lines from 1")
    names, body = [" ".join(cell.split()) for cell in rows[header]], header + 1
    names[0] = names[0].removeprefix("#").strip() or names[0]
    if header and max(Counter(filter(None, names)).values()) > 1:
        names = _with_groups(names, rows[header - 1])
    if body < len(rows) and not names[0] and not any(rows[body][1:]) and not is_value("".join(rows[body])):
        # Below grouped names, pandas gives the index's name a row of its own.
        names[0], body = "".join(rows[body]), body + 1
    if body < len(rows) and (_is_units(rows[body]) or _words_over_numbers(*rows[body : body + 2])):
        for index, unit in enumerate(rows[body][: len(names)]):
            if _IS_MEASURE.fullmatch(unit) and not (key(unit) and key(names[index]).endswith(key(unit))):
                names[index] += f" [{unit.strip('[]()')}]"
        body += 1
    titles = tuple(" ".join(filter(None, row)) for row in rows[:header] if any(row))
    return Layout(header, body, tuple(names), titles)


def _header_row(rows: Rows, columns: Sequence[str]) -> int | None:
    wanted, found = {key(column) for column in columns}, []
    for row in rows if wanted else ():
        found.append(len(wanted.intersection(map(key, row))))
        if found[-1] == len(wanted):
            break
    if found and max(found) >= min(2, len(wanted)):
        return found.index(max(found))
    if (header := _row_above_values(rows)) is not None:
        return header
    # A header such as "time, MW" looks like a row of units.
    return next((index for index, row in enumerate(rows) if _is_units(row)), None)


def _row_above_values(rows: Rows) -> int | None:
    """The widest row of words with values below it; of equals, the one with the most rows of them. A single
    row of values is more likely a preamble, such as a station's position."""
    filled = [(index, row) for index, row in enumerate(rows) if any(row) and not _is_units(row)]
    scores, run, width = {}, 0, 0
    for index, row in reversed(filled):
        cells = sum(map(bool, row))
        if any(map(is_value, filter(None, row))):
            run, width = run + 1, max(width, cells)
        elif 2 * cells > width:
            if run:
                scores[index] = (run > 1, cells, run, -index)
            run = 0
    if scores:
        # Files that were joined repeat their header.
        return rows.index(rows[max(scores, key=lambda index: scores[index])])
    # Sites may be named by numbers, and a file may hold nothing but its header.
    words_first = [(index, row) for index, row in filled if row[0] and not is_value(row[0])]
    if not words_first:
        return None
    index, row = max(words_first, key=lambda item: sum(map(bool, item[1])))
    return index if 2 * sum(map(bool, row)) > width else None


def _is_units(row: Sequence[str]) -> bool:
    cells = list(filter(None, row))
    return ("-" in cells or any(map(_IS_MEASURE.fullmatch, cells))) and all(map(_IS_UNIT.fullmatch, cells))


def _words_over_numbers(row: Sequence[str], below: Sequence[str] = ()) -> bool:
    """Units of any kind: a few short words, each above a number, in a row that leaves the other cells
    empty."""
    pairs = [(cell, under) for cell, under in zip(row, below, strict=False) if cell]
    are_units = all(len(cell) <= 12 and not is_value(cell) and is_value(under) for cell, under in pairs)
    return are_units and 0 < len(pairs) < sum(map(bool, below))


def _with_groups(names: list[str], above: Sequence[str]) -> list[str]:
    """Repeated names, told apart by a row of merged cells above them."""
    group, grouped, uses = "", [], Counter(names)
    for index, name in enumerate(names):
        group = (above[index] if index < len(above) else "") or group
        grouped.append(f"{group} {name}".strip() if name and uses[name] > 1 else name)
    return grouped if len(set(grouped)) > len(uses) else names
