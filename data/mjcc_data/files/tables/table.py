"""A table as it was read: columns by name, as text, numbers or times, with errors that name the cell."""

import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from copy import copy
from difflib import get_close_matches
from functools import cached_property, partial

import numpy as np
import pandas as pd

from mjcc_core.arrays import Bools, Floats, Ints
from mjcc_core.errors import InputError
from mjcc_data.files.tables.cells import Cells, Column, Texts
from mjcc_data.files.tables.layout import key
from mjcc_data.files.tables.numbers import BAD_CELL, Written, is_gap, marks_that_fit
from mjcc_data.files.tables.options import TableOptions, option_name
from mjcc_data.files.tables.times import (
    BadCell,
    Times,
    looks_like_time,
    looks_like_time_of_day,
    parse_times,
    parse_times_of_day,
    times_from_numbers,
)
from mjcc_data.files.tables.write import unguarded

_MOST_FAULTS = 20
_MARK_NAMES = {".": "point", ",": "comma"}
_KINDS: dict[str, Callable[[str], bool]] = {
    "number": lambda cell: bool(marks_that_fit(cell)),
    "time": looks_like_time,
    "time of day": looks_like_time_of_day,
}


class Table:
    """Columns are found whatever their case, spaces and punctuation. Rows count from 0 and hold only data.

    `columns` are the names as the file spells them, `titles` is the text above the header, and `notes` says
    in sentences what had to be guessed.
    """

    def __init__(
        self, file: str, cells: Cells, rows: Ints, options: TableOptions, option_prefix: str
    ) -> None:
        self.file, self.titles, self.notes, self.sheets = file, cells.layout.titles, cells.notes, cells.sheets
        self._cells, self._rows, self._options, self._prefix = cells, rows, options, option_prefix
        self._date_order = options.date_order
        names = [unguarded(name) for name in cells.layout.names]
        last_named = max((index for index, name in enumerate(names) if name), default=-1)
        names += [""] * (len(cells.columns) - len(names))
        columns = [each if len(rows) == len(each.numbers) else each.take(rows) for each in cells.columns]
        self._positions = [at for at, column in enumerate(columns) if names[at] or column.filled.any()]
        self._columns = [columns[at] for at in self._positions]
        self.columns = tuple(names[at] or f"column {at + 1}" for at in self._positions)
        for column in columns[last_named + 1 :] if cells.delimiter else ():
            fix = f"Name every column, and put quotation marks around cells that hold {cells.delimiter!r}"
            self.refuse(column.filled, None, "this row has more cells than the header has names", fix)

    def __len__(self) -> int:
        return len(self._rows)

    @property
    def understood(self) -> TableOptions:
        """The options as they were given or found."""
        return TableOptions(
            encoding=self._options.encoding,
            delimiter=self._cells.delimiter,
            decimal=self._options.decimal or self._cells.decimal,
            sheet=self._cells.sheet,
            header_line=self._options.header_line,
            date_order=self._date_order,
        )

    def option(self, field: str) -> str:
        """An option as this table's user would type it."""
        return option_name(self._prefix, field)

    def advice(self, field: str) -> str:
        """To set an option, or to correct it if it was given."""
        if getattr(self._options, field, None):
            return f"correct the {field.replace('_', ' ').removesuffix(' mw')}"
        return f"set {self.option(field)}"

    def note(self, text: str, field: str = "", does: str = "changes that") -> None:
        """Say what was guessed, and which option overrides that."""
        self.notes.append(f"{text}; {self.option(field)} {does}." if field else text)

    def has(self, column: str) -> bool:
        return key(column) in self._keys

    def spelling(self, column: str) -> str:
        return self.columns[self._index(column)]

    def require(self, *columns: str) -> None:
        for column in columns:
            self._index(column)

    def only(self, rows: Bools) -> "Table":
        """Some of the rows. The two tables share their notes."""
        part = copy(self)
        part._rows = self._rows[rows]
        part._columns = [column.take(np.flatnonzero(rows)) for column in self._columns]
        return part

    def place(self, row: int) -> str:
        """A row's line in a text file, its row in a sheet, or its record in JSON; from 1."""
        return f"{self._cells.row_word} {self._cells.line_of(int(self._rows[row]))}"

    def first(self, column: str) -> str:
        return self._column(column).text[0]

    def error(self, row: int | None, column: str | None, problem: str, fix: str = "") -> InputError:
        """An error to raise, naming the file's own line and column."""
        place = [] if row is None else [self.place(row)]
        place += [] if column is None else [f"column {self.spelling(column)!r}"]
        return InputError(problem, file=self.file, place=", ".join(place), fix=fix)

    def refuse(
        self, wrong: Bools, column: str | None, problem: str | Callable[[int], str], fix: str = ""
    ) -> None:
        """Raise an error about the first row that is `wrong`, if any. `problem` may depend on that row."""
        if wrong.any():
            row = int(wrong.argmax())
            raise self.error(row, column, problem if isinstance(problem, str) else problem(row), fix)

    def preview(self, rows: int = 10) -> pd.DataFrame:
        """The first rows, as text."""
        first = self._cells.first_rows
        chosen = [first[row] for row in self._rows[:rows] if row < len(first)]
        text = [[row[index] if index < len(row) else "" for index in self._positions] for row in chosen]
        return pd.DataFrame(text, columns=list(self.columns))

    def kind(self, column: str) -> str:
        """What most of a column's cells are: "number", "time", "time of day", "text" or "empty"."""
        cells = self._column(column)
        if cells.only_numbers:
            return "number" if cells.filled.any() else "empty"
        filled = cells.text[:40] if all(cells.text[:40]) else cells.text[cells.filled]
        sample = [cell for cell in filled[:40] if not is_gap(cell)]
        sample = sample or [cell for cell in pd.unique(cells.text) if not is_gap(cell)][:40]
        if not sample:
            return "empty"
        fitting = (kind for kind, fits in _KINDS.items() if 2 * sum(map(fits, sample)) > len(sample))
        return next(fitting, "text")

    def text(self, column: str, *, gaps: bool = False) -> Texts:
        """Trimmed strings. An empty cell is an error, or "" with `gaps`."""
        cells = self._column(column).text if gaps else self._filled_text(column)
        if "'" in "".join(cells.tolist()):
            return np.array([unguarded(cell) for cell in cells], dtype=object)
        return cells.copy()

    def numbers(self, column: str, *, gaps: bool = False) -> Floats:
        """Finite numbers. An empty cell, or one such as n/a, is an error, or NaN with `gaps`."""
        cells = self._column(column)
        values = cells.numbers.copy()
        if not cells.only_numbers and len(rows := np.flatnonzero(np.isnan(values))):
            written = Written(cells.text[rows].tolist())
            values[rows] = written.values(self._decimal_mark(written, rows, column))
        wrong = np.isinf(values) if gaps else ~np.isfinite(values)
        if wrong.any():
            cell = cells.text[row := int(wrong.argmax())]
            problem = f"{_shown(cell)} is not a finite number" if cell else "the cell is empty"
            raise self.error(row, column, problem, "Give a number")
        return values

    def integers(self, column: str) -> Ints:
        values = self.numbers(column)
        wrong = (values != np.rint(values)) | (np.abs(values) > 2**53)
        self.refuse(wrong, column, lambda row: f"{values[row]:g} is not a whole number of a usable size")
        return values.astype(np.int64)

    def times(self, column: str) -> Times:
        """Dates, with or without a time of day and a UTC offset."""
        if self.kind(column) == "number" and (counted := times_from_numbers(self.numbers(column))):
            return counted
        with self.naming_cells(column):
            times = parse_times(self._filled_text(column), self._date_order)
        self._date_order = times.date_order or self._date_order
        return times

    def possible_times(self, column: str) -> Bools:
        """The rows that are filled, less a few that name no time, as 30 February does. Many such are left for
        `times` to refuse, since they mean that the column is read in the wrong way."""
        cells, kind = self._column(column).text, self.kind(column)
        if kind == "number":
            return np.array(list(map(_KINDS[kind], cells)), dtype=bool)
        parse = partial(parse_times, date_order=self._date_order) if kind == "time" else parse_times_of_day
        filled = np.array([not is_gap(cell) for cell in cells], dtype=bool)
        possible, fewest = filled.copy(), max(filled.sum() - max(2, len(self) // 10), 1)
        for _ in range(_MOST_FAULTS if "time" in kind else 0):
            try:
                parse(cells[possible])
                return possible
            except BadCell as bad:
                possible[np.flatnonzero(possible)[bad.rows]] = False
                if bad.needs_order or possible.sum() < fewest:
                    break
        return filled

    def times_of_day(self, column: str) -> Ints:
        """Seconds since midnight."""
        with self.naming_cells(column):
            return parse_times_of_day(self._filled_text(column))

    @contextmanager
    def naming_cells(self, column: str) -> Iterator[None]:
        """Turn the time parsers' complaints into errors about this column."""
        try:
            yield
        except BadCell as bad:
            problem = f"{_shown(self._column(column).text[bad.row])} {bad.problem}"
            fix = f"Set {self.option('date_order')} to dmy (day first), mdy (month first) or ymd"
            raise self.error(bad.row, column, problem, fix if bad.needs_order else "") from None

    def _column(self, name: str) -> Column:
        return self._columns[self._index(name)]

    def _filled_text(self, column: str) -> Texts:
        cells = self._column(column)
        self.refuse(~cells.filled, column, "the cell is empty", "Fill it in, or remove the row")
        return cells.text

    @cached_property
    def _keys(self) -> dict[str, list[int]]:
        found: dict[str, list[int]] = {}
        for index, name in enumerate(self.columns):
            found.setdefault(key(name), []).append(index)
        return found

    def _index(self, column: str) -> int:
        found = self._keys.get(key(column), [])
        exact = [index for index in found if self.columns[index] == column]
        if len(found) == 1 or (len(exact) == 1 and not column.islower()):
            return (exact or found)[0]
        if found:
            raise InputError(f"two columns are called {column!r}", file=self.file, fix="Remove or rename one")
        near = get_close_matches(key(column), self._keys, n=1, cutoff=0.75)
        listed = ", ".join(map(_shown, self.columns[:12])) + (", …" if len(self.columns) > 12 else "")
        hint = f" Is {_shown(self.columns[self._keys[near[0]][0]])} meant?" if near else ""
        raise self.error(None, None, f"there is no column {column!r}", f"The header has {listed}.{hint}")

    def _decimal_mark(self, written: Written, rows: Ints, column: str) -> str:
        """The column's own cells decide, then the other columns, then the format's habit."""
        text = self._column(column).text
        marks = self._options.decimal or ".,"
        if not (fitting := written.fitting(marks)):
            mark = min(marks, key=written.misfits)
            row = int(rows[written.first(BAD_CELL[mark])])
            if marks_that_fit(text[row]):
                problem = f"{_shown(text[row])} does not fit the column's decimal {_MARK_NAMES[mark]}"
                raise self.error(row, column, problem, "Use one decimal mark throughout")
            raise self.error(row, column, f"{_shown(text[row])} is not a number", "Correct the cell")
        marked = written.first(re.compile("[.,]"))
        if len(fitting) == 1 or marked is None:
            return fitting[0]
        row = int(rows[marked])
        usual = self._cells.usual_decimal if "." in text[row] else None
        if settled := self._cells.decimal or self._mark_of_other_columns or usual:
            return settled
        raise self.error(
            row,
            column,
            f"{_shown(text[row])} is ambiguous: its mark could be a decimal mark or a thousands separator, "
            "and no other number settles it",
            f"Set {self.option('decimal')} to point or comma, whichever is this file's decimal mark",
        )

    @cached_property
    def _mark_of_other_columns(self) -> str | None:
        proven = set()
        for column in self._columns:
            if column.only_numbers:
                if self._cells.usual_decimal and (column.numbers % 1 > 0).any():
                    proven.add(".")
            elif len(rows := np.flatnonzero(np.isnan(column.numbers))):
                written = Written(column.text[rows].tolist())
                if len(fitting := written.fitting(".,")) == 1:
                    proven.update(fitting)
        return proven.pop() if len(proven) == 1 else None


def _shown(cell: str) -> str:
    return repr(cell if len(cell) <= 60 else f"{cell[:57]}…")
