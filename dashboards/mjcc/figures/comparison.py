"""Scenarios side by side. Each function takes results by name, the baseline first.

A scenario's colour goes by its position, so one that is not solved yet is passed as None.
"""

from collections.abc import Iterator, Mapping
from itertools import cycle
from typing import Any

import numpy as np
import pandas as pd

from mjcc.analysis.comparison import Comparison
from mjcc.analysis.outcomes import outcomes, peak_loading
from mjcc.figures.clock import slot_hours, time_axis
from mjcc.figures.schedule import generation_figure
from mjcc.figures.style import BAD, METHOD_LABELS, PALETTE, Figure, Trace, empty_figure, escape, figure
from mjcc_core.arrays import Floats
from mjcc_core.dispatch.result import Result
from mjcc_core.dispatch.schedule import scheduled_flows_mw
from mjcc_core.words import money, percent, percent_range, signed_money

Results = Mapping[str, Result | None]

SCENARIO_COLOURS = ("#4d5b70", "#ee7733", "#0099bb", "#aa3377")

COST_HELP = "Energy and reserves, each on its own scale. On the bars: against the baseline."
INTERVALS = "In brackets: 95 % confidence intervals."

QUANTITIES = {
    "generation": "All generators' output",
    "reserve_up": "Up-reserve of generators",
    "reserve_down": "Down-reserve of generators",
    "adns": "All ADNs' power",
    "adn_reserve": "Reserve of ADNs",
}
_FIELDS = dict(
    zip(
        QUANTITIES, ("p_mw", "reserve_up_mw", "reserve_down_mw", "adn_p_mw", "adn_reserve_up_mw"), strict=True
    )
)
_NOTHING = "No scenario has a dispatch to show."
_WORST = {"generator": "Worst generator", "adn": "Worst ADN", "line": "Worst line"}
_BUSIEST = 8
_LEGEND: dict[str, Any] = {"showlegend": True, "legend": {"traceorder": "normal", "tracegroupgap": 0}}


def with_interval(share: float, low: float, high: float) -> str | None:
    """As "54 % (44–64 %)"; None for a share that was not measured."""
    return None if np.isnan(share) else f"{percent(share)} ({percent_range(low, high)})"


def outcome_table(results: Mapping[str, Result]) -> pd.DataFrame:
    """`outcomes` to read: a column of text for each scenario. Rows that none of them has are left out."""

    def dollars(amount: float) -> str | None:
        return None if np.isnan(amount) else f"${amount:,.2f}".replace("$-", "−$")

    columns = {
        row.scenario: {
            "Method": METHOD_LABELS[row.method],
            "Status": row.status.replace("_", " "),
            "Total cost": dollars(row.cost),
            "Energy": dollars(row.energy_cost),
            "Generators' reserves": dollars(row.generator_reserve_cost),
            "ADNs' reserves": dollars(row.adn_reserve_cost),
            "Proven lower bound": dollars(row.lower_bound),
            "Unseen days on which the whole system holds": with_interval(
                row.system_reliability, row.system_low, row.system_high
            ),
            "Worst resource": row.worst_resource,
            "Unseen days on which it holds": with_interval(
                row.worst_reliability, row.worst_low, row.worst_high
            ),
        }
        for row in outcomes(results).itertuples()
    }
    return pd.DataFrame(columns).dropna(how="all").rename_axis("Figure").reset_index(allow_duplicates=True)


def difference_table(comparison: Comparison) -> pd.DataFrame:
    """`Comparison.differences` to read: what is as in the baseline is not spelt out again."""
    table = comparison.differences
    is_same = table.eq(table.iloc[:, 0], axis="index")
    is_same.iloc[:, 0] = False
    return table.mask(is_same, "same").rename_axis("Setting").reset_index(allow_duplicates=True)


