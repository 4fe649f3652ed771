"""Puts the Drill page together: the choice of drill, the run itself, and the scores."""

import re
from dataclasses import replace

from mjcc_app import widgets as ui
from mjcc_app.drills.drill import Drill
from mjcc_app.drills.drill_file import LARGEST_SEED, builtin_drills, drill_to_toml, read_drill
from mjcc_app.drills.exercise import Exercise
from mjcc_app.pages.drill.classroom import ClassView
from mjcc_app.pages.drill.logbook_store import LogbookStore
from mjcc_app.pages.drill.own_attempts import OwnAttempts, file_stem
from mjcc_app.pages.drill.run import BRIEFING, Run
from mjcc_app.pages.drill.standings import StandingsView
from mjcc_core.errors import InputError
from mjcc_data.files.tables import Upload

_OWN, _CLASS = "My attempts", "Class"
_SHOW_BEST = {"third": "From the third attempt", "always": "Now, and on the Class tab", "never": "Never"}


class DrillPage:
    def __init__(self, workspace: ui.Workspace) -> None:
        self._browser = workspace.browser
        self._class_seed: int | None = None
        self.store = LogbookStore(self._browser)
        self.run = Run(self.store, lambda: self._seed.value, self._shows_best, self._go_to)
        own = StandingsView(self._prepare, review=self.run.review)
        everyone = StandingsView(self._prepare, show_best=self._shows_best)
        self._own = OwnAttempts(self.store, own, self._logbook_replaced)
        self._class = ClassView(everyone, self._drills, self._browser)
        self._notice = ui.Notice()

        self._choice = ui.Select("Drill", self._titles()).on_change(lambda _: self._choose())
        self.run.reopen.on_click = self._choose
        same_days = "The same seed gives everyone the same days."
        self._seed = ui.Number("Seed", Drill.seed, min=0, max=LARGEST_SEED, step=1, help=same_days)
        self._seed.on_change(self._set_class_seed)
        sharing = "Share this page's address to set both."
        self._best = ui.Select("Show the best settings", _SHOW_BEST, help=sharing).on_change(self._set_best)
        source = "Your own, or a what-if."
        load = ui.Upload("Load a drill", self._load, accept=".toml", max_mb=10, help=source)
        download = ui.Download("Download this drill", self._drill_file, help="A TOML file to edit.")
        self._instructors = ui.Fold("For instructors", self._seed, self._best, load, download)
        self.tabs = ui.Tabs({**self.run.views, _OWN: self._own.box, _CLASS: self._class.box}, label="Stages")
        self.tabs.on_change(self._viewing)
        runner = self.run.runner
        head = ui.Box(self.tabs.bar, runner.progress, classes="mj-stages")
        panel = [self._class.panel, self._choice, *self.run.panel, self._own.panel, self._instructors]
        main = [head, self.store.notice, self._notice, runner.notice, self.tabs.body]
        self.box = ui.page(panel, main).add_class("mj-drill")
        runner.progress.show("Opening the drill")
        self._viewing(BRIEFING)
        workspace.observe(lambda _: self.run.pause(), "page")
        # A link may name one of the trainee's own drills, so the logbook is read first.
        self._browser.on_address(lambda address: self.store.fetch(lambda: self._follow(address)))

    @property
    def drill(self) -> Drill:
        return self._drills()[self._choice.value]

    def _drills(self) -> dict[str, Drill]:
        """The bundled drills, then the trainee's own. One that only rewords a bundled drill replaces it."""
        return {drill.key: drill for drill in builtin_drills().values()} | dict(self.store.logbook.drills)

    def _titles(self) -> dict[str, str]:
        bundled = {drill.title: drill.key for drill in builtin_drills().values()}
        return {
            key: f"{number}. {drill.title}" + " (another version)" * (bundled.get(drill.title, key) != key)
            for number, (key, drill) in enumerate(self._drills().items(), 1)
        }

    def _follow(self, address: dict[str, str]) -> None:
        name, seed = address.get("drill.name"), address.get("drill.seed", "")
        key = builtin_drills()[name].key if name in builtin_drills() else name
        self._choice.set_options(self._titles(), key)
        self._class_seed = int(seed) if re.fullmatch(r"[0-9]{1,6}", seed) else None
        self._best.set_options(_SHOW_BEST, address.get("drill.best", "third"))
        self._show_choice()
        if self.run.exercise is None or self.run.exercise.drill.key != self.drill.key:
            self._choose()
        if key is not None and key != self.drill.key:
            self._instructors.toggle.expanded = True
            self._notice.show(
                "Get its file from your instructor, and give it to “Load a drill”.",
                "warning",
                title="The link is for a drill that this browser does not have",
            )

    def _set_class_seed(self, seed: int) -> None:
        """It holds for every drill, in place of each one's own."""
        self._class_seed = seed
        self._show_choice()

    def _set_best(self, _: str) -> None:
        self._show_choice()
        self.run.forget_debrief()
        self._viewing(self.tabs.selected)

    def _shows_best(self, attempt_number: int = 0) -> bool:
        return self._best.value == "always" or (self._best.value == "third" and attempt_number >= 3)

    def _show_choice(self) -> None:
        self._notice.clear()
        self._seed.show(self.drill.seed if self._class_seed is None else self._class_seed)
        names = {drill.key: name for name, drill in builtin_drills().items()}
        seed = None if self._class_seed is None else str(self._class_seed)
        best = None if self._best.value == "third" else self._best.value
        self._browser.set_address(
            {"drill.name": names.get(self.drill.key, self.drill.key), "drill.seed": seed, "drill.best": best}
        )

    def _choose(self) -> None:
        """Whoever is looking through their attempts stays there."""
        drill = self.drill
        self._show_choice()
        self.run.close()
        self.run.runner.start(lambda job: self._prepare(drill, job), self.run.open, stage="Opening the drill")
        if self.tabs.selected in self.run.views:
            self._go_to(BRIEFING)
        self._viewing(self.tabs.selected)

    def _logbook_replaced(self) -> None:
        self._choice.set_options(self._titles())
        self._choose()

    def _prepare(self, drill: Drill, job: ui.Job) -> Exercise:
        if (ready := self.run.exercise) is not None and ready.drill.key == drill.key:
            return ready
        return Exercise(drill, **job.watch())

    def _load(self, files: list[ui.UploadedFile]) -> None:
        """The drill in hand stays open until the new one has proved sound."""
        file = Upload(files[0].name, files[0].content)
        notes: list[str] = []

        def work(job: ui.Job) -> Exercise:
            try:
                return Exercise(read_drill(file, notes), **job.watch())
            except InputError as error:
                raise error.in_file(file.name) from None

        def ready(exercise: Exercise) -> None:
            self.store.keep(self.store.logbook.with_drill(exercise.drill))
            self._choice.set_options(self._titles(), exercise.drill.key)
            self._show_choice()
            self._notice.show(" ".join(notes), "warning")
            self.run.close()
            self._go_to(BRIEFING)
            self.run.open(exercise)

        self.run.pause()
        self.run.runner.start(work, ready, stage="Checking the drill")

    def _go_to(self, view: str) -> None:
        self.tabs.selected = view

    def _viewing(self, view: str) -> None:
        self.run.viewing(view)
        self._own.panel.hidden, self._class.panel.hidden = view != _OWN, view != _CLASS
        self._choice.hidden = view == _CLASS
        if view == _OWN:
            self._own.show(self.drill)
        elif view == _CLASS:
            self._class.refresh()

    def _drill_file(self) -> tuple[str, str]:
        drill = replace(self.drill, seed=self._seed.value)
        return f"{file_stem(drill.title)}.toml", drill_to_toml(drill)
