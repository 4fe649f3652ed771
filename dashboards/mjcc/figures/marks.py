"""Lines, bands and marks that several figures are made of."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from mjcc.figures.style import BAD, INK, MUTED, Trace
from mjcc_core.arrays import Floats

RESERVE, RESERVE_EDGE, DAYS, UNSEEN = "rgba(11,99,168,0.2)", "#0b63a8", "#a3adbb", "rgba(86,97,115,0.16)"
MOST_DAYS = 40
"""No more sample days than this get a line each. The tightest are drawn."""
CROSS = {"symbol": "x-thin", "size": 8, "line": {"color": BAD, "width": 2.2}}


def line(name: str, x: ArrayLike, y: ArrayLike, unit: str, **style: Any) -> Trace:
    hover = f"<b>{name}</b><br>%{{y:,.2f}} {unit}<extra></extra>"
    return {"name": name, "x": x, "y": y, "mode": "lines", "line": style, "hovertemplate": hover}


def lines(name: str, x: ArrayLike, rows: ArrayLike, unit: str, **style: Any) -> Trace:
    """A line for each row, as one trace, since plotly's time grows with the number of traces."""
    ys = np.pad(np.asarray(rows, float), ((0, 0), (0, 1)), constant_values=np.nan)
    return line(name, np.tile(np.append(x, np.nan), len(ys)), ys.ravel().round(6), unit, **style)


def band(name: str, x: Floats, low: ArrayLike, high: ArrayLike, colour: str, edge: str = "") -> Trace:
    outline = np.concatenate([np.broadcast_to(high, x.shape), np.broadcast_to(low, x.shape)[::-1]])
    fill = {
        "fill": "toself",
        "fillcolor": colour,
        "line": {"width": 1 if edge else 0, "color": edge or colour},
    }
    return {
        "name": name,
        "x": np.append(x, x[::-1]),
        "y": outline,
        "mode": "lines",
        "hoverinfo": "skip",
    } | fill


def marks(name: str, x: ArrayLike, y: ArrayLike, texts: list[str], marker: dict[str, Any]) -> Trace:
    hover = {"hovertext": texts, "hoverinfo": "text", "cliponaxis": False}
    return {"name": name, "x": x, "y": y, "mode": "markers", "marker": marker, **hover}


def colour_bar(title: str) -> dict[str, Any]:
    words = {"title": {"text": title, "side": "right", "font": {"size": 12, "color": MUTED}}}
    return words | {"tickfont": {"size": 11, "color": MUTED}, "thickness": 9, "outlinewidth": 0, "xpad": 4}


def note(text: str, x: float, y: float, colour: str = INK, **place: Any) -> dict[str, Any]:
    """Words in the figure, which stay legible over its lines."""
    look = {"font": {"size": 11, "color": colour}, "bgcolor": "rgba(255,255,255,0.8)", "borderpad": 1}
    return {"text": text, "x": x, "y": y, "showarrow": False, **look, **place}


def padded(values: ArrayLike, below: float = 0.06, above: float = 0.06) -> list[float]:
    """An axis's range around the values, with those shares of their spread to spare."""
    low, high = float(np.nanmin(values)), float(np.nanmax(values))
    spread = high - low if high - low > 1e-9 * abs(high) else 0.02 * abs(high) or 1.0
    return [low - below * spread, high + above * spread]
