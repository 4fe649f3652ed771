"""The tab for wind and PV records."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any, ClassVar

from ipywidgets import Widget

from mjcc_app import widgets as ui
from mjcc_app.pages.data.corrections import PREFIX, TABLE_FIELDS
from mjcc_app.pages.data.draft import Draft
from mjcc_app.pages.data.pane import Pane, Understood
from mjcc_app.pages.data.records_preview import history_figure, site_table
from mjcc_core.words import counted
from mjcc_data.files.history import HistoryOptions, inspect_history
from mjcc_data.files.tables import Upload, csv_bytes
from mjcc_data.recipes.placing import fitting_records
from mjcc_data.renewables.history import History


class HistoryPane(Pane):
    title = "Wind and PV"
    label = "Wind or PV records"
    help = "CSV, Excel or JSON, as downloaded. Add more files for other months, or for the actuals."
    explanation = (
        "Forecasts and measured output over many days, for one site or several. Real days, scaled to each "
        "farm, then become the sample days and the unseen days. The columns may have other names, and "
        "each site may have columns of its own. Without records, the errors are synthetic."
    )
    example: ClassVar = {
        "time_utc": ["2024-03-01 00:00", "2024-03-01 01:00", "2024-03-01 02:00"],
        "name": ["North"] * 3,
        "forecast_mw": ["41.5", "44.0", "47.2"],
        "actual_mw": ["38.9", "45.3", "52.0"],
        "capacity_mw": ["120"] * 3,
    }
    fields = (
        *("timezone", "forecast_column", "actual_column", "time_column", "name_column", "capacity_column"),
        *("capacity_mw", "unit", "stamp", "actuals", "sites", "date_order", *TABLE_FIELDS),
    )
    several = True

    def __init__(self, draft: Draft) -> None:
        super().__init__(draft)
        self.history: History | None = None
        self.plot = ui.Plot("Records", height=230, help="Drag to zoom; double-click to see all.")
        self.sites = ui.Table("Sites", on_select=self._draw, height=200)
        clean = ui.Download("Download the clean table", self._clean)
        self.parts = (
            ui.card(self.plot),
            ui.card(self.sites, ui.row(clean), title="Sites", help="Choose one to draw it."),
        )

    def read(self, files: list[Upload], options: dict[str, Any]) -> Understood:
        actuals = [file for file in files if file.name == options.get("actuals") and len(files) > 1]
        if "sites" in options:
            options = options | {"sites": tuple(filter(None, map(str.strip, options["sites"].split(","))))}
        own = HistoryOptions(**{field: value for field, value in options.items() if field != "actuals"})
        forecasts = [file for file in files if file not in actuals]
        reading = inspect_history(forecasts, own, actuals=actuals, option_prefix=PREFIX)
        history = reading.history
        first, last = history.times[[0, -1]].tz_convert(history.timezone).strftime("%Y-%m-%d")
        sites = counted(len(history.names), "site")
        period = f"every {60 * history.slot_hours:g} minutes from {first} to {last}"
        summary = f"{sites} {period}: {history.days().summary}"
        return Understood(history, summary, reading.notes, reading.tables, reading.understood)

    def preview(self, value: History) -> Sequence[Widget]:
        self.history = value
        self.sites.show(site_table(value))
        self._draw(0)
        return self.parts

    def use(self, value: History | None, source: str) -> None:
        self.draft.sources["history"] = source
        recipe = replace(self.draft.recipe, history=value)
        # While files are being corrected, the farms keep their choice of sites.
        self.draft.replace(recipe if value is None and self.files else fitting_records(recipe))

    def _draw(self, row: int) -> None:
        assert self.history is not None
        self.sites.selected, site = row, self.history.names[row]
        self.plot.title = "Forecast and actual output" + f": {site}" * (len(self.history.names) > 1)
        self.plot.show(history_figure(self.history, site), revision=(site, self.history.source))

    def _clean(self) -> tuple[str, bytes]:
        assert self.history is not None
        return "history.csv", csv_bytes(self.history.table)
