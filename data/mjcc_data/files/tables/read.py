"""From a file in any format to a table: its header found, and the rows that are not data set aside."""

import re
from collections.abc import Sequence

import numpy as np

from mjcc_core.arrays import Bools, Ints
from mjcc_core.errors import InputError
from mjcc_data.files.notes import naming
from mjcc_data.files.tables.cells import Cells
from mjcc_data.files.tables.delimited import read_delimited
from mjcc_data.files.tables.encoding import to_utf8
from mjcc_data.files.tables.json_records import is_json, read_json
from mjcc_data.files.tables.layout import is_value, key
from mjcc_data.files.tables.options import TableOptions, option_name
from mjcc_data.files.tables.source import Source, Upload, load
from mjcc_data.files.tables.table import Table
from mjcc_data.files.tables.workbook import is_workbook, read_workbook

_SUMMARY = re.compile(r"(grand )?(totals?|totaal|sum|summe|gesamt|average|mean|min|max):?", re.IGNORECASE)
_FOOTER_ROWS = 20


def read_table(
    source: Source,
    columns: Sequence[str] = (),
    options: TableOptions | None = None,
    *,
    expect: Sequence[str] = (),
    option_prefix: str = "",
) -> Table:
    """Read CSV, a workbook or JSON; the content decides which, not the file's name.

    The table must have `columns` and at least one row. `expect` lists words that should be in it, which
    settle a code page. `option_prefix` is how the caller's users spell the options that messages point to:
    "--" for flags, or a table such as "samples." for keys.
    """
    upload, options = load(source), options or TableOptions()
    with naming(upload.name):
        cells = _cells(upload, columns, options, expect, option_prefix)
        rows = np.flatnonzero(_data_rows(cells))
        footer = _footer(cells, rows)
        rows = rows[: len(rows) - len(footer)]
        _refuse_short_rows(cells, rows)
    table = Table(upload.name, cells, rows, options, option_prefix)
    if said := [(row, words) for row, words in footer if key(words)]:
        (row, words), more = said[0], " and what follows" if len(said) > 1 else ""
        table.note(f"Left out {cells.row_word} {cells.line_of(row)} ({words[:40]!r}){more}: not data.")
    table.require(*columns)
    if not len(table):
        raise InputError("there are no rows below the header", file=upload.name, fix="Export it again")
    return table


def _cells(
    upload: Upload, columns: Sequence[str], options: TableOptions, expect: Sequence[str], prefix: str
) -> Cells:
    if is_workbook(upload.data):
        return read_workbook(upload.data, columns, options, prefix)
    if upload.data.startswith(b"\x1f\x8b"):
        raise InputError("this file is compressed with gzip", fix="Unpack it first")
    data, guessed = to_utf8(upload.data, upload.name, options.encoding, expect)
    if re.match(rb"\s*<(?:\?xml|!doctype|html|table)", data, re.IGNORECASE):
        raise InputError("this is a web page or XML, not a table", fix="Save it as .csv or .xlsx")
    cells = read_json(data) if is_json(data) else read_delimited(data, columns, options, prefix)
    if guessed:
        fix = f"If names look wrong, set {option_name(prefix, 'encoding')}."
        cells.notes.append(f"The text is not UTF-8, and was read as {guessed}. {fix}")
    return cells


def _data_rows(cells: Cells) -> Bools:
    """All but blank rows, comments and repeats of the header."""
    if not cells.columns:
        return np.zeros(0, dtype=bool)
    filled = np.array([column.filled for column in cells.columns]).sum(axis=0, dtype=np.int32)
    keep: Bools = filled > 0
    named = [(name, column) for name, column in zip(cells.layout.names, cells.columns, strict=False) if name]
    if len(named) > 1 and not any(column.only_numbers for _, column in named):
        keep &= ~np.logical_and.reduce([column.text == name for name, column in named])
    if len(named) > 1 and not cells.columns[0].only_numbers:
        lone = np.flatnonzero(filled == 1)
        keep[lone] &= np.array([not cell.startswith("#") for cell in cells.columns[0].text[lone]], dtype=bool)
    return keep


def _footer(cells: Cells, rows: Ints) -> list[tuple[int, str]]:
    """The totals and remarks among the last of `rows`, from the top, each with its first words."""
    width, found = sum(map(bool, cells.layout.names)), []
    words = [column for column in cells.columns if not column.only_numbers]
    for row in rows[::-1][:_FOOTER_ROWS].tolist():
        filled = sum(column.filled[row] for column in cells.columns)
        texts = [(column, column.text[row]) for column in words if column.text[row]]
        said = [cell for column, cell in texts if not is_value(cell) and (column.text == cell).sum() == 1]
        only_words = len(said) == filled < width and not said[0][:1].isdigit()
        remark = only_words and (filled == 1 or len(said[0].split()) > 2)
        if not (remark or any(map(_SUMMARY.fullmatch, said))):
            break
        found.append((row, said[0]))
    return found[::-1]


def _refuse_short_rows(cells: Cells, rows: Ints) -> None:
    """A cell that is lost shifts the rest of its row. Where the last column is often empty, though, short
    rows are just a way of writing that."""
    if cells.cell_count is None:
        return
    last = max((index for index, name in enumerate(cells.layout.names) if name), default=0)
    empty = rows[~cells.columns[last].filled[rows]]
    if len(empty) > max(1, len(rows) // 10):
        return
    for row in empty.tolist() if len(empty) < len(rows) else ():
        if 1 < (count := cells.cell_count(row)) <= last:
            raise InputError(
                f"this row has {count} cells, and the header has {last + 1}",
                place=f"line {cells.line_of(row)}",
                fix="Give it a cell for every column, even if that is empty",
            )
