"""Scored attempts at one drill, as a table and a figure."""

from collections.abc import Callable

from mjcc_app import widgets as ui
from mjcc_app.drills.classroom import Standings, standings
from mjcc_app.drills.drill import Drill
from mjcc_app.drills.exercise import Exercise
from mjcc_app.drills.logbook import Attempt, Logbook
from mjcc_app.drills.policies import TUNED
from mjcc_app.drills.score_figures import class_figure, settings_text, standings_table
from mjcc_app.pages.drill.debrief import FORMATS, TAIL_HELP
from mjcc_core.progress import Monitor
from mjcc_core.words import counted, money
from mjcc_data.files.tables import csv_bytes

Prepare = Callable[[Drill, ui.Job], Exercise]
"""Makes a drill ready to play."""

_FIRST, _ALL, _HANDLING = _RANKINGS = "First attempts", "All attempts", "Handling of the day"
_HELP = (
    "The average judges the day-ahead plan. From “That day” on, the columns judge the handling of the day "
    "that was played, against no action and against the automatic operator, with the same plan."
)
_PLOT_HEIGHT = "clamp(260px, var(--mj-window, 720px) - 600px, 480px)"


class StandingsView:
    """With `review`, the attempts are one trainee's, and can be opened. `show_best` says whether the
    well-tuned policy's settings may be given."""

    def __init__(
        self,
        prepare: Prepare,
        review: Callable[[Attempt], object] | None = None,
        show_best: Callable[[], bool] = lambda: False,
    ) -> None:
        self._prepare, self._own, self._show_best = prepare, review is not None, show_best
        self._rank = ui.Segmented("Rank", _RANKINGS, _ALL if self._own else _FIRST, hidden=self._own)
        self._rank.on_change(lambda _: self._show(self._found))
        self._attempts: list[Attempt] = []
        self._runner = ui.Runner()
        self._headline = ui.Text(classes="mj-headline")
        reading = f"Lower left is better. Point at a dot to see whose it is. {TAIL_HELP}"
        self._plot = ui.Plot("Average against bad tail", help=reading, height=_PLOT_HEIGHT)
        on_select = (lambda row: review(self._attempts[row])) if review else None
        self._table = ui.Table("Attempts, best first", formats=FORMATS, height=480, on_select=on_select)
        download = ui.Download(
            "Download the table", lambda: ("drill-scores.csv", csv_bytes(standings_table(self._found)))
        )
        below = ui.Text(_HELP, classes="mj-help"), ui.card(self._plot), ui.row(download)
        self._results = ui.column(self._headline, self._rank, self._table, *below, hidden=True)
        self.box = ui.column(self._runner.notice, self._results, self._runner.progress)

    def score(self, drill: Drill, logbooks: list[Logbook]) -> None:
        def work(job: ui.Job) -> Standings:
            return standings(self._prepare(drill, job), logbooks, Monitor(**job.watch()))

        self._results.hidden = True
        self._runner.start(work, self._show, stage="Scoring the attempts")

    def say(self, text: str) -> None:
        self._runner.abandon()
        self._results.hidden = True
        self._runner.notice.show(text)

    def _show(self, found: Standings) -> None:
        self._found, table, tuned = found, standings_table(found), found.references[TUNED].score
        best = settings_text(found.exercise, found.references[TUNED].decisions)
        people = "" if self._own else f" by {counted(table['Trainee'].nunique(), 'trainee')}"
        self._headline.show(
            f"{found.exercise.drill.title}: {counted(len(table), 'attempt')}{people}, scored on "
            f"{len(tuned.costs)} unseen days. The well-tuned policy averages {money(tuned.average)}."
            + f" Its settings are: {best}." * self._show_best()
            + (" Choose an attempt to see its debrief." if self._own else "")
        )
        if self._rank.value == _FIRST:
            table = table[table["First"].astype(bool)]
        elif self._rank.value == _HANDLING:
            table = table.sort_values("Above automatic", kind="stable")
        entries = [found.entries[row] for row in table.index]
        self._attempts = [entry.attempt for entry in entries]
        unbroken = table["Settings"].str.replace("(?<=[ερ]) | (?=MW|%)", "\xa0", regex=True)
        other = "Settings" if self._rank.value == _HANDLING else "Actions"
        table = table.assign(Settings=unbroken).drop(columns=["First", "Seed", "Bad tail", other])
        if self._own:
            table = table.drop(columns="Trainee").assign(Attempt=table["Attempt"].map("Attempt\xa0{}".format))
        self._table.selected = -1
        self._table.show(table, tones=["" if entry.outcome else "warning" for entry in entries])
        self._plot.show(class_figure(found), revision=id(found))
        self._results.hidden = False
