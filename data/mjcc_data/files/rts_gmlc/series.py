"""RTS-GMLC's time series, which its table of pointers assigns to areas and plants."""

import datetime
from collections.abc import Sequence

import numpy as np

from mjcc_core.arrays import Floats, Ints
from mjcc_core.errors import InputError
from mjcc_data.files.rts_gmlc.download import Download
from mjcc_data.files.tables import Table
from mjcc_data.size_limits import SAMPLE_VALUES

DAY_AHEAD, REAL_TIME = "DAY_AHEAD", "REAL_TIME"
_PARAMETERS = ("PMax MW", "MW Load")
_EPOCH = datetime.date(1970, 1, 1)


class Series:
    """Hourly means in MW on the `days` of the first file that is read, which count from 1970."""

    def __init__(self, download: Download) -> None:
        self._download, columns = download, ("Simulation", "Object", "Parameter", "Data File")
        self._pointers = download.table("timeseries_pointers.csv", *columns)
        rows = zip(*map(self._pointers.text, columns), strict=True)
        self._paths = {(run.upper(), name): path for run, name, what, path in rows if what in _PARAMETERS}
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
        values, wanted = table.numbers(name, gaps=True), np.isin(day, self.days)
        if simulation == DAY_AHEAD and (values < 0).any():
            raise table.error(int((values < 0).argmax()), name, "the value is negative", "Give 0 MW or more")
        SAMPLE_VALUES.check(len(self.days) * int(period.max()), file=table.file)
        by_period = np.full((len(self.days), period.max()), np.nan)
        by_period[np.searchsorted(self.days, day[wanted]), period[wanted] - 1] = values[wanted]
        return by_period.reshape(len(self.days), 24, -1).mean(axis=2)


def _times(table: Table) -> tuple[Ints, Ints]:
    """Each row's day since 1970, and its period of that day, from 1."""
    written = np.column_stack([table.integers(column) for column in ("Year", "Month", "Day")])
    starts = np.flatnonzero(np.append(True, np.diff(written, axis=0).any(axis=1)))
    days = []
    for row in starts.tolist():
        try:
            days.append((datetime.date(*written[row].tolist()) - _EPOCH).days)
        except (ValueError, OverflowError):
            date = "-".join(map(str, written[row]))
            raise table.error(row, None, f"{date} is not a date", "Correct it") from None
    day, period = np.repeat(days, np.diff([*starts, len(table)])), table.integers("Period")
    if period.min() < 1 or period.max() % 24 or period.max() > 24 * 60:
        row = int(period.argmin() if period.min() < 1 else period.argmax())
        raise table.error(row, "Period", "the periods must run from 1 to 24, or to a multiple such as 288")
    _, first = np.unique(day * period.max() + period, return_index=True)
    if len(first) < len(table):
        row = int(np.setdiff1d(np.arange(len(table)), first)[0])
        raise table.error(row, "Period", "this period of this day is given twice", "Remove one of the rows")
    return day, period
