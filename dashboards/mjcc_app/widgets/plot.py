"""A plotly figure on the page."""

import json
import re
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Self

import traitlets

from mjcc.figures.style import figure_json
from mjcc_app.widgets.actions import send_file
from mjcc_app.widgets.element import Element


@dataclass(frozen=True)
class Click:
    """The point that was clicked. `series` is its trace's name."""

    x: Any
    y: Any
    customdata: Any
    series: str
    index: Any


class Plot(Element):
    """A figure under its `title` and one-line `help`, with its data as a CSV download.

    It is drawn only while it is visible. `height` is in pixels, or a CSS length.
    """

    tag = "mj-plot"
    title = traitlets.Unicode().tag(sync=True)
    help = traitlets.Unicode().tag(sync=True)
    height = traitlets.Union([traitlets.Int(), traitlets.Unicode()], default_value=300).tag(sync=True)
    figure = traitlets.Unicode(help="The figure as JSON.").tag(sync=True)
    revision = traitlets.Unicode("first").tag(sync=True)

    def __init__(self, title: str, figure: Any = None, **traits: Any) -> None:
        super().__init__(title=title, figure="" if figure is None else figure_json(figure), **traits)
        self._listeners: list[Callable[[Click], object]] = []

    def show(self, figure: Any, *, revision: object = None) -> None:
        """Draw a figure from `mjcc.figures`, or a `go.Figure`. Zoom is kept until `revision` changes."""
        with self.hold_sync():
            self.figure = figure_json(figure)
            if revision is not None:
                self.revision = repr(revision)

    def on_click(self, listener: Callable[[Click], object]) -> Self:
        self._listeners.append(listener)
        return self

    def csv(self) -> tuple[str, bytes]:
        """The file name and the content of the figure's data."""
        from mjcc.figures.table import figure_table
        from mjcc_data.files.tables import csv_bytes

        name = re.sub(r"[^a-z0-9]+", "-", self.title.lower()).strip("-") or "figure"
        return f"{name}.csv", csv_bytes(figure_table(json.loads(self.figure or "{}")))

    def receive(self, message: dict[str, Any], buffers: list[memoryview]) -> None:
        if message["type"] == "download":
            send_file(self, self.csv, message["request"])
            return
        click = Click(*(message.get(name) for name in ("x", "y", "customdata", "series", "index")))  # type: ignore[arg-type]
        for listener in self._listeners:
            listener(click)
