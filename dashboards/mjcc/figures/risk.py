"""What each resource was allowed, what it used in sample, and what happens on unseen days."""

from typing import Any

import numpy as np
import pandas as pd

from mjcc.analysis.phrases import title_of
from mjcc.figures.comparison import with_interval
from mjcc.figures.marks import upright_band, whiskers
from mjcc.figures.style import BAD, INK, METHOD_COLOURS, Figure, empty_figure, escape, figure, tint
from mjcc.solving.result import Result
from mjcc_core.words import listed, percent, sentence

MOST_RESOURCES = 20
_MOST_NAMED_DAYS = 20


def risk_table(result: Result) -> pd.DataFrame:
    """`Result.risk`, with the violation rates `in_sample` and `unseen`, the latter's interval from
    `unseen_low` to `unseen_high`, and the labels of the days `given_up`. The riskiest come first."""
    table, reliability, labels = result.risk, result.reliability, result.study.samples.labels
    violated = np.zeros((0, len(table)), bool) if result.violated_by_row is None else result.violated_by_row
    return table.assign(
        in_sample=table.violated / len(labels),
        unseen=1 - reliability.test_reliability,
        unseen_low=1 - reliability.high,
        unseen_high=1 - reliability.low,
        given_up=[[labels[day] for day in np.flatnonzero(days)] for days in violated.T],
    ).sort_values(["unseen", "in_sample"], ascending=False, kind="stable")


def readable_risk(result: Result, table: pd.DataFrame) -> pd.DataFrame:
    """Rows of `risk_table` as text, without the columns that are empty."""
    expected = table.name.map(dict(zip(result.expected.name, 1 - result.expected.expected, strict=True)))
    shown = {
        "Resource": [sentence(title_of(result.study, name).removeprefix("the ")) for name in table.name],
        "Allowed risk ε": table.epsilon.map("{:g}".format),
        "Safety margin ρ": table.rho.map("{:g}".format, na_action="ignore"),
        "Days allowed": table.allowed.map(str),
        "Fails on sample days": table.in_sample.map(percent, na_action="ignore"),
        "Days given up": [listed(days) or None for days in table.given_up],
        "Expected to fail": expected.map(percent, na_action="ignore"),
        "Fails on unseen days": list(map(with_interval, table.unseen, table.unseen_low, table.unseen_high)),
    }
    return pd.DataFrame(shown).dropna(axis="columns", how="all")


def risk_figure(result: Result, selected: str = "") -> Figure:
    """ε beside both violation rates, for the resources that fail most."""
    if result.dispatch is None:
        return empty_figure("No dispatch to show.")
    table, colour = _riskiest(result, selected), METHOD_COLOURS[result.method]
    names = [escape(name) for name in table.name]

    def series(name: str, column: str) -> dict[str, object]:
        hover = f"<b>%{{x}}</b><br>{name}: %{{y:.1f}} %<extra></extra>"
        points = {"x": names, "y": 100 * table[column], "customdata": list(table.name)}
        return points | {"name": name, "hovertemplate": hover}

    limit = {"symbol": "line-ew", "size": 11, "line": {"color": INK, "width": 2.5}}
    traces = [
        series("On the samples", "in_sample")
        | {"type": "bar", "marker": {"color": tint(colour, 0.3)}, "width": 0.6},
        series("Allowed risk ε", "epsilon") | {"mode": "markers", "marker": limit},
    ]
    if table.unseen.notna().any():
        bars = whiskers(
            table.unseen, table.unseen_low, table.unseen_high, color=colour, thickness=1.2, width=3
        )
        dots = {"mode": "markers", "marker": {"color": colour, "size": 8}, "cliponaxis": False}
        traces.append(series("On unseen days", "unseen") | dots | {"error_y": bars})
    axes = {"xaxis": {"type": "category", "dtick": 1}, "yaxis": {"rangemode": "tozero"}}
    return _by_resource(result, table, selected, traces, y="Days with a violation (%)", **axes)


def given_up_figure(result: Result, selected: str = "") -> Figure:
    """A mark for each sample day that a resource gave up."""
    if result.dispatch is None:
        return empty_figure("No dispatch to show.")
    table, labels = _riskiest(result, selected), result.study.samples.labels
    pairs = [(name, day) for name, days in zip(table.name, table.given_up, strict=True) for day in days]
    if not pairs:
        return empty_figure("No day was given up.")
    given_up = {day for _, day in pairs}
    days = [day for day in labels if day in given_up]
    marks = {
        "name": "Given up",
        "x": [escape(name) for name, _ in pairs],
        "y": [escape(day) for _, day in pairs],
        "customdata": [name for name, _ in pairs],
        "mode": "markers",
        "marker": {"symbol": "square", "color": BAD, "size": 9 if len(days) <= 40 else 4},
        "hovertemplate": "<b>%{x}</b> gave up day %{y}<extra></extra>",
    }
    xaxis = _categories(list(table.name)) | {"dtick": 1}
    yaxis = _categories(days) | ({"dtick": 1} if len(days) <= _MOST_NAMED_DAYS else {})
    return _by_resource(result, table, selected, [marks], y="Sample day", xaxis=xaxis, yaxis=yaxis)


def _riskiest(result: Result, selected: str) -> pd.DataFrame:
    table = risk_table(result).sort_index()
    worst = np.fmax(table.unseen, table.in_sample) + 2 * (table.name == selected)
    shown = (worst[worst > 0] if worst.any() else worst).nlargest(MOST_RESOURCES).index
    return table.loc[sorted(shown)]


def _by_resource(result: Result, table: pd.DataFrame, name: str, traces: list[Any], **layout: Any) -> Figure:
    count = len(result.study.resources) + len(result.study.groups)
    title = "Resource" + f" (the {len(table)} riskiest of {count})" * (len(table) < count)
    shaded = [upright_band(at - 0.5, at + 0.5, tint(INK, 0.08)) for at in np.flatnonzero(table.name == name)]
    return figure(traces, x=title, shapes=shaded, **layout)


def _categories(names: list[str]) -> dict[str, object]:
    order = {"categoryorder": "array", "categoryarray": [escape(name) for name in names]}
    return {"type": "category", "range": [-0.6, len(names) - 0.4], **order}
