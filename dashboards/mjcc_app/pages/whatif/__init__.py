"""What-if: pin a scenario, change it, and compare up to four side by side."""

from mjcc_app import widgets as ui
from mjcc_app.pages.whatif.page import WhatIfPage


def build(workspace: ui.Workspace) -> ui.Box:
    return WhatIfPage(workspace)
