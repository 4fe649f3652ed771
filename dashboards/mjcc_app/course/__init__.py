"""The course. The notebooks tell and ask, `experiments` compute, and `lessons` draw and mark.

Students keep copies of the notebooks, so what those call must stay. It is the functions here.
"""

import html
import os
from collections.abc import Callable, Collection
from importlib import import_module
from typing import TYPE_CHECKING, Any

from mjcc_core.errors import InputError, suggestion

if TYPE_CHECKING:
    import pandas as pd

    from mjcc_core.dispatch.study import Study

__all__ = ["ask", "check", "show", "show_code", "three_buses", "wind_days"]

_LESSONS = {
    1: "chance_constraints",
    2: "cvar",
    3: "risk_budgets",
    4: "unseen_days",
    5: "adn_bounds",
    6: "papers_study",
    7: "bounds",
    8: "own_problem",
}
_CODE_STYLE = "margin: 4px; padding: 8px; background: var(--jp-layout-color2); font-family: monospace"


def ask(lesson: int, part: str) -> Any:
    """The buttons and the toy for a prediction, or the box for an exercise, that the cell above states."""
    from mjcc_app.course.questions import Demonstration, Exercise, cells
    from mjcc_app.course.toy import Toy

    parts, own = _named(lesson, "PARTS"), cells(lesson)
    _require(lesson, "part", part, [*parts, *(name for name in own if "answer" in own[name].key)])
    if part not in parts:
        return Exercise(**own[part].key)
    if isinstance(block := parts[part](), Toy):
        return Demonstration(block)
    if part in own:
        block.why = own[part].key["why"]
    return block


def show(lesson: int, part: str) -> Any:
    """A part of a lesson together with its question, or for "exercises" all the short exercises."""
    from mjcc_app import widgets as ui
    from mjcc_app.course.questions import cells

    _require(lesson, "part", part, [*_named(lesson, "PARTS"), "exercises"])
    own = cells(lesson)
    if part == "exercises":
        names = [name for name, cell in own.items() if "answer" in cell.key]
        sheet = [(own[n].quoted(), ask(lesson, n).widget, own[f"{n}-help"].quoted()) for n in names]
        return ui.column(*(ui.card(*exercise) for exercise in sheet))
    block = ask(lesson, part)
    if part in own:
        block.widget = ui.column(own[part].quoted(), block.widget)
    return block


def check(lesson: int, function: Callable[..., Any]) -> Any:
    """Try a student's function beside mjcc, and show the verdict. The function's name picks the exercise."""
    from mjcc_app.course.marking import mark
    from mjcc_app.course.questions import cells

    if not callable(function):
        raise InputError("this needs the function itself", fix="Give its name, with no brackets after it")
    checks, name = _named(lesson, "CHECKS"), getattr(function, "__name__", "")
    _require(lesson, "exercise", name, checks)
    return mark(function, checks[name], cells(lesson)[name].key["hints"])


def _named(lesson: int, listing: str) -> dict[str, Any]:
    if lesson not in _LESSONS:
        fix = f"Choose from 1 to {len(_LESSONS)}. If the notebook came with a newer mjcc, upgrade"
        raise InputError(f"there is no lesson {lesson!r}", fix=fix)
    module = import_module(f"{__name__}.lessons.{_LESSONS[lesson]}")
    return {function.__name__: function for function in getattr(module, listing)}


def _require(lesson: int, what: str, name: str, known: Collection[str]) -> None:
    if name not in known:
        raise InputError(f"lesson {lesson} has no {what} {name!r}", fix=suggestion(name, known))


def three_buses() -> "Study":
    """Lesson 6's small study, with synthetic days."""
    from mjcc_app.course.experiments.three_buses import three_buses

    return three_buses()


def wind_days(*, unseen: bool = False) -> "pd.DataFrame":
    """Lesson 8's synthetic days: each site's output as a share of its capacity, one row for each day."""
    from mjcc_app.course.experiments import supply

    return supply.wind_days(unseen=unseen)


def show_code() -> None:
    """Voila hides the cells' code. From here on, show that of the cells that do more than call `course`."""
    from IPython import get_ipython
    from IPython.display import HTML, display

    def echo(cell: Any) -> None:
        if not cell.raw_cell.startswith(("course.", "#")):
            display(HTML(f'<pre style="{_CODE_STYLE}">{html.escape(cell.raw_cell)}</pre>'))

    if os.environ.get("SERVER_SOFTWARE", "").startswith("voila"):
        get_ipython().events.register("pre_run_cell", echo)
