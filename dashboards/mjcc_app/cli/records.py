"""The flags by which `history`, `fit` and `new` are told how to read users' records."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, fields
from functools import partial, wraps
from inspect import Parameter, Signature, signature
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from mjcc_app.cli.console import argument, show_notes
from mjcc_core.errors import InputError

if TYPE_CHECKING:
    from mjcc_data.renewables.history import History

Command = Callable[..., None]
Flags = Mapping[str, tuple[Any, str, str]]
"""By name: a flag's type, what stands for its value in the help, and the help."""

RecordFiles = Annotated[list[Path], argument("FILE", "Records as CSV, Excel or JSON; several are joined.")]

_READING: Flags = {
    "actuals": (list[Path], "FILE", "The actuals, where they are in a file of their own."),
    "timezone": (
        str,
        "TZ",
        "The zone of times that state none, and in which days begin: Europe/Brussels, UTC+1.",
    ),
    "site": (list[str], "NAME", "Keep only this site. May be repeated."),
    "forecast_column": (
        str,
        "NAME",
        "The forecasts' column, or a part of each site's. Default: the day-ahead one.",
    ),
    "actual_column": (str, "NAME", "The actuals' column, or a part of each site's."),
    "capacity_column": (str, "NAME", "The capacities' column, or a part of each site's."),
    "time_column": (str, "NAME", "The times' column, or DATE,HOUR."),
    "name_column": (str, "NAME", "The column of the sites' names, or several with commas."),
    "capacity_mw": (str, "MW", "The capacity of every site, or NAME=MW,NAME=MW."),
    "unit": (str, "UNIT", "W, kW, MW or GW; or Wh, kWh, MWh or GWh per interval."),
    "stamp": (str, "start|end", "Which end of its interval a time marks."),
    "date_order": (str, "dmy|mdy|ymd", "How to read a date such as 03/04/2024."),
    "decimal": (str, "point|comma", "The decimal mark."),
    "delimiter": (str, "SIGN", "The sign between cells, or the word tab."),
    "encoding": (str, "NAME", "The text's encoding, such as cp1252."),
    "sheet": (str, "NAME", "The workbook's sheet."),
    "header_line": (int, "N", "The line of the columns' names, from 1."),
}
_STUDY_DATA: Flags = {
    "history": (list[Path], "FILE", "Wind or PV records, whose days become the samples. May be repeated."),
    "test_history": (list[Path], "FILE", "Other records, for the unseen days."),
    "error_model": (Path, "FILE", "Draw errors from a model that mjcc fit --out wrote."),
    "adn_bounds": (Path, "FILE", "Your own table of ADN bounds."),
    "charging": (Path, "FILE", "Charging sessions, for the EVs."),
    "temperatures": (Path, "FILE", "Hourly outdoor temperatures, for the HVACs."),
    "months": (str, "6,7,8", "The months whose temperatures are used. Default: the warmest three."),
}
_DER_COLUMNS: Flags = {
    f"{name}_column": (str, "NAME", f"The column of the {what}.")
    for name, what in (
        ("arrival", "sessions' arrivals, or DATE,TIME"),
        ("departure", "sessions' departures, or DATE,TIME"),
        ("energy", "sessions' energy"),
        ("temperature", "temperatures"),
    )
}
_ONLY_FOR_HISTORY = ["actuals", "test_history", "site", "capacity_mw", "unit", "stamp", "name_column"]
_ONLY_FOR_HISTORY += ["forecast_column", "actual_column", "capacity_column"]


