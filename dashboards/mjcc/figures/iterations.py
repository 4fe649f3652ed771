"""How the solvers close in. Each panel takes trace rows, so it can be drawn while they still arrive."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from mjcc.figures.marks import marks, note, padded
from mjcc.figures.style import (
    BAD,
    INK,
    METHOD_COLOURS,
    METHOD_LABELS,
    RULE,
    Figure,
    Trace,
    empty_figure,
    escape,
    figure,
    tint,
)
from mjcc.solving.result import Result
from mjcc_core.arrays import Floats
from mjcc_core.chance.methods import METHODS
from mjcc_core.dispatch.kinds import KIND_PLURALS
from mjcc_core.dispatch.study import Study
from mjcc_core.words import money, sentence

Records = Sequence[Mapping[str, Any]]
_COST_HOVER = "%{fullData.name}: $%{y:,.2f}<extra></extra>"
_KEY = {"orientation": "v", "traceorder": "normal", "tracegroupgap": 0, "bgcolor": "rgba(255,255,255,0.7)"}
_KEY_ABOVE = _KEY | {"x": 1, "xanchor": "right", "y": 1, "yanchor": "top", "font": {"size": 11}}
_KEY_BELOW = _KEY_ABOVE | {"y": 0, "yanchor": "bottom"}
_KIND_COLOURS = {"generator": "#33455e", "adn": "#b0609a", "line": "#b8862f", "group": "#6c8ebf"}
_MOST_RATES = 12
_MOST_STOPS = 100


def steps_of(result: Result) -> list[Mapping[str, Any]]:
    """A row for each step that is drawn, with its `method`: a bisection's outer iterations, or the trace."""
    if METHODS[result.method].bisects:
        rounds = {row["iteration"]: row for row in result.records}.values()
        widths = (max(row["f_upper"] - row["f_lower"], 0) / max(abs(row["f_upper"]), 1) for row in rounds)
        return [{**row, "gap": gap, "method": result.method} for row, gap in zip(rounds, widths, strict=True)]
    rows = [{**row, "method": result.method} for row in result.records]
    return [row for row in rows if np.isfinite(column([row], "cost")[0])] or [*rows]


def steps_table(steps: Records) -> dict[str, Any]:
    """The trace's columns, without those that it has for each resource."""
    names = dict.fromkeys(name for row in steps for name in row if "[" not in name)
    return {"table": {"step": _numbers(steps)} | {name: [row.get(name) for row in steps] for name in names}}


def single_step_figure(result: Result) -> Figure:
    method = METHODS[result.method]
    if result.cost is None:
        return empty_figure(f"{method.label} ended before its first iteration.")
    step: Trace = {"name": method.label, "x": [1], "y": [result.cost], "hovertemplate": _COST_HOVER}
    step |= {"mode": "markers", "marker": {"color": method.colour, "symbol": method.symbol, "size": 10}}
    words = f"{method.label} does not iterate: one solve gives {money(result.cost)}"
    notes = [note(words, 1, result.cost, yanchor="bottom", yshift=10)]
    return _over_steps([step], 1, "Cost ($)", yaxis={"tickformat": ",~f"}, annotations=notes)


def closing_figure(steps: Records) -> Figure:
    """The cost at each step and, where the method proves one, the bound below it."""
    colour, bounds = METHOD_COLOURS[steps[0]["method"]], column(steps, "lower_bound")
    common = {"x": _numbers(steps), "hovertemplate": _COST_HOVER, "mode": "lines+markers"}
    cost = common | {"name": "Cost", "y": column(steps, "cost"), "line": {"color": colour}}
    traces = [cost]
    if np.isfinite(bounds).any():
        hollow = {"size": 6, "color": "white", "line": {"color": colour, "width": 1.5}}
        bound = {"name": "Proven bound", "y": bounds, "line": {"color": colour, "dash": "dash", "width": 1.5}}
        between = {"name": "Best cost so far", "fill": "tonexty", "fillcolor": tint(colour, 0.1)}
        traces = [common | bound | {"marker": hollow}, cost | between | {"legendrank": 1}]
    keyed = {"legend": _KEY_ABOVE} if len(traces) > 1 else {}
    traces[0]["showlegend"] = bool(keyed)
    return _over_steps(traces, len(steps), "Cost ($)", yaxis={"tickformat": ",~f"}, **keyed)


