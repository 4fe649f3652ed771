"""CSV and its kin. The first rows show how the file is laid out, and pandas' parser reads the rest."""

import csv
import io
import re
from collections.abc import Iterator, Sequence
from functools import cache, partial
from itertools import islice
from typing import Any

import numpy as np
import pandas as pd

from mjcc_core.errors import InputError
from mjcc_core.files.tables.cells import Cells, Column, Texts, trimmed
from mjcc_core.files.tables.layout import HEAD_ROWS, find_layout, is_value
from mjcc_core.files.tables.numbers import evident_mark
from mjcc_core.files.tables.options import TableOptions, option_name
from mjcc_core.files.tables.source import MAX_CELLS, MAX_COLUMNS, MAX_ROWS, check_size

_DELIMITERS = "\t;|,"
"""In a tie the earlier wins, because commas also stand inside numbers."""

_NO_MARK = "\x01"
"""A decimal mark that no number has, so that pandas leaves every fraction as text."""

_BLOCK_BYTES = 1 << 20


def read_delimited(data: bytes, columns: Sequence[str], options: TableOptions, prefix: str) -> Cells:
    """`data` is UTF-8."""
    if b"\r" in data:
        data = data.replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    lines = data.count(b"\n") + 1
    check_size(lines - 1, MAX_ROWS, "lines", "")
    declared = re.match(rb'"?sep=([^\w\n"\x80-\xff])"?[,;\t]*\n', data, re.IGNORECASE)
    delimiter = options.delimiter or (declared[1].decode() if declared else _evident_delimiter(data))
    head = list(islice(_records(data, delimiter), HEAD_ROWS))
    rows = [[cell.strip() for cell in row] for _, row in head]
    if declared:
        rows[0] = []
    header_row = None
    if options.header_line is not None:
        header_row = sum(line < options.header_line for line, _ in head)
    width = max(map(len, rows), default=0)
    check_size(width, MAX_COLUMNS, "columns", "")
    layout = find_layout(rows, columns, header_row, option_name(prefix, "header_line"))
    first_line = head[layout.body][0] if layout.body < len(head) else lines + 1
    body = data.split(b"\n", first_line - 1)[-1] if first_line <= lines else b""
    body = body.rstrip(b" \n")
    width = max(len(row) for row in rows[layout.header :])
    check_size(lines * width, MAX_CELLS, "cells", "")

    evident = evident_mark(cell for row in rows[layout.body :][: 2000 // width + 1] for cell in row)
    usual = "." if delimiter == "," else None
    mark = options.decimal or evident or usual
    mark = mark if mark and mark != delimiter else _NO_MARK
    try:
        parsed = _parse(body, delimiter, width, mark)
    except pd.errors.ParserError:
        width = max(width, _widest(data, delimiter))
        check_size(width, MAX_COLUMNS, "columns", "")
        check_size(lines * width, MAX_CELLS, "cells", "")
        try:
            parsed = _parse(body, delimiter, width, mark)
        except pd.errors.ParserError:
            *_, (line, _) = _records(data, delimiter)
            raise InputError(
                'a quotation mark (") is never closed', place=f"line {line}", fix="Close or remove it"
            ) from None

    def text_of(index: int) -> Texts:
        cells = parsed[index]
        if pd.api.types.infer_dtype(cells) != "string":
            return trimmed(_one_as_text(body, delimiter, width, index).tolist())
        try:
            return trimmed(cells.tolist())
        except TypeError:  # Empty cells are NaN.
            return trimmed(np.where(pd.isna(cells), "", cells).tolist())

    @cache
    def starts() -> list[int]:
        return [line for line, _ in _records(data, delimiter)][layout.body :]

    def line_of(row: int) -> int:
        return first_line + row if b'"' not in body else starts()[min(row, len(starts()) - 1)]

    @cache
    def cell_counts() -> list[int]:
        if b'"' in body:
            return [len(row) for _, row in _records(body, delimiter)]
        sign = delimiter.encode()
        return [line.count(sign) + 1 for line in body.split(b"\n")]

    found = []
    for index, cells in enumerate(parsed):
        numeric = cells.dtype != object
        numbers = cells if numeric else np.full(len(cells), np.nan)
        found.append(Column(numbers, numeric, partial(text_of, index)))
    return Cells(
        layout,
        found,
        line_of,
        "line",
        evident,
        usual,
        delimiter,
        cell_count=lambda row: cell_counts()[row],
        first_rows=rows[layout.body :],
    )


def _records(data: bytes, delimiter: str) -> Iterator[tuple[int, list[str]]]:
    """Each row, with the line that it starts on."""
    stream = io.TextIOWrapper(io.BytesIO(data), encoding="utf-8", newline="\n")
    reader, line = csv.reader(stream, delimiter=delimiter, skipinitialspace=True), 1
    try:
        for row in reader:
            yield line, row
            line = reader.line_num + 1
    except csv.Error:
        raise InputError(
            "a cell is far too long",
            place=f"line {line}",
            fix='Look for a quotation mark (") that is not closed',
        ) from None


def _widest(data: bytes, delimiter: str) -> int:
    return max(len(row) for _, row in _records(data, delimiter))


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


def _parse(body: bytes, delimiter: str, width: int, mark: str) -> list[np.ndarray]:
    """Columns of plain numbers come back as floats, and the others as objects."""
    to_runs = bytes.maketrans(b"123456789E" + mark.encode(), b"000000000e0")
    parts: list[list[np.ndarray]] = [[np.zeros(0)] for _ in range(width)]
    for block in _blocks(body):
        # pandas refuses a row that is too long, unless it is the first.
        if block is not body and block.partition(b"\n")[0].count(delimiter.encode()) >= width:
            raise pd.errors.ParserError
        # The fast conversion is exact up to 15 digits with no exponent; beyond, only Python's own is.
        runs = block.translate(to_runs)
        precision = "round_trip" if b"0" * 16 in runs or (b"e" in runs and b"0e" in runs) else "high"
        frame = _read(block, delimiter, width, decimal=mark, float_precision=precision, na_values=[""])
        for part, (_, column) in zip(parts, frame.items(), strict=True):
            part.append(column.to_numpy(dtype=np.float64 if column.dtype.kind in "iuf" else object))
    return [np.concatenate(part) for part in parts]


def _blocks(body: bytes) -> Iterator[bytes]:
    """Whole lines, few enough for the processor's cache. With quotation marks, a line may not be a row."""
    if b'"' in body:
        yield body
        return
    start = 0
    while start < len(body):
        end = body.find(b"\n", start + _BLOCK_BYTES) + 1 or len(body)
        yield body[start:end]
        start = end


def _one_as_text(body: bytes, delimiter: str, width: int, index: int) -> pd.Series:
    # pandas cannot pick a column that no row reaches, so a row that reaches them all goes first.
    padded = f'""{delimiter}'.encode() * (width - 1) + b'""\n' + body
    column = _read(padded, delimiter, width, usecols=[index], dtype=object, na_filter=False)[index]
    return column.iloc[1:]


def _read(body: bytes, delimiter: str, width: int, **settings: Any) -> pd.DataFrame:
    if body.isspace():
        return pd.DataFrame(np.full((body.count(b"\n"), width), np.nan))
    return pd.read_csv(
        io.BytesIO(body),
        sep=delimiter,
        header=None,
        names=range(width),
        index_col=False,
        keep_default_na=False,
        skip_blank_lines=False,
        skipinitialspace=True,
        low_memory=False,
        **settings,
    )
