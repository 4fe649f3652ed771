"""Figures that stand alone, where no page gives them a heading and a size."""

from collections.abc import Sequence
from typing import Any

from mjcc.figures.style import INK, SIDE_LEGEND, Figure, Trace, figure, plain_figure

_PANEL_PX = 290
_LEGEND_BELOW = {"traceorder": "normal", "yref": "container", "y": 0, "yanchor": "bottom"}


def titled(title: str, drawn: Figure) -> Figure:
    """The title lies outside the layout, so pages and reports, which write their own, do not show it."""
    return {**drawn, "title": title}


def panels(parts: Sequence[Figure], *, stacked: bool) -> Figure:
    """Titled figures as one, above or beside each other, with one key."""
    if len(parts) == 1:
        return parts[0]
    count, traces, keyed = len(parts), [], set()
    gap = 0.36 / count if stacked else 0.09
    extent = (1 - gap * (count - 1)) / count
    layout: dict[str, Any] = {"shapes": [], "annotations": [], "barmode": "relative", "showlegend": True}
    for index, part in enumerate(parts):
        own, suffix = part["layout"], str(index + 1) if index else ""
        x, y = f"x{suffix}", f"y{suffix}"
        start = (count - 1 - index if stacked else index) * (extent + gap)
        share, whole = [start, min(start + extent, 1)], [0, 1]
        layout[f"xaxis{suffix}"] = own.get("xaxis", {}) | {"anchor": y, "domain": whole if stacked else share}
        layout[f"yaxis{suffix}"] = own.get("yaxis", {}) | {"anchor": x, "domain": share if stacked else whole}
        for trace in part["data"]:
            is_keyed = trace.get("showlegend", True) and trace.get("name") not in keyed
            traces.append(_grouped(trace) | {"xaxis": x, "yaxis": y, "showlegend": is_keyed})
            if is_keyed:
                keyed.add(trace.get("name"))
        heading = {"text": part["title"], "xref": "paper", "yref": "paper", "x": 0, "y": 1}
        heading |= {"xanchor": "left", "yanchor": "bottom", "yshift": 4, "font": {"size": 13, "color": INK}}
        layout["shapes"] += [_moved(shape, x, y) for shape in own.get("shapes", ())]
        layout["annotations"] += [_moved(note, x, y) for note in (*own.get("annotations", ()), heading)]
    height, legend = (_PANEL_PX * count, SIDE_LEGEND) if stacked else (420, _LEGEND_BELOW)
    return figure(traces, height=height, legend=legend, margin={"t": 48}, **layout)


def standing_alone(drawn: Figure) -> Figure:
    """In plain values, with its title shown and with a height."""
    plain = plain_figure(drawn)
    if title := drawn.get("title"):
        place = {"x": 0.01, "y": 0.97, "yanchor": "top"}
        plain["layout"] |= {"title": {"text": title, "font": {"size": 14}, **place}, "margin": {"t": 70}}
    plain["layout"].setdefault("height", 460)
    return plain


def _grouped(trace: Trace) -> Trace:
    """One click on the key hides a series in every panel."""
    return {"legendgroup": trace.get("name", "")} | trace


def _moved(item: dict[str, Any], x: str, y: str) -> dict[str, Any]:
    """A shape or a note, on a panel's axes."""
    axes = {"xref": x, "yref": y}
    return item | {key: f"{axis} domain" if item.get(key) == "paper" else axis for key, axis in axes.items()}
