"""A table to read, to pick a row from, or to edit."""

from collections.abc import Callable, Iterable, Mapping
from typing import Any

import pandas as pd
import traitlets

from mjcc_app.widgets.element import Element

Format = str | Callable[[Any], str]
"""A template such as "{:.1f} MW", or a function from a cell's value to its text."""


class Table(Element):
    """Shows a DataFrame without its index; its column names are the headers.

    `on_select(row)` makes the first column's cells buttons. `on_edit(row, column, text)` hears of what is
    typed in the `editable` columns. Rows count from 0. Beyond `height` pixels the table scrolls.
    """

    tag = "mj-table"
    label = traitlets.Unicode().tag(sync=True)
    help = traitlets.List(traitlets.Unicode(), help="A tooltip for each column.").tag(sync=True)
    content = traitlets.Dict().tag(sync=True)
    selected = traitlets.Int(-1).tag(sync=True)
    selectable = traitlets.Bool().tag(sync=True)
    editable = traitlets.List(traitlets.Unicode()).tag(sync=True)
    height = traitlets.Int(360).tag(sync=True)
    empty = traitlets.Unicode("Nothing to show yet.").tag(sync=True)

    def __init__(
        self,
        label: str,
        frame: pd.DataFrame | None = None,
        *,
        formats: Mapping[str, Format] | None = None,
        on_select: Callable[[int], object] | None = None,
        on_edit: Callable[[int, str, str], object] | None = None,
        **traits: Any,
    ) -> None:
        super().__init__(label=label, selectable=on_select is not None, **traits)
        self.formats, self.on_select, self.on_edit = dict(formats or {}), on_select, on_edit
        self.show(pd.DataFrame() if frame is None else frame)

    def show(
        self,
        frame: pd.DataFrame,
        *,
        tones: Iterable[str] = (),
        colours: Iterable[str] = (),
        locked: Iterable[tuple[int, str]] = (),
        marked: Iterable[tuple[int, str]] = (),
    ) -> None:
        """`tones`, one for each row, are "", "good", "warning" or "error", and `colours` put a swatch before
        each. Cells are named by row and column: the `locked` ones cannot be edited though their column can,
        and the `marked` ones are in the colour of a warning."""

        def places(cells: Iterable[tuple[int, str]]) -> list[str]:
            return [f"{row}-{headers.index(column)}" for row, column in cells if column in headers]

        self.frame = frame
        headers = [str(name) for name in frame.columns]
        self.content = {
            "headers": headers,
            "numeric": [dtype.kind in "fiu" for dtype in frame.dtypes],
            "rows": [list(map(self._text, headers, row)) for row in frame.itertuples(index=False)],
            "tones": list(tones),
            "colours": list(colours),
            "locked": places(locked),
            "marked": places(marked),
        }

    def _text(self, column: str, value: Any) -> str:
        if pd.api.types.is_scalar(value) and pd.isna(value):
            return "" if column in self.editable else "–"
        if style := self.formats.get(column):
            return style.format(value) if isinstance(style, str) else style(value)
        if not isinstance(value, float):
            return str(value)
        return format(value, ".10g" if column in self.editable else "z,.0f" if abs(value) >= 1e4 else "z,.2f")

    def receive(self, message: dict[str, Any], buffers: list[memoryview]) -> None:
        if not 0 <= (row := message["row"]) < len(self.frame):
            return
        if message["type"] == "select" and self.on_select:
            self.selected = row
            self.on_select(row)
        elif message["type"] == "edit" and self.on_edit:
            self.on_edit(row, message["column"], message["text"].strip())
