"""The views of what methods achieve, and of how they get there."""

from ipywidgets import Widget

from mjcc import plot
from mjcc.analysis.curves import Axis
from mjcc.figures.arguments import for_page
from mjcc.figures.style import METHOD_LABELS, Figure, empty_figure
from mjcc_app import widgets as ui
from mjcc_app.pages.studio.engine import Needs
from mjcc_app.pages.studio.live import Live
from mjcc_app.pages.studio.views.view import View, filling, layout_key, resource_titles, sole
from mjcc_core.chance.methods import METHODS
from mjcc_core.dispatch.kinds import KIND_PLURALS, KINDS

_AXES = {
    "rho": Axis("rho"),
    **{f"rho.{kind}": Axis("rho", (kind,)) for kind in KINDS},
    "epsilon": Axis("epsilon"),
    **{f"epsilon.{kind}": Axis("epsilon", (kind,)) for kind in KINDS},
}
_OVERALL = {
    "asked": "The weakest resource",
    "system": "The whole system",
    "worst": "The weakest, whatever its ε",
}
"""The first is the weakest of those that are asked for most, so that the figure has one target to mark."""
_OFF_THE_CURVES = "The current settings differ by kind, so they are not on these curves."
_ALWAYS_OFFERED = [name for name, each in METHODS.items() if each.bisects or (each.proves and not each.slow)]


class CurvesView(View):
    def parts(self) -> list[Widget]:
        self.axis = ui.Select("Vary", []).on_change(self.chooser("vary"))
        self.resource = ui.Select("Reliability of", _OVERALL).on_change(self._choose_resource)
        self.plot = sole("Cost and reliability").on_click(self._go_to)
        self.note = ui.Text(classes="mj-help")
        return [ui.card(ui.toolbar(self.axis, self.resource), self.note, self.plot)]

    def needs(self) -> Needs:
        return Needs(axis=_AXES[self._varied()])

    def show(self, live: Live) -> None:
        self.axis.set_options({name: _title(_AXES[name]) for name in self._offered()}, self._varied())
        axis, study = _AXES[self.axis.value], live.study
        usual = None if live.settings.system_epsilon is None else "system"
        whose = self.selected or self.chosen("reliability", _OVERALL, usual)
        self.resource.set_options(_OVERALL | resource_titles(study), whose)
        curves = live.drawable(axis)
        self.note.show(_OFF_THE_CURVES if axis.value_of(study) is None else "")
        self.plot.height = filling(24 if self.note.value else 0)
        figure = for_page(plot.cost_reliability)(curves, resource=None if whose == "asked" else whose)
        self.plot.show(figure, revision=(layout_key(study), axis, whose))

    def _offered(self) -> list[str]:
        """With one ε for the whole system, no kind has its own to vary."""
        is_one = self.studio.settings.system_epsilon is not None
        return [name for name in _AXES if not (is_one and name.startswith("epsilon."))]

    def _varied(self) -> str:
        """Unless the user chose another, an axis that the settings lie on."""
        usual = "rho.generator" if self.studio.settings.rho_by_kind else "rho"
        return self.chosen("vary", self._offered(), usual)

    def _choose_resource(self, resource: str) -> None:
        self.select("" if resource in _OVERALL else resource)
        if resource in _OVERALL:
            self.chooser("reliability")(resource)

    def _go_to(self, click: ui.Click) -> None:
        if isinstance(click.customdata, int | float):
            risk = _AXES[self._varied()].risk_at(self.studio.settings.risk, float(click.customdata))
            self.studio.apply(risk, next((m.name for m in METHODS.values() if m.label == click.series), None))


def _title(axis: Axis) -> str:
    return f"{axis.symbol} of {'all resources' if axis.kinds == KINDS else KIND_PLURALS[axis.kinds[0]]}"


class IterationsView(View):
    def parts(self) -> list[Widget]:
        self.method = ui.Segmented("Method", []).on_change(self.chooser("method"))
        self.plot = sole("Iterations").on_click(self.select_clicked)
        return [ui.card(ui.toolbar(self.method), self.plot)]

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
        return _ALWAYS_OFFERED + [
            name for name in listed if METHODS[name].exhaustive or METHODS[name].calibrates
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
        drawn = [live.steps(method)]
        if METHODS[method].bisects and (beside := live.final("certified")):
            drawn.append(beside)
        return for_page(plot.iterations)(drawn, highlight=self.selected)
