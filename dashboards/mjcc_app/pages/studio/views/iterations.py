"""A method at work, step by step."""

from ipywidgets import Widget

from mjcc import plot
from mjcc.figures.arguments import for_page
from mjcc.figures.style import METHOD_LABELS, Figure, empty_figure
from mjcc_app import widgets as ui
from mjcc_app.pages.studio.engine import Needs
from mjcc_app.pages.studio.live import Live
from mjcc_app.pages.studio.views.view import View, filling, sole, toolbar
from mjcc_core.chance.methods import METHODS

_ALWAYS_OFFERED = [name for name, each in METHODS.items() if each.bisects or (each.proves and not each.slow)]


class IterationsView(View):
    def parts(self) -> list[Widget]:
        self.method = ui.Segmented("Method", []).on_change(self.chooser("method"))
        self.plot = sole(ui.Plot("Iterations", height=filling())).on_click(self.select_clicked)
        return [ui.card(toolbar(self.method), self.plot)]

    def needs(self) -> Needs:
        method = self._chosen()
        return Needs(methods=() if METHODS[method].exhaustive else (method,))

    def show(self, live: Live) -> None:
        method = self._chosen()
        self.method.set_options({name: METHOD_LABELS[name] for name in self._offered()}, method)
        self.plot.show(self._figure(live, method), revision=(live.study.fingerprint, method))

    def _offered(self) -> list[str]:
        """Exact can take minutes, and so is offered only once something else has asked for it."""
        live, settings = self.studio.engine.live, self.studio.settings
        listed = live.listed if live and live.settings == settings else settings.methods
        return [
            *_ALWAYS_OFFERED,
            *(name for name in listed if METHODS[name].exhaustive or METHODS[name].calibrates),
        ]

    def _chosen(self) -> str:
        offered, headline = self._offered(), self.studio.settings.method
        usual = self.chosen("bisection", offered, headline if headline in offered else None)
        return self.chosen("method", offered, usual)

    def _figure(self, live: Live, method: str) -> Figure:
        label = METHOD_LABELS[method]
        if not live.traces.get(method):
            if method in live.finished:
                return empty_figure(f"{label} ended before its first iteration.")
            is_busy = self.studio.engine.runner.busy
            return empty_figure(f"Waiting for {label}…" if is_busy else f"{label} has not run.")
        beside = live.final("certified") if METHODS[method].bisects else None
        return for_page(plot.iterations)(
            [live.steps(method), *filter(None, [beside])], highlight=self.selected
        )
