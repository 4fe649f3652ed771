"""Cost against reliability, with the target and the saving at equal reliability."""

from collections.abc import Sequence
from typing import Any

from mjcc.analysis.curves import Curve, CurvePoint
from mjcc.analysis.frontier import Measure, Saving, Scored, efficient, nearest_to_target, saving, scored
from mjcc.figures.curves import COST_AXIS, curve_table, method_trace, ring, rising
from mjcc.figures.marks import BACKDROP, note, padded, upright_line, whiskers
from mjcc.figures.style import INK, MUTED, Figure, Trace, empty_figure, escape, figure
from mjcc_core.chance.methods import METHODS
from mjcc_core.words import money, percent

_RISES = "Reliability can rise with ε: each ε gives another<br>dispatch, which may press on fewer limits."
# Cost rises with reliability, so words in the upper left and the lower right hide no point.
_ABOVE = {"xref": "paper", "yref": "paper", "xanchor": "left", "yanchor": "top", "align": "left"}
_BELOW = _ABOVE | {"xanchor": "right", "yanchor": "bottom", "align": "right"}


def frontier_figure(curves: Sequence[Curve], current: float | None, measure: Measure) -> Figure:
    """A line joins the points that no cheaper one beats. The first curve is ringed at `current`.
    A curve over another axis than the first only adds points to its method's line."""
    points = [each for curve in curves for each in scored(curve, measure)]
    if not points:
        return empty_figure("No point to show.")
    lines, same = efficient(curves, measure), [curve for curve in curves if curve.axis == curves[0].axis]
    traces = [_path(method, best) for method, best in lines.items()]
    for curve in reversed(curves):
        traces.append(_dots(curve, measure, [each.point for each in lines.get(curve.method, ())]))
        if curve not in same:
            del traces[-1]["customdata"]
            traces[-1] |= _labels(curve)
            traces[-1]["showlegend"] = all(curve.method != other.method for other in same)
    own = next((each for each in scored(curves[0], measure) if each.point.value == current), None)
    shares = [100 * each.reliability.value for each in points]
    shares += [100 * own.reliability.low] if own else []
    shares += [100 * (measure.asked or 0) or max(shares), min(max(shares) + 10, 100)]
    low, high = padded(shares, 0.1, 0.05)
    costs, notes, shapes = padded([each.cost for each in points], 0.2, 0.13), [], []
    if own:
        traces.append(ring(traces[-1], current) | _interval(own, INK))
        words = f"This study: {percent(own.reliability.value)}"
        notes.append(_beside(words, own, INK, xanchor="right", yanchor="top", xshift=-6, yshift=-4))
    if measure.asked is not None:
        at = 100 * measure.asked
        shapes.append(upright_line(at, color=INK, width=2, dash="dash"))
        words = f"<b>Asked for: {percent(measure.asked, int(abs(at - round(at)) > 1e-6))}</b>"
        notes.append(note(words, at, 0, yref="paper", xanchor="right", yanchor="bottom", xshift=-3))
    if nearest := nearest_to_target(curves, measure):
        curve, best = nearest
        colour, share = METHODS[curve.method].colour, best.reliability.value
        verb = "gives" if share >= (measure.asked or 0) - 1e-9 else "comes closest:"
        words = f"{METHODS[curve.method].label} {verb} {percent(share)} for {money(best.cost)}"
        if curve not in same or best.point.value != current:
            words += f",<br>at {curve.axis.symbol} = {best.point.value:g}"
        spot = {"x": [100 * share], "y": [best.cost], "marker": {"size": 1, "color": colour}}
        traces.append(spot | {"mode": "markers"} | BACKDROP | _interval(best, colour))
        side, shift = ("right", -14) if 100 * share > (low + high) / 2 else ("left", 14)
        notes.append(_beside(words, best, colour, xanchor=side, yanchor="bottom", yshift=5, xshift=shift))
    if any(rising(curve, measure) for curve in same):
        notes.append(note(_RISES, 0.86, 0.1, MUTED, **_BELOW))
    if saved := saving(curves, measure, own.reliability.value if own else None):
        words = _saving_in_words(saved, costs[1] - costs[0])
        # The words beside the dearest point can reach across the whole top of a narrow figure.
        look = {"font": {"size": 12, "color": INK}, "yshift": -30}
        notes += [_arrow(saved), note(words, 0.01, 1, **_ABOVE) | look]
    return figure(
        traces,
        x=f"Unseen days on which {escape(measure.title)} holds (%)",
        y="Cost ($)",
        xaxis={"range": [max(low, -3), min(high, 102)]},
        yaxis=COST_AXIS | {"range": costs},
        shapes=shapes,
        annotations=notes,
        legend={"traceorder": "normal", "itemsizing": "constant"},
        meta=curve_table(curves, measure),
    )


def _path(method: str, best: Sequence[Scored]) -> Trace:
    path = {"x": [100 * each.reliability.value for each in best], "y": [each.cost for each in best]}
    look = {"mode": "lines", "line": {"color": METHODS[method].colour, "width": 2}, "legendgroup": method}
    return {**path, **look, **BACKDROP}


def _dots(curve: Curve, measure: Measure, on_line: Sequence[CurvePoint]) -> Trace:
    estimates = [curve.estimate(point, measure.whose) for point in curve.points]
    shares = [100 * estimate.value if estimate else None for estimate in estimates]
    dots = method_trace(curve, shares, [point.cost for point in curve.points], measure)
    sizes = {"size": [8 if point in on_line else 4.5 for point in curve.points], "line": {"width": 0}}
    return dots | {"mode": "markers", "marker": dots["marker"] | sizes | {"opacity": 1}}


def _interval(each: Scored, colour: str) -> Trace:
    held = each.reliability
    return {"error_x": whiskers([held.value], held.low, held.high, color=colour, thickness=1, width=3)}


def _beside(words: str, each: Scored, colour: str, **place: Any) -> dict[str, Any]:
    return note(words, 100 * each.reliability.value, each.cost, colour, **place)


def _labels(curve: Curve) -> Trace:
    """The points of a curve over another axis say where on that axis they lie."""
    texts = [f" {curve.axis.symbol} = {point.value:g}" for point in curve.points]
    look = {"textposition": "bottom right", "textfont": {"size": 10, "color": MUTED}}
    return {"mode": "markers+text", "text": texts, **look}


def _arrow(saved: Saving) -> dict[str, Any]:
    at = 100 * saved.reliability
    ends = {"x": at, "y": saved.low_cost, "ax": at, "ay": saved.high_cost, "axref": "x", "ayref": "y"}
    heads = {"showarrow": True, "arrowside": "end+start", "arrowhead": 2, "startarrowhead": 2}
    return ends | heads | {"text": "", "arrowcolor": INK, "arrowwidth": 1.2}


def _saving_in_words(saved: Saving, height: float) -> str:
    cheaper, dearer = METHODS[saved.cheaper].label, METHODS[saved.dearer].label
    at, amount = percent(saved.reliability), saved.high_cost - saved.low_cost
    if amount < 0.02 * height:
        return f"At {at}, {cheaper} and {dearer}<br>cost the same within {money(max(amount, 0.01))}."
    return f"↕ At the same {at}, {cheaper}<br>costs <b>{money(amount)} less</b> than {dearer}."
