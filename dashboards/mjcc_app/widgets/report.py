"""The button that downloads a report, which can take long, and so can be cancelled."""

from collections.abc import Callable
from typing import Any

from mjcc_app.widgets.actions import Button, Download, send_file
from mjcc_app.widgets.runner import Job, Runner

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
            page = write(**job.watch())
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
