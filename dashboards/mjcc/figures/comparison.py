"""Scenarios side by side. Each function takes results by name, the baseline first.

A scenario's colour goes by its position, so one that is not solved yet is passed as None.
"""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
import pandas as pd

from mjcc.analysis.comparison import Comparison
from mjcc.analysis.outcomes import missed_energy, outcomes
from mjcc.figures.clock import hourly, slot_edges, slot_hours, slot_names
from mjcc.figures.style import INK, MUTED, PALETTE, RULE, Figure, Trace, empty_figure, escape
from mjcc.solving.result import Result
from mjcc_core.arrays import Floats
from mjcc_core.chance.methods import METHODS
from mjcc_core.dispatch.schedule import scheduled_flows_mw
from mjcc_core.dispatch.study import Study
from mjcc_core.words import percent, percent_range

Results = Mapping[str, Result | None]

SCENARIO_COLOURS = ("#4d5b70", "#ee7733", "#0099bb", "#aa3377")

INTERVALS = "In brackets: 95 % confidence intervals."
FLOW_HELP = "If the forecasts come true. The dotted line is the rating."

QUANTITIES = {
    "p_mw": "All generators' output",
    "reserve_up_mw": "Up-reserve of generators",
    "reserve_down_mw": "Down-reserve of generators",
    "adn_p_mw": "All ADNs' power",
    "adn_reserve_up_mw": "Reserve of ADNs",
}
"""By their names in a `Dispatch`."""
NOTHING = "No scenario has a dispatch to show."
_NAMED_UNITS = 6
_LEAST_MW = 0.01
_LEGEND: dict[str, Any] = {"showlegend": True, "legend": {"traceorder": "normal", "tracegroupgap": 0}}


def with_interval(share: float, low: float, high: float) -> str | None:
    """As "54 % (44–64 %)"; None for a share that was not measured."""
    return None if np.isnan(share) else f"{percent(share)} ({percent_range(low, high)})"


def outcome_table(results: Mapping[str, Result]) -> pd.DataFrame:
    """`outcomes` to read: a column of text for each scenario. Rows that none of them has are left out."""

    def dollars(amount: float) -> str | None:
        return None if np.isnan(amount) else f"${amount:,.2f}".replace("$-", "−$")

    plans = ", for the plan" * any(result.study.planned for result in results.values())

    def column(row: Any, result: Result) -> dict[str, str | None]:
        system = with_interval(row.system_reliability, row.system_low, row.system_high)
        worst = with_interval(row.worst_reliability, row.worst_low, row.worst_high)
        groups = {
            f"Unseen days on which the group {g.name} holds": with_interval(g.test_reliability, g.low, g.high)
            for g in result.reliability.query("kind == 'group'").itertuples()
        }
        return {
            "Method": METHODS[row.method].label + ", dispatch kept" * result.replayed,
            "Status": row.status.replace("_", " "),
            "Total cost": dollars(row.cost),
            "Energy": dollars(row.energy_cost),
            "Generators' reserves": dollars(row.generator_reserve_cost),
            "ADNs' reserves": dollars(row.adn_reserve_cost),
            "Start-ups": dollars(getattr(row, "start_up_cost", np.nan)),
            "Emergency measures": dollars(getattr(row, "emergency_cost", np.nan)),
            "Bought in emergency": result.bought_in_words or None,
            f"Proven lower bound{plans}": dollars(row.lower_bound),
            "Unseen days on which the whole system holds": system,
            "Worst resource": row.worst_resource,
            "Unseen days on which it holds": worst,
            **groups,
            "Missed on an average unseen day": missed_energy(result),
        }

    columns = {row.scenario: column(row, results[row.scenario]) for row in outcomes(results).itertuples()}
    return pd.DataFrame(columns).dropna(how="all").rename_axis("Figure").reset_index(allow_duplicates=True)


def difference_table(comparison: Comparison) -> pd.DataFrame:
    """`Comparison.differences` to read: what is as in the baseline is not spelt out again."""
    table = comparison.differences
    is_same = table.eq(table.iloc[:, 0], axis="index")
    is_same.iloc[:, 0] = False
    by_scenario = np.argsort(is_same.iloc[:, 1:].cumprod(axis=1).sum(axis=1).to_numpy(), kind="stable")
    table = table.mask(is_same, "same").iloc[by_scenario]
    return table.rename_axis("Setting").reset_index(allow_duplicates=True)


def schedule_figure(results: Results, quantity: str = "p_mw", resource: str = "") -> Figure:
    """One of `QUANTITIES` by hour or, with `resource`, the power of that generator or ADN."""
    traces = []
    for name, colour, result in solved(results):
        study, dispatch = result.study, result.dispatch
        assert dispatch is not None
        own = dict(zip(study.grid.unit_names, dispatch.p_mw, strict=True))
        own |= zip((adn.name for adn in study.adns), dispatch.adn_p_mw, strict=True)
        power_mw = own.get(resource) if resource else getattr(dispatch, quantity).sum(axis=0)
        if power_mw is not None:
            traces.append(_steps(study, name, colour, power_mw))
    return _by_hour(results, traces, "Power (MW)")


