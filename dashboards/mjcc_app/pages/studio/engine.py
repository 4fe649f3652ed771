"""The Studio's background work, in the order that a user wants it: the current point, the curves of the
quick methods, and the slow methods last."""

import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

from mjcc.analysis.curves import Axis, curve_values, empty_curve, grow_curve, with_limit
from mjcc.analysis.feasible_range import probe
from mjcc.analysis.method_curves import looser_curves, sketch_curve
from mjcc.analysis.recent import Recent
from mjcc.analysis.solves import Solves
from mjcc.figures.style import METHOD_LABELS
from mjcc.solving.result import Result
from mjcc_app import widgets as ui
from mjcc_app.pages.studio.live import BASELINE, CALIBRATED, CurveSet, Live
from mjcc_app.pages.studio.settings import Settings
from mjcc_core.chance.methods import DEFAULT_METHOD, METHODS
from mjcc_core.dispatch.study import Study
from mjcc_core.errors import Cancelled, SolverError
from mjcc_core.progress import Event, Monitor
from mjcc_data.recipes.build import build

_SECONDS_BETWEEN_DRAWS = 0.3
_SLOW_BUILD_SECONDS = 0.4
_EXACT_SECONDS_IN_COMPARISON = 60.0


@dataclass(frozen=True)
class Needs:
    """What the visible view wants beyond the headline: curves along an axis, and further methods."""

    axis: Axis | None = None
    methods: tuple[str, ...] = ()
    slow_ones_too: bool = True


