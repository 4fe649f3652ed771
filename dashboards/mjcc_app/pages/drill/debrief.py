"""The debrief of one attempt."""

from mjcc_app import widgets as ui
from mjcc_app.widgets.table import Format
from mjcc_core.drills.debrief import Debrief
from mjcc_core.drills.exercise import TAIL_SHARE, Exercise
from mjcc_core.drills.policies import POLICY_HELP
from mjcc_core.figures.drill_scores import outcomes_table, parts_figure, spread_figure
from mjcc_core.figures.style import money, percent

_PLOT_HEIGHT = "clamp(190px, 100vh - 640px, 340px)"

TAIL_HELP = f"The bad tail is the average of the dearest {percent(TAIL_SHARE)} of days."


def signed_money(dollars: float) -> str:
    return f"+{money(dollars)}" if dollars >= 0.005 else money(dollars)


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
                ui.Stat("Luck", signed_money(debrief.luck), "Against your average"),
                ui.Stat(
                    "Your average", money(yours.score.average), f"Over {len(yours.score.costs)} unseen days"
                ),
                ui.Stat(
                    "Judgement",
                    signed_money(debrief.judgement),
                    "Against well tuned",
                    "good" if debrief.level or debrief.judgement < 0 else "warning",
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
