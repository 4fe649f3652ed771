"""Puts the Drill page together: the choice of drill, the run itself, and the scores."""

import re
from dataclasses import replace

from mjcc_app import widgets as ui
from mjcc_app.pages.drill.keeper import Keeper
from mjcc_app.pages.drill.run import BRIEFING, Run
from mjcc_app.pages.drill.scores import ClassView, StandingsView
from mjcc_core.drills.drill import Drill
from mjcc_core.drills.exercise import Exercise
from mjcc_core.errors import InputError
from mjcc_core.files.attempts_file import LONGEST_NAME, logbook_text, read_logbook
from mjcc_core.files.drill_file import LARGEST_SEED, builtin_drills, drill_to_toml, read_drill
from mjcc_core.files.tables import Upload

_OWN, _CLASS = "My attempts", "Class"


class DrillPage:
    def __init__(self, browser: ui.Browser) -> None:
        self._browser = browser
        self._class_seed: int | None = None
        self.keeper = Keeper(browser)
        self.run = Run(self.keeper, lambda: self._seed.value, self._go_to)
        self._own = StandingsView(self._prepare, self.run.review)
        self._class = ClassView(self._prepare, self._drills)

        self._choice = ui.Select("Drill", self._titles()).on_change(lambda _: self._open())
        self.run.reopen.on_click = self._open
        self._seed = ui.Number(
            "Seed",
            Drill.seed,
            min=0,
            max=LARGEST_SEED,
            step=1,
            help="The same seed gives everyone the same days.",
        ).on_change(self._set_class_seed)
        self._name = ui.TextInput("Your name", help="Shown in the instructor's comparison.").on_change(
            self._rename
        )
        self._afresh = ui.Button("Start afresh", self._start_afresh, help="Delete this browser's attempts.")
        self._own_panel = ui.section(
            "Hand in",
            self._name,
            ui.row(ui.Download("Download my attempts", self._attempts_file, kind="primary")),
            ui.Upload("Bring back attempts", self._bring_back, accept=".json", help="From another browser."),
            ui.row(self._afresh),
            help="Your attempts at every drill are kept in this browser.",
        )
        self._instructors = ui.Fold(
            "For instructors",
            self._seed,
            ui.Upload(
                "Load a drill", self._load_drill, accept=".toml", max_mb=10, help="Your own, or a what-if."
            ),
            ui.row(ui.Download("Download this drill", self._drill_file, help="A TOML file to edit.")),
        )
        self.tabs = ui.Tabs({**self.run.views, _OWN: self._own.box, _CLASS: self._class.box}, label="Stages")
        self.tabs.on_change(self._viewing)
        runner = self.run.runner
        head = ui.Box(self.tabs.bar, runner.progress, classes="mj-stages")
        self.box = ui.page(
            [
                self._class.panel,
                self._choice,
                self.run.reopen,
                *self.run.panel,
                self._own_panel,
                self._instructors,
            ],
            [head, self.keeper.notice, runner.notice, self.tabs.body],
        )
        runner.progress.show("Opening the drill")
        self._viewing(BRIEFING)
        self.keeper.fetch(self._begin)

    @property
    def drill(self) -> Drill:
        return self._drills()[self._choice.value]

    def _drills(self) -> dict[str, Drill]:
        """The shipped drills, then the trainee's own."""
        shipped = {drill.key: drill for drill in builtin_drills().values()}
        return shipped | {
            key: drill for key, drill in self.keeper.logbook.drills.items() if key not in shipped
        }

    def _titles(self) -> dict[str, str]:
        return {
            key: f"{number}. {drill.title}" for number, (key, drill) in enumerate(self._drills().items(), 1)
        }

    def _begin(self) -> None:
        address, shipped = self._browser.address, builtin_drills()
        name, seed = address.get("drill.name", ""), address.get("drill.seed", "")
        self._name.show(self.keeper.logbook.trainee)
        self._choice.set_options(self._titles(), shipped[name].key if name in shipped else name)
        self._class_seed = int(seed) if re.fullmatch(r"[0-9]{1,6}", seed) else None
        self._open()

    def _set_class_seed(self, seed: int) -> None:
        """It holds for every drill, in place of each one's own."""
        self._class_seed = seed
        self._show_choice()

    def _show_choice(self) -> None:
        self._seed.show(self.drill.seed if self._class_seed is None else self._class_seed)
        names = {drill.key: name for name, drill in builtin_drills().items()}
        seed = None if self._class_seed is None else str(self._class_seed)
        self._browser.set_address(
            {"drill.name": names.get(self.drill.key, self.drill.key), "drill.seed": seed}
        )

    def _open(self) -> None:
        drill = self.drill
        self._show_choice()
        self.run.close()
        self._go_to(BRIEFING)
        self.run.runner.start(lambda job: self._prepare(drill, job), self.run.open, stage="Opening the drill")
        self._viewing(BRIEFING)

    def _prepare(self, drill: Drill, job: ui.Job) -> Exercise:
        if (ready := self.run.exercise) is not None and ready.drill.key == drill.key:
            return ready
        return Exercise(drill, on_event=job.on_event, cancel=job.cancel)

    def _load_drill(self, files: list[ui.UploadedFile]) -> None:
        """The drill in hand stays open until the new one has proved sound."""
        drill = read_drill(Upload(files[0].name, files[0].content))

        def work(job: ui.Job) -> Exercise:
            try:
                return Exercise(drill, on_event=job.on_event, cancel=job.cancel)
            except InputError as error:
                raise error.in_file(files[0].name) from None

        def ready(exercise: Exercise) -> None:
            self.keeper.keep(self.keeper.logbook.with_drill(drill))
            self._choice.set_options(self._titles(), drill.key)
            self._show_choice()
            self.run.close()
            self.run.open(exercise)

        self.run.runner.start(work, ready, stage="Checking the drill")

    def _go_to(self, view: str) -> None:
        self.tabs.selected = view

    def _viewing(self, view: str) -> None:
        self.run.viewing(view)
        self._own_panel.hidden, self._class.panel.hidden = view != _OWN, view != _CLASS
        self._choice.hidden = view == _CLASS
        self._afresh.label = "Start afresh"
        if view == _OWN:
            self._score_own()

    def _score_own(self) -> None:
        """An attempt is scored only once its day is over, or the score would give the day away."""
        logbook, slots = self.keeper.logbook, self.drill.scenario.window.slots
        finished = tuple(attempt for attempt in logbook.of(self.drill) if attempt.slots_played >= slots)
        if finished:
            self._own.score(self.drill, [replace(logbook, attempts=finished)])
        else:
            self._own.say(
                "You have not finished this drill yet. Each attempt that you finish is listed here."
            )

    def _rename(self, name: str) -> None:
        self.keeper.keep(replace(self.keeper.logbook, trainee=str(name).strip()[:LONGEST_NAME]))

    def _bring_back(self, files: list[ui.UploadedFile]) -> None:
        self.keeper.keep(self.keeper.logbook.merged(read_logbook(Upload(files[0].name, files[0].content))))
        self._name.show(self.keeper.logbook.trainee)
        self._choice.set_options(self._titles())
        self._score_own()

    def _start_afresh(self) -> None:
        if self._afresh.label == "Start afresh":
            self._afresh.label = "Yes, delete all my attempts"
            return
        self.keeper.start_afresh()
        self._name.show("")
        self._choice.set_options(self._titles())
        self._open()

    def _attempts_file(self) -> tuple[str, str]:
        logbook = self.keeper.logbook
        if not logbook.attempts:
            raise InputError("You have no attempts yet", fix="Commit to a dispatch first")
        if not logbook.trainee:
            raise InputError("The file needs your name", fix="Type it above, and press Enter")
        return f"attempts-{_slug(logbook.trainee)}.json", logbook_text(logbook)

    def _drill_file(self) -> tuple[str, str]:
        return f"{_slug(self.drill.title)}.toml", drill_to_toml(replace(self.drill, seed=self._seed.value))


def _slug(text: str) -> str:
    return re.sub(r"\W+", "-", text.lower()).strip("-")[:60] or "drill"
