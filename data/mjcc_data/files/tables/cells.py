"""What each format's reader hands over: columns of cells, and where their rows are in the file."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from datetime import date, time, timedelta
from functools import cached_property
from itertools import zip_longest
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mjcc_core.arrays import Bools, Floats, Ints

Texts = NDArray[np.object_]


class Column:
    """`numbers` has the cells that the format itself gave as numbers, and NaN elsewhere. With `only_numbers`,
    all the other cells are empty. Text is made on demand, since most columns never need it."""

    def __init__(self, numbers: Floats, only_numbers: bool, make_text: Callable[[], Texts]) -> None:
        self.numbers, self.only_numbers, self._make_text = numbers, only_numbers, make_text

    @classmethod
    def of_text(cls, text: Texts) -> "Column":
        return cls(np.broadcast_to(np.nan, len(text)), False, lambda: text)

    @cached_property
    def text(self) -> Texts:
        """Trimmed, with "" for an empty cell."""
        return self._make_text()

    @cached_property
    def filled(self) -> Bools:
        return ~np.isnan(self.numbers) if self.only_numbers else self.text != ""

    def take(self, rows: Ints) -> "Column":
        return Column(self.numbers[rows], self.only_numbers, lambda: self.text[rows])


@dataclass(frozen=True)
class Layout:
    """`header` and `body` are row numbers from 0. A column with no name has "" in `names`. `titles` holds the
    text above the header."""

    header: int
    body: int
    names: tuple[str, ...]
    titles: tuple[str, ...] = ()


@dataclass(frozen=True, eq=False)
class Cells:
    """`columns` hold the rows below the header. `line_of` gives such a row's number in the file, in the
    `row_word` of the format. `decimal` is the mark that the first rows prove, and `usual_decimal` the one
    that the format implies where nothing proves another. `first_rows` is the text of the first rows below
    the header, for a preview. `cell_count` gives a row's own length, where rows can differ."""

    layout: Layout
    columns: list[Column]
    line_of: Callable[[int], int]
    row_word: str
    decimal: str | None = None
    usual_decimal: str | None = None
    delimiter: str | None = None
    sheet: str | None = None
    sheets: tuple[str, ...] = ()
    cell_count: Callable[[int], int] | None = None
    notes: list[str] = field(default_factory=list)
    first_rows: list[list[str]] = field(default_factory=list)


def rows_by_code(codes: Ints) -> list[Ints]:
    """The rows that have the code 0, those that have 1, and so on."""
    return np.split(np.argsort(codes, kind="stable"), np.cumsum(np.bincount(codes))[:-1])


def cell_text(cell: Any) -> str:
    if isinstance(cell, str):
        return cell.replace("\0", "").strip()
    if cell is None:
        return ""
    if isinstance(cell, float):
        return str(int(cell)) if cell.is_integer() and abs(cell) < 1e15 else repr(cell)
    if isinstance(cell, date | time):
        return cell.isoformat()
    if isinstance(cell, timedelta):
        return "{}:{:02}".format(*divmod(round(cell.total_seconds() / 60), 60))
    return str(cell)


def text_rows(rows: Sequence[Sequence[Any]]) -> list[list[str]]:
    return [[cell_text(cell) for cell in row] for row in rows]


def typed_columns(rows: Sequence[Sequence[Any]], width: int) -> list[Column]:
    """Of rows whose cells have types of their own, as workbooks and JSON give them."""
    columns = list(zip_longest(*rows))
    return [_typed_column(cells) for cells in columns + [(None,) * len(rows)] * (width - len(columns))]


def _typed_column(cells: Sequence[Any]) -> Column:
    numbers = np.array([cell if _is_number(cell) else np.nan for cell in cells], dtype=np.float64)
    only_numbers = all(cells[row] in (None, "") for row in np.flatnonzero(np.isnan(numbers)).tolist())
    return Column(numbers, only_numbers, lambda: np.array(list(map(cell_text, cells)), dtype=object))


def _is_number(cell: Any) -> bool:
    return type(cell) is float or (type(cell) is int and abs(cell) < 10**300)
