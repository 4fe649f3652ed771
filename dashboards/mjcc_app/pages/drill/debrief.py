"""The debrief of one attempt."""

from mjcc_app import widgets as ui
from mjcc_app.drills.debrief import Debrief
from mjcc_app.drills.exercise import TAIL_SHARE, Exercise
from mjcc_app.drills.policies import POLICY_HELP
from mjcc_app.drills.score_figures import outcomes_table, parts_figure, spread_figure
from mjcc_app.widgets.table import Format
from mjcc_core.words import money, percent

_PLOT_HEIGHT = "clamp(190px, var(--mj-window, 720px) - 560px, 480px)"

TAIL_HELP = f"The bad tail is the average of the dearest {percent(TAIL_SHARE)} of days."


def _more_or_less(dollars: float) -> str:
    """In words, because a sign reads the wrong way round: "Luck −$200" is good luck."""
    return (
        "The same" if abs(dollars) < 0.005 else f"{money(abs(dollars))} {'more' if dollars > 0 else 'less'}"
    )


class DebriefView:
    def __init__(self) -> None:
        self._verdict = ui.Text(classes="mj-headline")
        self._stats = ui.Stats()
        self._spread = ui.Plot("Luck: one day among hundreds", height=_PLOT_HEIGHT)
        self._parts = ui.Plot("Judgement: where the money goes", height=_PLOT_HEIGHT)
        formats: dict[str, Format] = {
            "This day": money,
            "Average": money,
            "Bad tail": money,
            "Days with alarms": percent,
        }
        self._table = ui.Table("You and the reference policies", formats=formats)
        self.lesson = ui.Notice()
        legend = " ".join(
            f"{name}: {meaning[0].lower()}{meaning[1:]}" for name, meaning in POLICY_HELP.items()
        )
        self.box = ui.column(
            self._verdict,
            self._stats,
            ui.columns(ui.card(self._spread), ui.card(self._parts)),
            self._table,
            ui.Text(f"{legend} {TAIL_HELP}", classes="mj-help"),
        )

    def show(self, exercise: Exercise, debrief: Debrief) -> None:
        yours, outcomes = debrief.yours, {"You": debrief.yours, **debrief.references}
        self._verdict.show(" ".join(debrief.sentences))
        self._stats.show(
            [
                ui.Stat("This day", money(yours.day_cost), "Penalties included"),
                ui.Stat("Luck", _more_or_less(debrief.luck), "Against your average day"),
                ui.Stat(
                    "Your average", money(yours.score.average), f"Over {len(yours.score.costs)} unseen days"
                ),
                ui.Stat(
                    "Judgement",
                    _more_or_less(debrief.judgement),
                    "Against well tuned",
                    "warning" if debrief.behind else "good",
                ),
                ui.Stat(
                    "Your bad tail", money(yours.score.tail), f"The dearest {percent(TAIL_SHARE)} of days"
                ),
            ]
        )
        self._spread.show(spread_figure(outcomes), revision=id(debrief))
        self._parts.show(parts_figure(outcomes), revision=id(debrief))
        self._table.show(outcomes_table(exercise, outcomes))
        self.lesson.show(exercise.drill.lesson, title="The lesson")
