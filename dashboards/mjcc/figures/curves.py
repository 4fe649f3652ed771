"""Cost and reliability against ρ or ε. A point's `customdata` is its ρ or ε."""

import math
from collections.abc import Sequence
from itertools import pairwise
from typing import Any

from mjcc.analysis.curves import Curve, CurvePoint, failing_range
from mjcc.analysis.frontier import Measure
from mjcc.figures.marks import BACKDROP, note, padded
from mjcc.figures.style import INK, METHOD_COLOURS, METHOD_LABELS, MUTED, Figure, Trace, figure, tint
from mjcc_core.chance.methods import METHODS
from mjcc_core.chance.solution import Status
from mjcc_core.words import money, percent, percent_range

Values = Sequence[float | None]

COST_AXIS = {"tickformat": ",~f"}
_WIDEST_LINEAR_RATIO = 50
_RISES = "Rises with ε: each ε gives another dispatch, which may press on fewer limits"
_NO_DISPATCH = {True: ("infeasible", "/"), False: ("none found", ".")}


class _Positions:
    """Where values lie on the x axis. A ρ that spans decades goes by its logarithm, with 0 to the left."""

    def __init__(self, curves: Sequence[Curve], span: Sequence[float]) -> None:
        self.is_rho = curves[0].axis.parameter == "rho"
        values = {*span, *(point.value for curve in curves for point in curve.points)}
        positive = [value for value in values if value > 0] or [1.0 if self.is_rho else 0.1]
        self.least, self.most = min(positive), max(positive)
        least_asked = min((value for value in span if value > 0), default=self.least)
        self.is_log = self.is_rho and self.most > _WIDEST_LINEAR_RATIO * least_asked
        margin = 0.04 * (self(self.most) - self(0))
        self.range = [self(0) - 1.5 * margin, self(self.most) + margin * (4 if self.is_rho else 1)]

    def __call__(self, value: float) -> float:
        if not self.is_log:
            return value
        if value >= self.least:
            return math.log10(value)
        return math.log10(self.least) - 0.6 * (1 - value / self.least)

    def axis(self) -> dict[str, Any]:
        if not self.is_rho:
            return {"title": {"text": "Allowed risk ε (share of days)"}, "range": self.range}
        if not self.is_log:
            return {"title": {"text": "Safety margin ρ (MW, MWh)"}, "range": self.range}
        powers = range(math.ceil(math.log10(self.least) - 1e-9), math.floor(math.log10(self.most) + 1e-9) + 1)
        ticks = [0.0, *([float(f"1e{power}") for power in powers] or [self.most])]
        labels = {"tickvals": [self(tick) for tick in ticks], "ticktext": [f"{tick:g}" for tick in ticks]}
        return {"title": {"text": "Safety margin ρ (MW, MWh; log scale)"}, "range": self.range, **labels}


def cost_figure(
    curves: Sequence[Curve], current: float | None, span: Sequence[float], measure: Measure
) -> Figure:
    """The first curve's point at `current` is ringed. The axis covers `span` too, and so stays still while
    the curves fill."""
    x = _Positions(curves, span)
    traces = [
        method_trace(curve, [x(p.value) for p in curve.points], [p.cost for p in curve.points], measure)
        for curve in reversed(curves)
    ]
    return _over_axis(curves, traces, x, current, measure, y="Cost ($)", yaxis=COST_AXIS)


