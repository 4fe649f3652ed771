"""Live figures and the dashboard, in a notebook's cell. What the docstrings here describe is promised."""

from collections.abc import Callable
from os import PathLike

from ipywidgets import ValueWidget

from mjcc.solving.result import Result
from mjcc_app.pages.shell import dashboard, workspace_for
from mjcc_app.pages.studio import Studio
from mjcc_app.widgets.live import Live
from mjcc_core.dispatch.study import Study

__all__ = ["dashboard", "live", "studio"]


def live(update: Callable[..., object], /, **controls: ValueWidget) -> Live:
    """Call `update(page, **values)` in the background, now and whenever a control changes.

    The controls stay free while it runs, and a change stops the run before it. The `page` has three methods:

    - `page.draw(plot, *arguments, **options)` shows the plotly figure that `plot` returns for them, or the
      reason if it raises an `InputError`.
    - `page.watch(plot=None, *arguments, **options)` gives the `on_event` and `cancel` keywords for a long
      call of mjcc's. With `plot`, the answer so far is drawn as it improves, where `draw` will put the last.
    - `page.say(text)` sets the line above the figures.

    Parameters
    ----------
    update : callable
    **controls : ipywidgets.ValueWidget
        Each one's value is passed to `update` under its name.

    Returns
    -------
    Live
        A widget. Its `wait()` returns once the newest run has ended.

    Examples
    --------
    >>> import mjcc
    >>> from ipywidgets import FloatSlider
    >>> from mjcc_app.notebook import live
    >>> study = mjcc.build_study("ieee14", horizon="intraday", samples=10, test_samples=10)
    >>> def update(page, rho):
    ...     page.draw(mjcc.plot.risk, mjcc.solve(study.with_risk(rho=rho), "cvar", **page.watch()))
    >>> live(update, rho=FloatSlider(max=1)).wait()
    True
    """
    return Live(update, controls)


def studio(study: Study | Result | str | PathLike[str] | None = None) -> Studio:
    """The Studio alone, for a notebook's cell.

    Parameters
    ----------
    study : Study, Result, str or path, optional
        A study, a result of one, or a study's folder. By default it is the paper's IEEE 30 with Case 1.

    Returns
    -------
    Studio
        A widget. Its `result()` waits for the result of the present settings, and returns it.

    Examples
    --------
    >>> import mjcc
    >>> from mjcc_app.notebook import studio
    >>> study = mjcc.build_study("ieee14", horizon="intraday", samples=10, test_samples=10)
    >>> page = studio(study)
    >>> page.result().study == study
    True
    """
    return Studio(workspace_for(study), is_visited=True)
