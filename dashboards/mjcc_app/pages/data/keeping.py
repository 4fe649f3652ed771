"""The Data page's files and choices, which the browser holds so that they outlast a reload."""

import json
from typing import Any

from mjcc_app import widgets as ui
from mjcc_app.pages.data.grid_pane import GridPane
from mjcc_app.pages.data.pane import Pane
from mjcc_app.pages.data.settings import Settings
from mjcc_core.errors import InputError
from mjcc_data.files.tables import Upload
from mjcc_data.recipes.placing import with_sites_of
from mjcc_data.recipes.recipe import Recipe

_FOLDER, _CHOICES = "data", "choices.json"


class Keeping:
    """Restores what the browser holds, and then keeps it up to date. Files are named "tab/file"."""

    def __init__(
        self, browser: ui.Browser, tabs: ui.Tabs, grid: GridPane, panes: dict[str, Pane], settings: Settings
    ) -> None:
        self._browser, self._tabs, self._grid, self._panes = browser, tabs, grid, panes
        self._settings, self._draft = settings, settings.draft
        self._awaited: dict[str, Any] | None = None
        self.notice = ui.Notice()
        if files := browser.kept_files(_FOLDER):
            self._guarded(self._restore_files, files)
        self._draft.on_change(self._keep)
        tabs.on_change(lambda _: self._keep())
        settings.plan.on_change(lambda _: self._keep())

    def _guarded(self, restore: Any, stored: Any) -> None:
        try:
            restore(stored)
        except (InputError, ValueError, LookupError, TypeError, AttributeError):
            self.notice.show("Some of your choices from before the reload could not be restored.", "warning")

    def _restore_files(self, files: dict[str, bytes]) -> None:
        choices = json.loads(files.pop(_CHOICES))
        by_tab: dict[str, list[Upload]] = {}
        for path, data in files.items():
            tab, _, name = path.partition("/")
            by_tab.setdefault(tab, []).append(Upload(name, data))
        grid_file = next(iter(by_tab.pop(GridPane.title, [])), None)
        self._grid.restore(grid_file, choices["grid"], choices.get("lift", False))
        for tab, uploads in by_tab.items():
            self._tabs.selected = tab
            self._panes[tab].restore(uploads, choices["corrections"][tab])
        self._tabs.selected, self._awaited = choices["tab"], choices

    def _restore_choices(self, choices: dict[str, Any]) -> None:
        """Sites and horizons are checked against the grid and the records, so these are read first."""
        stored = Recipe.from_dict(choices["recipe"])
        self._draft.replace(with_sites_of(stored, self._draft.recipe))
        self._settings.restore(stored)
        self._settings.plan.value = bool(choices.get("plan"))
        if choices["reference"] != self._draft.recipe.grid.reference_bus:
            self._grid.reference.value = choices["reference"]

    def _keep(self) -> None:
        if self._draft.reading:
            return
        if awaited := self._awaited:
            self._awaited = None
            self._guarded(self._restore_choices, awaited)
            return
        uploads = {tab: list(pane.files.values()) for tab, pane in self._panes.items()}
        uploads[GridPane.title] = [self._grid.file] if self._grid.file else []
        files = {f"{tab}/{file.name}": file.data for tab, own in uploads.items() for file in own}
        recipe = self._draft.recipe
        fields = ("farms", "adns", "mix", "date", *self._settings.controls)
        choices = {
            "tab": self._tabs.selected,
            "grid": self._grid.choice.value,
            "lift": self._grid.lift.value,
            "plan": self._settings.plan.value,
            "reference": recipe.grid.reference_bus,
            "corrections": {tab: pane.corrections.values for tab, pane in self._panes.items()},
            "recipe": Recipe(**{field: getattr(recipe, field) for field in fields}).to_dict(),
        }
        self._browser.keep_files(_FOLDER, lambda: {_CHOICES: json.dumps(choices).encode(), **files})
