"""The tab for the grid: choose or upload one, see what was read, and place farms and ADNs on it."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

from mjcc.figures.layout import bus_positions
from mjcc_app import widgets as ui
from mjcc_app.pages.data.draft import Draft
from mjcc_app.pages.data.grid_preview import branch_table, bus_table, generator_table
from mjcc_app.pages.data.pane import bullets
from mjcc_app.pages.data.sites import SiteEditor
from mjcc_core.errors import InputError
from mjcc_core.grid.network import Grid
from mjcc_core.words import counted
from mjcc_data.files.grids import read_grid
from mjcc_data.files.rts_gmlc import is_download, read_rts_gmlc
from mjcc_data.files.tables import Upload
from mjcc_data.grid.builtin import BUILTIN_CASES
from mjcc_data.grid.stand_ins import HOW_TO_LIFT, lifted, stand_ins
from mjcc_data.recipes.build import build
from mjcc_data.recipes.placing import with_sites_of
from mjcc_data.recipes.power_system import PowerSystem
from mjcc_data.recipes.recipe import Recipe
from mjcc_data.recipes.sites import adaptations
from mjcc_data.recipes.study_notes import advance_notes, grid_notes

BUILTIN_LABELS = {case: case.upper().replace("IEEE", "IEEE ") for case in BUILTIN_CASES}
_UPLOADED = "uploaded"
_TABLES = {"Generators": generator_table, "Branches": branch_table, "Buses": bus_table}
_MOST_ROWS = 1_000


def grid_stats(grid: Grid, has_series: bool) -> list[ui.Stat]:
    """With series of load or output, the case's own load and its idle generators mean little."""
    load_mw, capacity_mw = grid.buses.load_mw.sum(), grid.generators.p_max_mw[grid.units].sum()

    def out(total: int, live: int) -> str:
        return f", {total - live:,} more out of service" if total > live else ""

    fits, rows = has_series or load_mw <= capacity_mw, 0 if has_series else len(grid.generators.bus)
    units, lines = len(grid.units), len(grid.lines)
    rated = f"{len(grid.rated):,} rated"
    if grid.dc_lines:
        rated += f", and {counted(len(grid.dc_lines), 'DC line')}"
    load = f"{load_mw:,.{0 if abs(load_mw) >= 100 else 1}f} MW"
    too_much = ui.Stat("Load", load, "more than the generators can give", "warning")
    return [
        ui.Stat("Buses", f"{len(grid.buses.number):,}", f"bus {grid.reference_bus} is the reference"),
        ui.Stat("Branches", f"{lines:,}", rated + out(len(grid.branches.tap), lines)),
        ui.Stat("Generators", f"{units:,}", f"{capacity_mw:,.0f} MW{out(rows, units)}"),
        ui.Stat("Load", load, "as in the case") if fits else too_much,
    ]


