"""A toy: a few controls, and figures that are drawn again in the background when one of them moves."""

from collections.abc import Callable, Iterator, Sequence
from typing import Any, NamedTuple

from ipywidgets import Widget

from mjcc.figures.style import Figure
from mjcc_app import widgets as ui
from mjcc_core.progress import Monitor


class Chart(NamedTuple):
    title: str
    help: str
    figure: Figure


Scene = Iterator[str | ui.Stat | Chart | Callable[[], object]]
"""What a toy shows: its headline, stats and charts, and calls that fill its other widgets."""


class Toy:
    """`draw` gets the values of the `controls`, and yields the scene. `extras` are further controls.

    Long work goes in `compute`, which gets a monitor and those values. `draw` then gets its answer instead,
    and also whatever it reports as an event's `best`. `slow` says what to expect of the wait: such a toy
    starts when asked to. One that `gives_away` a prediction's answer stays hidden until that is made.
    """

    def __init__(
        self,
        draw: Callable[..., Scene],
        *controls: ui.Control,
        compute: Callable[..., Any] | None = None,
        extras: Sequence[Widget] = (),
        below: Sequence[Widget] = (),
        height: int | str = 250,
        stage: str = "Solving",
        slow: str = "",
        gives_away: bool = False,
    ) -> None:
        self.draw, self.compute, self.controls, self.extras = draw, compute, controls, extras
        self.below, self.slow, self.gives_away = below, slow, gives_away
        self._height, self._stage, self._finished = height, stage, False
        self._cards: dict[str, ui.Box] = {}
        self.headline, self.stats, self.charts = ui.Text(classes="mj-headline"), ui.Stats(), ui.columns()
        self.views = ui.column(self.stats, self.charts, *below, hidden=True)
        self.runner = ui.Runner(on_idle=self._offer_restart)
        self.start = ui.Button("Start", self.refresh, kind="primary", hidden=True)
        for control in controls:
            control.on_change(lambda _: self.refresh())

    def refresh(self) -> None:
        values = [control.value for control in self.controls]
        self.views.stale = not self.views.hidden
        self.headline.stale = self.views.stale and not self.slow
        self.start.hidden, self._finished = True, False

        def work(job: ui.Job) -> list:
            monitor = Monitor(**job.watch(lambda best: job.publish(self.show, list(self.draw(best)))))
            arguments = [self.compute(monitor, *values)] if self.compute else values
            job.check()
            return list(self.draw(*arguments))

        def finish(scene: list) -> None:
            self.show(scene)
            self._finished = True

        if self.slow:
            self.headline.show(self.slow)
        self.runner.start(work, finish, stage=self._stage)

    def show(self, scene: list) -> None:
        if cards := [self._drawn(part) for part in scene if isinstance(part, Chart)]:
            self.charts.children = cards
        self.stats.show(part for part in scene if isinstance(part, ui.Stat))
        for part in scene:
            if isinstance(part, str):
                self.headline.show(part)
            elif callable(part):
                part()
        self.stats.hidden, self.charts.hidden = not self.stats.value, not self._cards
        self.views.hidden = self.views.stale = self.headline.stale = False

    def _drawn(self, chart: Chart) -> ui.Box:
        if chart.title not in self._cards:
            self._cards[chart.title] = ui.card(ui.Plot(chart.title, help=chart.help, height=self._height))
        self._cards[chart.title].children[0].show(chart.figure)
        return self._cards[chart.title]

    def _offer_restart(self) -> None:
        if not self._finished:
            self.headline.show("This stopped before the end.")
            self.start.label, self.start.hidden, self.headline.stale = "Start again", False, False

    def results(self) -> list[Widget]:
        summary = ui.Box(self.headline, self.start, classes="mj-summary")
        return [summary, ui.Box(self.runner.progress, classes="mj-status"), self.runner.notice, self.views]

    def card(self) -> ui.Box:
        """The toy for a notebook: controls above, results below."""
        controls = ui.Box(*self.controls, *self.extras, classes="mj-row mj-toy-controls")
        if self.slow:
            self.headline.show(self.slow)
            self.start.hidden = False
        else:
            self.refresh()
            self.runner.wait()
        return ui.column(ui.card(controls), *self.results())


def risk_slider(epsilon: float, *, max: float, step: float, help: str) -> ui.Slider:
    return ui.Slider("Allowed risk ε", epsilon, min=0, max=max, step=step, help=help)


def draw_slider(seed: int) -> ui.Slider:
    return ui.Slider("Random draw", seed, min=1, max=100, step=1, help="Each gives other synthetic samples.")


def horizon_control(horizon: str = "day-ahead") -> ui.Segmented:
    options = {"day-ahead": "Day-ahead", "intraday": "Intraday"}
    return ui.Segmented("Horizon", options, horizon, help="24 hours, or one hour, which is far quicker.")
