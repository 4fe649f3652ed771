"""The files under RTS_Data, in a folder or in a zip file. Only those that are asked for are read."""

import posixpath
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from mjcc_core.arrays import Floats, Ints
from mjcc_core.errors import InputError
from mjcc_data.files.study_archive import normal_path, zip_members
from mjcc_data.files.tables import Source, Table, Upload, load, name_of, read_table
from mjcc_data.files.tables.layout import key
from mjcc_data.files.tables.numbers import unformatted
from mjcc_data.files.tables.times import BadCell, date_seconds
from mjcc_data.grid.builtin import BUILTIN_CASES
from mjcc_data.renewables.history import DAY_S
from mjcc_data.size_limits import SAMPLE_VALUES

_LANDMARK = "sourcedata/gen.csv"
_DEEPEST = 3
"""Folders down to SourceData, as in RTS-GMLC-master/RTS_Data/SourceData."""


def is_download(source: Any) -> bool:
    """Whether a case names a folder or a zip file, and so no single grid file."""
    if isinstance(source, Upload):
        return source.name.lower().endswith(".zip")
    if not isinstance(source, str | PathLike) or source in BUILTIN_CASES:
        return False
    return str(source).lower().endswith(".zip") or Path(source).is_dir()


class Download:
    """Paths start from SourceData. Their case is ignored, as the published pointers spell some wrongly."""

    def __init__(self, source: Source) -> None:
        is_folder = not isinstance(source, Upload) and Path(source).is_dir()
        files = _in_folder(Path(name_of(source))) if is_folder else zip_members(load(source))
        self._files = {normal_path(path): read for path, read in files.items()}
        homes = [posixpath.dirname(path) for path in self._files if f"/{path}".endswith(f"/{_LANDMARK}")]
        if not homes:
            fix = "Give a checkout of RTS-GMLC, its RTS_Data, or a zip file of either"
            raise InputError("there is no SourceData/gen.csv in it, so it is not RTS-GMLC", fix=fix)
        homes.sort(key=lambda home: home.count("/"))
        if len(homes) > 1 and homes[0].count("/") == homes[1].count("/"):
            raise InputError("it holds several copies of RTS-GMLC", fix="Give one of them")
        self._home = homes[0]

    def has(self, path: str) -> bool:
        return self._key(path) in self._files

    def table(self, path: str, *columns: str) -> Table:
        if not self.has(path):
            missing = posixpath.normpath(posixpath.join("SourceData", path))
            raise InputError(f"{missing[:200]} is missing", fix="Download RTS-GMLC again")
        return read_table(self._files[self._key(path)](), columns)

    def _key(self, path: str) -> str:
        return normal_path(f"{self._home}/{path}")


def _in_folder(folder: Path) -> Mapping[str, Callable[[], Upload]]:
    folder = folder.resolve()
    folder = folder.parent if folder.name.casefold() == "sourcedata" else folder
    for depth in range(1, _DEEPEST + 1):
        if homes := [own for own in folder.glob("*/" * depth) if own.name.casefold() == "sourcedata"]:
            files = (file for home in homes for file in home.parent.rglob("*") if file.is_file())
            return {file.relative_to(folder).as_posix(): partial(load, file) for file in files}
    return {}


DAY_AHEAD, REAL_TIME = "DAY_AHEAD", "REAL_TIME"
_PARAMETERS = (key("PMax MW"), key("MW Load"))


class Series:
    """The time series, which a table of pointers assigns to areas and plants. They are hourly means in MW on
    the `days` of the first file that is read, which count from 1970."""

    def __init__(self, download: Download) -> None:
        self._download, columns = download, ("Simulation", "Object", "Parameter", "Data File")
        self._pointers = download.table("timeseries_pointers.csv", *columns)
        rows = zip(*map(self._pointers.text, columns), strict=True)
        self._paths = {(run.upper(), name): file for run, name, of, file in rows if key(of) in _PARAMETERS}
        self._tables: dict[str, tuple[Table, Ints, Ints]] = {}
        self.days: Ints = np.zeros(0, np.int64)

    def has(self, simulation: str, name: str) -> bool:
        return (simulation, name) in self._paths and self._download.has(self._paths[simulation, name])

    def hourly_mw(self, simulation: str, names: Sequence[str]) -> Floats:
        """Axes (name, day, hour). An hour with a missing value is NaN."""
        return np.array([self._hourly_mw(simulation, name) for name in names]).reshape(-1, len(self.days), 24)

    def _hourly_mw(self, simulation: str, name: str) -> Floats:
        if (path := self._paths.get((simulation, name))) is None:
            problem = f"no {simulation} series is listed for {name!r}"
            raise InputError(problem, file=self._pointers.file, fix="Add a row for it")
        if path not in self._tables:
            table = self._download.table(path, "Year", "Month", "Day", "Period")
            self._tables[path] = table, *_times(table)
        table, day, period = self._tables[path]
        self.days = self.days if len(self.days) else np.unique(day)
        column = next((own for own in table.columns if unformatted(own) == name), name)
        values, wanted = table.numbers(column, gaps=True), np.isin(day, self.days)
        if simulation == DAY_AHEAD:
            table.refuse(values < 0, column, "the value is negative", "Give 0 MW or more")
        SAMPLE_VALUES.check(len(self.days) * int(period.max()), file=table.file)
        by_period = np.full((len(self.days), period.max()), np.nan)
        by_period[np.searchsorted(self.days, day[wanted]), period[wanted] - 1] = values[wanted]
        return by_period.reshape(len(self.days), 24, -1).mean(axis=2)


def _times(table: Table) -> tuple[Ints, Ints]:
    """Each row's day since 1970, and its period of that day, from 1."""
    written = [table.integers(column) for column in ("Year", "Month", "Day")]
    try:
        day, period = date_seconds(*written) // DAY_S, table.integers("Period")
    except BadCell as bad:
        date = "-".join(str(part[bad.row]) for part in written)
        raise table.error(bad.row, None, f"{date} is not a date", "Correct it") from None
    if period.min() < 1 or period.max() % 24 or period.max() > 24 * 60:
        row = int(period.argmin() if period.min() < 1 else period.argmax())
        raise table.error(row, "Period", "the periods must run from 1 to 24, or to a multiple such as 288")
    again = pd.Index(day * period.max() + period).duplicated()
    table.refuse(again, "Period", "this period of this day is given twice", "Remove one of the rows")
    return day, period
