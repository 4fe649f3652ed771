"""Cost and reliability against ρ or ε, and against each other. A point's `customdata` is its ρ or ε."""

import math
from collections.abc import Sequence
from typing import Any

from mjcc.analysis.curves import Curve, CurvePoint, failing_range
from mjcc.figures.style import (
    INK,
    METHOD_COLOURS,
    METHOD_LABELS,
    Figure,
    Trace,
    empty_figure,
    figure,
    tint,
    upright_band,
)
from mjcc_core.chance.methods import METHODS
from mjcc_core.words import money, percent, percent_range

_RELIABILITY = "Reliability on unseen days (%)"


class _Positions:
    """Where values lie along the x axis: ε as it is, and ρ by its logarithm, with 0 a step to the left."""

    def __init__(self, curves: Sequence[Curve], span: Sequence[float]) -> None:
        self.is_rho = curves[0].axis.parameter == "rho"
        values = {*span, *(point.value for curve in curves for point in curve.points)}
        positive = [value for value in values if value > 0] or [1.0 if self.is_rho else 0.1]
        self.least, self.most = min(positive), max(positive)
        margin = 0.04 * (self(self.most) - self(0))
        self.range = [self(0) - 1.5 * margin, self(self.most) + margin * (2.5 if self.is_rho else 1)]

    def __call__(self, value: float) -> float:
        if not self.is_rho:
            return value
        return (
            math.log10(value)
            if value >= self.least
            else math.log10(self.least) - 0.6 * (1 - value / self.least)
        )

    def axis(self) -> dict[str, Any]:
        if not self.is_rho:
            return {"title": {"text": "Allowed risk ε (share of the samples)"}, "range": self.range}
        powers = range(math.ceil(math.log10(self.least) - 1e-9), math.floor(math.log10(self.most) + 1e-9) + 1)
        ticks = [0.0, *([float(f"1e{power}") for power in powers] or [self.most])]
        labels = {"tickvals": [self(tick) for tick in ticks], "ticktext": [f"{tick:g}" for tick in ticks]}
        return {"title": {"text": "Safety margin ρ (MW, MWh; log scale)"}, "range": self.range, **labels}


def cost_figure(curves: Sequence[Curve], current: float | None = None, span: Sequence[float] = ()) -> Figure:
    """The first curve's point at `current` is ringed. The axis covers `span` too, and so stays still while
    the curves fill. Ranges where a method has no dispatch are shaded in its colour."""
    x = _Positions(curves, span)
    traces = [
        _line(curve, [x(point.value) for point in curve.points], [point.cost for point in curve.points], "")
        for curve in reversed(curves)
    ]
    return _over_axis(curves, traces, x, current, "", y="Cost ($)", yaxis={"tickformat": ",~f"})


def reliability_figure(
    curves: Sequence[Curve], current: float | None = None, span: Sequence[float] = (), resource: str = ""
) -> Figure:
    """The same for the reliability of `resource`, as in `Curve.estimate`, with 95 % confidence bands."""
    x, bands, traces = _Positions(curves, span), [], []
    for curve in reversed(curves):
        estimates = [curve.estimate(point, resource) for point in curve.points]
        positions = [x(point.value) for point in curve.points]
        known = [
            (position, estimate) for position, estimate in zip(positions, estimates, strict=True) if estimate
        ]
        outline = [(at, estimate.high) for at, estimate in known] + [(at, e.low) for at, e in reversed(known)]
        fill = {"fill": "toself", "fillcolor": _shade(curve, len(curves)), "mode": "none"}
        bands.append(
            _decoration([at for at, _ in outline], [100 * y for _, y in outline])
            | fill
            | {"legendgroup": curve.method}
        )
        traces.append(_line(curve, positions, [100 * e.value if e else None for e in estimates], resource))
    return _over_axis(curves, bands + traces, x, current, resource, y=_RELIABILITY)


