"""Checks on what users hand to `mjcc.plot`, and the step from a plain figure to plotly's object."""

import inspect
from collections.abc import Callable, Collection, Mapping, Sequence
from functools import wraps
from numbers import Integral
from typing import TYPE_CHECKING, Any, ParamSpec

from mjcc.figures.panels import panels, standing_alone, titled
from mjcc.figures.style import Figure
from mjcc.solving.result import Result, require_result
from mjcc_core.chance.methods import METHODS
from mjcc_core.dispatch.study import Study
from mjcc_core.errors import InputError, suggestion

if TYPE_CHECKING:
    import plotly.graph_objects as go

P = ParamSpec("P")
Offered = Mapping[str, tuple[str, Callable[[], Figure]]]
"""By a panel's name, its title and how to draw it."""


def plotly_figure(*, or_steps: bool = False) -> "Callable[[Callable[P, Figure]], Callable[P, go.Figure]]":
    """Makes a function return a `go.Figure`, and refuse a `result` with no dispatch. With `or_steps`, a
    search that found nothing passes, since it still has its steps to show."""

    def decorate(draw: Callable[P, Figure]) -> "Callable[P, go.Figure]":
        signature = inspect.signature(draw)

        @wraps(draw)
        def public(*args: P.args, **keywords: P.kwargs) -> "go.Figure":
            import plotly.graph_objects as go

            drawn, given = draw(*args, **keywords), signature.bind(*args, **keywords).arguments
            if "result" in given:
                _require_dispatch(results_of(given["result"]), or_steps)
            return go.Figure(standing_alone(drawn))

        vars(public)["__signature__"] = signature.replace(return_annotation="plotly.graph_objects.Figure")
        return public

    return decorate


def for_page(draw: Callable[P, Any]) -> Callable[P, Figure]:
    """A function of `mjcc.plot` as pages and reports call it. The figure stays a dict, since plotly takes
    far longer to validate one than we take to draw it, and a result with no dispatch is not an error."""
    return inspect.unwrap(draw)


def chosen_panels(panel: str | None, offered: Offered, *, stacked: bool = False) -> Figure:
    """The panel of that name or, for None, all."""
    chosen = offered if panel is None else {panel: offered[one_of(panel, offered, "panel")]}
    return panels(titled_panels(chosen), stacked=stacked)


def titled_panels(offered: Offered) -> list[Figure]:
    return [titled(title, draw()) for title, draw in offered.values()]


def counted_from_one(number: int, last: int, place: str) -> int:
    if isinstance(number, bool) or not isinstance(number, Integral) or not 1 <= number <= last:
        raise InputError(f"must be a whole number from 1 to {last}, not {number!r}", place=place)
    return int(number)


def one_of(name: object, known: Collection[str], what: str) -> str:
    if not isinstance(name, str) or name not in known:
        fix = suggestion(str(name), known) if known else "This study has none"
        raise InputError(f"unknown {what} {name!r}", fix=fix)
    return name


def element_names(study: Study) -> Collection[str]:
    """Of the generators, ADNs, lines and farms."""
    return dict.fromkeys([*study.position, *study.grid.line_names, *(farm.name for farm in study.renewables)])


def highlighted(result: Result, name: str | None) -> str:
    """The name to highlight, or "" for none."""
    require_result(result)
    return "" if name is None or name == "" else one_of(name, element_names(result.study), "name")


def results_of(given: Result | Sequence[Result]) -> list[Result]:
    results: list[Any] = list(given) if isinstance(given, list | tuple) and given else [given]
    for result in results:
        require_result(result)
    return results


def _require_dispatch(results: list[Result], or_steps: bool) -> None:
    if not any(result.dispatch is not None or (or_steps and result.records) for result in results):
        raise InputError(
            f"{METHODS[results[0].method].label} gave no dispatch to draw: its status is {results[0].status}",
            place="result",
            fix="mjcc.diagnose(result) says why, and what would fix it",
        )