def cost_figure(results: Results) -> Figure:
    """Energy and reserves in a panel each, as on one scale the reserves could not be seen. The differences
    from the baseline are often too small to see too, so they are written on the bars."""
    baseline, traces = next(iter(results.values()), None), []
    for name, colour, result in _solved(results):
        amounts, texts = _cost_parts(result), [""] * 3
        if baseline is not None and baseline.costs is not None:
            texts = [
                escape(signed_money(more)) if abs(more) >= 0.005 else ""
                for more in amounts - _cost_parts(baseline)
            ]
        for axis, parts, own in (("", ["Energy"], slice(1)), ("2", ["Generators", "ADNs"], slice(1, 3))):
            bars = {"type": "bar", "x": parts, "y": amounts[own], "xaxis": f"x{axis}", "yaxis": f"y{axis}"}
            labels = {"text": texts[own], "textangle": -90, "textfont": {"size": 11}, "cliponaxis": False}
            hover = {
                "hovertext": [escape(money(value)) for value in amounts[own]],
                "hoverinfo": "x+text+name",
            }
            traces.append(bars | labels | hover | _series(name, colour, legend=not axis))
    if not traces:
        return empty_figure(_NOTHING)
    return figure(
        traces,
        xaxis={"domain": [0, 0.3]},
        yaxis={"title": {"text": "Energy cost ($)"}, "tickformat": ",.0f"},
        xaxis2={"domain": [0.47, 1], "anchor": "y2"},
        yaxis2={
            "title": {"text": "Reserve cost ($)"},
            "anchor": "x2",
            "rangemode": "tozero",
            "exponentformat": "none",
        },
        **_LEGEND,
    )


def reliability_figure(results: Results) -> Figure:
    """On unseen days, with 95 % intervals: the whole system, and the worst resource of each kind."""
    traces = []
    for name, colour, result in _solved(results):
        points = {}
        if system := result.system_estimate:
            points["Whole system"] = ("nothing fails", system.value, system.low, system.high)
        for kind, table in result.reliability.dropna().groupby("kind", sort=False):
            worst = table.loc[table.test_reliability.idxmin()]
            points[_WORST[str(kind)]] = (worst["name"], worst.test_reliability, worst.low, worst.high)
        if points:
            who, *shares = zip(*points.values(), strict=True)
            value, low, high = 100 * np.array(shares)
            bars = {
                "array": high - value,
                "arrayminus": value - low,
                "color": colour,
                "thickness": 1.5,
                "width": 3,
            }
            dots = {"x": list(points), "y": value, "mode": "markers", "error_y": bars, "cliponaxis": False}
            hover = {"text": [escape(one) for one in who], "hovertemplate": "%{text}: %{y:.0f} %"}
            traces.append(dots | hover | _series(name, colour))
    if not traces:
        return empty_figure("There are no unseen days to measure on." if any(_solved(results)) else _NOTHING)
    return figure(traces, y="Unseen days that hold (%)", scattermode="group", scattergap=0.55, **_LEGEND)


def schedule_figure(results: Results, quantity: str = "generation", resource: str = "") -> Figure:
    """One of `QUANTITIES` by hour or, with `resource`, the power of that generator or ADN."""
    traces = []
    for name, colour, result in _solved(results):
        study, dispatch = result.study, result.dispatch
        assert dispatch is not None
        own = dict(zip(study.grid.unit_names, dispatch.p_mw, strict=True))
        own |= zip((adn.name for adn in study.adns), dispatch.adn_p_mw, strict=True)
        power_mw = own.get(resource) if resource else getattr(dispatch, _FIELDS[quantity]).sum(axis=0)
        if power_mw is not None:
            traces.append(_steps(result, power_mw) | _series(name, colour))
    return _by_hour(results, traces, "Power (MW)")


def generation_figures(results: Results) -> dict[str, Figure]:
    """Each scenario's generation stack. All share a scale, and a generator keeps its colour throughout."""
    stacks = {name: generation_figure(result) for name, _, result in _solved(results)}
    colours: dict[str, str] = {}
    spare = cycle(PALETTE)
    top_mw = max((_peak_supply_mw(result) for *_, result in _solved(results)), default=0.0)
    for stack in stacks.values():
        stack["layout"]["yaxis"] = {**stack["layout"]["yaxis"], "autorangeoptions": {"include": top_mw}}
        for bar in (trace for trace in stack["data"] if "customdata" in trace):
            if bar["name"] not in colours:
                own = bar["marker"]["color"]
                colours[bar["name"]] = next(spare) if own in colours.values() else own
            bar["marker"]["color"] = colours[bar["name"]]
    return stacks


def flow_note(results: Results, line: str) -> str:
    for *_, result in _solved(results):
        grid = result.study.grid
        if line in grid.line_names:
            row = grid.lines[grid.line_names.index(line)]
            ends = f"from bus {grid.branches.from_bus[row]} to {grid.branches.to_bus[row]}"
            return f"As scheduled; positive {ends}. Dotted: the rating."
    return ""


