"""The figures of how a dispatch fares on its sample days and on the unseen ones."""

from functools import partial
from typing import Literal

from mjcc.figures import arguments as given
from mjcc.figures.arguments import chosen_panels, one_of, plotly_figure, titled_panels
from mjcc.figures.failures import UnseenDay, errors_figure, failure_cells, map_figure, nothing_to_show
from mjcc.figures.panels import Box, above_another, arranged, titled
from mjcc.figures.risk import given_up_figure, risk_figure
from mjcc.figures.style import Figure, empty_figure, escape
from mjcc.solving.result import Result, require_result

_MAP_BOXES: list[Box] = [(0, 0.41, 0, 1), (0.59, 1, 0, 1)]
_DAY_BOXES: list[Box] = [(0, 0.38, 0.6, 1), (0, 0.38, 0, 0.4), (0.53, 1, 0, 1)]


@plotly_figure()
def failures(
    result: Result, *, panel: Literal["often", "much"] | None = None, highlight: str | None = None
) -> Figure:
    """Draw a map of the resources that fail on the unseen days, slot by slot.

    A cell names its worst day, which `unseen_day` draws. Its `customdata` is [resource, slot, day].

    Parameters
    ----------
    result : Result
    panel : {"often", "much"}, optional
        The share of the days that fail, or the largest miss. By default both.
    highlight : str, optional
        A resource to mark, which is drawn even if it is not among the eighteen worst.

    Returns
    -------
    plotly.graph_objects.Figure

    Examples
    --------
    >>> import mjcc
    >>> study = mjcc.build_study("ieee14", horizon="intraday", samples=10, test_samples=10)
    >>> [trace.name for trace in mjcc.plot.failures(mjcc.solve(study, "mean")).data]
    ['Unseen days that fail (%)', 'Largest miss (MW or MWh)']
    """
    name, cells = given.highlighted(result, highlight), failure_cells(result)
    offered = {
        "often": ("How often each fails", partial(map_figure, result, cells, "often", name)),
        "much": ("By how much, at worst", partial(map_figure, result, cells, "much", name)),
    }
    if panel is not None or cells.empty:
        return chosen_panels(panel or "often", offered)
    parts = titled_panels(offered)
    return arranged(parts, _MAP_BOXES, meta=parts[0]["layout"]["meta"])


@plotly_figure()
def unseen_day(
    result: Result,
    day: str | int | None = None,
    resource: str | None = None,
    *,
    slot: int | None = None,
    panel: Literal["wind", "reserve", "limit"] | None = None,
) -> Figure:
    """Draw one unseen day: wind and PV against their forecast, the reserve called, and the limit that broke.

    Parameters
    ----------
    result : Result
    day : str, optional
        The day's label, as in `result.failures`. By default the resource's worst day, or the system's.
    resource : str, optional
        Whose limit is drawn. By default, the one that is missed by most on that day.
    slot : int, optional
        Counted from 1. The limit is then the one that is missed by most in this slot.
    panel : {"wind", "reserve", "limit"}, optional
        By default all three.

    Returns
    -------
    plotly.graph_objects.Figure

    Examples
    --------
    >>> import mjcc
    >>> study = mjcc.build_study("ieee14", horizon="intraday", samples=10, test_samples=10)
    >>> mjcc.plot.unseen_day(mjcc.solve(study, "mean"), "3", panel="wind").layout.title.text
    'Wind and PV, day 3'
    """
    require_result(result)
    study, days = result.study, result.study.test_samples
    name = "" if resource is None or resource == "" else one_of(resource, study.position, "resource")
    at = None if slot is None else given.counted_from_one(slot, study.slots, "slot") - 1
    if result.dispatch is None or days is None:
        return nothing_to_show(result) or empty_figure("")
    if day is None:
        severity = result.severity.head(len(study.resources)) if name else result.severity.tail(1)
        worst = severity[severity.name == name] if name else severity
        day = next(iter(worst.worst_day.dropna()), days.labels[0])
    label = one_of(str(day), days.labels, "unseen day")
    shown = UnseenDay(study, result.dispatch, days.take([days.labels.index(label)]), name, at)
    offered = {
        "wind": (f"Wind and PV, day {escape(label)}", shown.wind),
        "reserve": ("All reserves together", shown.reserve),
        "limit": (shown.verdict, shown.broken_limit),
    }
    if panel is not None:
        return chosen_panels(panel, offered)
    wind, *rest = titled_panels(offered)
    return arranged([above_another(wind), *rest], _DAY_BOXES)


@plotly_figure()
def forecast_errors(result: Result) -> Figure:
    """Draw each sample day's total forecast error against all the reserve, with the unseen days' extremes.

    Each resource answers its own share of an error, so one may run out while the total still suffices.

    Parameters
    ----------
    result : Result

    Returns
    -------
    plotly.graph_objects.Figure

    Examples
    --------
    >>> import mjcc
    >>> study = mjcc.build_study("ieee14", horizon="intraday", samples=10, test_samples=10)
    >>> [trace.name for trace in mjcc.plot.forecast_errors(mjcc.solve(study, "robust")).data]
    ['Reserve held', 'Sample days', 'Extremes of 10 unseen days']
    """
    require_result(result)
    return titled("Forecast errors against the reserves", errors_figure(result))


@plotly_figure()
def risk(
    result: Result, *, panel: Literal["rates", "days"] | None = None, highlight: str | None = None
) -> Figure:
    """Draw the riskiest resources' ε beside their violation rates, and the sample days that they gave up.

    Parameters
    ----------
    result : Result
    panel : {"rates", "days"}, optional
        By default both. The rates on the unseen days have 95 % confidence bars.
    highlight : str, optional
        A resource to shade, which is drawn even if it is not among the twenty riskiest.

    Returns
    -------
    plotly.graph_objects.Figure

    Examples
    --------
    >>> import mjcc
    >>> study = mjcc.build_study("ieee14", horizon="intraday", samples=10, test_samples=10)
    >>> [trace.name for trace in mjcc.plot.risk(mjcc.solve(study, "cvar"), panel="rates").data]
    ['On the samples', 'Allowed risk ε', 'On unseen days']
    """
    name = given.highlighted(result, highlight)
    offered = {
        "rates": ("Allowed and actual risk", partial(risk_figure, result, name)),
        "days": ("Sample days given up", partial(given_up_figure, result, name)),
    }
    return chosen_panels(panel, offered, stacked=True)
