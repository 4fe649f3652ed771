"""What every toy does: recompute in the background when a control moves, and redraw."""

from collections.abc import Sequence
from typing import Any

from ipywidgets import Widget

from mjcc_app import widgets as ui
from mjcc_core.progress import Event, Monitor


class Toy:
    """A subclass makes its parts, passes them here, and defines `compute` and `draw`.

    `compute` gets a monitor and the value of each of `controls`, in their order. What it reports as an
    event's `best` is drawn at once. `extras` are controls that need no new computation.
    """

    stage = "Solving"
    gives_away = False
    """Whether its first picture already answers a prediction, and so stays hidden until one is made."""
    slow = ""
    """If set, what to expect of the wait. Such a toy starts when asked to, not when its notebook runs."""

    def __init__(
        self, controls: Sequence[ui.Control], views: Sequence[Widget], extras: Sequence[Widget] = ()
    ) -> None:
        self.controls, self.extras = list(controls), list(extras)
        self.headline = ui.Text(classes="mj-headline")
        self.views = ui.column(*views, hidden=bool(self.slow))
        self.runner = ui.Runner(on_idle=self._offer_restart)
        self.start = ui.Button("Start", self.refresh, kind="primary", hidden=True)
        self.answer: Any = None
        self._finished = False
        for control in controls:
            control.on_change(lambda _: self.refresh())

    def compute(self, *_monitor_and_values: Any, **_: Any) -> Any:
        raise NotImplementedError

    def draw(self, answer: Any) -> None:
        raise NotImplementedError

    def refresh(self) -> None:
        values = [control.value for control in self.controls]
        self.views.stale = self.answer is not None
        self.headline.stale = self.views.stale and not self.slow
        self.start.hidden, self._finished = True, False

        def work(job: ui.Job) -> Any:
            def hear(event: Event) -> None:
                if event.best is not None:
                    job.publish(self._show, event.best)
                job.on_event(event)

            answer = self.compute(Monitor(hear, job.cancel), *values)
            job.check()
            return answer

        def finish(answer: Any) -> None:
            self._show(answer)
            self._finished = True

        if self.slow:
            self.headline.show(self.slow)
        self.runner.start(work, finish, stage=self.stage)

    def _offer_restart(self) -> None:
        if not self._finished:
            self.headline.show("This stopped before the end.")
            self.start.label, self.start.hidden, self.headline.stale = "Start again", False, False

    def _show(self, answer: Any) -> None:
        self.answer = answer
        self.draw(answer)
        self.views.hidden = self.views.stale = self.headline.stale = False

    def results(self) -> list[Widget]:
        status = ui.Box(self.runner.progress, classes="mj-status")
        return [
            ui.Box(self.headline, self.start, classes="mj-summary"),
            status,
            self.runner.notice,
            self.views,
        ]

    def card(self) -> ui.Box:
        """The toy for a notebook: controls above, results below."""
        controls = ui.Box(*self.controls, *self.extras, classes="mj-row mj-toy-controls")
        card = ui.column(ui.card(controls), *self.results())
        if self.slow:
            self.headline.show(self.slow)
            self.start.hidden = False
        else:
            self.refresh()
            self.runner.wait()
        return card
