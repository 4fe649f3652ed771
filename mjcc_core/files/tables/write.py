"""CSV at full precision, in which no text can become a spreadsheet's formula."""

import codecs
import re
from os import PathLike
from typing import Any

import numpy as np
import pandas as pd

from mjcc_core.files.atomic import write_file

_FORMULA = re.compile(r"'*\s*[-=+@＝＋－＠]|'*[\t\r\n]")
_PLAIN_NUMBER = re.compile(r"[-+]?[0-9]+(\.[0-9]*)?")


def csv_text(table: pd.DataFrame) -> str:
    """The columns, without the index. Gaps are empty, and times with a zone are in UTC.

    Text that a spreadsheet would run gets an apostrophe in front, which `read_table` takes off again.
    """
    safe = pd.DataFrame({index: _cells(table.iloc[:, index]) for index in range(table.shape[1])})
    header = [_guarded(str(name)) for name in table.columns]
    # With CRLF as the line end the csv module quotes both characters; only the unquoted ones become LF.
    text = safe.to_csv(index=False, header=header, lineterminator="\r\n")
    parts = text.split('"')
    parts[::2] = [part.replace("\r\n", "\n") for part in parts[::2]]
    return '"'.join(parts)


def csv_bytes(table: pd.DataFrame) -> bytes:
    """UTF-8. Excel needs a byte-order mark to see that, so there is one if any text is beyond ASCII."""
    text = csv_text(table)
    return (b"" if text.isascii() else codecs.BOM_UTF8) + text.encode(errors="replace")


def write_table(table: pd.DataFrame, path: str | PathLike[str]) -> None:
    """Write a CSV file whole or not at all, replacing any that is there."""
    write_file(path, csv_bytes(table), overwrite=True)


def unguarded(cell: str) -> str:
    return cell[1:] if cell.startswith("'") and _FORMULA.match(cell) else cell


def _guarded(cell: Any) -> Any:
    if isinstance(cell, str) and _FORMULA.match(cell) and not _PLAIN_NUMBER.fullmatch(cell):
        return f"'{cell}"
    return cell


def _cells(column: pd.Series) -> Any:
    if isinstance(column.dtype, pd.DatetimeTZDtype):
        utc = column.dt.tz_convert(None).to_numpy()
        return np.where(np.isnat(utc), "", np.datetime_as_string(utc, unit="s", timezone="UTC"))
    if column.dtype.kind in "biufmM":
        return column.array
    return pd.array([_guarded(cell) for cell in column.to_numpy(dtype=object)], dtype=object)
