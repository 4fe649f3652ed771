"""The Class tab: the trainees' files, compared."""

from collections import Counter
from collections.abc import Callable, Mapping
from dataclasses import replace
from pathlib import PurePath

from mjcc_app import widgets as ui
from mjcc_app.drills.attempts_file import read_logbook
from mjcc_app.drills.drill import Drill
from mjcc_app.drills.logbook import Logbook
from mjcc_app.pages.drill.standings import StandingsView
from mjcc_core.errors import InputError
from mjcc_core.words import counted, listed
from mjcc_data.files.tables import Upload
from mjcc_data.size_limits import Limit

_KEPT = "class"
_FILES = Limit(200, "files", "Compare one class at a time")


class ClassView:
    """`trusted` gives the drills that the instructor has, by key."""

    def __init__(
        self, standings: StandingsView, trusted: Callable[[], Mapping[str, Drill]], browser: ui.Browser
    ) -> None:
        self._standings, self._trusted, self._browser = standings, trusted, browser
        self._files: list[ui.UploadedFile] = []
        self._unread = browser.kept_files(_KEPT)
        self._logbooks: list[Logbook] = []
        self._refused, self._foreign = ui.Notice(), ui.Notice()
        self._drill = ui.Select("Drill to compare", [], hidden=True).on_change(lambda _: self._compare())
        self._clear = ui.Button("Forget these files", self._forget, hidden=True)
        at_once = "Choose all the files at once."
        upload = ui.Upload("Trainees' attempts", self._load, accept=".json", multiple=True, help=at_once)
        self.panel = ui.section("The class", upload, self._drill, ui.row(self._clear))
        self.box = ui.column(self._refused, self._foreign, self._standings.box)
        self._compare()

    def _keep(self) -> None:
        files = {f"{number}/{file.name}": file.content for number, file in enumerate(self._files)}
        self._browser.keep_files(_KEPT, lambda: files)

    def _load(self, files: list[ui.UploadedFile]) -> None:
        _FILES.check(len(self._logbooks) + len(files))
        problems = []
        for file in files:
            try:
                logbook = read_logbook(Upload(file.name, file.content))
                if not logbook.attempts:
                    raise InputError("it holds no attempt yet", file=file.name)
                self._logbooks.append(replace(logbook, trainee=logbook.trainee or PurePath(file.name).stem))
                self._files.append(file)
            except InputError as error:
                problems.append(str(error))
        self._refused.show(" ".join(problems), "warning", title=f"{counted(len(problems), 'file')} left out")
        self._keep()
        self.refresh()

    def _forget(self) -> None:
        self._logbooks, self._files = [], []
        self._keep()
        self._refused.clear()
        self.refresh()

    def refresh(self) -> None:
        """The instructor may have loaded a drill since, which makes it trusted."""
        if kept := self._unread:
            self._unread = {}
            self._load([ui.UploadedFile(path.partition("/")[2], data) for path, data in kept.items()])
            return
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
