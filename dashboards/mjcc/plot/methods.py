"""The figures of what methods achieve, and of how they get there."""

from collections.abc import Sequence
from functools import partial
from typing import Literal

from mjcc.analysis.frontier import measure_of
from mjcc.analysis.method_curves import Curves
from mjcc.figures import arguments as given
from mjcc.figures import iterations as draw
from mjcc.figures.arguments import chosen_panels, one_of, plotly_figure, titled_panels
from mjcc.figures.curves import cost_figure, reliability_figure
from mjcc.figures.frontier import frontier_figure
from mjcc.figures.panels import Box, above_another, arranged
from mjcc.figures.style import Figure, empty_figure
from mjcc.solving.result import Result
from mjcc_core.chance.methods import METHODS
from mjcc_core.errors import InputError, check_type

_FRONTIER_BOXES: list[Box] = [(0, 0.62, 0, 1), (0.735, 1, 0.585, 1), (0.735, 1, 0, 0.415)]
_BISECTION_BOXES: list[Box] = [(0, 0.37, 0, 1), (0.47, 0.69, 0.62, 1), (0.47, 0.69, 0, 0.38), (0.76, 1, 0, 1)]


@plotly_figure()
def cost_reliability(
    curves: Curves,
    *,
    panel: Literal["frontier", "cost", "reliability"] | None = None,
    resource: str | None = None,
) -> Figure:
    """Draw cost against out-of-sample reliability and, beside that, each against ρ or ε.

    The frontier marks the reliability that was asked for, the point that gives it most cheaply or comes
    closest, and what one method saves over another at equal reliability. A ring marks the study's own
    setting. Ranges that are proven infeasible are hatched, and those with no dispatch found are dotted.

    Parameters
    ----------
    curves : Curves
        From `mjcc.curves`.
    panel : {"frontier", "cost", "reliability"}, optional
        By default all three, or the cost alone if the study has no unseen days.
    resource : str, optional
        Whose reliability is drawn: a resource's or a group's name, "system", or "worst" for the resource that
        holds least often at each point. By default, the weakest of those with the smallest ε.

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
    if resource is not None:
        known = [*study.position, *(own.name for own in study.budgets), "system", "worst"]
        one_of(resource, known, "resource")
    current, measure = curves.axis.value_of(study), measure_of(study, resource)
    reliability = partial(reliability_figure, traced, current, curves.values, measure)
    frontier = partial(frontier_figure, (*traced, *curves.looser), current, measure)
    if study.test_samples is None:
        panel = panel or "cost"
        reliability = frontier = partial(empty_figure, "The study has no unseen days to measure this on.")
    offered = {
        "frontier": ("What reliability costs", frontier),
        "cost": (f"Cost against {symbol}", partial(cost_figure, traced, current, curves.values, measure)),
        "reliability": (f"Reliability against {symbol}", reliability),
    }
    if panel is not None:
        return chosen_panels(panel, offered)
    main, upper, lower = titled_panels(offered)
    meta = (main if main["data"] else lower)["layout"]["meta"]
    return arranged([main, above_another(upper), lower], _FRONTIER_BOXES, meta=meta)


@plotly_figure(or_steps=True)
def iterations(
    result: Result | Sequence[Result],
    *,
    panel: Literal["cost", "gap", "gamma", "violations", "expected"] | None = None,
    step: int | None = None,
    highlight: str | None = None,
) -> Figure:
    """Draw how a method closed in on its answer, with a slider that steps through its iterations.

    `certified` and `exact` show the best cost, the proven bound and the gap between them, on a log scale. The
    paper's bisections show their bracket on the cost, its width, the inner loop's Γ and the violation rates.
    `calibrated` shows its cost and the reliability that it expects. The other methods take a single step.

    Parameters
    ----------
    result : Result or list of Result
        The first is drawn. A further result of `certified` or `exact` is a level line in a bisection's
        bracket.
    panel : {"cost", "gap", "gamma", "violations", "expected"}, optional
        By default all that the method has. A single panel has no slider, unless `step` is given.
    step : int, optional
        Where the slider stands, counted from 1. By default at the end.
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
    ['Proven bound', 'Best cost so far', 'Gap']
    """
    main, *others = given.results_of(result)
    method, name, study = METHODS[main.method], given.highlighted(main, highlight), main.study
    steps = draw.steps_of(main)
    offered: given.Offered
    if not steps:
        offered = {"cost": (f"{method.label}: the cost", partial(draw.single_step_figure, main))}
    elif method.bisects:
        offered = {
            "cost": (f"{method.label} halves its bracket", partial(draw.bracket_figure, steps, others)),
            "gap": ("Bracket's width (log)", partial(draw.gap_figure, steps)),
            "gamma": ("Violation left (log)", partial(draw.gamma_figure, main.records, main.method)),
            "violations": ("Who fails too often (red)", partial(draw.violation_figure, steps, study, name)),
        }
    elif method.proves:
        offered = {
            "cost": ("The optimum lies between the lines", partial(draw.closing_figure, steps)),
            "gap": ("The gap between them (log scale)", partial(draw.gap_figure, steps)),
        }
    else:
        offered = {
            "cost": (f"{method.label}: the cost", partial(draw.closing_figure, steps)),
            "expected": ("What it expects of the weakest", partial(draw.expected_figure, steps, study)),
        }
    if panel in ("gap", "gamma", "violations", "expected") and panel not in offered:
        fix = f"It has: {', '.join(offered)}"
        raise InputError(f"this result of {main.method} has no {panel} panel", fix=fix)
    if panel is None and len(offered) == len(_BISECTION_BOXES):
        bracket, gap, *rest = titled_panels(offered)
        drawn = arranged([bracket, above_another(gap), *rest], _BISECTION_BOXES)
    else:
        drawn = chosen_panels(panel, offered)
    if not steps or (panel is not None and step is None):
        return drawn
    if panel is None:
        drawn["layout"]["meta"] = draw.steps_table(steps)
    step = len(steps) if step is None else given.counted_from_one(step, len(steps), "step")
    return draw.with_scrubber(drawn, steps, step)
