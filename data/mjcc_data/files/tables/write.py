"""CSV at full precision, in which no text can become a spreadsheet's formula."""

import codecs
import re
from typing import Any

import numpy as np
import pandas as pd

_FORMULA = re.compile(r"'*\s*[-=+@＝＋－＠]|'*[\t\r\n]")
_PLAIN_NUMBER = re.compile(r"[-+]?[0-9]+(\.[0-9]*)?")


def csv_bytes(table: pd.DataFrame) -> bytes:
    """The columns, without the index, in UTF-8. Gaps are empty, and times with a zone are in UTC.

    Text that a spreadsheet would run gets an apostrophe in front, which `read_table` takes off again.
    """
    safe = pd.DataFrame({index: _cells(table.iloc[:, index]) for index in range(table.shape[1])})
    header = [_guarded(str(name)) for name in table.columns]
    # With CRLF as the line end the csv module quotes both characters; only the unquoted ones become LF.
    text = safe.to_csv(index=False, header=header, lineterminator="\r\n")
    parts = text.split('"')
    parts[::2] = [part.replace("\r\n", "\n") for part in parts[::2]]
    text = '"'.join(parts)
    # Without a byte-order mark, Excel takes the text to be in the local code page.
    return (b"" if text.isascii() else codecs.BOM_UTF8) + text.encode(errors="replace")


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