def bracket_figure(steps: Records, others: Sequence[Result] = ()) -> Figure:
    """f_L, f and f_U by outer iteration. The cost of the first other result with a proof is a dotted line."""
    colour, common = METHOD_COLOURS[steps[0]["method"]], {"x": _numbers(steps), "hovertemplate": _COST_HOVER}
    edge = {"color": colour, "width": 1.5}
    floor = {"name": "Floor f<sub>L</sub>", "y": column(steps, "f_lower"), "line": edge | {"dash": "dash"}}
    ceiling = {"name": "Ceiling f<sub>U</sub>", "y": column(steps, "f_upper"), "line": edge, "legendrank": 1}
    ceiling |= {"fill": "tonexty", "fillcolor": tint(colour, 0.1)}
    traces = [common | each | {"mode": "lines"} for each in (floor, ceiling)]
    met = column(steps, "feasible") == 1
    for name, chosen, fill in (("Tried f: met every ε", met, colour), ("Tried f: too low", ~met, "white")):
        tried = {"name": name, "y": np.where(chosen, column(steps, "f"), np.nan), "mode": "markers"}
        traces.append(common | tried | {"marker": {"size": 7, "color": fill, "line": edge}})
    for other in [each for each in others if METHODS[each.method].proves and each.cost is not None][:1]:
        level = {"name": METHODS[other.method].label, "y": [other.cost] * len(steps), "mode": "lines"}
        traces.append(common | level | {"line": {"color": METHOD_COLOURS[other.method], "dash": "dot"}})
    return _over_steps(traces, len(steps), "Cost ($)", yaxis={"tickformat": ",~f"}, legend=_KEY_ABOVE)


def gap_figure(steps: Records) -> Figure:
    gaps, colour = 100 * column(steps, "gap"), METHOD_COLOURS[steps[0]["method"]]
    trace, axis = _logarithmic("Gap", _numbers(steps), gaps, colour, " %")
    notes = []
    if np.isfinite(gaps[-1]):
        last = note(f"<b>{gap_words(gaps[-1] / 100)}</b>", len(steps), np.log10(trace["y"][-1]), name="last")
        notes.append(last | {"xanchor": "right", "yanchor": "top", "yshift": -5, "xshift": 6})
    table = {"table": {"step": _numbers(steps), "gap": gaps / 100}}
    return _over_steps([trace], len(steps), "Gap (%)", yaxis=axis, annotations=notes, meta=table)


def gap_words(gap: float) -> str:
    return format(100 * gap, ".2g" if 1e-6 <= gap < 0.1 else ".0f") + "\N{NO-BREAK SPACE}%"


def gamma_figure(records: Records, method: str) -> Figure:
    """Γ after each LP. The LPs of one inner loop share the width of their outer iteration."""
    gamma = column(records, "gamma")
    _, first, outer, count = np.unique(column(records, "iteration"), True, True, True)
    x = outer + 1 + 0.7 * ((np.arange(len(records)) - first[outer] + 0.5) / count[outer] - 0.5)
    apart = (np.insert(values, first[1:], np.nan) for values in (x, gamma))
    trace, axis = _logarithmic("Γ", next(apart), next(apart), METHOD_COLOURS[method], "")
    trace["marker"]["size"] = 4
    table = {"lp": _numbers(records), "iteration": column(records, "iteration"), "gamma": gamma}
    return _over_steps([trace], len(first), "Γ (MW, MWh)", yaxis=axis, meta={"table": table})