class GridPane:
    title = "Grid and sites"

    def __init__(self, draft: Draft) -> None:
        self.draft = draft
        self.file: Upload | None = None
        self._placed: dict[str, Recipe] = {}
        self.runner = ui.Runner(on_idle=self._settle)
        self.runner.progress.on_cancel = self._give_up
        either = "A built-in case, or the file that you gave."
        self.choice = ui.Select("Grid to use", BUILTIN_LABELS, draft.recipe.case, help=either)
        self.choice.on_change(self._choose)
        self._chosen = self.choice.value
        self.upload = ui.Upload(
            "Your own grid",
            lambda files: self._load(Upload(files[0].name, files[0].content)),
            accept=".m,.json,.zip",
            help="A MATPOWER .m or pandapower .json file, or a zip of RTS-GMLC. It is never run.",
        )
        self.lift = ui.Checkbox(
            "Lift the stand-in ratings of 99.999 MVA", help="Those branches become unlimited.", hidden=True
        ).on_change(lambda _: self._choose(self._chosen))
        self.notice, self.stats, self.editor = ui.Notice(), ui.Stats(), SiteEditor(draft)
        effect = "It changes no flow; only the margin that ρ adds on lines."
        self.reference = ui.Number("Reference bus", 1, step=1, min=0, help=effect)
        self.reference.on_change(self._set_reference)
        self.which = ui.Segmented("Table", _TABLES.keys(), help="A dash for a rating means unlimited.")
        self.which.on_change(lambda _: self._fill_table())
        formats = {"Reactance (p.u.)": "{:.5g}", "Tap ratio": "{:.4g}"}
        self.table = ui.Table("The grid as it was read", formats=formats)
        self.more = ui.Text(classes="mj-help")
        self.details = ui.Fold(self.table.label, ui.row(self.which, self.reference), self.table, self.more)
        self.details.toggle.observe(lambda _: self._fill_table(), "expanded")
        self.body = ui.column(self.stats, self.editor.view, ui.card(self.details), hidden=True)
        self.busy = ui.column(self.runner.progress)
        choosing = ui.card(ui.columns(self.upload, self.choice))
        self.view = ui.column(choosing, self.busy, self.runner.notice, self.notice, self.lift, self.body)
        self._choose(self.choice.value)

    def restore(self, file: Upload | None, choice: str, lift: bool) -> None:
        self.lift.show(lift)
        if file:
            self.file = file
            self.choice.set_options({_UPLOADED: file.name, **BUILTIN_LABELS})
        self._choose(choice)

    def _choose(self, choice: str) -> None:
        self._load(self.file if choice == _UPLOADED and self.file else choice)

    def _load(self, source: str | Upload) -> None:
        name = source.name if isinstance(source, Upload) else BUILTIN_LABELS[source]

        def read() -> tuple[Grid | PowerSystem, list[str], bool] | InputError:
            notes: list[str] = []
            try:
                if is_download(source):
                    system = read_rts_gmlc(source, notes=notes)
                    return system, notes, False
                given = read_grid(source, notes=[])
                grid = lifted(given) if self.lift.value else given
                bare = Recipe(grid, farms=(), adns=(), samples=1, test_samples=0)
                notes = [note.removesuffix(HOW_TO_LIFT) for note in grid_notes(grid)]
                notes += advance_notes(build(bare)) + adaptations(Recipe(grid))
            except InputError as error:
                return error
            bus_positions(grid)  # Slow for a large grid, and remembered.
            if not len(grid.rated):
                notes.append("No branch has a rating, so no line will limit the dispatch.")
            return grid, notes, bool(stand_ins(given))

        def show(outcome: tuple[Grid | PowerSystem, list[str], bool] | InputError) -> None:
            if isinstance(outcome, InputError):
                kept = self.choice.options[self._chosen]
                self.notice.show(str(outcome), "error", title=f"Not read; the grid is still {kept}")
            else:
                self.notice.show(bullets(outcome[1]), title=f"Read {name}, with these remarks")
                self._take(source, outcome[0])
                self.lift.hidden = not outcome[2]

        self._start(read, show, f"Reading {name}")

    def _start(self, work: Callable[[], Any], show: Callable[[Any], None], stage: str) -> None:
        self.body.stale, self.busy.hidden = True, False
        self.draft.mark(self.title, reading=True)
        self.runner.start(lambda _: work(), show, stage=stage)

    def _give_up(self) -> None:
        """Reading cannot be stopped midway, so the page goes on without waiting for it."""
        if not self.body.hidden:
            self.runner.abandon()
            self._settle()

    def _settle(self) -> None:
        self.body.stale, self.busy.hidden = False, True
        self.choice.show(self._chosen)
        if not self.body.hidden:
            self.stats.show(grid_stats(self.draft.recipe.grid, bool(self.draft.recipe.system)))
            self.reference.show(self.draft.recipe.grid.reference_bus)
            self._fill_table()
        self.draft.mark(self.title)

    def _take(self, source: str | Upload, grid: Grid | PowerSystem) -> None:
        if not self.body.hidden:
            self._placed[self.choice.options[self._chosen]] = self.draft.recipe
        if isinstance(source, Upload):
            self.file, self._chosen, self.draft.sources["case"] = source, _UPLOADED, source.name
            self.choice.set_options({_UPLOADED: source.name, **BUILTIN_LABELS}, _UPLOADED)
        else:
            self._chosen, self.draft.sources["case"] = source, ""
        # Sites that the user placed return with their grid, and outlast a corrected file of the same name.
        recipe = replace(self.draft.recipe, case=grid if isinstance(source, Upload) else source)
        before = self._placed.get(self.choice.options[self._chosen], Recipe())
        self.draft.replace(with_sites_of(before, recipe))
        self.body.hidden = False

    def _set_reference(self, bus: int) -> None:
        grid = self.draft.recipe.grid
        if bus not in grid.buses.number.tolist():
            raise InputError(f"Bus {bus} is not in the grid", fix=f"Still using {grid.reference_bus}")
        grid, system = replace(grid, reference_bus=bus), self.draft.recipe.system
        case = replace(system, grid=grid) if system else grid
        stage = "Moving the reference"
        self._start(lambda: adaptations(Recipe(case)), lambda _: self.draft.change(case=case), stage)

    def _fill_table(self) -> None:
        if self.details.toggle.expanded:
            rows = _TABLES[self.which.value](self.draft.recipe.grid)
            self.table.show(rows.head(_MOST_ROWS))
            self.more.show(f"The first {_MOST_ROWS:,} of {len(rows):,} rows." * (len(rows) > _MOST_ROWS))
