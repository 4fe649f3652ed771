"""How the solvers close in. Each figure takes trace rows, so it can be drawn while they still arrive."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from mjcc.figures.style import (
    BAD,
    INK,
    METHOD_COLOURS,
    METHOD_LABELS,
    MUTED,
    Figure,
    Trace,
    empty_figure,
    escape,
    figure,
    tint,
)
from mjcc_core.arrays import Floats
from mjcc_core.chance.methods import METHODS
from mjcc_core.dispatch.result import Result

Records = Sequence[Mapping[str, Any]]
_COST_HOVER = "%{fullData.name}: $%{y:,.2f}<br>%{hovertext}<extra></extra>"
_RATE_COLOURS = ("#33455e", "#6c8ebf", "#c9a66b", "#8c6d4f", "#7d7a9c")


def cost_steps_figure(result: Result, others: Sequence[Result] = ()) -> Figure:
    """The cost over the steps of any method. Of the `others`, those that prove a bound are drawn too."""
    method = METHODS[result.method]
    proving = [other for other in others if METHODS[other.method].proves]
    if method.bisects and result.records:
        reference = next((other for other in proving if other.cost is not None), None)
        if reference is None:
            return bracket_figure(result.records, result.method)
        return bracket_figure(result.records, result.method, reference.cost, reference.method)
    if method.proves and (
        traces := {each.method: each.records for each in (result, *proving) if each.records}
    ):
        return closing_figure(traces)
    if result.cost is None:
        return empty_figure(f"{method.label} ended before its first iteration.")
    step = {
        "name": f"{method.label}: solved in one step",
        "x": [1],
        "y": [result.cost],
        "mode": "markers",
        "marker": {"color": method.colour, "symbol": method.symbol, "size": 10},
        "hovertemplate": "$%{y:,.2f}<extra></extra>",
    }
    return figure(
        [step],
        x="Step (count)",
        y="Cost ($)",
        showlegend=True,
        xaxis=_counting(1),
        yaxis={"tickformat": ",~f"},
    )


def closing_figure(traces: Mapping[str, Records]) -> Figure:
    """The cost and the proven bound of `certified`, and then of `exact`, step by step."""
    lines: list[Trace] = []
    first = 1
    for method, rows in traces.items():
        records = [row for row in rows if np.isfinite(row["cost"])] or rows
        colour, label = METHOD_COLOURS[method], f"{METHOD_LABELS[method]}: " * (len(traces) > 1)
        common = {
            "x": first + np.arange(len(records)),
            "hovertext": [f"{row['stage']}, after {row['seconds']:.2f} s" for row in records],
            "hovertemplate": _COST_HOVER,
            "mode": "lines+markers",
        }
        bound = {
            "name": f"{label}{'bound' if label else 'Proven bound'}",
            "y": _column(records, "lower_bound"),
        }
        cost = {"name": f"{label}{'cost' if label else 'Best cost so far'}", "y": _column(records, "cost")}
        hollow = {"size": 6, "color": "white", "line": {"color": colour, "width": 1.5}}
        lines += [
            common | bound | {"line": {"color": colour, "dash": "dash", "width": 1.5}, "marker": hollow},
            common | cost | {"line": {"color": colour}, "fill": "tonexty", "fillcolor": tint(colour, 0.1)},
        ]
        first += len(records)
    return figure(lines, x="Step (count)", y="Cost ($)", xaxis=_counting(first), yaxis={"tickformat": ",~f"})


def bracket_figure(
    records: Records, method: str = "alsox-multi", best_cost: float | None = None, found_by: str = "certified"
) -> Figure:
    """f_L, f and f_U by outer iteration. `best_cost`, from the method `found_by`, is a dotted line."""
    rounds = list({row["iteration"]: row for row in records}.values())
    colour = METHOD_COLOURS[method]
    common = {
        "x": _column(rounds, "iteration"),
        "hovertext": [
            f"This budget {'met' if row['feasible'] else 'did not meet'} every ε" for row in rounds
        ],
        "hovertemplate": _COST_HOVER,
    }
    edge: dict[str, Any] = {"mode": "lines", "line": {"color": colour, "width": 1.5}}
    fills = [colour if row["feasible"] else "white" for row in rounds]
    traces = [
        common
        | edge
        | {
            "name": "Floor f<sub>L</sub>",
            "y": _column(rounds, "f_lower"),
            "line": {**edge["line"], "dash": "dash"},
        },
        common
        | edge
        | {
            "name": "Ceiling f<sub>U</sub>",
            "y": _column(rounds, "f_upper"),
            "fill": "tonexty",
            "fillcolor": tint(colour, 0.1),
        },
        common
        | {
            "name": "Tried f",
            "y": _column(rounds, "f"),
            "mode": "markers",
            "marker": {"size": 7, "color": fills, "line": {"color": colour, "width": 1.5}},
        },
    ]
    if best_cost is not None and rounds:
        line = {"color": METHOD_COLOURS[found_by], "dash": "dot", "width": 1.5}
        ends = {"x": [1, max(len(rounds), 2)], "y": [best_cost] * 2, "hovertext": ["", ""]}
        traces.append(common | ends | {"name": METHOD_LABELS[found_by], "mode": "lines", "line": line})
    return figure(
        traces,
        x="Outer iteration (count)",
        y="Cost ($)",
        xaxis=_counting(len(rounds)),
        yaxis={"tickformat": ",~f"},
        legend={"traceorder": "normal"},
    )


def gamma_figure(records: Records, method: str = "alsox-multi") -> Figure:
    """Γ after each LP, with a break between outer iterations. Zero, which a log axis lacks, is a star."""
    colour, steps, gamma = METHOD_COLOURS[method], 1.0 + np.arange(len(records)), _column(records, "gamma")
    breaks = np.flatnonzero(np.diff(_column(records, "iteration"))) + 1
    decades = np.log10(gamma[gamma > 0]) if (gamma > 0).any() else np.zeros(1)
    lowest, highest = int(np.floor(decades.min())), int(np.ceil(decades.max()))
    ticks = range(lowest, highest + 1, 1 + (highest - lowest) // 5)
    zero = 10.0 ** (lowest - ticks.step)
    inner = {
        "name": "Γ in one inner loop",
        "x": np.insert(steps, breaks, np.nan),
        "y": np.insert(np.where(gamma == 0, zero, gamma), breaks, np.nan),
        "mode": "lines+markers",
        "line": {"color": colour, "width": 1.5},
        "marker": {"size": 4},
        "customdata": np.insert(gamma, breaks, np.nan),
        "hovertemplate": "LP %{x}: Γ = %{customdata:.3g}<extra></extra>",
    }
    met = {
        "name": "Γ = 0: every ε is met",
        "x": steps[gamma == 0],
        "y": np.full((gamma == 0).sum(), zero),
        "mode": "markers",
        "marker": {"symbol": "star", "size": 9, "color": INK},
        "hovertemplate": "LP %{x}: Γ = 0<extra></extra>",
    }
    axis = {
        "type": "log",
        "tickvals": [zero, *(10.0**tick for tick in ticks)],
        "ticktext": ["0", *(f"10<sup>{tick}</sup>".replace("-", "−") for tick in ticks)],
    }
    table = {"lp": steps, "iteration": _column(records, "iteration"), "gamma": gamma}
    return figure(
        [inner, met],
        x="LP solved (count)",
        y="Violation Γ (MW or MWh)",
        xaxis=_counting(len(records)),
        yaxis=axis,
        meta={"table": table},
        showlegend=True,
    )


def violation_figure(records: Records, epsilons: Mapping[str, float], selected: str = "") -> Figure:
    """Violation rates at the end of each outer iteration, against each resource's ε as a dashed line.

    The resources that come closest to their ε, or go furthest over it, are drawn, and the selected one.
    """
    rounds = list({row["iteration"]: row for row in records}.values())
    rates = {name: 100 * _column(rounds, f"violation_rate[{name}]") for name in epsilons}
    worst = {name: np.nanmax(rate, initial=0) for name, rate in rates.items()}
    active = [name for name in rates if worst[name] > 0 or name == selected]
    active.sort(key=lambda name: (name != selected, 100 * epsilons[name] - worst[name]))
    iterations, shown = _column(rounds, "iteration"), active[: len(_RATE_COLOURS)]
    traces: list[Trace] = [
        {
            "name": escape(name),
            "x": iterations,
            "y": rates[name],
            "customdata": [name] * len(rounds),
            "mode": "lines+markers",
            "line": {"color": colour, "width": 3 if name == selected else 1.5},
            "marker": {"size": 5},
            "hovertemplate": f"{escape(name)}: %{{y:.1f}} %, ε = {epsilons[name]:g}<extra></extra>",
        }
        for name, colour in zip(shown, _RATE_COLOURS, strict=False)
    ]
    for position, epsilon in enumerate(sorted({epsilons[name] for name in shown or epsilons})):
        line = {"color": BAD if position == 0 else MUTED, "dash": "dash", "width": 1.2}
        ends = {"x": [1, max(len(rounds), 2)], "y": [100 * epsilon] * 2}
        traces.append(
            {"name": f"ε = {epsilon:g}", **ends, "mode": "lines", "line": line, "hoverinfo": "name"}
        )
    return figure(
        traces,
        x="Outer iteration (count)",
        y="Samples violated (%)",
        xaxis=_counting(len(rounds)),
        yaxis={"rangemode": "tozero"},
    )


def _column(records: Records, name: str) -> Floats:
    values = np.array([row.get(name) for row in records], float)
    return np.where(np.isfinite(values), values, np.nan)


def _counting(last: int) -> dict[str, Any]:
    return {"dtick": 1} if last <= 10 else {}
