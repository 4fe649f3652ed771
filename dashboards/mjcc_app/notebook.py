"""The dashboard in a notebook's cell. These two functions, and the Studio's `result()`, are promised."""

from os import PathLike

from mjcc_app.pages.shell import dashboard, workspace_for
from mjcc_app.pages.studio import Studio
from mjcc_core.dispatch.study import Study

__all__ = ["dashboard", "studio"]


def studio(study: Study | str | PathLike[str] | None = None) -> Studio:
    """The Studio alone, for a notebook's cell.

    Parameters
    ----------
    study : Study, str or path, optional
        A study, or a study's folder. By default it is the paper's IEEE 30 with Case 1.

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
