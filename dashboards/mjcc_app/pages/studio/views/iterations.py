"""The solvers at work: ours closing its gap, beside the paper's bisection."""

from ipywidgets import Widget

from mjcc import plot
from mjcc.figures.arguments import for_page
from mjcc.figures.style import METHOD_LABELS, Figure, empty_figure
from mjcc_app import widgets as ui
from mjcc_app.pages.studio.engine import Needs
from mjcc_app.pages.studio.live import Live
from mjcc_app.pages.studio.views.view import View, filling, toolbar
from mjcc_core.chance.methods import METHODS

_BISECTIONS = tuple(name for name, method in METHODS.items() if method.bisects)


class IterationsView(View):
    def parts(self) -> list[Widget]:
        self.bisection = ui.Segmented(
            "The paper's bisection", {name: METHOD_LABELS[name] for name in _BISECTIONS}
        ).on_change(self.chooser("bisection"))
        self.closing, self.bracket, self.gamma, self.rates = (
            ui.Plot(title, help=help, height=filling(760, 250))
            for title, help in (
                (
                    "Cost and proven bound",
                    "Certified closes in on the optimum, which lies between the two lines.",
                ),
                ("The bisection's bracket", "A filled point is a cost budget that met every ε."),
                ("The inner loop's Γ", "The average violation left on the days that are kept."),
                ("Violation rates against ε", "At the end of each inner loop, for the tightest resources."),
            )
        )
        self.rates.on_click(self.select_clicked)
        rows = ui.columns(self.closing, self.bracket), ui.columns(self.gamma, self.rates)
        return [ui.card(toolbar(self.bisection), *rows)]

    def needs(self) -> Needs:
        return Needs(methods=("certified", self._bisection()))

    def show(self, live: Live) -> None:
        method = self._bisection()
        revision = live.study.fingerprint, method
        self.bisection.show(method)
        draw = for_page(plot.iterations)
        ours = [live.steps(name) for name, each in METHODS.items() if each.proves]
        has_numbers = any(row["lower_bound"] < float("inf") for steps in ours for row in steps.records)
        self.closing.show(draw(ours) if has_numbers else self._nothing(live, "certified"), revision=revision)
        if live.traces.get(method):
            results = [live.steps(method), *filter(None, [live.results.get("certified")])]
            figures = [
                draw(results, panel="cost"),
                draw(results, panel="gamma"),
                draw(results, panel="violations", highlight=self.selected),
            ]
        else:
            figures = [self._nothing(live, method)] * 3
        for widget, figure in zip((self.bracket, self.gamma, self.rates), figures, strict=True):
            widget.show(figure, revision=revision)

    def _bisection(self) -> str:
        compared = (method for method in self.studio.settings.methods if method in _BISECTIONS)
        return self.chosen("bisection", _BISECTIONS, next(compared, None))

    def _nothing(self, live: Live, method: str) -> Figure:
        if method in live.finished:
            return empty_figure(f"{METHOD_LABELS[method]} ended before its first iteration.")
        if self.studio.engine.runner.busy:
            return empty_figure(f"Waiting for {METHOD_LABELS[method]}…")
        return empty_figure(f"{METHOD_LABELS[method]} has not run.")
