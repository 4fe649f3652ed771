"""The Drill page: a briefing, a decision, an unseen day, and a debrief."""

from mjcc_app import widgets as ui
from mjcc_app.pages.drill.page import DrillPage


def build(workspace: ui.Workspace) -> ui.Box:
    return DrillPage(workspace).box