def flow_figure(results: Results, line: str) -> Figure:
    """The scheduled flow on one line, and its rating where the flow comes near it."""
    traces = []
    for name, colour, result in _solved(results):
        grid = result.study.grid
        if line in grid.line_names and result.dispatch is not None:
            position = grid.line_names.index(line)
            flow_mw = scheduled_flows_mw(result.study, result.dispatch)[position]
            traces.append(_steps(result, flow_mw) | _series(name, colour))
            rating_mw = grid.branches.rating_mw[grid.lines[position]]
            for sign in (1, -1):
                if rating_mw and (sign * flow_mw).max() > 0.25 * rating_mw:
                    limit = _steps(result, np.full(len(flow_mw), sign * rating_mw))
                    dotted = {"line": {"color": colour, "dash": "dot", "width": 1}}
                    traces.append(limit | _series(f"{name}, rating", colour, legend=False) | dotted)
    return _by_hour(results, traces, "Scheduled flow (MW)")


def peak_loadings(results: Results) -> dict[str, dict[str, float]]:
    """For the lines that are fullest in any scenario, fullest first: the peak loading in each."""
    by_line: dict[str, dict[str, float]] = {}
    for name, _, result in _solved(results):
        for line, peak in peak_loading(result).items():
            by_line.setdefault(line, {})[name] = peak
    return dict(sorted(by_line.items(), key=lambda item: -round(max(item[1].values()), 4))[:_BUSIEST])


def loading_figure(results: Results) -> Figure:
    peaks = peak_loadings(results)
    if not peaks:
        return empty_figure("No line has a rating." if any(_solved(results)) else _NOTHING)
    traces = [
        {"type": "bar", "x": list(peaks), "y": [100 * own.get(name, np.nan) for own in peaks.values()]}
        | {"hovertemplate": "%{x}: %{y:.1f} %"}
        | _series(name, colour)
        for name, colour, _ in _solved(results)
    ]
    rating = {"type": "line", "xref": "paper", "x0": 0, "x1": 1, "y0": 100, "y1": 100}
    shapes = [rating | {"line": {"color": BAD, "width": 1, "dash": "dot"}}]
    return figure(traces, x="Line", y="Peak loading (% of rating)", shapes=shapes, **_LEGEND)


def _solved(results: Results) -> Iterator[tuple[str, str, Result]]:
    for position, (name, result) in enumerate(results.items()):
        if result is not None and result.dispatch is not None:
            yield name, SCENARIO_COLOURS[position % len(SCENARIO_COLOURS)], result


def _cost_parts(result: Result) -> Floats:
    assert result.costs is not None
    return np.array([result.costs.energy, result.costs.generator_reserve, result.costs.adn_reserve])


def _peak_supply_mw(result: Result) -> float:
    assert result.dispatch is not None
    return float((result.dispatch.p_mw.clip(min=0).sum(axis=0) + result.study.forecast_mw.sum(axis=0)).max())


def _series(name: str, colour: str, *, legend: bool = True) -> Trace:
    label = escape(name)
    return {"name": label, "legendgroup": colour, "showlegend": legend, "marker": {"color": colour}}


def _steps(result: Result, values: Floats) -> Trace:
    """The last value comes twice, so that the last slot has its width."""
    hours = np.append(result.study.start_hour, slot_hours(result.study, 1))
    return {"x": hours, "y": np.append(values, values[-1]), "mode": "lines", "line": {"shape": "hv"}}


def _by_hour(results: Results, traces: list[Trace], y: str) -> Figure:
    if not traces:
        return empty_figure(_NOTHING)
    # Each line is thinner than the one before, so that equal schedules do not hide each other.
    solid = [trace for trace in traces if trace["showlegend"]]
    for position, trace in enumerate(reversed(solid)):
        trace["line"]["width"] = 2 + 1.25 * position
    longest = max((result.study for *_, result in _solved(results)), key=lambda s: s.slots * s.slot_hours)
    return figure(
        traces,
        y=y,
        xaxis=time_axis(longest),
        hovermode="x unified",
        yaxis={"hoverformat": ".2f"},
        **_LEGEND,
    )
