"""Cost and reliability against ρ or ε, and against each other."""

from functools import partial

from ipywidgets import Widget

from mjcc import plot
from mjcc.analysis.curves import WORST, Axis, Curve, failing_range
from mjcc.figures.arguments import for_page
from mjcc.figures.style import METHOD_COLOURS, METHOD_LABELS, Figure, empty_figure
from mjcc_app import widgets as ui
from mjcc_app.pages.studio.engine import Needs
from mjcc_app.pages.studio.live import Live
from mjcc_app.pages.studio.settings import OWN
from mjcc_app.pages.studio.views.view import View, filling, layout_key, resource_titles, toolbar
from mjcc_core.dispatch.kinds import KIND_PLURALS, KINDS

_AXES = {
    "rho": Axis("rho"),
    **{f"rho.{kind}": Axis("rho", (kind,)) for kind in KINDS},
    "epsilon": Axis("epsilon"),
    **{f"epsilon.{kind}": Axis("epsilon", (kind,)) for kind in KINDS},
}
_OVERALL = {"": "The whole system", WORST: "The worst resource"}
_OFF_THE_CURVES = "The current settings differ by kind, so they are not on these curves."


class CurvesView(View):
    def parts(self) -> list[Widget]:
        self.axis = ui.Select("Vary", {name: _title(axis) for name, axis in _AXES.items()})
        self.axis.on_change(self.chooser("vary"))
        self.resource = ui.Select("Reliability of", _OVERALL).on_change(self._choose_resource)
        self.key = ui.Text(classes="mj-key")
        self.cost, self.reliability, self.frontier = (
            ui.Plot(title, help=help, height=filling(428, 230)).on_click(self._go_to)
            for title, help in (
                ("Cost", "Click a point to go there."),
                ("Reliability", "On unseen days, with 95 % confidence bands."),
                ("Cost against reliability", "Lower and further right is better."),
            )
        )
        plots = ui.columns(self.cost, self.reliability, self.frontier)
        return [ui.card(toolbar(self.axis, self.resource), plots, self.key)]

    def needs(self) -> Needs:
        return Needs(axis=_AXES[self._varied()])

    def show(self, live: Live) -> None:
        self.axis.show(self._varied())
        axis, study = _AXES[self.axis.value], live.study
        resource = self.selected or (WORST if self.choices.get("reliability") == "worst" else "")
        self.resource.set_options(_OVERALL | resource_titles(study), resource)
        drawable, current, revision = live.drawable(axis), axis.value_of(study), (layout_key(study), axis)
        curves, whose = drawable.traced, "worst" if resource == WORST else resource or None
        draw = partial(for_page(plot.cost_reliability), drawable, resource=whose)
        self.cost.show(_bare(draw(panel="cost")), revision=revision)
        if study.test_samples is None:
            fix = (
                "Add test days to your study."
                if live.settings.case == OWN
                else "Set test days under Samples."
            )
            why = "Sampling the test days…" if live.sampling else fix
            figures = [empty_figure(why)] * 2
        else:
            figures = [draw(panel="reliability"), draw(panel="frontier")]
        for widget, figure in zip((self.reliability, self.frontier), figures, strict=True):
            widget.show(_bare(figure), revision=(revision, resource))
        notes = ["◯ Current settings" if current is not None else _OFF_THE_CURVES]
        if any(map(failing_range, curves)):
            notes.append("Shaded in its colour: no dispatch")
        entries = [*map(_key_entry, curves), *map(ui.Markup("<span>{}</span>").format, notes)]
        self.key.show(ui.Markup().join(entries))

    def _varied(self) -> str:
        """Unless the user chose another, an axis that the settings lie on."""
        return self.chosen(
            "vary", _AXES, usual="rho.generator" if self.studio.settings.rho_by_kind else "rho"
        )

    def _choose_resource(self, resource: str) -> None:
        self.select("" if resource in _OVERALL else resource)
        self.chooser("reliability")("worst" if resource == WORST else "system")

    def _go_to(self, click: ui.Click) -> None:
        if isinstance(click.customdata, int | float):
            axis = _AXES[self._varied()]
            self.studio.apply(axis.risk_at(self.studio.settings.risk, float(click.customdata)))


def _title(axis: Axis) -> str:
    return f"{axis.symbol} of {'all resources' if axis.kinds == KINDS else KIND_PLURALS[axis.kinds[0]]}"


def _bare(figure: Figure) -> Figure:
    """The three figures share one key, below them."""
    return {**figure, "layout": {**figure["layout"], "showlegend": False}}


def _key_entry(curve: Curve) -> str:
    entry = ui.Markup('<span><i class="mj-swatch" style="background:{}"></i><b>{}</b> {}</span>')
    return entry.format(METHOD_COLOURS[curve.method], METHOD_LABELS[curve.method], _reach(curve))


def _reach(curve: Curve) -> str:
    """Says what the method's shaded range means."""
    if not curve.points:
        return "is not solved yet"
    if (failing := failing_range(curve)) is None:
        return ""
    low, high, proven = failing
    verdict = "is infeasible" if proven else "finds none"
    if curve.axis.parameter == "epsilon":
        return f"{verdict} {'up to' if high else 'at'} ε = {high:g}"
    if curve.limit is not None and curve.limit.feasible is not None:
        return f"up to ρ = {curve.limit.feasible:g}"
    return f"{verdict} from ρ = {low:g}"