def violation_figure(steps: Records, study: Study, selected: str = "") -> Figure:
    """A row for each of the tightest resources, so that none hides another: red where it is over its ε."""
    epsilons = {budget.name: budget.epsilon for budget in study.budgets}
    rates = {name: np.nan_to_num(column(steps, f"violation_rate[{name}]")) for name in epsilons}
    active = [name for name in rates if rates[name].any() or name == selected] or list(rates)
    active.sort(key=lambda name: (name != selected, -(rates[name] > epsilons[name] + 1e-9).sum()))
    shown = [name for name in rates if name in active[:_MOST_RATES]]
    cells = [(name, step, rate) for name in shown for step, rate in enumerate(rates[name], 1)]
    marker = {
        "symbol": "square",
        "size": [3 + 8 * min(rate / (2 * epsilons[name] or 0.1), 1) ** 0.5 for name, _, rate in cells],
        "color": [BAD if rate > epsilons[name] + 1e-9 else "#a3adbb" for name, _, rate in cells],
        "opacity": 1,
        "line": {"width": 0},
    }
    texts = [f"{escape(name)}: {100 * rate:.1f} %, ε = {epsilons[name]:g}" for name, _, rate in cells]
    names, numbers, values = zip(*cells, strict=True) if cells else ((), (), ())
    trace = marks("Violation rate", numbers, [escape(name) for name in names], texts, marker)
    trace |= {"customdata": names, "showlegend": False}
    table = {"name": trace["y"], "step": trace["x"], "violation_rate": values}
    axis = {"type": "category", "dtick": 1, "range": [len(shown) - 0.5, -0.5], "showgrid": False}
    return _over_steps([trace], len(steps), "", yaxis=axis, meta={"table": table})


def expected_figure(steps: Records, study: Study) -> Figure:
    """The reliability that the method expects on unseen days for the weakest of each kind, and its target."""
    traces: list[Trace] = []
    for kind, colour in _KIND_COLOURS.items():
        own = [each for each in study.budgets if each.kind == kind and f"expected[{each.name}]" in steps[-1]]
        if not own:
            continue
        weakest = max(own, key=lambda each: 1 - each.epsilon - steps[-1][f"expected[{each.name}]"])
        peers = [column(steps, f"expected[{each.name}]") for each in own if each.epsilon == weakest.epsilon]
        name = sentence(KIND_PLURALS.get(kind, "groups"))
        asked: Trace = {"x": [0.5, len(steps) + 0.5], "y": [100 - 100 * weakest.epsilon] * 2, "mode": "lines"}
        asked |= {"name": "Asked for", "line": {"color": INK, "dash": "dash", "width": 1}, "legendrank": 2000}
        shares = {"name": name, "x": _numbers(steps), "y": 100 * np.min(peers, axis=0)}
        hover = f"{name}: %{{y:.1f}} %<extra></extra>"
        look = {"mode": "lines+markers", "line": {"color": colour}, "hovertemplate": hover}
        traces += [asked | {"showlegend": not traces, "hoverinfo": "skip"}, shares | look]
    axis = {"range": padded(np.concatenate([trace["y"] for trace in traces] or [[0, 100]]), 0.5)}
    return _over_steps(traces, len(steps), "Unseen days expected to hold (%)", yaxis=axis, legend=_KEY_BELOW)


def column(records: Records, name: str) -> Floats:
    values = np.array([row.get(name) for row in records], float)
    return np.where(np.isfinite(values), values, np.nan)


