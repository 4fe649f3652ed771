"""The course: `experiments` compute, `toys` draw them under controls, and `lessons` ask about them.

Students keep copies of the notebooks, so what those call must stay. It is the three functions here.
"""

import html
import os
from importlib import import_module
from typing import TYPE_CHECKING, Any

from mjcc_core.errors import InputError, suggestion

if TYPE_CHECKING:
    import pandas as pd

__all__ = ["show", "show_code", "wind_days"]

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


def show(lesson: int, part: str) -> Any:
    """One interactive part of a lesson, to stand as the last line of a cell."""
    if lesson not in _LESSONS:
        fix = f"Choose from 1 to {len(_LESSONS)}. If the notebook came with a newer mjcc, upgrade"
        raise InputError(f"there is no lesson {lesson!r}", fix=fix)
    parts = {make.__name__: make for make in import_module(f"{__name__}.lessons.{_LESSONS[lesson]}").PARTS}
    if part not in parts:
        raise InputError(f"lesson {lesson} has no part {part!r}", fix=suggestion(part, parts))
    return parts[part]()


def wind_days(*, unseen: bool = False) -> "pd.DataFrame":
    """Lesson 8's synthetic days: each site's output as a share of its capacity, one row for each day."""
    from mjcc_app.course.experiments import supply

    return supply.wind_days(unseen=unseen)


def show_code() -> None:
    """Voila hides the cells' code. From here on, show that of the cells that are not a `show`."""
    from IPython import get_ipython
    from IPython.display import HTML, display

    def echo(cell: Any) -> None:
        if not cell.raw_cell.startswith(("course.show", "#")):
            display(HTML(f'<pre style="{_CODE_STYLE}">{html.escape(cell.raw_cell)}</pre>'))

    if os.environ.get("SERVER_SOFTWARE", "").startswith("voila"):
        get_ipython().events.register("pre_run_cell", echo)
