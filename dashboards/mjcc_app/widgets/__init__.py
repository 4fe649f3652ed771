"""The widget kit. It works the same in Voila and in JupyterLab: `from mjcc_app import widgets as ui`."""

# ruff: noqa: F401

from markupsafe import Markup

from .actions import Button, Download, Upload, UploadedFile
from .boxes import Box, Fold, Tabs, card, column, columns, frame, heading, page, row, section, toolbar
from .browser import Browser
from .controls import Checkbox, Checklist, Control, Number, Segmented, Select, Slider, TextInput
from .plot import Click, Plot
from .runner import Job, Progress, Runner
from .runtime import PAGE_LOCK, plain_error
from .table import Table
from .text import Notice, Stat, Stats, Text
from .workspace import Workspace
