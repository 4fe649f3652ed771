"""Scored attempts: a trainee's own, and a whole class's."""

from collections import Counter
from collections.abc import Callable, Mapping
from dataclasses import replace
from pathlib import PurePath

from mjcc_app import widgets as ui
from mjcc_app.pages.drill.debrief import TAIL_HELP, signed_money
from mjcc_core.analysis.words import counted, listed
from mjcc_core.drills.classroom import Standings, standings
from mjcc_core.drills.drill import Drill
from mjcc_core.drills.exercise import Exercise
from mjcc_core.drills.logbook import Attempt, Logbook
from mjcc_core.errors import InputError
from mjcc_core.figures.drill_scores import class_figure, standings_table
from mjcc_core.figures.style import money
from mjcc_core.files.attempts_file import read_logbook
from mjcc_core.files.tables import Upload, csv_bytes
from mjcc_core.limits import Limit
from mjcc_core.progress import Monitor

_FILES = Limit(200, "files", "Compare one class at a time")


class StandingsView:
    """`prepare` makes a drill ready. With `review`, the attempts are one trainee's, and can be opened."""

    def __init__(
        self, prepare: Callable[[Drill, ui.Job], Exercise], review: Callable[[Attempt], object] | None = None
    ) -> None:
        self._prepare, self._own = prepare, review is not None
        self._attempts: list[Attempt] = []
        self._runner = ui.Runner()
        self._headline = ui.Text(classes="mj-headline")
        self._plot = ui.Plot(
            "Average against bad tail", help=f"Lower left is better. {TAIL_HELP}", height=260
        )
        formats = {"That day": money, "Average": money, "Above well tuned": signed_money, "Bad tail": money}
        self._table = ui.Table(
            "Attempts, best average first",
            formats=formats,
            height=480,
            on_select=review and (lambda row: review(self._attempts[row])),
        )
        download = ui.Download(
            "Download the table", lambda: ("drill-scores.csv", csv_bytes(self._table.frame))
        )
        self._results = ui.column(
            self._headline, self._table, ui.card(self._plot), ui.row(download), hidden=True
        )
        self.box = ui.column(self._runner.notice, self._results, self._runner.progress)

    def score(self, drill: Drill, logbooks: list[Logbook]) -> None:
        def work(job: ui.Job) -> Standings:
            return standings(self._prepare(drill, job), logbooks, Monitor(job.on_event, job.cancel))

        self._results.hidden = True
        self._runner.start(work, self._show, stage="Scoring the attempts")

    def say(self, text: str) -> None:
        self._runner.abandon()
        self._results.hidden = True
        self._runner.notice.show(text)

    def _show(self, found: Standings) -> None:
        table, tuned = standings_table(found), found.references["Well tuned"].score
        people = "" if self._own else f" by {counted(table['Trainee'].nunique(), 'trainee')}"
        self._headline.show(
            f"{found.exercise.drill.title}: {counted(len(table), 'attempt')}{people}, scored on "
            f"{len(tuned.costs)} unseen days. The well-tuned policy averages {money(tuned.average)}."
            + (" Choose an attempt to see its debrief." if self._own else "")
        )
        tones = ["" if entry.outcome else "warning" for entry in found.entries]
        if self._own:
            table = table.drop(columns="Trainee").assign(Attempt=table["Attempt"].map("Attempt {}".format))
        self._attempts = [entry.attempt for entry in found.entries]
        self._table.selected = -1
        self._table.show(table, tones=tones)
        self._plot.show(class_figure(found), revision=id(found))
        self._results.hidden = False


class ClassView:
    """`trusted` gives the drills that the instructor has, by key."""

    def __init__(
        self, prepare: Callable[[Drill, ui.Job], Exercise], trusted: Callable[[], Mapping[str, Drill]]
    ) -> None:
        self._trusted = trusted
        self._logbooks: list[Logbook] = []
        self._standings = StandingsView(prepare)
        self._refused, self._foreign = ui.Notice(), ui.Notice()
        self._drill = ui.Select("Drill to compare", [], hidden=True).on_change(lambda _: self._compare())
        self._clear = ui.Button("Forget these files", self._forget, hidden=True)
        upload = ui.Upload(
            "Trainees' attempts",
            self._load,
            accept=".json",
            multiple=True,
            help="Choose all the files at once.",
        )
        self.panel = ui.section("The class", upload, self._drill, ui.row(self._clear))
        self.box = ui.column(self._refused, self._foreign, self._standings.box)
        self._compare()

    def _load(self, files: list[ui.UploadedFile]) -> None:
        _FILES.check(len(self._logbooks) + len(files))
        problems = []
        for file in files:
            try:
                logbook = read_logbook(Upload(file.name, file.content))
                if not logbook.attempts:
                    raise InputError("it holds no attempt yet", file=file.name)
                self._logbooks.append(replace(logbook, trainee=logbook.trainee or PurePath(file.name).stem))
            except InputError as error:
                problems.append(str(error))
        self._refused.show(" ".join(problems), "warning", title=f"{counted(len(problems), 'file')} left out")
        self._offer()

    def _forget(self) -> None:
        self._logbooks = []
        self._refused.clear()
        self._offer()

    def _offer(self) -> None:
        attempted = Counter(attempt.drill for logbook in self._logbooks for attempt in logbook.attempts)
        trusted, drills = self._trusted(), self._drills()
        keys = sorted(attempted, key=lambda key: (key not in trusted, -attempted[key]))
        self._drill.set_options(
            {key: drills[key].title + ("" if key in trusted else " (not your copy)") for key in keys}
        )
        self._drill.hidden = self._clear.hidden = not keys
        self._compare()

    def _drills(self) -> dict[str, Drill]:
        return {key: drill for logbook in self._logbooks for key, drill in logbook.drills.items()}

    def _compare(self) -> None:
        self._foreign.clear()
        if (key := self._drill.value) is None:
            self._standings.say(
                "Load the files that the trainees got from “Download my attempts”. They hold only decisions: "
                "every score is computed again here."
            )
            return
        drill = self._drills()[key]
        if key not in self._trusted():
            names = listed(dict.fromkeys(book.trainee for book in self._logbooks if book.of(drill)))
            self._foreign.show(
                f"It came inside the attempts of {names}, and matches none of your drills. It may have been "
                "edited, so its attempts are ranked on their own.",
                "warning",
                title="This is not your copy of the drill",
            )
        self._standings.score(drill, list(self._logbooks))
