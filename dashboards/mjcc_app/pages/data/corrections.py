"""Controls that override the readers' guesses, one for each of their options."""

import re
from collections.abc import Callable, Mapping, Sequence
from functools import cache
from typing import Any, NamedTuple
from zoneinfo import available_timezones

from mjcc_app import widgets as ui
from mjcc_data.files.history import UNITS
from mjcc_data.files.tables import Table

PREFIX = "samples."
"""What readers are asked to put before an option's name in their messages; a study's reader always does."""

TABLE_FIELDS = ("decimal", "delimiter", "encoding", "sheet", "header_line")


class _Option(NamedTuple):
    label: str
    help: str
    choices: Mapping[Any, str] | None = None


_ENCODINGS = {
    "utf-8": "UTF-8",
    "cp1252": "Western European",
    "cp1250": "Central European",
    "cp1251": "Cyrillic",
    "cp1253": "Greek",
    "cp1254": "Turkish",
    "cp1257": "Baltic",
    "gbk": "Chinese, simplified",
    "cp950": "Chinese, traditional",
    "cp932": "Japanese",
    "cp949": "Korean",
}
_SEASONS = {
    (6, 7, 8): "June to August",
    (5, 6, 7, 8, 9): "May to September",
    (12, 1, 2): "December to February",
    (3, 4, 5): "March to May",
    (9, 10, 11): "September to November",
    tuple(range(1, 13)): "The whole year",
}
_ORDERS = {"dmy": "Day first", "mdy": "Month first", "ymd": "Year first"}
_SEPARATORS = {",": "Comma", ";": "Semicolon", "\t": "Tab", "|": "Bar", " ": "Space"}
_OPTIONS = {
    "timezone": _Option("Time zone", "For times that state none."),
    "time_column": _Option("Time column", "When each row was."),
    "name_column": _Option("Site column", "Which site a row is about."),
    "sites": _Option("Sites", "Those to keep, as in North, South."),
    "forecast_column": _Option("Forecast column", "The output that was expected."),
    "actual_column": _Option("Actual column", "The output that was measured."),
    "capacity_column": _Option("Capacity column", "The installed capacity."),
    "capacity_mw": _Option("Capacity of each site", "In place of a column."),
    "actuals": _Option("File of actuals", "If no column's name tells."),
    "unit": _Option("Unit", "Power, or energy per row.", {unit: unit for unit in UNITS}),
    "stamp": _Option("A time marks", "Which end of its interval.", {"start": "The start", "end": "The end"}),
    "arrival_column": _Option("Arrival column", "When the car was plugged in."),
    "departure_column": _Option("Departure column", "When it was unplugged."),
    "energy_column": _Option("Energy column", "What it drew, in kWh."),
    "temperature_column": _Option("Temperature column", "Outdoors, in °C."),
    "months": _Option("Months", "The season to draw days from.", _SEASONS),
    "date_order": _Option("Date order", "How to read 03/04/2024.", _ORDERS),
    "decimal": _Option("Decimal mark", "How to read 1,234.", {".": "Point", ",": "Comma"}),
    "delimiter": _Option("Separator", "The sign between cells.", _SEPARATORS),
    "encoding": _Option("Encoding", "Change it if letters look wrong.", _ENCODINGS),
    "sheet": _Option("Sheet", "Of a workbook."),
    "header_line": _Option("Header line", "The line with the columns' names."),
}


class Corrections(ui.Fold):
    """`values` holds the options that the user has set; the rest are left to the reader."""

    def __init__(self, fields: Sequence[str], on_change: Callable[[], object]) -> None:
        self.controls = {field: _control(field).on_change(lambda _: on_change()) for field in fields}
        super().__init__("Correct how it is read", ui.Box(*self.controls.values(), classes="mj-corrections"))

    @property
    def values(self) -> dict[str, Any]:
        return {field: control.value for field, control in self.controls.items() if control.value}

    def reset(self) -> None:
        for control in self.controls.values():
            control.show("" if isinstance(control, ui.TextInput) else None)
        self.toggle.expanded = False

    def restore(self, values: Mapping[str, Any]) -> None:
        """`values` may have been through JSON, which makes lists of tuples."""
        for field, stored in values.items():
            control, value = self.controls[field], tuple(stored) if isinstance(stored, list) else stored
            if isinstance(control, ui.Select):
                control.set_options({None: "Automatic", value: str(value)})
            control.show(value)

    def offer(self, tables: Sequence[Table], files: Sequence[str], understood: object = None) -> None:
        """Offer these tables' columns and sheets, and say beside "Automatic" what the reader chose."""
        for field, control in self.controls.items():
            if not isinstance(control, ui.Select):
                continue
            choices = _choices(field, tables)
            if field == "actuals":
                choices = {name: name for name in files if len(files) > 1}
            elif control.value is not None:
                choices.setdefault(control.value, str(control.value))
            guess = getattr(understood, field, None) if control.value is None else None
            automatic = "Automatic" if guess is None else f"Automatic: {choices.get(guess, guess)}"
            control.set_options({None: automatic, **choices})
            control.disabled = not choices

    def worded(self, message: str) -> str:
        """A reader's message, pointing to these controls in place of its options."""

        def control(option: re.Match[str]) -> str:
            if option[1] == "actuals":
                return "the upload box, then pick it as “File of actuals” below"
            return f"“{_OPTIONS[option[1]].label}” below" if option[1] in self.controls else option[0]

        return re.sub(rf"\b{re.escape(PREFIX)}(\w+)", control, message)


def _control(field: str) -> Any:
    option = _OPTIONS[field]
    if field == "header_line":
        return ui.Number(option.label, None, min=1, max=10_000, step=1, optional=True, help=option.help)
    if field == "sites":
        return ui.TextInput(option.label, hint="Automatic", help=option.help)
    if field == "capacity_mw":
        return ui.Number(option.label, None, min=0.001, max=1e6, unit="MW", optional=True, help=option.help)
    return ui.Select(option.label, {None: "Automatic"}, help=option.help)


def _choices(field: str, tables: Sequence[Table]) -> dict[Any, str]:
    if field.endswith("_column"):
        return {name: name for table in tables for name in table.columns}
    if field == "sheet":
        return {name: name for table in tables for name in table.sheets}
    if field == "timezone":
        return {zone: zone.replace("_", " ") for zone in _zones()}
    return dict(_OPTIONS[field].choices or {})


@cache
def _zones() -> list[str]:
    places = r"(Africa|America|Asia|Atlantic|Australia|Europe|Indian|Pacific)/"
    offsets = [f"UTC{hours:+}" for hours in range(-12, 15) if hours]
    return ["UTC", *sorted(zone for zone in available_timezones() if re.match(places, zone)), *offsets]
