"""The tabs for what is known of the DERs: charging sessions, temperatures, or the ADNs' bounds themselves."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any, ClassVar

from ipywidgets import Widget

from mjcc.figures.style import Figure
from mjcc_app import widgets as ui
from mjcc_app.pages.data.corrections import PREFIX, TABLE_FIELDS
from mjcc_app.pages.data.draft import Draft
from mjcc_app.pages.data.pane import Pane, Understood
from mjcc_app.pages.data.records_preview import bounds_figures, charging_figures, temperature_figure
from mjcc_core.arrays import Floats
from mjcc_data.ders.recorded import ChargingRecords, RecordedBounds
from mjcc_data.files.der_records import DerOptions, inspect_adn_bounds, inspect_charging, inspect_temperatures
from mjcc_data.files.tables import Upload
from mjcc_data.recipes.placing import fitting_records


class _DerPane(Pane):
    """Fills the recipe's `field` with what its `reader` finds, and draws that in plots with the `titles`."""

    field: ClassVar[str]
    reader: Any
    titles: ClassVar[tuple[str, ...]]
    help = "CSV, Excel or JSON."

    def __init__(self, draft: Draft) -> None:
        super().__init__(draft)
        self.plots = {title: ui.Plot(title, height=250) for title in self.titles}
        self.cards = ui.columns(*map(ui.card, self.plots.values()))

    def read(self, files: list[Upload], options: dict[str, Any]) -> Understood:
        found = type(self).reader(files[0], DerOptions(**options), option_prefix=PREFIX)
        return Understood(found.value, found.summary, found.notes, [found.table], found.table.understood)

    def use(self, value: Any, source: str) -> None:
        self.draft.sources[self.field] = source
        self.draft.change(**{self.field: value})

    def draw(self, figures: dict[str, Figure]) -> Sequence[Widget]:
        for title, figure in figures.items():
            self.plots[title].show(figure, revision=list(self.files))
        return (self.cards,)


class ChargingPane(_DerPane):
    title, label, field, reader = "EV charging", "Charging sessions", "charging", inspect_charging
    titles = ("Arrival", "Stay", "Energy")
    explanation = (
        "One row for each charging session. On each sample day, every EV then draws one of these sessions. "
        "The columns may have other names. Without records, the sessions are synthetic."
    )
    example: ClassVar = {
        "arrival": ["2024-03-01 17:42", "2024-03-01 19:05", "2024-03-02 08:20"],
        "departure": ["2024-03-02 07:10", "2024-03-02 08:31", "2024-03-02 16:45"],
        "energy_kwh": ["18.4", "31.0", "9.7"],
    }
    fields = ("arrival_column", "departure_column", "energy_column", "timezone", "date_order", *TABLE_FIELDS)

    def preview(self, value: ChargingRecords) -> Sequence[Widget]:
        self.plots["Arrival"].help = "When cars are plugged in."
        self.plots["Stay"].help = self.plots["Energy"].help = "The last bar includes all beyond it."
        return self.draw(charging_figures(value))


class TemperaturePane(_DerPane):
    title, label, field = "Temperatures", "Outdoor temperatures", "temperatures_c"
    reader = inspect_temperatures
    titles = ("Temperature through the day",)
    explanation = (
        "Hourly or finer temperatures of one place, over many days. They drive the air conditioners (HVACs): "
        "each sample day takes one real day's weather. Without records, the weather is synthetic."
    )
    example: ClassVar = {
        "time": ["2024-07-01 00:00", "2024-07-01 01:00", "2024-07-01 02:00"],
        "temperature_c": ["24.1", "23.6", "23.2"],
    }
    fields = ("temperature_column", "time_column", "months", "timezone", "date_order", *TABLE_FIELDS)

    def preview(self, value: Floats) -> Sequence[Widget]:
        return self.draw({self.titles[0]: temperature_figure(value)})


class BoundsPane(_DerPane):
    title, label, field, reader = "ADN bounds", "Table of ADN bounds", "adn_bounds", inspect_adn_bounds
    titles = ("Power", "Energy")
    explanation = (
        "For each day (sample), active distribution network (ADN) and slot: the least and greatest power, "
        "and the least and greatest energy drawn since the first slot. The names in it become the study's "
        "ADNs, which you can then move. Without a table, the bounds come from simulated devices."
    )
    example: ClassVar = {
        "sample": ["1", "1", "2"],
        "name": ["Town"] * 3,
        "slot": ["1", "2", "1"],
        "p_min_mw": ["0.4", "0.5", "0.3"],
        "p_max_mw": ["6.1", "6.2", "5.8"],
        "e_min_mwh": ["0.4", "1.6", "0.3"],
        "e_max_mwh": ["5.2", "7.8", "4.9"],
    }

    def __init__(self, draft: Draft) -> None:
        super().__init__(draft)
        self.bounds: RecordedBounds | None = None
        self.adn = ui.Select("ADN to draw", []).on_change(self._draw)
        self.chooser = ui.row(self.adn)

    def preview(self, value: RecordedBounds) -> Sequence[Widget]:
        self.bounds = value
        self.adn.set_options(value.names)
        self.chooser.hidden = len(value.names) < 2
        self._draw(self.adn.value)
        return self.chooser, self.cards

    def use(self, value: RecordedBounds | None, source: str) -> None:
        self.draft.sources[self.field] = source
        self.draft.replace(fitting_records(replace(self.draft.recipe, adn_bounds=value)))

    def _draw(self, name: str) -> None:
        assert self.bounds is not None
        self.draw(bounds_figures(self.bounds, name))
