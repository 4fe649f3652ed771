"""The dashboard's figures, each as a `plotly.graph_objects.Figure`.

A figure has several panels, and `panel` picks one. Show it by leaving it last in a notebook's cell, change it
with `update_layout`, and save it with `write_html`.
"""

from collections.abc import Sequence
from functools import partial
from numbers import Integral
from typing import Literal

from mjcc.analysis.curves import WORST
from mjcc.analysis.method_curves import Curves
from mjcc.figures.adn import adn_figure
from mjcc.figures.arguments import (
    chosen_panels,
    element_name,
    one_of,
    plotly_figure,
    require_dispatch,
    require_steps,
    results_of,
)
from mjcc.figures.clock import slot_names
from mjcc.figures.curves import cost_figure, frontier_figure, reliability_figure
from mjcc.figures.iterations import cost_steps_figure, gamma_figure, violation_figure
from mjcc.figures.network import loading_figure, risk_map_figure
from mjcc.figures.risk import given_up_figure, risk_figure
from mjcc.figures.schedule import generation_figure, reserves_figure, shares_figure
from mjcc.figures.style import Figure, empty_figure, escape
from mjcc_core.chance.methods import METHODS
from mjcc_core.dispatch.result import Result, require_result
from mjcc_core.errors import InputError, check_type

__all__ = ["adn_energy", "cost_reliability", "iterations", "network", "risk", "schedule"]


def __dir__() -> list[str]:
    return __all__


@plotly_figure()
def cost_reliability(
    curves: Curves,
    *,
    panel: Literal["cost", "reliability", "frontier"] | None = None,
    resource: str | None = None,
) -> Figure:
    """Draw cost and out-of-sample reliability against ρ or ε, and against each other.

    A ring marks the study's own setting. Where a method has no dispatch, the axis is shaded in its colour.

    Parameters
    ----------
    curves : Curves
        From `mjcc.curves`.
    panel : {"cost", "reliability", "frontier"}, optional
        By default all three, or the cost alone if the study has no test days.
    resource : str, optional
        Whose reliability is drawn: a resource's name, or "worst" for the one that holds least often at each
        point. By default, the whole system's.

    Returns
    -------
    plotly.graph_objects.Figure

    Examples
    --------
    >>> import mjcc
    >>> study = mjcc.build_study("ieee14", horizon="intraday", samples=10, test_samples=10)
    >>> curves = mjcc.curves(study, methods=["cvar"], rho=[0, 0.001])
    >>> mjcc.plot.cost_reliability(curves, panel="cost").layout.yaxis.title.text
    'Cost ($)'
    """
    check_type(curves, Curves, "curves", "Get them from mjcc.curves(study)")
    study, traced, symbol = curves.study, curves.traced, curves.axis.symbol
    current, whose, title = curves.axis.value_of(study), "", "System reliability"
    if resource is not None:
        whose = one_of(resource, [*study.position, "worst"], "resource")
        title = f"Reliability of {escape(whose)}"
        if whose not in study.position:
            whose, title = WORST, "The worst resource's reliability"
    reliability = partial(reliability_figure, traced, current, curves.values, whose)
    frontier = partial(frontier_figure, traced, current, whose)
    if study.test_samples is None:
        panel = panel or "cost"
        reliability = frontier = partial(empty_figure, "The study has no test days to measure this on.")
    offered = {
        "cost": (f"Cost against {symbol}", partial(cost_figure, traced, current, curves.values)),
        "reliability": (title, reliability),
        "frontier": ("Cost against reliability", frontier),
    }
    return chosen_panels(panel, offered)


@plotly_figure(require_steps)
def iterations(
    result: Result | Sequence[Result],
    *,
    panel: Literal["cost", "gamma", "violations"] | None = None,
    highlight: str | None = None,
) -> Figure:
    """Draw how a method closed in on its answer.

    `certified` and `exact` show the best cost and the proven bound. The paper's bisections show their bracket
    on the cost, the inner loop's Γ and the violation rates. The other methods show their single step.

    Parameters
    ----------
    result : Result or list of Result
        The first is drawn. A further result of `certified` or `exact` continues a first of those two, and is
        a level line in a bisection's bracket.
    panel : {"cost", "gamma", "violations"}, optional
        By default all that the method has. Only the bisections have the last two.
    highlight : str, optional
        A resource whose violation rate is drawn in any case.

    Returns
    -------
    plotly.graph_objects.Figure

    Examples
    --------
    >>> import mjcc
    >>> study = mjcc.build_study("ieee14", horizon="intraday", samples=10, test_samples=10)
    >>> [trace.name for trace in mjcc.plot.iterations(mjcc.solve(study)).data]
    ['Proven bound', 'Best cost so far']
    """
    main, *others = results_of(result)
    method, name = METHODS[main.method], element_name(main.study, highlight)
    offered = {"cost": (f"{method.label}: the cost, step by step", partial(cost_steps_figure, main, others))}
    if method.bisects and main.records:
        epsilons = {budget.name: budget.epsilon for budget in main.study.budgets}
        offered |= {
            "gamma": ("The inner loop's Γ", partial(gamma_figure, main.records, main.method)),
            "violations": ("Violation rates", partial(violation_figure, main.records, epsilons, name)),
        }
    elif panel in ("gamma", "violations"):
        raise InputError(f"this result of {main.method} has no inner loop to draw", fix='Use panel="cost"')
    return chosen_panels(panel, offered, stacked=True)


