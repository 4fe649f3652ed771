"""The dashboard in a notebook's cell. These two functions, and the Studio's `result()`, are promised."""

from os import PathLike

from mjcc_app.pages.shell import dashboard, workspace_for
from mjcc_app.pages.studio import Studio
from mjcc_core.dispatch.study import Study

__all__ = ["dashboard", "studio"]


def studio(study: Study | str | PathLike[str] | None = None) -> Studio:
    """The Studio alone, opened on a study, a study's folder, or else the paper's IEEE 30 with Case 1."""
    return Studio(workspace_for(study), is_visited=True)
