"""The tab for a whole study, as `mjcc new` writes it."""

from collections.abc import Sequence
from pathlib import PureWindowsPath
from typing import Any, ClassVar

from ipywidgets import Widget

from mjcc.figures.layout import bus_positions
from mjcc_app import widgets as ui
from mjcc_app.pages.data.draft import Draft
from mjcc_app.pages.data.grid_pane import grid_stats
from mjcc_app.pages.data.grid_preview import Mark, grid_map, marks_table
from mjcc_app.pages.data.pane import Pane, Understood
from mjcc_core.dispatch.study import Study
from mjcc_core.words import counted
from mjcc_data.files.study_archive import study_from_files
from mjcc_data.files.tables import Upload
from mjcc_data.recipes.study_notes import advance_notes


class StudyPane(Pane):
    title = "Whole study"
    label = "A study's files"
    help = "A zip file of its folder, or study.toml with the files that it names, at once or one by one."
    explanation = (
        "A study that is complete already: one that you downloaded here, wrote with the command “mjcc new”, "
        "or wrote by hand. It opens as it is, and takes nothing from the other tabs."
    )
    example: ClassVar = {
        "File": ["study.toml", "renewable_errors.csv", "adn_bounds.csv", "grid.m"],
        "What it holds": [
            "The horizon, prices, risk, farms and ADNs, and the names of the other files",
            "The farms' forecast errors, by sample and slot",
            "The ADNs' bounds, by sample and slot",
            "The grid, unless it is a built-in one",
        ],
    }
    accept = f".zip,.toml,.m,{Pane.accept}"
    several = True

    def __init__(self, draft: Draft) -> None:
        super().__init__(draft)
        self.study: Study | None = None
        self.stats = ui.Stats()
        self.map = ui.Plot("The study's grid", height=320)
        self.sites = ui.Table(
            "The study's farms and ADNs", height=320, empty="None: a DC optimal power flow."
        )
        self.parts = self.stats, ui.columns(ui.card(self.map), ui.card(self.sites, title="Farms and ADNs"))

    @property
    def name(self) -> str:
        """That of its zip or TOML file, unless that is just "study"."""
        paths = [PureWindowsPath(name) for name in self.files]
        stems = [own.stem for own in paths if own.suffix.lower() in (".zip", ".toml") and own.stem != "study"]
        return stems[0] if stems else self.study.grid.name if self.study else ""

    def joins(self, names: Sequence[str]) -> bool:
        """A zip file is a whole study, so nothing from before it belongs with it."""
        return not any(name.lower().endswith(".zip") for name in names)

    def read(self, files: list[Upload], options: dict[str, Any]) -> Understood:
        notes: list[str] = []
        study = study_from_files(files, notes=notes, options=options)
        notes += [note for note in advance_notes(study) if note not in notes]
        bus_positions(study.grid)  # Slow for a large grid, and remembered.
        days = f"{counted(len(study.samples), 'sample day')} and {len(study.test_samples or ()):,} unseen"
        summary = f"a study of {study.grid.name}: {study.slots} × {study.slot_hours:g} h, {days}"
        return Understood(study, summary, [*filter(None, [study.origin]), *notes])

    def preview(self, value: Study) -> Sequence[Widget]:
        marks = [Mark(farm.name, "farm", farm.bus, farm.capacity_mw) for farm in value.renewables]
        marks += [Mark(adn.name, "adn", adn.bus) for adn in value.adns]
        self.stats.show(grid_stats(value.grid, bool(value.loads or value.known_outputs)))
        self.map.show(grid_map(value.grid, marks), revision=value.fingerprint)
        self.sites.show(marks_table(marks))
        return self.parts

    def use(self, value: Study | None, source: str) -> None:
        self.study = value
        self.draft.announce()
