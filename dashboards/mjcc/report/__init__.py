"""Reports: one HTML page that needs no network, with figures, tables and the files to reproduce them."""

from mjcc.report.comparison import comparison_report
from mjcc.report.study import html_report, study_report

__all__ = ["comparison_report", "html_report", "study_report"]
