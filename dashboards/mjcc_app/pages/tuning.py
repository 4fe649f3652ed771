"""Tuning as a part of a page: a button, its progress, what was reached, and a way to use it."""

from collections.abc import Callable
from functools import partial

from markupsafe import Markup

from mjcc_app import widgets as ui
from mjcc_core.analysis.tuning import Tuning, tune
from mjcc_core.dispatch.risk import KINDS, Risk
from mjcc_core.dispatch.study import Study
from mjcc_core.figures.style import METHOD_LABELS, percent
from mjcc_core.figures.tuning import tuning_figure

_METHOD = "certified"
_KINDS = {
    KINDS: "All kinds",
    ("generator", "line"): "Generators and lines",
    ("generator",): "Generators only",
}
_SYSTEM_TARGETS = {None: "None"} | {share: percent(share) for share in (0.5, 0.7, 0.8, 0.9, 0.95, 0.99)}


class TuningPanel(ui.Box):
    """Tuning takes some twenty solves, so it waits for its button. `on_apply` gets a risk and a method."""

    def __init__(self, on_apply: Callable[[Risk, str], object]) -> None:
        self.study: Study | None = None
        self.tuning: Tuning | None = None
        self.runner = ui.Runner(on_idle=self._refresh)
        self._on_apply, self._method = on_apply, _METHOD
        self._asked: object = None
        self._answered: object = None

        self.kinds = ui.Select("Choose ρ for", _KINDS, help="The other kinds keep their ρ.")
        self.system = ui.Select(
            "Whole-system target", _SYSTEM_TARGETS, help="Days on which nothing at all fails."
        )
        for control in (self.kinds, self.system):
            control.on_change(lambda _: self._refresh())
        self.start = ui.Button("Tune ρ", self._start, kind="primary")
        self.apply = ui.Button("Use these margins", self._apply, kind="primary")
        self._state, self._headline = ui.Text(classes="mj-help"), ui.Notice()
        self._intro = ui.Notice(
            "Risk ε is counted on the sample days, so unseen days fail more often. Tuning leaves some "
            "sample days out in turn, sees how they fare, and picks the smallest safety margin ρ with which "
            "each resource holds on the share 1 − ε of them. The test days play no part in the choice."
        )
        self._plot = ui.Plot("Weakest resource of each kind", height=200)
        self._table, self._legend = ui.Table("Tuned margins"), ui.Text(classes="mj-help")
        self._notes = ui.Text(classes="mj-prose")
        self._body = ui.column(
            self._headline,
            ui.card(self._table, self._legend, self._notes),
            ui.card(self._plot),
            hidden=True,
        )
        super().__init__(
            self._intro,
            ui.row(self.kinds, self.system, self.start, self.apply),
            self.runner.progress,
            self.runner.notice,
            self._state,
            self._body,
        )
        self._refresh()

    def show(self, study: Study | None, method: str = _METHOD) -> None:
        self.study, self._method = study, method
        self._refresh()

    def _question(self) -> object:
        """All that the answer depends on. Using the answer changes none of it."""
        if self.study is None:
            return None
        untuned = self.study.with_risk(rho=dict.fromkeys(self.kinds.value, 0.0))
        return untuned.fingerprint, self.kinds.value, self.system.value

    def _start(self) -> None:
        assert self.study is not None
        self._asked = self._question()
        work = partial(tune, self.study, kinds=self.kinds.value, system=self.system.value)
        self.runner.start(
            lambda job: work(on_event=job.on_event, cancel=job.cancel), self._draw, stage="Tuning"
        )
        self._refresh()

    def _draw(self, tuning: Tuning) -> None:
        self.tuning, self._answered = tuning, self._asked
        self._headline.show(tuning.headline, "good" if tuning.met else "warning")
        self._table.show(tuning.readable_table, tones=["" if v.met else "warning" for v in tuning.verdicts])
        self._legend.show(tuning.legend)
        self._notes.show(Markup().join(Markup("<p>{}</p>").format(note) for note in tuning.notes))
        self._notes.hidden = not tuning.notes
        self._plot.show(tuning_figure(tuning))

    def _apply(self) -> None:
        assert self.tuning is not None
        self._on_apply(self.tuning.study.risk, _METHOD)

    def _refresh(self) -> None:
        question, tuning = self._question(), self.tuning
        if question != self._asked:
            self.runner.abandon()
            self.runner.notice.clear()
        current = tuning is not None and question == self._answered
        in_use = bool(current and tuning and self.study and self.study.risk == tuning.study.risk)
        in_use &= self._method == _METHOD
        self._intro.hidden, self._body.hidden, self._body.stale = (
            tuning is not None,
            tuning is None,
            not current,
        )
        self.start.disabled, self.start.hidden = self.study is None or self.runner.busy, current
        self.apply.disabled, self.apply.hidden = in_use, not current

        state = ""
        if in_use:
            state = "These margins are in use."
        elif current and self._method != _METHOD:
            state = f"The margins are for the {METHOD_LABELS[_METHOD]} method, so using them switches to it."
        elif tuning is not None and not current and not self.runner.busy:
            state = "The settings have changed since this result. Tune again to bring it up to date."
        self._state.show(state)
        self._state.hidden = not state