def reliability_figure(
    curves: Sequence[Curve], current: float | None, span: Sequence[float], measure: Measure
) -> Figure:
    """The same for the reliability, with the target, and the first curve's 95 % confidence band."""
    x, notes = _Positions(curves, span), []
    traces: list[Trace] = []
    for curve in reversed(curves):
        estimates = [curve.estimate(point, measure.whose) for point in curve.points]
        positions = [x(point.value) for point in curve.points]
        if curve is curves[0]:
            known = [(at, estimate) for at, estimate in zip(positions, estimates, strict=True) if estimate]
            outline = [(at, e.high) for at, e in known] + [(at, e.low) for at, e in reversed(known)]
            fill = {"fill": "toself", "fillcolor": tint(METHOD_COLOURS[curve.method], 0.12), "mode": "none"}
            edge = _decoration([at for at, _ in outline], [100 * y for _, y in outline])
            traces.insert(0, edge | fill | {"legendgroup": curve.method})
        shares = [100 * estimate.value if estimate else None for estimate in estimates]
        traces.append(method_trace(curve, positions, shares, measure))
    if measure.asked is not None:
        dashes = {"mode": "lines", "line": {"color": INK, "width": 1.2, "dash": "dash"}}
        traces.insert(0, _decoration(x.range, [100 * measure.asked] * 2) | dashes)
        notes.append(note("asked", x.range[1], 100 * measure.asked, xanchor="right"))
    return _over_axis(curves, traces, x, current, measure, notes, y="Unseen days held (%)", yaxis={})


def method_trace(curve: Curve, x: Values, y: Values, measure: Measure) -> Trace:
    name, colour, risen = METHOD_LABELS[curve.method], METHOD_COLOURS[curve.method], rising(curve, measure)
    if all(point.cost is None for point in curve.points) and (failing := failing_range(curve)):
        low, high, is_proven = failing
        where = f"from ρ = {low:g}" if curve.axis.parameter == "rho" else f"up to ε = {high:g}"
        name += f": {_NO_DISPATCH[is_proven][0]} {where}"
    return {
        "name": name,
        "legendgroup": curve.method,
        "legendrank": list(METHODS).index(curve.method),
        "showlegend": True,
        "x": x,
        "y": y,
        "customdata": [point.value for point in curve.points],
        "hovertext": [_hover(curve, p, measure) + f"<br>{_RISES}" * (p in risen) for p in curve.points],
        "hoverinfo": "text",
        "mode": "lines+markers",
        "line": {"color": colour, "width": 2},
        "marker": {"size": 5, "color": colour, "symbol": METHODS[curve.method].symbol},
    }


def ring(line: Trace, current: float | None) -> Trace:
    here = [index for index, value in enumerate(line["customdata"]) if value == current]
    marker = {"symbol": "circle-open", "size": 14, "color": INK, "line": {"width": 2}}
    spot = _decoration([line["x"][i] for i in here], [line["y"][i] for i in here])
    return spot | {"mode": "markers", "marker": marker, "cliponaxis": False}


def curve_table(curves: Sequence[Curve], measure: Measure) -> dict[str, Any]:
    rows, parameters = [], dict.fromkeys(curve.axis.parameter for curve in curves)
    for curve in curves:
        risen = rising(curve, measure)
        for point in curve.points:
            row: dict[Any, Any] = {"method": curve.method, **parameters, curve.axis.parameter: point.value}
            row |= {"status": str(point.status), "gap": point.gap, "cost": point.cost}
            held = curve.estimate(point, measure.whose)
            row["reliability"] = held and held.value
            row |= {"reliability_low": held and held.low, "reliability_high": held and held.high}
            rows.append(row | {"note": _RISES if point in risen else _own_problem(curve, point)})
    return {"table": rows}


def _own_problem(curve: Curve, point: CurvePoint) -> str:
    is_unbounded = point.status is Status.OPTIMAL and point.gap is None
    return f"Optimal only for {METHOD_LABELS[curve.method]}'s own problem; no gap is proven" * is_unbounded


def rising(curve: Curve, measure: Measure) -> list[CurvePoint]:
    """The points that are more reliable than the one at the next smaller ε."""
    if curve.axis.parameter == "rho":
        return []
    known = [(point, held.value) for point in curve.points if (held := curve.estimate(point, measure.whose))]
    return [point for (_, before), (point, after) in pairwise(known) if after > before]


def _hover(curve: Curve, point: CurvePoint, measure: Measure) -> str:
    text = f"<b>{METHOD_LABELS[curve.method]}</b>, {curve.axis.symbol} = {point.value:g}"
    if point.cost is not None:
        text += f"<br>{money(point.cost)}" + ("" if point.gap is None else f", gap {percent(point.gap, 2)}")
    if held := curve.estimate(point, measure.whose):
        text += f"<br>Holds on {percent(held.value)} (likely {percent_range(held.low, held.high)})"
    return text


