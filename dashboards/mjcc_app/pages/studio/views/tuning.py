"""Tuning: a button, its progress, what was reached, and a way to use it."""

from functools import partial

from ipywidgets import Widget

from mjcc.analysis.tuning import Tuning, tune
from mjcc.figures.style import METHOD_LABELS
from mjcc.figures.tuning import tuning_figure
from mjcc_app import widgets as ui
from mjcc_app.pages.studio.engine import Needs
from mjcc_app.pages.studio.live import Live
from mjcc_app.pages.studio.views.view import View
from mjcc_core.dispatch.study import Study
from mjcc_core.words import percent

_METHOD = "certified"
_KINDS = {
    "generator,adn,line": "All kinds",
    "generator,line": "Generators and lines",
    "generator": "Generators only",
}
_SYSTEM_TARGETS = {None: "None"} | {
    share: f"Holds on {percent(share)} of days" for share in (0.5, 0.7, 0.8, 0.9, 0.95, 0.99)
}


class TuningView(View):
    """Tuning takes some twenty solves, so it waits for its button."""

    tuning: Tuning | None = None
    _study: Study
    _asked: object = None
    _answered: object = None

    def parts(self) -> list[Widget]:
        self.runner = ui.Runner(on_idle=self.studio.view_changed)
        self.kinds = ui.Select("Choose ρ for", _KINDS).on_change(self.chooser("kinds"))
        self.system = ui.Select("Whole-system target", _SYSTEM_TARGETS).on_change(self.chooser("system"))
        self.start = ui.Button("Tune ρ", self._start, kind="primary")
        self.apply = ui.Button("Use these margins", self._apply, kind="primary")
        self._intro = ui.Text(
            "Risk ε is counted on the sample days, so unseen days fail more often. Tuning leaves some "
            "sample days out in turn, sees how they fare, and picks the smallest safety margin ρ with which "
            "each resource holds on the share 1\N{NO-BREAK SPACE}−\N{NO-BREAK SPACE}ε of them. "
            "Unseen days play no part in the choice. The method Calibrated has the same aim, in one solve."
        )
        self._state, self._headline = ui.Text(classes="mj-help"), ui.Notice()
        self._plot = ui.Plot("Weakest resource of each kind", height=200)
        self._table, self._legend = ui.Table("Tuned margins"), ui.Text(classes="mj-help")
        self._notes = ui.Text(classes="mj-prose")
        self._body = ui.column(self._headline, self._table, self._legend, self._notes, self._plot)
        controls = ui.toolbar(self.kinds, self.system, self.start, self.apply)
        progress = self.runner.progress, self.runner.notice, self._state
        return [ui.card(self._intro, controls, *progress, self._body)]

    def needs(self) -> Needs:
        return Needs(slow_ones_too=False)

    def show(self, live: Live) -> None:
        self._study = live.study
        self.kinds.show(self.chosen("kinds", _KINDS))
        self.system.show(self.chosen("system", _SYSTEM_TARGETS))
        question, tuning = self._question(), self.tuning
        if question != self._asked:
            self.runner.abandon()
        is_current = tuning is not None and question == self._answered
        is_for_method = live.settings.method == _METHOD
        in_use = tuning is not None and is_current and is_for_method and live.study.risk == tuning.study.risk
        self._intro.hidden, self._body.hidden = tuning is not None, tuning is None
        self._body.stale = not is_current
        self.start.disabled, self.start.hidden = live.sampling or self.runner.busy, is_current
        self.apply.disabled, self.apply.hidden = in_use, not is_current

        state = ""
        if in_use:
            state = "These margins are in use."
        elif is_current and not is_for_method:
            state = f"The margins are for the {METHOD_LABELS[_METHOD]} method, so using them switches to it."
        elif tuning is not None and not is_current and not self.runner.busy:
            state = "The settings have changed since this result. Tune again to bring it up to date."
        self._state.show(state)

    def _question(self) -> object:
        """All that the answer depends on. Using the answer changes none of it."""
        untuned = self._study.with_risk(rho=dict.fromkeys(self.kinds.value.split(","), 0.0))
        return untuned.fingerprint, self.kinds.value, self.system.value

    def _start(self) -> None:
        self._asked = self._question()
        work = partial(tune, self._study, kinds=self.kinds.value.split(","), system=self.system.value)
        self.runner.start(lambda job: work(**job.watch()), self._draw, stage="Tuning")
        self.studio.view_changed()

    def _draw(self, tuning: Tuning) -> None:
        self.tuning, self._answered = tuning, self._asked
        self._headline.show(tuning.headline, "good" if tuning.met else "warning")
        self._table.show(tuning.readable_table, tones=["" if v.met else "warning" for v in tuning.verdicts])
        self._legend.show(tuning.legend)
        self._notes.show(ui.Markup().join(ui.Markup("<p>{}</p>").format(note) for note in tuning.notes))
        self._plot.show(tuning_figure(tuning))

    def _apply(self) -> None:
        assert self.tuning is not None
        self.studio.apply(self.tuning.study.risk, _METHOD)
