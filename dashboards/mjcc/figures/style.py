"""The look that every figure shares.

A figure is plotly's own JSON form, {"data": [...], "layout": {...}}, which may hold NumPy arrays. It costs
next to nothing to build; `mjcc.plot` turns one into plotly's object, to edit or show.
"""

import html
import json
import math
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from mjcc_core.chance.methods import METHODS

Figure = dict[str, Any]
Trace = dict[str, Any]

INK, MUTED, RULE, FAINT = "#17212f", "#566173", "#c9d0da", "#edf0f4"
ACCENT, GOOD, WARNING, BAD = "#0b63a8", "#13795b", "#b26a00", "#b42318"
FONT = '-apple-system, "Segoe UI", Roboto, "Helvetica Neue", Arial, sans-serif'

# Okabe and Ito's palette, then Tol's: both stay distinct under the common kinds of colour blindness.
PALETTE = ("#0072b2", "#e69f00", "#009e73", "#cc79a7", "#56b4e9", "#d55e00", "#332288", "#999933", "#882255")

METHOD_COLOURS = {name: method.colour for name, method in METHODS.items()}
METHOD_LABELS = {name: method.label for name, method in METHODS.items()}
METHOD_HELP = {name: method.summary for name, method in METHODS.items()}

_AXIS = {
    "automargin": True,
    "gridcolor": FAINT,
    "linecolor": RULE,
    "zeroline": False,
    "separatethousands": True,
    "tickfont": {"color": MUTED, "size": 11},
    "title": {"font": {"color": MUTED, "size": 12}, "standoff": 8},
}
TEMPLATE = {
    "layout": {
        "font": {"family": FONT, "size": 12, "color": INK},
        "colorway": PALETTE,
        "paper_bgcolor": "white",
        "plot_bgcolor": "white",
        "margin": {"l": 8, "r": 18, "t": 10, "b": 8},
        "xaxis": {**_AXIS, "showline": True},
        "yaxis": {**_AXIS, "ticklabelstandoff": 4},
        "legend": {"orientation": "h", "x": 0, "y": 1.01, "yanchor": "bottom", "font": {"size": 11}},
        "hovermode": "closest",
        "hoverlabel": {"bgcolor": "white", "bordercolor": RULE, "font": {"family": FONT, "color": INK}},
        "annotationdefaults": {"showarrow": False, "font": {"size": 11, "color": MUTED}},
    }
}
SIDE_LEGEND = {"traceorder": "normal", "orientation": "v", "x": 1.01, "y": 1, "yanchor": "top"}
"""For a key with so many entries that it would take the figure's height if it stood above."""


def figure(traces: Iterable[Trace], *, x: str = "", y: str = "", **layout: Any) -> Figure:
    """A figure in the house style. `x` and `y` are the axis titles, with their units."""
    for axis, title in (("xaxis", x), ("yaxis", y)):
        if title:
            layout[axis] = {"title": {"text": title}, **layout.get(axis, {})}
    return {"data": list(traces), "layout": {"template": TEMPLATE, **layout}}


def empty_figure(message: str) -> Figure:
    """Says, in plain text, why there is nothing to draw."""
    middle, hidden = {"xref": "paper", "yref": "paper", "x": 0.5, "y": 0.5}, {"visible": False}
    note = middle | {"text": escape(message), "font": {"size": 13}}
    return figure([], xaxis=hidden, yaxis=dict(hidden), annotations=[note])


def escape(text: object) -> str:
    """A user's text, safe from plotly's pseudo-HTML, its $…$ mathematics and its %{…} templates."""
    return html.escape(str(text), quote=False).replace("$", "&#36;").replace("%{", "&#37;{")


def tint(colour: str, opacity: float) -> str:
    """A #rrggbb colour, see-through."""
    red, green, blue = bytes.fromhex(colour.removeprefix("#"))
    return f"rgba({red},{green},{blue},{opacity})"


def plain_figure(source: Any) -> Figure:
    """A figure or a `go.Figure` as lists, dicts and scalars alone, in the house style."""
    if not isinstance(source, Mapping):
        source = {"data": source.data, "layout": source.layout}
    layout = _plain(source.get("layout", {}))
    return {"data": _plain(source.get("data", ())), "layout": {**layout, "template": _plain(TEMPLATE)}}


def figure_json(source: Any) -> str:
    return json.dumps(plain_figure(source), separators=(",", ":"), allow_nan=False)


def _plain(value: Any) -> Any:
    if isinstance(value, float):
        return value if math.isfinite(value) else None
    if value is None or isinstance(value, str | int):
        return value
    if isinstance(value, Mapping):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, np.ndarray) and value.dtype.kind in "fiub" and np.isfinite(value).all():
        return value.tolist()
    if hasattr(value, "to_plotly_json"):
        return _plain(value.to_plotly_json())
    if hasattr(value, "tolist"):
        return _plain(value.tolist())
    return [_plain(item) for item in value] if isinstance(value, Iterable) else str(value)