def _logarithmic(
    name: str, x: Floats, values: Floats, colour: str, unit: str
) -> tuple[Trace, dict[str, Any]]:
    """A trace and its log axis. Zero, which such an axis lacks, gets a tick of its own at the foot."""
    is_zero = values < 1e-9
    decades = np.log10(values[values >= 1e-9]) if (values >= 1e-9).any() else np.zeros(1)
    lowest, highest = int(np.floor(decades.min())), int(np.floor(decades.max())) + 1
    powers = range(lowest, highest + 1, 1 + (highest - lowest) // 4)
    zero = lowest - powers.step
    ticks = {zero: "0"} if is_zero.any() else {}
    ticks |= {power: f"{10.0**power:g}" if power > -5 else f"10<sup>−{-power}</sup>" for power in powers}
    trace: Trace = {"name": name, "x": x, "y": np.where(is_zero, 10.0**zero, values), "customdata": values}
    trace |= {"mode": "lines+markers", "line": {"color": colour, "width": 1.5}, "marker": {"size": 6}}
    texts = [f"{name}: {value:.3g}{unit}" for value in values]
    trace |= {"hovertext": texts, "hoverinfo": "text", "showlegend": False}
    labels = {"tickvals": [10.0**power for power in ticks], "ticktext": list(ticks.values())}
    return trace, {"type": "log", "range": padded([min(ticks), highest], 0.16, 0.02), **labels}


def _numbers(steps: Records) -> Floats:
    return np.arange(1, len(steps) + 1, dtype=float)


def _over_steps(traces: list[Trace], count: int, y: str, **layout: Any) -> Figure:
    axis = {"range": [0.5, count + 0.5], "showgrid": False} | ({"dtick": 1} if count <= 8 else {})
    return figure(traces, x="Step (count)", y=y, xaxis=axis, **layout)


def with_scrubber(drawn: Figure, steps: Records, step: int) -> Figure:
    """With a slider, which only changes the layout and so needs no kernel. The steps after the chosen one,
    counted from 1, are veiled in every panel, and that one is told."""
    if (count := len(steps)) < 2:
        return drawn
    layout = drawn["layout"]
    axes = [name.removeprefix("xaxis") for name in layout if name.startswith("xaxis")]
    veil = {"type": "rect", "x0": step + 0.5, "x1": count + 0.5, "y0": 0, "y1": 1, "line": {"width": 0}}
    veil["fillcolor"] = "rgba(255,255,255,0.85)"
    veils = [veil | {"xref": f"x{n}", "yref": f"y{n} domain"} for n in axes]
    stops = sorted({step, *np.linspace(1, count, min(count, _MOST_STOPS)).round().astype(int).tolist()})
    last_gap = [at for at, own in enumerate(layout.get("annotations", ())) if own.get("name") == "last"]

    def stop_at(stop: int) -> dict[str, Any]:
        changes = {f"shapes[{at}].x0": stop + 0.5 for at in range(len(veils))}
        changes |= {f"annotations[{at}].visible": stop == count for at in last_gap}
        label = f"Step {stop} of {count}. {_told(steps[stop - 1])}"
        return {"method": "relayout", "args": [changes], "label": label}

    slider = {
        "active": stops.index(step),
        "steps": [stop_at(stop) for stop in stops],
        "currentvalue": {"font": {"size": 12, "color": INK}, "offset": 4},
        # A stop's label is the whole sentence, which is shown above the rail and must not be below it too.
        "font": {"size": 1, "color": "rgba(0,0,0,0)"},
        "ticklen": 0,
        "minorticklen": 0,
        "bgcolor": METHOD_COLOURS[steps[0]["method"]],
        "activebgcolor": INK,
        "bordercolor": RULE,
        "pad": {"t": 42, "b": 0},
    }
    notes = [
        own | {"visible": step == count} if at in last_gap else own
        for at, own in enumerate(layout.get("annotations", ()))
    ]
    added = {"shapes": [*veils, *layout.get("shapes", ())], "annotations": notes, "sliders": [slider]}
    return drawn | {"layout": layout | added}


def _told(row: Mapping[str, Any]) -> str:
    cost, bound, gap, budget = (column([row], name)[0] for name in ("cost", "lower_bound", "gap", "f"))
    if "feasible" in row:
        tried = f"A budget of {money(budget)}" if np.isfinite(budget) else "With no budget, the dispatch"
        met, missed = "meets every ε, so the ceiling falls", "misses an ε, so the floor rises"
        return escape(f"{tried} {met if row['feasible'] else missed}.")
    facts = [f"cost {money(cost)}" if np.isfinite(cost) else "no dispatch yet"]
    if np.isfinite(bound):
        facts.append(f"bound {money(bound)}")
    if np.isfinite(gap):
        facts.append(f"gap {gap_words(gap)}")
    stage = row["stage"][:1].lower() + row["stage"][1:]
    return escape(f"{METHOD_LABELS[row['method']]}, {stage}: {', '.join(facts)}.")
