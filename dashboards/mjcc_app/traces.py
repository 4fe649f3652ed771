"""Plain lines, dots and bars, for the figures of the course, the drills and the Data page."""

from typing import Any

from mjcc.figures.style import MUTED, Trace

FROM_ZERO = {"rangemode": "tozero"}


def line(
    x: Any, y: Any, name: str, colour: str, *, dash: str = "solid", width: float = 2, **more: Any
) -> Trace:
    style = {"color": colour, "dash": dash, "width": width, "shape": more.pop("shape", "linear")}
    return {"type": "scatter", "mode": "lines", "x": x, "y": y, "name": name, "line": style, **more}


def dots(
    x: Any, y: Any, name: str, colour: str, *, symbol: str = "circle", size: Any = 8, **more: Any
) -> Trace:
    marker = {"color": colour, "symbol": symbol, "size": size}
    return {"type": "scatter", "mode": "markers", "x": x, "y": y, "name": name, "marker": marker, **more}


def bars(x: Any, y: Any, name: str, colour: str, **more: Any) -> Trace:
    return {"type": "bar", "x": x, "y": y, "name": name, "marker": {"color": colour}, **more}


def strokes(xs: Any, ys: Any, name: str, colour: str, **more: Any) -> Trace:
    """A line for each row of `xs` and `ys`, as one trace with one entry in the legend."""
    x, y = ([value for row in rows for value in (*row, None)] for rows in (xs, ys))
    return line(x, y, name, colour, **more)


def bundle(x: Any, rows: Any, name: str, colour: str, **more: Any) -> Trace:
    """Many thin lines over the same `x`."""
    return strokes([x] * len(rows), rows, name, colour, width=1, hoverinfo="skip", **more)


def rule(
    *, x: float | None = None, y: float | None = None, text: str = "", colour: str = MUTED
) -> dict[str, Any]:
    """A dashed line right across the plot, for the layout's shapes."""
    where = (
        {"y0": y, "y1": y, "xref": "paper", "x0": 0, "x1": 1}
        if x is None
        else {"x0": x, "x1": x, "yref": "paper", "y0": 0, "y1": 1}
    )
    label = {"text": text, "textposition": "end", "textangle": 0, "font": {"size": 11, "color": colour}}
    label |= {"xanchor": "right", "yanchor": "bottom" if x is None else "top", "padding": 4}
    return {"type": "line", "line": {"color": colour, "dash": "dash", "width": 1}, "label": label, **where}
