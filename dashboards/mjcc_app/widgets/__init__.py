"""The widget kit. It works the same in Voila and in JupyterLab: `from mjcc_app import widgets as ui`."""

from markupsafe import Markup

from mjcc_app.widgets.actions import Button, Download, Upload, UploadedFile
from mjcc_app.widgets.boxes import Box, Fold, Tabs, card, column, columns, frame, heading, page, row, section
from mjcc_app.widgets.browser import Browser
from mjcc_app.widgets.controls import (
    Checkbox,
    Checklist,
    Control,
    Number,
    Segmented,
    Select,
    Slider,
    TextInput,
)
from mjcc_app.widgets.plot import Click, Plot
from mjcc_app.widgets.runner import Job, Progress, Runner
from mjcc_app.widgets.runtime import PAGE_LOCK, plain_error
from mjcc_app.widgets.table import Table
from mjcc_app.widgets.text import Notice, Stat, Stats, Text
from mjcc_app.widgets.workspace import Workspace

__all__ = [
    "PAGE_LOCK",
    "Box",
    "Browser",
    "Button",
    "Checkbox",
    "Checklist",
    "Click",
    "Control",
    "Download",
    "Fold",
    "Job",
    "Markup",
    "Notice",
    "Number",
    "Plot",
    "Progress",
    "Runner",
    "Segmented",
    "Select",
    "Slider",
    "Stat",
    "Stats",
    "Table",
    "Tabs",
    "Text",
    "TextInput",
    "Upload",
    "UploadedFile",
    "Workspace",
    "card",
    "column",
    "columns",
    "frame",
    "heading",
    "page",
    "plain_error",
    "row",
    "section",
]