@plotly_figure(require_dispatch)
def adn_energy(
    result: Result | Sequence[Result],
    adn: str,
    *,
    panel: Literal["upper", "lower"] | None = None,
    quantity: Literal["energy", "power"] = "energy",
    centred: bool = True,
) -> Figure:
    """Draw an ADN's schedule against its bounds on each sample day, with the days given up in red.

    Parameters
    ----------
    result : Result or list of Result
        Several results of one study get a line each. The sample days are those of the first.
    adn : str
        The ADN's name.
    panel : {"upper", "lower"}, optional
        By default both. Against the upper bounds, the schedule includes its up-reserve.
    quantity : {"energy", "power"}, default "energy"
        Energy is summed from the start of the horizon.
    centred : bool, default True
        Whether to subtract the bound's mean over the days. Without that, the lines often lie too close to
        tell apart.

    Returns
    -------
    plotly.graph_objects.Figure

    Examples
    --------
    >>> import mjcc
    >>> study = mjcc.build_study("ieee14", horizon="intraday", samples=10, test_samples=10)
    >>> result = mjcc.solve(study, "cvar")
    >>> mjcc.plot.adn_energy(result, study.adns[0].name, centred=False).layout.yaxis.title.text
    'Energy (MWh)'
    """
    results = results_of(result)
    study = results[0].study
    if len({(r.study.adns, r.study.slots, len(r.study.samples)) for r in results}) > 1:
        raise InputError("the results differ in their ADNs, slots or days", fix="Draw each by itself")
    names = [each.name for each in study.adns]
    at = names.index(one_of(adn, names, "ADN"))
    subject = f"{escape(adn)}: {one_of(quantity, ('energy', 'power'), 'quantity')}"
    draw = partial(adn_figure, results, at, quantity=quantity, centred=centred)
    offered = {
        "upper": (f"{subject} plus up-reserve, and the upper bounds", partial(draw, "upper")),
        "lower": (f"{subject}, and the lower bounds", partial(draw, "lower")),
    }
    return chosen_panels(panel, offered)


@plotly_figure(require_dispatch)
def schedule(
    result: Result,
    *,
    panel: Literal["generation", "reserves", "shares"] | None = None,
    highlight: str | None = None,
) -> Figure:
    """Draw who produces, who holds reserve and who answers a forecast error, slot by slot.

    Parameters
    ----------
    result : Result
    panel : {"generation", "reserves", "shares"}, optional
        By default all three.
    highlight : str, optional
        A generator or an ADN to outline. Otherwise only the seven largest units are named.

    Returns
    -------
    plotly.graph_objects.Figure

    Examples
    --------
    >>> import mjcc
    >>> study = mjcc.build_study("ieee14", horizon="intraday", samples=10, test_samples=10)
    >>> mjcc.plot.schedule(mjcc.solve(study, "cvar"), panel="generation").layout.yaxis.title.text
    'Power (MW)'
    """
    require_result(result)
    name = element_name(result.study, highlight)
    offered = {
        "generation": ("Generation, if the forecasts come true", partial(generation_figure, result, name)),
        "reserves": ("Reserves", partial(reserves_figure, result, name)),
        "shares": ("Shares of a forecast error", partial(shares_figure, result, name)),
    }
    return chosen_panels(panel, offered, stacked=True)


@plotly_figure(require_dispatch)
def network(
    result: Result,
    slot: int | None = None,
    *,
    panel: Literal["loading", "risk"] = "loading",
    highlight: str | None = None,
) -> Figure:
    """Draw the grid as a one-line diagram, in one slot.

    Parameters
    ----------
    result : Result
    slot : int, optional
        Counted from 1, as in the result's tables. By default, the slot with the highest load.
    panel : {"loading", "risk"}, default "loading"
        What colours a line: its scheduled flow as a share of its rating, or how often it is overloaded on
        the test days (on the sample days, if there are no test days).
    highlight : str, optional
        A line, generator, farm or ADN to ring.

    Returns
    -------
    plotly.graph_objects.Figure

    Examples
    --------
    >>> import mjcc
    >>> study = mjcc.build_study("ieee14", horizon="intraday", samples=10, test_samples=10)
    >>> figure = mjcc.plot.network(mjcc.solve(study, "cvar"), slot=1, highlight="L2")
    >>> figure.write_html("network.html", include_plotlyjs="cdn")
    """
    require_result(result)
    study, name = result.study, element_name(result.study, highlight)
    slot = int(study.load_profile.argmax()) + 1 if slot is None else slot
    if isinstance(slot, bool) or not isinstance(slot, Integral) or not 1 <= slot <= study.slots:
        raise InputError(f"must be a whole number from 1 to {study.slots}, not {slot!r}", place="slot")
    when = slot_names(study)[slot - 1]
    offered = {
        "loading": (f"Scheduled flows, {when}", partial(loading_figure, result, slot - 1, name)),
        "risk": (f"Risk of overload, {when}", partial(risk_map_figure, result, slot - 1, name)),
    }
    return chosen_panels(panel or "loading", offered)


@plotly_figure(require_dispatch)
def risk(
    result: Result, *, panel: Literal["rates", "days"] | None = None, highlight: str | None = None
) -> Figure:
    """Draw the riskiest resources' ε beside their violation rates, and the sample days that they gave up.

    Parameters
    ----------
    result : Result
    panel : {"rates", "days"}, optional
        By default both. The rates on the test days have 95 % confidence bars.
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
    require_result(result)
    name = element_name(result.study, highlight)
    offered = {
        "rates": ("Allowed and actual risk", partial(risk_figure, result, name)),
        "days": ("Sample days given up", partial(given_up_figure, result, name)),
    }
    return chosen_panels(panel, offered, stacked=True)
