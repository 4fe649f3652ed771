"""The debrief of one attempt."""

from mjcc_app import widgets as ui
from mjcc_app.drills import score_figures as scores
from mjcc_app.drills.debrief import Debrief, more_or_less
from mjcc_app.drills.exercise import TAIL_SHARE, Exercise
from mjcc_app.drills.handling import AUTOMATIC, YOU
from mjcc_app.drills.policies import POLICY_HELP
from mjcc_app.widgets.table import Format
from mjcc_app.widgets.text import Tone
from mjcc_core.words import money, percent, signed_money

_PLOT_HEIGHT = "clamp(250px, var(--mj-window, 720px) - 560px, 480px)"

FORMATS: dict[str, Format] = {
    **dict.fromkeys(("Average", "Bad tail", "Cost", "That day"), money),
    **dict.fromkeys(("Above well tuned", "Above no action", "Above automatic"), signed_money),
    **scores.SECURITY_FORMATS,
    "Alarm days": percent,
}
TAIL_HELP = f"The bad tail is the average of the dearest {percent(TAIL_SHARE)} of days."
_ROUTINE = "The event strikes on all these days, and is answered by one re-dispatch with the same settings."


class DebriefView:
    """`lesson` and `rules` belong in the panel."""

    def __init__(self) -> None:
        self._verdict, self._legend = ui.Text(classes="mj-headline"), ui.Text(classes="mj-help")
        self._stats = ui.Stats()
        self._spread = ui.Plot("Luck: one day among hundreds", height=_PLOT_HEIGHT)
        self._parts = ui.Plot("Judgement: where the money goes", height=_PLOT_HEIGHT)
        self._handling = ui.Table("Your handling of this day", formats=FORMATS)
        self._table = ui.Table("You and the reference policies", formats=FORMATS)
        self.lesson, self.rules = ui.Notice(), ui.Text(classes="mj-help")
        self.box = ui.column(
            self._verdict,
            self._stats,
            self._handling,
            ui.Box(ui.card(self._spread), ui.card(self._parts), classes="mj-columns mj-debrief"),
            ui.heading("Your day-ahead plan and the reference policies, on an average unseen day"),
            self._table,
            self._legend,
        )

    def show(self, exercise: Exercise, debrief: Debrief, show_best: bool) -> None:
        yours, outcomes = debrief.yours, {YOU: debrief.yours, **debrief.references}
        self._verdict.show(" ".join([*debrief.sentences, debrief.handling_sentence]))
        handled, days = debrief.handled(AUTOMATIC), len(yours.score.costs)
        plan: Tone = "warning" if debrief.behind else "good"
        hands: Tone = "warning" if handled >= 0.005 else "good"
        day_cost = debrief.handlings[YOU].playout.tally().cost
        self._stats.show(
            [
                ui.Stat("Your average", money(yours.score.average), f"Over {days} unseen days"),
                ui.Stat("Judgement", more_or_less(debrief.judgement), "Against well tuned", plan),
                ui.Stat("Luck", more_or_less(debrief.luck), "Of this day's wind"),
                ui.Stat("This day", money(day_cost), "After your moves"),
                ui.Stat("Handling", more_or_less(handled), "Against automatic", hands),
            ]
        )
        self._handling.show(scores.handling_table(debrief.handlings))
        self._spread.show(scores.spread_figure(outcomes), revision=id(debrief))
        self._parts.show(scores.parts_figure(outcomes), revision=id(debrief))
        self._table.show(scores.outcomes_table(exercise, outcomes, show_best))
        self.lesson.show(exercise.drill.lesson, title="The lesson")
        self.rules.show(ui.Markup("").join(map(ui.Markup("<p>{}</p>").format, debrief.rule_sentences)))
        meaning = ui.Markup("<strong>{}.</strong> {}<br>")
        meanings = ui.Markup("").join(meaning.format(name, POLICY_HELP[name]) for name in debrief.references)
        routine = [_ROUTINE] if exercise.drill.operation and exercise.drill.event_slots else []
        self._legend.show(meanings + " ".join([TAIL_HELP, "Alarm days have a serious alarm.", *routine]))