def frontier_figure(curves: Sequence[Curve], current: float | None = None, resource: str = "") -> Figure:
    """Cost against reliability: lower and further right is better."""
    traces = []
    for curve in reversed(curves):
        estimates = [curve.estimate(point, resource) for point in curve.points]
        shares = [100 * e.value if e else None for e in estimates]
        bars = {
            "array": [e and 100 * (e.high - e.value) for e in estimates],
            "arrayminus": [e and 100 * (e.value - e.low) for e in estimates],
            "color": tint(METHOD_COLOURS[curve.method], 0.22),
            "thickness": 1.5,
            "width": 0,
        }
        traces.append(
            _line(curve, shares, [point.cost for point in curve.points], resource) | {"error_x": bars}
        )
    if not any(share is not None for trace in traces for share in trace["x"]):
        return empty_figure("No point to show.")
    traces.append(_ring(traces[-1], current))
    return figure(
        traces, x=_RELIABILITY, y="Cost ($)", yaxis={"tickformat": ",~f"}, meta=_table(curves, resource)
    )


def _line(curve: Curve, x: Sequence[float | None], y: Sequence[float | None], resource: str) -> Trace:
    return {
        "name": METHOD_LABELS[curve.method],
        "legendgroup": curve.method,
        "showlegend": True,
        "x": x,
        "y": y,
        "customdata": [point.value for point in curve.points],
        "hovertext": [_hover(curve, point, resource) for point in curve.points],
        "hoverinfo": "text",
        "mode": "lines+markers",
        "line": {"color": METHOD_COLOURS[curve.method], "width": 2},
        "marker": {"size": 6, "symbol": METHODS[curve.method].symbol},
    }


def _hover(curve: Curve, point: CurvePoint, resource: str) -> str:
    text = f"<b>{METHOD_LABELS[curve.method]}</b>, {curve.axis.symbol} = {point.value:g}"
    if point.cost is not None:
        text += f"<br>{money(point.cost)}"
    if estimate := curve.estimate(point, resource):
        text += (
            f"<br>Holds on {percent(estimate.value)} (likely {percent_range(estimate.low, estimate.high)})"
        )
    return text


def _decoration(x: Sequence[float | None], y: Sequence[float | None]) -> Trace:
    return {"x": x, "y": y, "hoverinfo": "skip", "showlegend": False}


def _ring(line: Trace, current: float | None) -> Trace:
    here = [index for index, value in enumerate(line["customdata"]) if value == current]
    marker = {"symbol": "circle-open", "size": 15, "color": INK, "line": {"width": 2}}
    return _decoration([line["x"][i] for i in here], [line["y"][i] for i in here]) | {
        "mode": "markers",
        "marker": marker,
        "cliponaxis": False,
    }


def _over_axis(
    curves: Sequence[Curve],
    traces: list[Trace],
    x: _Positions,
    current: float | None,
    resource: str,
    **layout: Any,
) -> Figure:
    shapes = []
    for curve in curves:
        if (failing := failing_range(curve)) is None:
            continue
        low, high, _ = failing
        colour = METHOD_COLOURS[curve.method]
        left, right = x(low) if low else x.range[0], x(high) if high < math.inf else x.range[1]
        shapes.append(upright_band(left, right, _shade(curve, len(curves))))
        shapes.append(_upright_line(left if x.is_rho else right, colour, "dash"))
    if current is not None:
        shapes.append(_upright_line(x(current), INK, "dot"))
    if not any(value is not None for trace in traces for value in trace["y"]):
        layout["yaxis"] = {"showticklabels": False, "showgrid": False}
    ring = _ring(traces[-1], current)
    return figure([*traces, ring], xaxis=x.axis(), shapes=shapes, meta=_table(curves, resource), **layout)


def _shade(curve: Curve, count: int) -> str:
    """The method's colour, so pale that `count` of them on top of each other hide nothing."""
    return tint(METHOD_COLOURS[curve.method], round(0.3 / max(count, 3), 3))


def _upright_line(at: float, colour: str, dash: str) -> dict[str, Any]:
    return upright_band(at, at, colour) | {
        "type": "line",
        "line": {"color": colour, "width": 1, "dash": dash},
    }


def _table(curves: Sequence[Curve], resource: str) -> dict[str, Any]:
    rows = [(curve, point, curve.estimate(point, resource)) for curve in curves for point in curve.points]
    table = {
        "method": [curve.method for curve, _, _ in rows],
        curves[0].axis.parameter: [point.value for _, point, _ in rows],
        "status": [str(point.status) for _, point, _ in rows],
        "cost": [point.cost for _, point, _ in rows],
        "reliability": [estimate and estimate.value for _, _, estimate in rows],
        "reliability_low": [estimate and estimate.low for _, _, estimate in rows],
        "reliability_high": [estimate and estimate.high for _, _, estimate in rows],
    }
    return {"table": table}
