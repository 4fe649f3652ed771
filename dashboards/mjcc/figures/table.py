"""The numbers behind any figure, as a table."""

import html
import re
from collections.abc import Iterator
from typing import Any

import pandas as pd

from mjcc.figures.style import Trace, plain_figure


def figure_table(source: Any) -> pd.DataFrame:
    """One row per plotted point: series, x_axis, x, y_axis, y, and z or error bars where there are any.

    A figure whose points are not its data, such as a diagram, puts its own columns in
    `layout.meta.table`. Traces with neither a name nor a hover label are decoration, and are left out.
    """
    figure = plain_figure(source)
    meta = figure["layout"].get("meta")
    if isinstance(meta, dict) and "table" in meta:
        return pd.DataFrame(meta["table"]).map(_text)
    rows = [
        {"series": trace.get("name", ""), **point}
        for trace in figure["data"]
        if trace.get("name") or trace.get("hoverinfo") != "skip"
        for point in _points(trace, figure["layout"])
    ]
    return pd.DataFrame(rows, columns=None if rows else ["series", "x", "y"]).map(_text)


def _points(trace: Trace, layout: dict[str, Any]) -> Iterator[dict[str, Any]]:
    x_axis, y_axis = (_title(layout, trace.get(f"{axis}axis", axis)) for axis in "xy")
    xs, ys = trace.get("x", trace.get("labels")), trace.get("y", trace.get("values"))
    if (zs := trace.get("z")) and isinstance(zs[0], list):
        for y, row in zip(ys or range(len(zs)), zs, strict=False):
            for x, z in zip(xs or range(len(row)), row, strict=False):
                yield {"x_axis": x_axis, "x": x, "y_axis": y_axis, "y": y, "z": z}
        return
    count = len(xs or ys or ())
    for index, (x, y) in enumerate(zip(xs or [None] * count, ys or [None] * count, strict=False)):
        if x is None and y is None:
            continue
        point = {"x_axis": x_axis, "x": x, "y_axis": y_axis, "y": y}
        for axis in "xy":
            bars = trace.get(f"error_{axis}", {})
            if "array" in bars:
                point[f"{axis}_minus"] = bars.get("arrayminus", bars["array"])[index]
                point[f"{axis}_plus"] = bars["array"][index]
        yield point


def _title(layout: dict[str, Any], reference: str) -> str:
    title = layout.get(f"{reference[0]}axis{reference[1:]}", {}).get("title", "")
    return title.get("text", "") if isinstance(title, dict) else title


def _text(value: Any) -> Any:
    if not isinstance(value, str):
        return value
    return html.unescape(re.sub(r"<[^>]*>", "", value.replace("<br>", " ")))
