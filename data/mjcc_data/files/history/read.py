"""Reading a history, and saying what was understood."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from pathlib import PurePath
from typing import Any

from mjcc_core.errors import InputError
from mjcc_data.files.history.labels import role_in_title
from mjcc_data.files.history.merge import merge
from mjcc_data.files.history.options import HistoryOptions
from mjcc_data.files.history.pairing import by_site, usable
from mjcc_data.files.history.quantities import OUTPUTS, ROLES
from mjcc_data.files.history.series import Series, read_series
from mjcc_data.files.notes import naming, noting
from mjcc_data.files.tables import Source, Table, load, read_table
from mjcc_data.files.tables.layout import key
from mjcc_data.renewables.history import History

Sources = Source | Sequence[Source]


@dataclass(frozen=True, eq=False)
class Reading:
    """`understood` holds the options as they were given or guessed for the first file; one is None where it
    has no single value, as for the forecast column of a wide file. `tables` are the files, for their
    previews."""

    history: History
    understood: HistoryOptions
    tables: tuple[Table, ...]

    @property
    def notes(self) -> tuple[str, ...]:
        return self.history.notes


def read_history(
    files: Sources, *, actuals: Sources = (), notes: list[str] | None = None, **options: Any
) -> History:
    """Read records of the forecast and the actual output of wind or PV.

    Parameters
    ----------
    files : str, path, or a list of them
        CSV, Excel or JSON tables, long or wide, of one site or many.
    actuals : str, path, or a list of them, optional
        Files of actual output, if `files` hold only the forecasts.
    notes : list of str, optional
        Gets a sentence for each thing that was assumed or left out. Without it, they are logged.
    **options
        Each overrides a guess: `time_column`, `name_column`, `forecast_column`, `actual_column`,
        `capacity_column`, `capacity_mw`, `unit`, `timezone`, `stamp`, `sites`, `slot_hours`, `date_order`,
        `encoding`, `delimiter`, `decimal`, `sheet`, `header_line`. docs/records.md describes them.

    Returns
    -------
    History
        For `build_study(history=...)` and `fit_error_model`. It keeps the notes too.

    Examples
    --------
    >>> import mjcc
    >>> import numpy as np, pandas as pd
    >>> hours = pd.date_range("2024-03-01", periods=240, freq="h", tz="UTC")
    >>> forecast, error = np.random.default_rng(0).uniform([10, -5], [40, 5], (240, 2)).T
    >>> table = pd.DataFrame({"time": hours, "forecast_mw": forecast, "actual_mw": forecast + error})
    >>> table.to_csv("wind.csv", index=False)
    >>> history = mjcc.read_history("wind.csv", capacity_mw=50, notes=[])
    >>> history.actual_mw.shape, history.slot_hours
    ((1, 240), 1.0)
    """
    history = inspect_history(files, HistoryOptions.of(options), actuals=actuals).history
    with noting(notes) as notes:
        notes += [f"{history.source}: {note}" for note in history.notes]
    return history


def inspect_history(
    files: Sources, options: HistoryOptions | None = None, *, actuals: Sources = (), option_prefix: str = ""
) -> Reading:
    """`read_history`, with what a preview needs. `option_prefix` is as for `read_table`."""
    options, files, actuals = options or HistoryOptions(), _listed(files), _listed(actuals)
    if not files:
        raise InputError("no file of records was given")
    given = [(file, "forecast" if actuals else None) for file in files]
    given += [(file, "actual") for file in actuals]
    holding = [part for file, holds in given for part in _tables_of(file, holds, options, option_prefix)]
    tables = [table for table, _ in holding]
    read = [read_series(table, _applying_to(table, tables, options), holds) for table, holds in holding]
    series, understood = [each for found, _ in read for each in found], read[0][1]
    _check_named_columns(tables, series, options)

    paths, notes = dict.fromkeys(table.file for table in tables), _notes_of(tables)
    with naming(", ".join(paths)):
        sites, left_out = usable(by_site(series, notes), options, tables, bool(actuals))
        history = merge(sites, left_out, options, tables[0].option, notes)
        history = replace(history, timezone=understood.timezone or "UTC")
        history = history.resampled(options.slot_hours or history.slot_hours)
    source = ", ".join(PurePath(path).name for path in paths)
    history = replace(history, source=source, notes=tuple(dict.fromkeys(notes)))
    return Reading(history, replace(understood, slot_hours=history.slot_hours), tuple(tables))


def _listed(files: Any) -> list[Source]:
    return list(files) if isinstance(files, list | tuple | Iterator) else [files]


def _notes_of(tables: list[Table]) -> list[str]:
    """Each names its file, unless it is true of all."""
    shared = set.intersection(*(set(table.notes) for table in tables))
    return [
        note if note in shared else f"{PurePath(table.file).name}: {note}"
        for table in tables
        for note in table.notes
    ]


def _tables_of(
    file: Source, holds: str | None, options: HistoryOptions, option_prefix: str
) -> list[tuple[Table, str | None]]:
    """A file's table, with the one role that it holds, if any; or two, from sheets named for their roles."""
    read = partial(read_table, load(file), option_prefix=option_prefix)
    table = read(options=options)
    sheets = {role: [name for name in table.sheets if role_in_title(name) == role] for role in OUTPUTS}
    if holds or options.sheet or any(len(names) != 1 for names in sheets.values()):
        return [(table, holds)]
    parts: list[tuple[Table, str | None]] = []
    for role, (name,) in sheets.items():
        parts.append((read(options=replace(options, sheet=name)), role))
        parts[-1][0].note(f"The {role}s are from the sheet {name!r}.")
    return parts


def _applying_to(table: Table, tables: list[Table], options: HistoryOptions) -> HistoryOptions:
    """Without the time and name columns that are meant for another file."""

    def has(each: Table, text: str) -> bool:
        return each.has(text) or all(map(each.has, text.split(",")))

    given = {field: text for field in ("time_column", "name_column") if (text := getattr(options, field))}
    meant = {field: [each for each in tables if has(each, text)] for field, text in given.items()}
    foreign: dict[str, Any] = {field: None for field, own in meant.items() if own and table not in own}
    return replace(options, **foreign)


def _check_named_columns(tables: list[Table], series: list[Series], options: HistoryOptions) -> None:
    for role in ROLES:
        name = getattr(options, f"{role}_column")
        if name is None or any(table.has(name) for table in tables):
            continue
        if not any(each.role == role and key(name) in key(f"{each.title} {each.column}") for each in series):
            tables[0].require(name)
