"""Rows whose cells have types of their own, as workbooks and JSON give them."""

from collections.abc import Sequence
from datetime import date, time, timedelta
from functools import partial
from itertools import zip_longest
from typing import Any

import numpy as np

from mjcc_data.files.tables.cells import Column, Texts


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
    columns = list(zip_longest(*rows))
    return [typed_column(cells) for cells in columns + [(None,) * len(rows)] * (width - len(columns))]


def typed_column(cells: Sequence[Any]) -> Column:
    numbers = np.array([cell if _is_number(cell) else np.nan for cell in cells], dtype=np.float64)
    only_numbers = all(
        cells[row] is None or cells[row] == "" for row in np.flatnonzero(np.isnan(numbers)).tolist()
    )
    return Column(numbers, only_numbers, partial(_texts, cells))


def _is_number(cell: Any) -> bool:
    return type(cell) is float or (type(cell) is int and abs(cell) < 10**300)


def _texts(cells: Sequence[Any]) -> Texts:
    return np.array([cell_text(cell) for cell in cells], dtype=object)
