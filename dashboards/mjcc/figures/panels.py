"""Figures that stand alone, where no page gives them a heading and a size."""

from collections.abc import Sequence
from typing import Any

from mjcc.figures.style import INK, SIDE_LEGEND, Figure, figure, plain_figure

Box = tuple[float, float, float, float]
"""A panel's left, right, bottom and top, as shares of the figure."""

_PANEL_PX = 290
_LEGEND_BELOW = {"traceorder": "normal", "yref": "container", "y": 0, "yanchor": "bottom"}


def titled(title: str, drawn: Figure) -> Figure:
    """The title lies outside the layout, so pages and reports, which write their own, do not show it."""
    return {**drawn, "title": title}


def panels(parts: Sequence[Figure], *, stacked: bool) -> Figure:
    """Titled figures of one size, above or beside each other."""
    count = len(parts)
    gap = 0.36 / count if stacked else 0.1
    extent = (1 - gap * (count - 1)) / count
    shares = [(start := index * (extent + gap), min(start + extent, 1.0)) for index in range(count)]
    if stacked:
        boxes = [(0.0, 1.0, *share) for share in reversed(shares)]
        return arranged(parts, boxes, height=_PANEL_PX * count, legend=SIDE_LEGEND)
    return arranged(parts, [(*share, 0, 1) for share in shares])


def arranged(parts: Sequence[Figure], boxes: Sequence[Box], **layout: Any) -> Figure:
    """Titled figures as one, each in its box. They share one key, except where a part's lies inside it."""
    if len(parts) == 1:
        return parts[0]
    traces, keyed = [], set()
    key = _LEGEND_BELOW | {"itemsizing": parts[0]["layout"].get("legend", {}).get("itemsizing", "trace")}
    shared = {"barmode": "relative", "showlegend": True, "legend": key, "margin": {"t": 26}}
    layout = {"shapes": [], "annotations": [], **shared, **layout}
    for index, (part, (left, right, bottom, top)) in enumerate(zip(parts, boxes, strict=True)):
        own, suffix = part["layout"], str(index + 1) if index else ""
        x, y = f"x{suffix}", f"y{suffix}"
        layout[f"xaxis{suffix}"] = own.get("xaxis", {}) | {"anchor": y, "domain": [left, right]}
        layout[f"yaxis{suffix}"] = own.get("yaxis", {}) | {"anchor": x, "domain": [bottom, top]}
        layout |= {name: own[name] for name in ("uniformtext", "plot_bgcolor") if name in own}
        placed = {"xaxis": x, "yaxis": y}
        if "xanchor" in (inside := own.get("legend", {})):
            placed["legend"] = f"legend{index + 2}"
            corner = {"x": right if inside["x"] else left, "y": top if inside["y"] else bottom}
            layout[placed["legend"]] = inside | corner
        # plotly lays out only the axes that some trace names.
        for trace in part["data"] or [{"x": [], "y": [], "showlegend": False}]:
            if "colorbar" in trace:
                trace = trace | {"colorbar": trace["colorbar"] | {"x": right}}
            is_keyed = trace.get("showlegend", True) and trace.get("name") not in keyed
            # One click on the key hides a series in every panel.
            traces.append({"legendgroup": trace.get("name", "")} | trace | placed | {"showlegend": is_keyed})
            if is_keyed:
                keyed.add(trace.get("name"))
        heading = {"text": f"<b>{part['title']}</b>", "xref": "paper", "yref": "paper", "x": 0, "y": 1}
        heading |= {"xanchor": "left", "yanchor": "bottom", "yshift": 3, "font": {"size": 12, "color": INK}}
        layout["shapes"] += [_moved(shape, x, y) for shape in own.get("shapes", ())]
        layout["annotations"] += [_moved(note, x, y) for note in (*own.get("annotations", ()), heading)]
    return figure(traces, **layout)


def above_another(part: Figure) -> Figure:
    """Without the x axis's title, which the panel below it gives."""
    axis = {key: value for key, value in part["layout"].get("xaxis", {}).items() if key != "title"}
    return part | {"layout": part["layout"] | {"xaxis": axis}}


def standing_alone(drawn: Figure) -> Figure:
    """In plain values, with its title shown and with a height."""
    plain = plain_figure(drawn)
    if title := drawn.get("title"):
        place = {"x": 0.01, "y": 0.97, "yanchor": "top"}
        plain["layout"] |= {"title": {"text": title, "font": {"size": 14}, **place}, "margin": {"t": 70}}
    plain["layout"].setdefault("height", 460)
    return plain


def _moved(item: dict[str, Any], x: str, y: str) -> dict[str, Any]:
    """A shape or a note, on a panel's axes."""
    axes = {"xref": x, "yref": y} | ({"axref": x, "ayref": y} if "axref" in item else {})
    return item | {key: f"{axis} domain" if item.get(key) == "paper" else axis for key, axis in axes.items()}
