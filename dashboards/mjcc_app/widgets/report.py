"""The button that downloads a report, which can take long, and so can be cancelled."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import TYPE_CHECKING, Any

from mjcc_app.widgets.actions import Button, Download, send_file
from mjcc_app.widgets.runner import Job, Runner
from mjcc_core.errors import InputError

if TYPE_CHECKING:
    from mjcc.analysis.curves import Curve
    from mjcc.solving.result import Result

Writer = Callable[..., str]
"""Takes `on_event` and `cancel`, and returns the page."""

_HELP = "One HTML page that works offline: settings, figures, tables, and the files to reproduce them"


class ReportButton(Button):
    """Put `runner.progress` on the page. `prepare` runs at the click, and its writer in the background."""

    tag = Download.tag

    def __init__(self, file_name: str, prepare: Callable[[], Writer]) -> None:
        super().__init__("Download report", help=_HELP)
        self._file_name, self._prepare = file_name, prepare
        self._requests: list[str] = []
        self.runner = Runner(on_idle=self._give_up)

    def receive(self, message: dict[str, Any], buffers: list[memoryview]) -> None:
        if message["request"] in self._requests:  # Asked again after a reconnection.
            return
        self._requests.append(message["request"])
        try:
            write = self._prepare()
        except Exception:
            self._give_up()
            raise

        def work(job: Job) -> str:
            page = write(on_event=job.on_event, cancel=job.cancel)
            job.check()
            return page

        self.runner.start(work, self._deliver, stage="Writing the report")

    def _deliver(self, page: str) -> None:
        send_file(self, lambda: (self._file_name, page), self._requests.pop())

    def _give_up(self) -> None:
        """The browser's button stays busy until its request has an answer, with a file or without."""
        self.error = self.runner.notice.text
        self.runner.progress.finish()
        while self._requests:
            self.send({"request": self._requests.pop()})


def report_button(
    get_results: Callable[[], Sequence["Result"]],
    get_curves: Callable[[], Sequence["Curve"]] = tuple,
    get_title: Callable[[], str] = str,
) -> ReportButton:
    """The results are those of one study, the main method first. The functions are called at the click."""

    def prepare() -> Writer:
        from mjcc.report import study_report

        if not (results := list(get_results())):
            raise InputError("Nothing is solved yet", fix="Wait for the result")
        return partial(study_report, results, title=get_title(), curves=get_curves())

    return ReportButton("mjcc-report.html", prepare)
