"""CSV and its kin. The first rows show how the file is laid out, and pandas' parser reads the rest."""

import csv
import io
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property, partial
from itertools import islice
from typing import Any

import numpy as np
import pandas as pd

from mjcc_core.errors import InputError
from mjcc_data.files.tables.cells import Cells, Column, Texts
from mjcc_data.files.tables.layout import HEAD_ROWS, find_layout, is_value
from mjcc_data.files.tables.numbers import evident_mark
from mjcc_data.files.tables.options import TableOptions, option_name
from mjcc_data.size_limits import TABLE_CELLS, TABLE_COLUMNS, TABLE_LINES

_DELIMITERS = "\t;|,"
"""In a tie the earlier wins, because commas also stand inside numbers."""

_NO_MARK = "\x01"
"""A decimal mark that no number has, so that pandas leaves every fraction as text."""

_BLOCK_BYTES = 1 << 20


def read_delimited(data: bytes, columns: Sequence[str], options: TableOptions, prefix: str) -> Cells:
    """`data` is UTF-8."""
    if b"\r" in data:
        data = data.replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    TABLE_LINES.check(data.count(b"\n"))
    declared = re.match(rb'"?sep=([^\w\n"\x80-\xff])"?[,;\t]*\n', data, re.IGNORECASE)
    delimiter = options.delimiter or (declared[1].decode() if declared else _evident_delimiter(data))
    head = list(islice(_records(data, delimiter), HEAD_ROWS))
    rows = [[cell.strip() for cell in row] for _, row in head]
    if declared:
        rows[0] = []
    TABLE_COLUMNS.check(max(map(len, rows), default=0))
    header_row = options.header_line and sum(line < options.header_line for line, _ in head)
    layout = find_layout(rows, columns, header_row, option_name(prefix, "header_line"))
    first_rows, width = rows[layout.body :], max(map(len, rows[layout.header :]))
    first_line = head[layout.body][0] if first_rows else 1
    below = data.split(b"\n", first_line - 1)[-1].rstrip(b" \n") if first_rows else b""
    body = _Body(below, delimiter, first_line)

    evident = evident_mark(cell for row in first_rows[: 2000 // width + 1] for cell in row)
    usual = "." if delimiter == "," else None
    mark = options.decimal or evident or usual
    return Cells(
        layout,
        body.columns(width, mark if mark and mark != delimiter else _NO_MARK),
        body.line_of,
        "line",
        decimal=evident,
        usual_decimal=usual,
        delimiter=delimiter,
        cell_count=body.cell_count,
        first_rows=first_rows,
    )


@dataclass(frozen=True)
class _Body:
    """The text below the header, which starts on the file's `first_line`. Rows count from 0."""

    data: bytes
    delimiter: str
    first_line: int

    def columns(self, width: int, mark: str) -> list[Column]:
        """At least `width` of them. `mark` is the decimal mark."""
        try:
            return self._columns(width, mark)
        except pd.errors.ParserError:
            pass  # A row is longer than the first ones, which the caller may find harmless.
        try:
            return self._columns(max(width, *(count for _, count in self._rows)), mark)
        except pd.errors.ParserError:
            problem, line = 'a quotation mark (") is never closed', self._rows[-1][0]
            raise InputError(problem, place=f"line {line}", fix="Close or remove it") from None

    def line_of(self, row: int) -> int:
        if b'"' not in self.data:
            return self.first_line + row
        return self._rows[min(row, len(self._rows) - 1)][0]

    def cell_count(self, row: int) -> int:
        return self._rows[row][1]

    @cached_property
    def _rows(self) -> list[tuple[int, int]]:
        """The line and the number of cells of each."""
        return [(line, len(row)) for line, row in _records(self.data, self.delimiter, self.first_line)]

    def _columns(self, width: int, mark: str) -> list[Column]:
        TABLE_COLUMNS.check(width)
        TABLE_CELLS.check(self.data.count(b"\n") * width)
        by_block = [self._parsed(block, width, mark) for block in self._blocks()]
        columns = []
        for index in range(width):
            parts, as_text = [block[index] for block in by_block], partial(self._as_text, width, index)
            if all(part.dtype.kind == "f" for part in parts):
                columns.append(Column(np.concatenate([np.zeros(0), *parts]), True, as_text))
            else:
                # Where pandas has made numbers or truth values of some cells, their spelling is lost.
                is_text = all(part.dtype == object for part in parts)
                columns.append(Column.of_text(np.concatenate(parts) if is_text else as_text()))
        return columns

    def _blocks(self) -> Iterator[bytes]:
        """Whole lines, few enough for the processor's cache. With quotes, a line may not be a row."""
        size, start = len(self.data) if b'"' in self.data else _BLOCK_BYTES, 0
        while start < len(self.data):
            end = self.data.find(b"\n", start + size) + 1 or len(self.data)
            yield self.data[start:end]
            start = end

    def _parsed(self, block: bytes, width: int, mark: str) -> list[np.ndarray]:
        # pandas refuses a row that is too long, unless it is the first.
        if len(next(_records(block, self.delimiter, self.first_line))[1]) > width:
            raise pd.errors.ParserError
        # The fast conversion is exact up to 15 digits with no exponent; beyond, only Python's own is.
        runs = block.translate(bytes.maketrans(b"123456789E" + mark.encode(), b"000000000e0"))
        precision = "round_trip" if b"0" * 16 in runs or (b"e" in runs and b"0e" in runs) else "high"
        frame = self._read(block, width, decimal=mark, float_precision=precision, na_values=[""])
        return [_typed(cells) for _, cells in frame.items()]

    def _as_text(self, width: int, index: int) -> Texts:
        # pandas cannot pick a column that no row reaches, so a row that reaches them all goes first.
        padded = self.delimiter.join(['""'] * width).encode() + b"\n" + self.data
        cells = self._read(padded, width, usecols=[index], dtype=object, na_filter=False)[index]
        return _trimmed(cells.tolist()[1:])

    def _read(self, lines: bytes, width: int, **settings: Any) -> pd.DataFrame:
        if lines.isspace():
            return pd.DataFrame(np.full((lines.count(b"\n") + (not lines.endswith(b"\n")), width), np.nan))
        return pd.read_csv(
            io.BytesIO(lines),
            sep=self.delimiter,
            header=None,
            names=range(width),
            index_col=False,
            keep_default_na=False,
            skip_blank_lines=False,
            skipinitialspace=True,
            low_memory=False,
            **settings,
        )


def _typed(cells: pd.Series) -> np.ndarray:
    """Floats, or trimmed text. Whatever else pandas has made of the cells comes back as truth values."""
    if cells.dtype.kind in "iuf":
        return cells.to_numpy(dtype=np.float64)
    if pd.api.types.infer_dtype(cells) == "string":
        return _trimmed(cells.to_numpy(dtype=object, na_value="").tolist())
    return cells.notna().to_numpy()


def _trimmed(cells: list[str]) -> Texts:
    return np.array(list(map(str.strip, cells)), dtype=object)


def _records(data: bytes, delimiter: str, first_line: int = 1) -> Iterator[tuple[int, list[str]]]:
    """Each row, with the line that it starts on."""
    stream = io.TextIOWrapper(io.BytesIO(data), encoding="utf-8", newline="\n")
    reader, line = csv.reader(stream, delimiter=delimiter, skipinitialspace=True), first_line
    try:
        for row in reader:
            yield line, row
            line = first_line + reader.line_num
    except csv.Error:
        fix = 'Look for a quotation mark (") that is not closed'
        raise InputError("a cell is far too long", place=f"line {line}", fix=fix) from None


def _evident_delimiter(data: bytes) -> str:
    """The one that cuts the most numbers and times out of the last of the first lines, clear of any title."""
    lines = [line for line in data[:1_000_000].split(b"\n", HEAD_ROWS)[:HEAD_ROWS] if line.strip(b" \t,;")]
    sample = [line[:2000].decode(errors="ignore") for line in lines[-20:]]

    def score(delimiter: str) -> tuple[int, int]:
        rows = [next(csv.reader([line], delimiter=delimiter, skipinitialspace=True)) for line in sample]
        cut = [[cell.strip() for cell in row] for row in rows if len(row) > 1]
        return sum(is_value(cell) for row in cut for cell in row if cell), len(cut)

    scores = {delimiter: score(delimiter) for delimiter in _DELIMITERS}
    # Thousands commas cut "1,234,567.5" into several values, so a rarer sign in every line comes first.
    everywhere = [mark for mark in _DELIMITERS[:-1] if scores[mark][0] >= scores[mark][1] == len(sample) > 0]
    best = max(everywhere or _DELIMITERS, key=lambda delimiter: scores[delimiter])
    return best if scores[best][1] else ","