class Engine:
    """`on_change` is called whenever `live` has more to show, or the work has ended."""

    def __init__(self, on_change: Callable[[], object]) -> None:
        self.live: Live | None = None
        self.runner = ui.Runner(on_idle=self._ended)
        self.solves = Solves()
        self._on_change = on_change
        self._needs: Needs | None = Needs()
        self._settings: Settings | None = None
        self._on_headline = False
        self._studies: Recent[Study] = Recent(4)
        self._curve_sets: Recent[CurveSet] = Recent(24)
        self._drawn = 0.0

    def solve(self, settings: Settings, needs: Needs | None, *, prove: bool = False) -> None:
        """Drop whatever is being done, and work on these settings. `prove` goes on to `exact`."""
        self._settings, self._needs, self._on_headline = settings, needs, True
        self._stop_proof()
        if prove and self.live and self.live.settings == settings:
            self.live.proof = "running"
            # As a compared method, it may have ended at its time limit.
            self.live.finished.discard("exact")
        self.runner.start(partial(self._work, settings, prove), stage="Solving")

    def resume(self) -> None:
        """Go on with what was cancelled."""
        assert self._settings is not None
        self.solve(self._settings, self._needs)

    def want(self, needs: Needs | None) -> None:
        """None means that nobody is looking, and the headline is enough."""
        changed, self._needs = needs != self._needs, needs
        # Work on the headline goes on undisturbed, and looks at the needs when it is done.
        if changed and self._settings and not (self._on_headline and self.runner.busy):
            self.solve(self._settings, needs)

    def _ended(self) -> None:
        self._stop_proof()
        self._on_change()

    def _stop_proof(self) -> None:
        if self.live and self.live.proof == "running":
            self.live.proof = "" if "exact" in self.live.finished else "stopped"

    def _work(self, settings: Settings, prove: bool, job: ui.Job) -> None:
        self.solves = self.solves.with_confidence(settings.confidence)
        self.solves.on_disk = replace(settings, own=None) == Settings()
        live = self._headline(settings, job)
        if prove:
            self._point(live, "exact", job, proving=True)
        self._point(live, BASELINE, job)
        with ui.PAGE_LOCK:
            job.check()
            needs, self._on_headline = self._needs, False
            self._stop_proof()
        if needs is None:
            return
        if settings.method == DEFAULT_METHOD and live.result.dispatch:
            self._sketch(live, job)
        self._price_security(live, job)
        self._point(live, CALIBRATED, job)
        methods = list(dict.fromkeys((*settings.methods, *needs.methods)))
        self._compare(live, [method for method in methods if not METHODS[method].slow], needs.axis, job)
        if needs.axis and needs.axis.parameter == "rho":
            self._loosen(live, needs.axis, job)
        if needs.slow_ones_too:
            self._compare(live, [method for method in methods if METHODS[method].slow], needs.axis, job)

    def _compare(self, live: Live, methods: list[str], axis: Axis | None, job: ui.Job) -> None:
        for method in methods:
            self._point(live, method, job)
        if axis is not None:
            for method in methods:
                self._curve(live, axis, method, job)
            for method in methods:
                self._limit(live, axis, method, job)

    def _headline(self, settings: Settings, job: ui.Job) -> Live:
        if (live := self.live) is None or live.settings != settings or live.sampling:
            live = self._live_for(settings, self._study(settings, job))
        if settings.method in live.finished:
            job.publish(self._show, live)
        self._point(live, settings.method, job)
        return live

    def _study(self, settings: Settings, job: ui.Job) -> Study:
        if settings.own_study:
            return settings.own_study
        recipe, started = settings.sample_recipe(), time.monotonic()
        unsolved: list[Study] = []

        def hear(event: Event) -> None:
            """If the unseen days keep the user waiting, solve on the sample days meanwhile."""
            job.on_event(event)
            if event.best and recipe.test_samples:
                unsolved.append(event.best)
            if unsolved and time.monotonic() - started > _SLOW_BUILD_SECONDS:
                self._preview(Live(settings, settings.applied_to(unsolved.pop()), sampling=True), job)

        return self._studies.get_or_make(
            recipe.fingerprint, lambda: build(recipe, on_event=hear, cancel=job.cancel)
        )

    def _preview(self, live: Live, job: ui.Job) -> None:
        """A large study gets only its first dispatch, since a whole solve would hold up its unseen days."""
        if not live.settings.is_large:
            for method in (live.settings.method, BASELINE):
                self._point(live, method, job)
            return
        first = probe(live.study, live.settings.method, Monitor(cancel=job.cancel), hasty=True)
        if first.dispatch:
            job.publish(_keep, live, first, False)
            job.publish(self._show, live)

    def _live_for(self, settings: Settings, study: Study) -> Live:
        """With everything that is already known, so that nothing blinks out and back."""
        live = Live(settings, settings.applied_to(study))
        for method in dict.fromkeys((*settings.methods, BASELINE, CALIBRATED, "exact")):
            if result := self.solves.known(live.study, method):
                _keep(live, result, final=True)
        if self._needs and self._needs.axis:
            self._curve_set(live, self._needs.axis)
        return live

    def _point(self, live: Live, method: str, job: ui.Job, *, proving: bool = False) -> None:
        if method in live.finished:
            return
        job.check()
        stage = "Proving the optimum" if proving else f"Solving with {METHOD_LABELS[method]}"
        job.report(stage)
        rows: list[Any] = []

        def hear(event: Event) -> None:
            job.on_event(Event(stage, event.fraction))
            if event.record:
                rows.append(event.record)
            job.publish(self._interim, live, method, event.best, list(rows))
            if method == live.settings.method == DEFAULT_METHOD and event.best and event.best.dispatch:
                self._sketch(live, job)

        is_awaited = proving or method == live.settings.method
        seconds = _EXACT_SECONDS_IN_COMPARISON if METHODS[method].exhaustive and not is_awaited else None
        try:
            # With no start and no gap of its own, this is the result that every other page gets.
            result = self.solves.solve(
                live.study, method, time_limit=seconds, on_event=hear, cancel=job.cancel
            )
        except SolverError as error:
            if is_awaited:
                raise
            job.publish(self.runner.notice.show, f"{METHOD_LABELS[method]} failed here. {error}", "warning")
            return
        # Stopped before it found anything, a search says nothing about the problem.
        if result.dispatch is not None or not job.cancel.is_set():
            job.publish(_keep, live, result, not job.cancel.is_set())
            job.publish(self._show, live)
        job.check()

    def _price_security(self, live: Live, job: ui.Job) -> None:
        study, method = live.study, live.settings.method
        if live.secured or live.result.dispatch is None or not study.security.outages_in_words:
            return
        job.report("Finding what security costs")
        steps = study.with_security(line_outages=(), largest_unit=False), study.with_security(line_outages=())
        method = DEFAULT_METHOD if METHODS[method].slow else method
        studies = dict.fromkeys((*steps, study))
        results = [self.solves.solve(each, method, cancel=job.cancel) for each in studies]
        job.check()
        live.secured = results
        job.publish(self._show, live)

    def _interim(self, live: Live, method: str, best: Result | None, rows: list[Any]) -> None:
        is_first = method not in live.results
        if best is not None and best.dispatch is not None:
            live.results[method] = best
        live.traces[method] = rows
        if (is_first and method in live.results) or time.monotonic() - self._drawn > _SECONDS_BETWEEN_DRAWS:
            self._show(live)

    def _curve_set(self, live: Live, axis: Axis) -> CurveSet:
        key = axis.at(live.study, 0).fingerprint, axis, live.settings.confidence
        curves = self._curve_sets.get_or_make(key, CurveSet)
        live.curve_sets[axis], live.last_axis = curves, axis
        return curves

    def _sketch(self, live: Live, job: ui.Job) -> None:
        """On a large study a coarse curve is worth more than the last digits of the headline."""
        axis = self._needs.axis if self._needs and live.settings.is_large and not live.sampling else None
        if axis is None or (curves := self._curve_set(live, axis)).sketch or curves.curves:
            return
        curves.sketch = empty_curve(live.study, DEFAULT_METHOD, axis)
        job.report("Sketching a first curve")
        # The solve that this interrupts sees a cancellation itself, and keeps its best dispatch.
        with suppress(Cancelled, SolverError):
            for curves.sketch in sketch_curve(live.study, DEFAULT_METHOD, axis, cancel=job.cancel):
                job.publish(self._show, live)

    def _loosen(self, live: Live, axis: Axis, job: ui.Job) -> None:
        if not (curves := self._curve_set(live, axis)).looser:
            job.report(f"Drawing the curve of {METHOD_LABELS[CALIBRATED]}")
            curves.looser = looser_curves(axis.at(live.study, 0), solves=self.solves, cancel=job.cancel)
            job.publish(self._show, live)

    def _curve(self, live: Live, axis: Axis, method: str, job: ui.Job) -> None:
        curves, stage = self._curve_set(live, axis), f"Drawing the curve of {METHOD_LABELS[method]}"
        if not curves.values:
            job.report(f"Finding the range of {axis.symbol} for the curves")
            curves.values = curve_values(live.study, axis, solves=self.solves, cancel=job.cancel)
        if method not in curves.complete:
            curve = curves.curves.get(method) or empty_curve(live.study, method, axis)
            growing = grow_curve(curve, live.study, curves.values, solves=self.solves, cancel=job.cancel)
            count = len(curves.values)
            for done in range(count):
                job.report(f"{stage}, point {done + 1} of {count}", done / count)
                curves.curves[method] = next(growing)
                if time.monotonic() - self._drawn > _SECONDS_BETWEEN_DRAWS:
                    job.publish(self._show, live)
            curves.complete.add(method)
        job.publish(self._show, live)

    def _limit(self, live: Live, axis: Axis, method: str, job: ui.Job) -> None:
        curves = self._curve_set(live, axis).curves
        if axis.parameter == "rho" and curves[method].limit is None:
            job.report(f"Finding the largest ρ for {METHOD_LABELS[method]}")
            curves[method] = with_limit(curves[method], live.study, solves=self.solves, cancel=job.cancel)
            job.publish(self._show, live)

    def _show(self, live: Live) -> None:
        if live.settings.method in live.results:
            self.live = live
            self._on_change()
            self._drawn = time.monotonic()


def _keep(live: Live, result: Result, final: bool) -> None:
    live.results[result.method], live.traces[result.method] = result, list(result.records)
    if final:
        live.finished.add(result.method)
