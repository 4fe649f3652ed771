"""Lines, bands and marks that several figures are made of."""

from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from mjcc.figures.clock import slot_edges, step_hours, stepped
from mjcc.figures.style import ACCENT, BAD, INK, MUTED, Trace
from mjcc_core.arrays import Floats
from mjcc_core.dispatch.study import Study

DAYS, UNSEEN = "#a3adbb", "rgba(86,97,115,0.16)"
MOST_DAYS = 40
"""No more sample days than this get a line each. The tightest are drawn."""
CROSS = {"symbol": "x-thin", "size": 8, "line": {"color": BAD, "width": 2.2}}
BACKDROP = {"hoverinfo": "skip", "showlegend": False}
"""For a trace that has no hover label and no entry in the key."""
_UPRIGHT = {"yref": "paper", "y0": 0, "y1": 1, "layer": "below"}


def line(name: str, x: ArrayLike, y: ArrayLike, unit: str, **style: Any) -> Trace:
    hover = f"<b>{name}</b><br>%{{y:,.2f}} {unit}<extra></extra>"
    return {"name": name, "x": x, "y": y, "mode": "lines", "line": style, "hovertemplate": hover}


def lines(name: str, x: ArrayLike, rows: ArrayLike, unit: str, **style: Any) -> Trace:
    """A line for each row, as one trace, since plotly's time grows with the number of traces."""
    ys = np.pad(np.asarray(rows, float), ((0, 0), (0, 1)), constant_values=np.nan)
    return line(name, np.tile(np.append(x, np.nan), len(ys)), ys.ravel().round(6), unit, **style)


def band(name: str, x: Floats, low: ArrayLike, high: ArrayLike, colour: str, edge: str = "") -> Trace:
    outline = np.concatenate([np.broadcast_to(high, x.shape), np.broadcast_to(low, x.shape)[::-1]])
    trace = {"name": name, "x": np.append(x, x[::-1]), "y": outline, "mode": "lines", "hoverinfo": "skip"}
    border = {"width": 1 if edge else 0, "color": edge or colour}
    return trace | {"fill": "toself", "fillcolor": colour, "line": border}


def step_band(study: Study, name: str, low: Floats, high: Floats, colour: str, edge: str = "") -> Trace:
    return band(name, step_hours(study), stepped(low), stepped(high), colour, edge)


def reserve_band(study: Study, low: Floats, high: Floats) -> Trace:
    return step_band(study, "Reserve held", low, high, "rgba(11,99,168,0.2)", ACCENT)


def limit_lines(study: Study, name: str, levels: Iterable[ArrayLike], unit: str = "MW") -> Trace:
    """Each level is one value, or one for each slot."""
    rows = [stepped(np.broadcast_to(level, study.slots)) for level in levels]
    return lines(name, step_hours(study), rows, unit, color=BAD, width=1.2, dash="dash")


def heatmap(study: Study, title: str, **trace: Any) -> Trace:
    """A cell for each row and slot, on a scale from 0. NaN stays blank."""
    cells = {"type": "heatmap", "x": slot_edges(study), "xgap": 1, "ygap": 1, "hoverongaps": False}
    return cells | {"name": title, "zmin": 0, "colorbar": colour_bar(title)} | trace


def whiskers(values: Any, low: Any, high: Any, **look: Any) -> dict[str, Any]:
    """Error bars in per cent, from shares."""
    return {"array": 100 * np.subtract(high, values), "arrayminus": 100 * np.subtract(values, low), **look}


def upright_band(left: float, right: float, colour: str) -> dict[str, Any]:
    """A shape that shades the figure's whole height between two values of x, behind the traces."""
    return _UPRIGHT | {"type": "rect", "x0": left, "x1": right, "fillcolor": colour, "line": {"width": 0}}


def upright_line(x: float, **style: Any) -> dict[str, Any]:
    return _UPRIGHT | {"type": "line", "x0": x, "x1": x, "line": style}


def reading(text: str, y: float, colour: str = INK) -> dict[str, Any]:
    """Words in the right margin, beside a row."""
    font = {"size": 12, "color": colour}
    return {"text": text, "xref": "paper", "x": 1, "xanchor": "left", "xshift": 4, "y": y, "font": font}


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
