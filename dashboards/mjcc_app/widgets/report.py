"""The button that downloads a report."""

from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Any

from mjcc_app.widgets.actions import Download
from mjcc_core.errors import InputError

if TYPE_CHECKING:
    from mjcc_core.analysis.curves import Curve
    from mjcc_core.dispatch.result import Result

REPORT_HELP = "One HTML page that works offline: settings, figures, tables, and the files to reproduce them"


def report_button(
    get_results: Callable[[], Sequence["Result"]],
    get_curves: Callable[[], Sequence["Curve"]] = tuple,
    get_title: Callable[[], str] = str,
    **traits: Any,
) -> Download:
    """The results are those of one study, the main method first. The functions are called at the click."""

    def make() -> tuple[str, str]:
        from mjcc_core.report import study_report

        if not (results := list(get_results())):
            raise InputError("Nothing is solved yet", fix="Wait for the result")
        # Proven ranges take several more solves, and a download cannot be cancelled.
        return "mjcc-report.html", study_report(results, title=get_title(), curves=get_curves(), prove=0)

    return Download("Download report", make, help=REPORT_HELP, **traits)
