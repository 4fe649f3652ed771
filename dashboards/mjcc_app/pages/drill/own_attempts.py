"""The My attempts tab: a trainee's scores, and the file that they hand in."""

import re
from collections.abc import Callable
from dataclasses import replace

from mjcc_app import widgets as ui
from mjcc_app.drills.attempts_file import LONGEST_NAME, logbook_text, read_logbook
from mjcc_app.drills.drill import Drill
from mjcc_app.pages.drill.logbook_store import LogbookStore
from mjcc_app.pages.drill.standings import StandingsView
from mjcc_core.errors import InputError
from mjcc_core.words import counted
from mjcc_data.files.tables import Upload

_AFRESH, _CONFIRM = "Start afresh", "Yes, delete all my attempts"


class OwnAttempts:
    """`on_replace` hears when the logbook has been emptied, or added to from a file."""

    def __init__(
        self, store: LogbookStore, standings: StandingsView, on_replace: Callable[[], object]
    ) -> None:
        self._store, self._standings, self._on_replace = store, standings, on_replace
        self._name = ui.TextInput("Your name", help="Shown in the instructor's comparison.")
        self._name.on_change(self._rename)
        self._download = ui.Download("Download my attempts", self._file, kind="primary")
        self._afresh = ui.Button(_AFRESH, self._start_afresh, help="Delete this browser's attempts.")
        self._done = ui.Notice()
        self.panel = ui.section(
            "Hand in",
            self._name,
            self._download,
            ui.Upload("Bring back attempts", self._bring_back, accept=".json", help="From another browser."),
            self._afresh,
            help="Your attempts at every drill are kept in this browser.",
        )
        self.box = ui.column(self._done, standings.box)

    def show(self, drill: Drill) -> None:
        """An attempt is scored only once its day is over, or the score would give the day away."""
        logbook, slots = self._store.logbook, drill.recipe.window.slots
        self._name.show(logbook.trainee)
        self._afresh.label = _AFRESH
        self._done.clear()
        if finished := tuple(attempt for attempt in logbook.of(drill) if attempt.slots_played >= slots):
            self._standings.score(drill, [replace(logbook, attempts=finished)])
        else:
            self._standings.say("You have not finished this drill yet. It starts under Briefing.")

    def _rename(self, name: str) -> None:
        self._download.error = ""
        self._store.keep(replace(self._store.logbook, trainee=str(name).strip()[:LONGEST_NAME]))

    def _bring_back(self, files: list[ui.UploadedFile]) -> None:
        before = self._store.logbook
        self._store.keep(before.merged(read_logbook(Upload(files[0].name, files[0].content))))
        self._on_replace()
        added = len(self._store.logbook.attempts) - len(before.attempts)
        self._done.show(f"{files[0].name} added {counted(added, 'attempt')}, over all drills.", "good")

    def _start_afresh(self) -> None:
        if self._afresh.label == _AFRESH:
            self._afresh.label = _CONFIRM
        else:
            self._store.start_afresh()
            self._on_replace()
            self._done.show("Your attempts are deleted.", "good")

    def _file(self) -> tuple[str, str]:
        logbook = self._store.logbook
        if not logbook.attempts:
            raise InputError("You have no attempts yet", fix="Commit to a dispatch first")
        if not logbook.trainee:
            raise InputError("The file needs your name", fix="Type it above")
        return f"attempts-{file_stem(logbook.trainee)}.json", logbook_text(logbook)


def file_stem(text: str) -> str:
    return re.sub(r"\W+", "-", text.lower()).strip("-")[:60] or "drill"
