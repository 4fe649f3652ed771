"""Long work off the page's thread: the newest request wins, and older work stops."""

import atexit
import ctypes
import sys
import threading
import time
from collections.abc import Callable
from typing import Any
from weakref import WeakSet

import traitlets

from mjcc_app.widgets.element import Element
from mjcc_app.widgets.runtime import PAGE_LOCK, plain_error
from mjcc_app.widgets.text import Notice
from mjcc_core.errors import Cancelled
from mjcc_core.progress import Event
from mjcc_core.words import sentence

_SECONDS_BETWEEN_REPORTS = 0.2
_runners: "WeakSet[Runner]" = WeakSet()


class Progress(Element):
    """What is going on, how far it is, and a button to cancel it. Blank while idle, unless `note` is set."""

    tag = "mj-progress"
    busy = traitlets.Bool().tag(sync=True)
    stage = traitlets.Unicode().tag(sync=True)
    fraction = traitlets.Float(None, allow_none=True).tag(sync=True)
    note = traitlets.Unicode().tag(sync=True)
    stop_label = traitlets.Unicode("Cancel").tag(sync=True)
    on_cancel: Callable[[], object] | None = None

    def show(self, stage: str, fraction: float | None = None) -> None:
        with self.hold_sync():
            self.busy, self.stage, self.fraction, self.note = True, stage, fraction, ""

    def finish(self, note: str = "") -> None:
        with self.hold_sync():
            self.busy, self.note = False, note

    def receive(self, message: dict[str, Any], buffers: list[memoryview]) -> None:
        if self.on_cancel is not None:
            self.on_cancel()


class Job:
    """One request. Pass `**job.watch()` to the core's long functions."""

    def __init__(
        self, runner: "Runner", work: Callable[["Job"], Any], on_done: Callable[[Any], object] | None
    ) -> None:
        self.cancel = threading.Event()
        self._runner, self._work, self._on_done = runner, work, on_done
        self._reported = 0.0

    def publish(self, change: Callable[..., object], *arguments: Any) -> None:
        """Change the page from inside the work, unless a newer request has replaced this one."""
        with PAGE_LOCK:
            if self._runner.job is self:
                change(*arguments)

    def report(self, stage: str, fraction: float | None = None) -> None:
        if not self.cancel.is_set():
            self.publish(self._runner.progress.show, stage, fraction)

    def on_event(self, event: Event) -> None:
        """A new stage is always shown, since a long silence may follow it."""
        stage = sentence(event.stage)
        is_due = time.monotonic() - self._reported > _SECONDS_BETWEEN_REPORTS
        if is_due or stage != self._runner.progress.stage:
            self._reported = time.monotonic()
            self.report(stage, event.fraction)

    def watch(self, on_best: Callable[[Any], object] | None = None) -> dict[str, Any]:
        """The `on_event` and `cancel` keywords. `on_best` gets each better answer, on the work's thread."""

        def hear(event: Event) -> None:
            self.on_event(event)
            if on_best is not None and event.best is not None:
                on_best(event.best)

        return {"on_event": hear, "cancel": self.cancel}

    def check(self) -> None:
        """Raise `Cancelled` if the work should stop."""
        if self.cancel.is_set():
            raise Cancelled("Cancelled.")

    def _run(self) -> None:
        try:
            self.check()
            answer = self._work(self)
            if self._on_done is not None:
                self.publish(self._on_done, answer)
        except Cancelled:
            pass
        except Exception as error:
            self.publish(self._runner.notice.show, plain_error(error), "error")
        self.publish(self._runner._finish)


class Runner:
    """Put `progress` and `notice` on the page; errors appear in the notice, in plain words.

    `on_idle` is called when the newest request has ended, in whatever way.
    """

    def __init__(self, *, on_idle: Callable[[], object] | None = None) -> None:
        self.progress, self.notice = Progress(), Notice()
        self.progress.on_cancel = self.cancel
        self.on_idle = on_idle
        self.job: Job | None = None
        self._waiting: Job | None = None
        self._worker: threading.Thread | None = None
        _runners.add(self)

    @property
    def busy(self) -> bool:
        return self.job is not None

    def start(
        self,
        work: Callable[[Job], Any],
        on_done: Callable[[Any], object] | None = None,
        *,
        stage: str = "Working",
    ) -> Job:
        """Run `work(job)` in the background, then `on_done(its answer)` unless a newer request came.

        After the user cancels, `on_done` still gets whatever the work returns, such as the best so far.
        """
        with PAGE_LOCK:
            if self.job is not None:
                self.job.cancel.set()
            job = self.job = self._waiting = Job(self, work, on_done)
            self.notice.clear()
            self.progress.show(stage)
            if self._worker is None:
                self._worker = threading.Thread(target=self._serve, name="mjcc-runner", daemon=True)
                self._worker.start()
            return job

    def cancel(self) -> None:
        """Ask the work to stop, as the Cancel button does."""
        with PAGE_LOCK:
            if self.job is not None:
                self.job.cancel.set()
                self.progress.show("Stopping")

    def abandon(self) -> None:
        """Stop the work, hear no more from it, and take back its error."""
        with PAGE_LOCK:
            if self.job is not None:
                self.job.cancel.set()
            self.job = None
            self.progress.finish()
            self.notice.clear()

    def wait(self, timeout: float | None = None) -> bool:
        """Block until no work is left; False if `timeout` seconds pass first. Not for use in a callback."""
        deadline = None if timeout is None else time.monotonic() + timeout
        while (worker := self._worker) is not None:
            with PAGE_LOCK:
                pass  # Whoever made the thread has started it by now.
            worker.join(None if deadline is None else max(deadline - time.monotonic(), 0))
            if worker.is_alive():
                return False
        return True

    def _serve(self) -> None:
        while True:
            with PAGE_LOCK:
                job, self._waiting = self._waiting, None
                if job is None:
                    self._worker = None
                    return
            job._run()
            release_freed_memory()

    def _finish(self) -> None:
        assert self.job is not None
        self.progress.finish("Cancelled." if self.job.cancel.is_set() else "")
        self.job = None
        if self.on_idle is not None:
            try:
                self.on_idle()
            except Exception as error:
                self.notice.show(plain_error(error), "error")


def release_freed_memory() -> None:
    """Remembered results lie scattered between the large blocks that each solve frees, and glibc keeps those
    blocks unless it is asked: about half a megabyte for every change of a control."""
    if sys.platform == "linux" and (trim := getattr(ctypes.CDLL(None), "malloc_trim", None)):
        trim(0)


@atexit.register
def _stop_all() -> None:
    """A thread that is still inside HiGHS when Python ends would abort the process."""
    for runner in list(_runners):
        if runner.busy:
            runner.abandon()
        runner.wait(5)
