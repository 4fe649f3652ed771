"""The Data page: users' own grids and records, shown as they were understood, on their way to the Studio.

Files only ever arrive as uploads and leave as downloads, so nothing here can reach the server's disk.
"""

from mjcc_app import widgets as ui
from mjcc_app.pages.data.page import DataPage


def build(workspace: ui.Workspace) -> ui.Box:
    return DataPage(workspace).view
