"""Excel workbooks, old and new, and OpenDocument spreadsheets. Only their stored values are read."""

import io
import os
import pickle
import re
import subprocess
import sys
import zipfile
import zlib
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from mjcc_core.errors import InputError, suggestion
from mjcc_data.files.tables.cells import Cells, Layout, text_rows, typed_columns
from mjcc_data.files.tables.layout import HEAD_ROWS, find_layout, is_value, key
from mjcc_data.files.tables.options import TableOptions, option_name
from mjcc_data.size_limits import TABLE_BYTES, TABLE_COLUMNS, TYPED_CELLS

_ZIP, _COMPOUND_FILE = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_UNREADABLE = "this workbook cannot be read: it is damaged, locked with a password, or not a workbook"
_SAVE_AGAIN = "Open it, and save it as .xlsx or .csv"


def is_workbook(data: bytes) -> bool:
    return data.startswith((_ZIP, _COMPOUND_FILE))


def read_workbook(data: bytes, columns: Sequence[str], options: TableOptions, prefix: str) -> Cells:
    """Of several sheets, the one with the most of `columns` is read; of equals, the first with a table."""
    if data.startswith(_ZIP):
        _check_unpacked_size(data)
    sheets = _sheets(data, options.sheet)
    header_row = None if options.header_line is None else options.header_line - 1
    found: dict[str, tuple[tuple[int, int], Layout]] = {}
    errors = []
    for name, rows in sheets.items():
        head = text_rows(rows[:HEAD_ROWS])
        try:
            layout = find_layout(head, columns, header_row, option_name(prefix, "header_line"))
        except InputError as error:
            errors += [error] if rows else []
            continue
        named = len({key(column) for column in columns}.intersection(map(key, layout.names)))
        values = sum(is_value(cell) for row in head[layout.body :][:20] for cell in row[:50] if cell)
        found[name] = ((named, min(values, 20)), layout)
    if not found:
        raise errors[0] if errors else InputError("the workbook is empty", fix="Export it again")
    name = max(found, key=lambda name: found[name][0])
    layout, body = found[name][1], sheets[name][found[name][1].body :]
    others = ", ".join(repr(other) for other in found if other != name)
    notes = [f"Read the sheet {name!r}, and not {others}; {option_name(prefix, 'sheet')} picks another."]
    return Cells(
        layout,
        typed_columns(body, len(layout.names)),
        lambda row: layout.body + row + 1,
        f"sheet {name!r}, row" if len(sheets) > 1 else "row",
        sheet=name,
        sheets=tuple(sheets),
        notes=notes if others else [],
        first_rows=text_rows(body[:HEAD_ROWS]),
    )


def _sheets(data: bytes, wanted: str | None) -> dict[str, list[list[Any]]]:
    """Every sheet's rows; none for the sheets that were not asked for."""
    folded = wanted and wanted.casefold()
    unpacked = subprocess.run(
        [sys.executable, "-P", str(Path(__file__).with_name("unpack_workbook.py"))],
        input=pickle.dumps((data, folded, TYPED_CELLS.most)),
        capture_output=True,
        env={**os.environ, "PYTHONPATH": os.pathsep.join(filter(None, sys.path))},
    )
    if unpacked.returncode:
        raise InputError(_UNREADABLE, fix=_SAVE_AGAIN)
    cells, sheets = pickle.loads(unpacked.stdout)
    if wanted is not None and folded not in {name.casefold() for name in sheets}:
        raise InputError(f"there is no sheet {wanted!r}", fix=suggestion(wanted, sheets))
    TYPED_CELLS.check(cells)
    TABLE_COLUMNS.check(max((len(rows[0]) for rows in sheets.values() if rows), default=0))
    return sheets


def _check_unpacked_size(data: bytes) -> None:
    """The library lays a sheet out in full, so one stray cell far from the table would take all memory."""
    with unzipping(_UNREADABLE, _SAVE_AGAIN), zipfile.ZipFile(io.BytesIO(data)) as archive:
        TABLE_BYTES.check(sum(part.file_size for part in archive.infolist()), place="unpacked")
        if not any(part.startswith("xl/") or part == "content.xml" for part in archive.namelist()):
            raise InputError("this is a ZIP archive, not a workbook", fix="Unpack it first")
        for part in archive.namelist():
            if re.fullmatch(r"xl/worksheets/[^/]+\.xml", part):
                xml = archive.read(part)
                letters = set(re.findall(rb' r="([A-Z]{1,7})\d', xml))
                rows = max(map(int, set(re.findall(rb' r="[A-Z]*(\d{1,12})', xml))), default=0)
                TYPED_CELLS.check(rows * max(map(_column_number, letters), default=0))


@contextmanager
def unzipping(problem: str, fix: str) -> Iterator[None]:
    """Turn the many ways in which a damaged zip file fails into this error."""
    try:
        yield
    except InputError:
        raise
    except (zipfile.BadZipFile, zlib.error, EOFError, OSError, RuntimeError, ValueError, OverflowError):
        raise InputError(problem, fix=fix) from None


def _column_number(letters: bytes) -> int:
    return sum((letter - ord("A") + 1) * 26**power for power, letter in enumerate(reversed(letters)))