def _decoration(x: Values, y: Values) -> Trace:
    return {"x": x, "y": y, **BACKDROP}


def _over_axis(
    curves: Sequence[Curve],
    traces: list[Trace],
    x: _Positions,
    current: float | None,
    measure: Measure,
    notes: Sequence[dict[str, Any]] = (),
    **layout: Any,
) -> Figure:
    values = [value for trace in traces for value in trace["y"] if value is not None]
    y_range = padded(values or [0, 1], 0.1, 0.1)
    layout["yaxis"] = layout["yaxis"] | {"range": y_range, "showticklabels": bool(values)}
    own = [trace for trace in reversed(traces) if "customdata" in trace]
    waiting = note("No point with a dispatch.", 0.5, 0.5, MUTED, xref="paper", yref="paper")
    hatched, labels = _without_dispatch(curves, own, x, y_range) if values else ([], [waiting])
    return figure(
        [*hatched, *traces, ring(traces[-1], current)],
        xaxis=x.axis(),
        annotations=[*labels, *notes],
        legend={"traceorder": "normal"},
        meta=curve_table(curves, measure),
        **layout,
    )


def _without_dispatch(
    curves: Sequence[Curve], lines: Sequence[Trace], x: _Positions, y_range: Sequence[float]
) -> tuple[list[Trace], list[dict[str, Any]]]:
    """Where no method has a dispatch, the whole height is hatched. Where only some have none, a strip goes
    on from the end of each one's line. Hatching means a proof, and dots that none was found."""
    tight_end, towards = (x.range[1], 1) if x.is_rho else (x.range[0], -1)
    solved = [(curve, line) for curve, line in zip(curves, lines, strict=True) if curve.points]
    edges = [_edges(curve, x) for curve, _ in solved]
    none, proven = (towards * max((towards * edge[at] for edge in edges), default=math.inf) for at in (0, 1))
    traces: list[Trace] = []
    labels, half = [], 0.028 * (y_range[1] - y_range[0])

    def cover(start: float, end: float, is_proven: bool, ys: Sequence[float]) -> bool:
        if not towards * start < towards * end:
            return False
        words, shape = _NO_DISPATCH[is_proven]
        pattern = {"shape": shape, "fgcolor": "#8b96a7", "bgcolor": "white", "size": 5, "solidity": 0.3}
        box = _decoration([start, end, end, start, start], [ys[0], ys[0], ys[1], ys[1], ys[0]])
        key = {"name": words.capitalize(), "legendgroup": words, "legendrank": 2000}
        key["showlegend"] = all(trace["name"] != key["name"] for trace in traces)
        traces.append(box | key | {"mode": "none", "fill": "toself", "fillpattern": pattern})
        return True

    def inside(at: float) -> float:
        return min(max(at, x.range[0]), x.range[1])

    for start, end, is_proven in ((none, proven, False), (proven, tight_end, True)):
        start, end = inside(start), inside(end)
        if cover(start, end, is_proven, y_range) and abs(end - start) > 0.07 * (x.range[1] - x.range[0]):
            place = {"yref": "paper", "textangle": -90}
            labels.append(note(_NO_DISPATCH[is_proven][0], (start + end) / 2, 0.42, MUTED, **place))
    for (_, line), (first, proof) in zip(solved, edges, strict=True):
        if levels := [y for y in line["y"] if y is not None][::towards]:
            ys = levels[-1] - half, levels[-1] + half
            middle = towards * min(towards * proof, towards * none)
            cover(inside(first), inside(middle), False, ys)
            cover(inside(middle), inside(none), True, ys)
    return traces, labels


def _edges(curve: Curve, x: _Positions) -> tuple[float, float]:
    """Going towards the tight end: where the curve's failures begin, and where proven ones do."""
    never = math.inf if x.is_rho else -math.inf
    if (failing := failing_range(curve)) is None:
        return never, never
    low, high, is_proven = failing
    first = x(low if x.is_rho else high)
    proofs = [x(point.value) for point in curve.points if point.status is Status.INFEASIBLE]
    return first, first if is_proven else (min if x.is_rho else max)(proofs, default=never)
