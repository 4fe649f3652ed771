"""What every toy does: recompute in the background when a control moves, and redraw."""

from collections.abc import Sequence
from typing import Any

from ipywidgets import Widget

from mjcc_app import widgets as ui
from mjcc_core.progress import Monitor


class Toy:
    """A subclass makes its parts, passes them here, and defines `compute` and `draw`.

    `compute` gets a monitor and the value of each of `controls`, in their order. `extras` are controls that
    need no new computation.
    """

    stage = "Solving"
    slow = False
    """A slow toy fills in after its notebook cell has finished."""

    def __init__(
        self, controls: Sequence[ui.Control], views: Sequence[Widget], extras: Sequence[Widget] = ()
    ) -> None:
        self.controls, self.extras = list(controls), list(extras)
        self.headline = ui.Text(classes="mj-headline")
        self.views = ui.column(*views)
        self.runner = ui.Runner()
        self.again = ui.Button("Compute again", self.refresh, kind="quiet", hidden=True)
        self.runner.progress.observe(lambda change: setattr(self.again, "hidden", not change["new"]), "note")
        self.answer: Any = None
        for control in controls:
            control.on_change(lambda _: self.refresh())

    def compute(self, monitor: Monitor, *values: Any) -> Any:
        raise NotImplementedError

    def draw(self, answer: Any) -> None:
        raise NotImplementedError

    def refresh(self) -> None:
        values = [control.value for control in self.controls]
        self.views.stale = self.headline.stale = self.answer is not None

        def work(job: ui.Job) -> Any:
            def hear(event: Any) -> None:
                if event.best is not None and self.slow:
                    job.publish(self.preview, event.best)
                job.on_event(event)

            answer = self.compute(Monitor(hear, job.cancel), *values)
            job.check()
            return answer

        self.runner.start(work, self._show, stage=self.stage)

    def preview(self, partial: Any) -> None:
        """Draw what a slow computation has so far, if the toy can."""

    def _show(self, answer: Any) -> None:
        self.answer = answer
        self.draw(answer)
        self.views.stale = self.headline.stale = False

    def results(self) -> list[Widget]:
        status = ui.Box(self.runner.progress, self.again, classes="mj-status")
        return [ui.Box(self.headline, classes="mj-summary"), status, self.runner.notice, self.views]

    def card(self) -> ui.Box:
        """The toy for a notebook: controls above, results below."""
        parts = [*self.controls, *self.extras]
        card = ui.column(*([ui.card(ui.row(*parts))] if parts else []), *self.results())
        self.refresh()
        if not self.slow:
            self.runner.wait()
        return card
