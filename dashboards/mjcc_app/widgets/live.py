"""A user's own function under plain ipywidgets, run in the background by `mjcc_app.notebook.live`."""

import time
import traceback
from collections import Counter
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import replace
from typing import Any
from weakref import WeakKeyDictionary

from ipywidgets import ValueWidget

from mjcc.solving.result import Result
from mjcc_app import widgets as ui
from mjcc_app.widgets.element import Element
from mjcc_core.errors import InputError, MjccError
from mjcc_core.progress import Event

_SECONDS_BETWEEN_DRAWS = 0.4
_followers: "WeakKeyDictionary[ValueWidget, Live]" = WeakKeyDictionary()


def own_mistake(error: Exception, function: Callable[..., Any]) -> str:
    """An error raised under a user's function, with the line of that function's cell that led to it."""
    cell = getattr(getattr(function, "__code__", None), "co_filename", None)
    lines = [frame.line for frame in traceback.extract_tb(error.__traceback__) if frame.filename == cell]
    return f"{type(error).__name__}: {error}" + (f" (in “{lines[-1]}”)" if lines and lines[-1] else "")


class Page:
    """What one run draws on. Once a newer run has begun, its calls end this one."""

    def __init__(self, live: "Live", job: ui.Job) -> None:
        self._live, self._job = live, job
        self._drawn: Counter[str] = Counter()

    def say(self, text: str) -> None:
        self._job.check()
        self._job.publish(self._live.say, str(text))

    def draw(self, plot: Callable[..., Any], *arguments: Any, **options: Any) -> None:
        self._job.check()
        try:
            figure = plot(*arguments, **options)
        except InputError as refusal:
            figure = str(refusal).removeprefix("result: ")
        self._show(plot, figure)
        self._drawn[_name(plot)] += 1

    def watch(
        self, plot: Callable[..., Any] | None = None, *arguments: Any, **options: Any
    ) -> dict[str, Any]:
        records, best, due = [], None, 0.0

        def hear(event: Event) -> None:
            nonlocal best, due
            self._job.on_event(event)
            best = best if event.best is None else event.best
            if event.record is not None:
                records.append(event.record)
            if plot and best is not None and time.monotonic() > due:
                so_far = replace(best, records=tuple(records)) if isinstance(best, Result) else best
                with suppress(InputError):  # There may be nothing to draw yet.
                    self._show(plot, plot(so_far, *arguments, **options))
                due = time.monotonic() + _SECONDS_BETWEEN_DRAWS

        return {"on_event": hear, "cancel": self._job.cancel}

    def _show(self, plot: Callable[..., Any], figure: Any) -> None:
        self._job.publish(self._live.show, (_name(plot), self._drawn[_name(plot)]), figure)


def _name(plot: Callable[..., Any]) -> str:
    return getattr(plot, "__name__", "figure")


class _Reveal(Element):
    tag = "mj-reveal"


class Live(ui.Box):
    """Each figure keeps the place in which it was first drawn, and is dimmed until it is up to date."""

    def __init__(self, update: Callable[..., object], controls: Mapping[str, ValueWidget]) -> None:
        for name, control in controls.items():
            if not isinstance(control, ValueWidget):
                fix = "Give a widget with a value, such as ipywidgets.Dropdown(options=[...])"
                raise InputError(f"this is a {type(control).__name__}, not a control", place=name, fix=fix)
        self._update, self._controls = update, controls
        self.runner, self.headline = ui.Runner(), ui.Text(classes="mj-headline")
        self.figures: dict[tuple[str, int], tuple[ui.Plot, ui.Notice]] = {}
        self._cards = ui.Box(classes="mj-live-figures")
        knobs = ui.Box(*controls.values(), classes="mj-live-controls")
        status = ui.Box(self.headline, self.runner.progress, classes="mj-summary")
        top = ui.Box(knobs, status, _Reveal(hidden=True), classes="mj-column mj-live-top")
        super().__init__(top, self.runner.notice, self._cards, classes="mj-column mj-frame mj-live")
        for name, control in controls.items():
            if earlier := _followers.get(control):  # The cell was run again, on the same controls.
                control.unobserve(earlier.refresh, "value")
                earlier.runner.abandon()
            _followers[control] = self
            control.description = getattr(control, "description", "") or name
            control.observe(self.refresh, "value")
        self.refresh()

    def refresh(self, _change: object = None) -> None:
        values = {name: control.value for name, control in self._controls.items()}

        def work(job: ui.Job) -> None:
            try:
                self._update(Page(self, job), **values)
            except MjccError:
                raise
            except Exception as error:
                raise MjccError(own_mistake(error, self._update)) from error

        with ui.PAGE_LOCK:
            for part in (self.headline, *self._cards.children):
                part.stale = True
            self.runner.start(work, self._hide_leftovers, stage="Starting")

    def wait(self, timeout: float | None = None) -> bool:
        return self.runner.wait(timeout)

    def say(self, text: str) -> None:
        self.headline.show(text)
        self.headline.stale = False

    def show(self, place: tuple[str, int], figure: Any) -> None:
        """`figure` is a sentence where it could not be drawn."""
        if place not in self.figures:
            self.figures[place] = ui.Plot(place[0].strip("<>").replace("_", " ")), ui.Notice()
            self._cards.children += (ui.card(*self.figures[place]),)
        plot, refusal = self.figures[place]
        plot.hidden = isinstance(figure, str)
        refusal.show(figure if plot.hidden else "", "warning")
        card = self._cards.children[list(self.figures).index(place)]
        if not plot.hidden:
            plot.height = int(figure.layout.height or 430) if "xaxis2" in figure.layout else 380
            plot.show(figure)
        card.stale = card.hidden = False

    def _hide_leftovers(self, _: object) -> None:
        if self.runner.job and not self.runner.job.cancel.is_set():
            for card in self._cards.children:
                card.hidden = card.stale
