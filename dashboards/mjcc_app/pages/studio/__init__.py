"""The Studio: the paper's study, solved live."""

from mjcc_app.pages.studio.page import Studio
from mjcc_app.widgets import Workspace

__all__ = ["Studio", "build"]


def build(workspace: Workspace) -> Studio:
    return Studio(workspace)