def redispatch_figures(results: Results) -> dict[str, Figure]:
    """For each scenario whose generators' schedules differ from the baseline's: by how much, in each slot."""
    baseline, changes = next(iter(results.values()), None), {}
    if baseline is None or baseline.dispatch is None:
        return {}
    for name, _, result in solved(results):
        if slot_names(result.study) == slot_names(baseline.study):
            more_mw = _outputs_mw(result).sub(_outputs_mw(baseline), fill_value=0)
            if len(moved := more_mw[more_mw.abs().max(axis=1) > _LEAST_MW]):
                changes[name] = moved
    if not changes:
        return {}
    moved_mwh = pd.concat(changes.values()).abs().sum(axis=1).groupby(level=0, sort=False).sum()
    colours = dict(zip(moved_mwh.nlargest(_NAMED_UNITS).index, PALETTE, strict=False))
    return {name: _redispatch_figure(baseline.study, more_mw, colours) for name, more_mw in changes.items()}


def _outputs_mw(result: Result) -> pd.DataFrame:
    assert result.dispatch is not None
    return pd.DataFrame(result.dispatch.p_mw, index=list(result.study.grid.unit_names))


def _redispatch_figure(study: Study, more_mw: pd.DataFrame, colours: dict[str, str]) -> Figure:
    series = [(name, colour, more_mw.loc[name]) for name, colour in colours.items() if name in more_mw.index]
    if len(rest := more_mw.drop(index=list(colours), errors="ignore")):
        series.append(("Others, up", RULE, rest.clip(lower=0).sum()))
        series.append(("Others, down", MUTED, rest.clip(upper=0).sum()))
    bar = {"type": "bar", "x": slot_hours(study), "hovertemplate": "%{y:+.1f} MW"}
    bars = [bar | {"y": mw.to_numpy(), "name": name, "marker": {"color": own}} for name, own, mw in series]
    axis = {"zeroline": True, "zerolinecolor": INK}
    return hourly(study, bars, "Change in output (MW)", yaxis=axis, barmode="relative", **_LEGEND)


def flow_figure(results: Results, line: str) -> Figure:
    """The scheduled flow on one line, and its rating where the flow comes near it. The positive direction is
    the one in which it mostly flows in the first scenario."""
    traces, title, way = [], "", 0
    for name, colour, result in solved(results):
        grid = result.study.grid
        if line in grid.line_names and result.dispatch is not None:
            flow_mw = scheduled_flows_mw(result.study, result.dispatch)[grid.line_names.index(line)]
            row, way = grid.branch_rows[line], way or (1 if flow_mw.sum() >= 0 else -1)
            start, end = (grid.branches.from_bus[row], grid.branches.to_bus[row])[::way]
            title = title or f"Flow from bus {start} to {end} (MW)"
            traces.append(_steps(result.study, name, colour, way * flow_mw))
            rating_mw, dotted = grid.branches.rating_mw[row], {"color": colour, "dash": "dot", "width": 1}
            for level in (rating_mw, -rating_mw):
                if rating_mw and (way * flow_mw / level).max() > 0.25:
                    limit = _steps(result.study, f"{name}, rating", colour, np.full(len(flow_mw), level))
                    traces.append(limit | {"showlegend": False, "line": dotted})
    return _by_hour(results, traces, title)


def solved(results: Results) -> Iterator[tuple[str, str, Result]]:
    """The name, colour and result of each scenario that has a dispatch."""
    for position, (name, result) in enumerate(results.items()):
        if result is not None and result.dispatch is not None:
            yield name, SCENARIO_COLOURS[position % len(SCENARIO_COLOURS)], result


def _steps(study: Study, name: str, colour: str, values: Floats) -> Trace:
    """The last value comes twice, so that the last slot has its width."""
    key = {"name": escape(name), "legendgroup": colour, "showlegend": True, "marker": {"color": colour}}
    points = {"x": slot_edges(study), "y": np.append(values, values[-1])}
    return key | points | {"mode": "lines", "line": {"shape": "hv"}}


def _by_hour(results: Results, traces: list[Trace], y: str) -> Figure:
    if not traces:
        return empty_figure(NOTHING)
    # Each line is thinner than the one before, so that equal schedules do not hide each other.
    solid = [trace for trace in traces if trace["showlegend"]]
    for position, trace in enumerate(reversed(solid)):
        trace["line"]["width"] = 2 + 1.25 * position
    longest = max((result.study for *_, result in solved(results)), key=lambda s: s.slots * s.slot_hours)
    return hourly(longest, traces, y, hovermode="x unified", yaxis={"hoverformat": ".2f"}, **_LEGEND)
