"""The parts that the report on a study shares with the one on a comparison."""

import platform
from collections.abc import Iterator
from importlib.metadata import version

import pandas as pd

from mjcc.analysis.diagnosis import diagnose
from mjcc.analysis.differences import settings
from mjcc.analysis.outcomes import outcomes
from mjcc.report.page import Block, Files, Paragraph, ReportTable
from mjcc.solving.result import Result
from mjcc_core import __version__
from mjcc_core.dispatch.study import Study
from mjcc_core.progress import Monitor
from mjcc_core.words import listed, money
from mjcc_data.files.tables import csv_bytes

TERMS = Paragraph(
    "A dispatch is planned on the sample days. Each generator, line and ADN (active distribution "
    "network) may give up the share ε of them, its allowed risk, and covers the others with the safety "
    "margin ρ to spare. Unseen days play no part in the plan, and only measure how often it holds.",
    "note",
    "Terms",
)

_MOST_CONFLICTS = 3
_LIBRARIES = ("highspy", "numpy", "scipy", "pandas", "plotly")


def explanation(result: Result, whose: str, monitor: Monitor) -> Iterator[Block]:
    """The diagnosis of a result that has no dispatch."""
    diagnosis = diagnose(result, on_event=monitor.report, cancel=monitor.cancel)
    yield Paragraph(diagnosis.headline, "warning")
    for conflict in diagnosis.conflicts[:_MOST_CONFLICTS]:
        yield Paragraph(conflict.text, label=conflict.cause.value)
    if others := diagnosis.conflicts[_MOST_CONFLICTS:]:
        names = listed(dict.fromkeys(name for conflict in others for name in conflict.resources))
        yield Paragraph(f"There are more, at {names}. conflicts.csv has all {len(diagnosis.conflicts)}.")
        rows = [(conflict.cause.value, conflict.text) for conflict in diagnosis.conflicts]
        yield Files({"conflicts.csv": csv_bytes(pd.DataFrame(rows, columns=["cause", "text"]))})
    if diagnosis.fixes:
        data = outcomes({fix.text: fix.result for fix in diagnosis.fixes}).rename(columns={"scenario": "fix"})
        shown = pd.DataFrame({"Fix": data.fix, "Cost then": data.cost.map(money)})
        yield ReportTable(f"Fixes for {whose}", shown, data, "Each was solved, and its dispatch checked.")


def settings_table(title: str, study: Study) -> ReportTable:
    return ReportTable(title, settings(study).rename(columns=str.capitalize))


def versions() -> ReportTable:
    rows = [("mjcc", __version__), ("Python", platform.python_version())]
    rows += [(name, version(name)) for name in _LIBRARIES]
    return ReportTable("Software", pd.DataFrame(rows, columns=["Package", "Version"]))


def solve_command(file: str, method: str, confidence: float | None) -> str:
    return f"mjcc solve {file} --method {method}" + (f" --confidence {confidence}" if confidence else "")