@dataclass(frozen=True)
class RecordFlags:
    """The flags that were given, by name."""

    given: Mapping[str, Any]

    def history(self, files: Sequence[Path], slot_hours: float | None = None) -> "History":
        """Read records, and print what had to be guessed."""
        history = self._history(files, self.given.get("actuals", ()), slot_hours)
        show_notes(history.notes)
        return history

    def check_output(self, out: Path, files: Sequence[Path], overwrite: bool) -> None:
        """Not even --overwrite may put a result in place of the records that it is made from."""
        from mjcc_data.files.atomic import check_file

        if any(out.resolve() == file.resolve() for file in (*files, *self.given.get("actuals", ()))):
            raise InputError("this is one of the files to be read", file=out, fix="Choose another --out")
        check_file(out, overwrite=overwrite)

    def recipe_fields(self) -> dict[str, Any]:
        """Read every file that was named, and give the fields of a `Recipe` that they fill."""
        given = self.given
        if not given:
            return {}
        from mjcc_data.files import der_records
        from mjcc_data.files.error_model import read_error_models

        self._check_companions()
        found: dict[str, Any] = {}
        for name, actuals in (("history", given.get("actuals", ())), ("test_history", ())):
            if name in given:
                found[name] = history = self._history(given[name], actuals, None)
                show_notes(f"{_flag(name)}: {note}" for note in history.notes)
        if "history" in given and "timezone" not in given and found["history"].timezone == "UTC":
            show_notes(["Days begin at midnight UTC; --timezone sets the grid's own zone."])
        if "error_model" in given:
            for kind, model in read_error_models(given["error_model"]).items():
                found[f"{kind}_model"] = model
        values = {field.name: given.get(field.name) for field in fields(der_records.DerOptions)}
        values |= {"time_column": None} if "history" in given else {}
        options = der_records.DerOptions.of(values | {"months": _months(given.get("months"))})
        for flag, field, read in (
            ("adn_bounds", "adn_bounds", der_records.inspect_adn_bounds),
            ("charging", "charging", der_records.inspect_charging),
            ("temperatures", "temperatures_c", der_records.inspect_temperatures),
        ):
            if flag in given:
                reading = read(given[flag], options, option_prefix="--")
                show_notes(f"{_flag(flag)}: {note}" for note in (*reading.notes, f"{reading.summary}."))
                found[field] = reading.value
        return found

    def _history(self, files: Sequence[Path], actuals: Sequence[Path], slot_hours: float | None) -> "History":
        from mjcc_data.files.history import HistoryOptions, inspect_history

        values = {field.name: self.given.get(field.name) for field in fields(HistoryOptions)}
        values["capacity_mw"] = _capacities(self.given.get("capacity_mw"))
        values |= {"sites": tuple(self.given.get("site", ())) or None, "slot_hours": slot_hours}
        return inspect_history(files, HistoryOptions(**values), actuals=actuals, option_prefix="--").history

    def _check_companions(self) -> None:
        """A flag that would have no effect is more likely a slip than a wish."""
        files = ("history", "adn_bounds", "charging", "temperatures")
        needs: dict[str, tuple[str, ...]] = dict.fromkeys(_READING, files)
        needs |= dict.fromkeys(_ONLY_FOR_HISTORY, ("history",))
        needs |= dict.fromkeys(_DER_COLUMNS, ("charging",))
        needs |= dict.fromkeys(("months", "temperature_column"), ("temperatures",))
        for name in self.given:
            if name in needs and not any(other in self.given for other in needs[name]):
                wanted = " or ".join(map(_flag, needs[name]))
                raise InputError(f"{_flag(name)} has no file to apply to", fix=f"Give one with {wanted}")
        if "history" in self.given and "error_model" in self.given:
            fix = "Leave one of them out"
            raise InputError("the errors come from --history or from --error-model", fix=fix)


def _with_flags(flags: Flags, command: Command) -> Command:
    """Give a command these flags, as its parameter `records`."""

    @wraps(command)
    def run(**values: Any) -> None:
        given = {name: value for name in flags if (value := values.pop(name, None)) not in (None, [])}
        command(**values, records=RecordFlags(given))

    parameters = [own for own in signature(command).parameters.values() if own.name != "records"]
    for name, (kind, value, text) in flags.items():
        option = typer.Option(_flag(name), metavar=value, help=text)
        annotation = Annotated[kind | None, option]  # type: ignore[valid-type]
        parameters.append(Parameter(name, Parameter.KEYWORD_ONLY, default=None, annotation=annotation))
    run.__signature__ = Signature(parameters)  # type: ignore[attr-defined]
    run.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    return run


with_reading_flags = partial(_with_flags, _READING)
with_record_flags = partial(_with_flags, {**_STUDY_DATA, **_READING, **_DER_COLUMNS})


def _flag(name: str) -> str:
    return f"--{name.replace('_', '-')}"


def _capacities(text: str | None) -> float | dict[str, float] | None:
    try:
        if text is None or "=" not in text:
            return None if text is None else float(text)
        pairs = [part.rpartition("=") for part in text.split(",")]
        return {name.strip(): float(value) for name, _, value in pairs}
    except ValueError:
        fix = "Write 12.5, or north=12.5,south=30"
        raise InputError(f"cannot read {text!r}", place="--capacity-mw", fix=fix) from None


def _months(text: str | None) -> tuple[int, ...] | None:
    try:
        return None if text is None else tuple(int(month) for month in text.split(","))
    except ValueError:
        fix = "Write numbers such as 6,7,8"
        raise InputError(f"cannot read {text!r}", place="--months", fix=fix) from None
