"""Which row to take where a forecast for one time was issued more than once."""

import re
from functools import cached_property

import numpy as np
import pandas as pd

from mjcc_core.arrays import Bools, Floats, Ints
from mjcc_data.files.history.clock import Clock
from mjcc_data.files.tables import Table
from mjcc_data.files.tables.layout import key
from mjcc_data.files.tables.stamps import TIME_OF_ISSUE
from mjcc_data.renewables.history import DAY_S, local_clock


class Issues:
    def __init__(self, table: Table, clock: Clock, timezone: str | None) -> None:
        self._table, self._clock, self._timezone = table, clock, timezone
        stamps = clock.stamps
        self._time_s = stamps.clock_s - (0 if stamps.offset_s is None else stamps.offset_s)
        named = (c for c in table.columns if c not in stamps.columns and re.search(TIME_OF_ISSUE, key(c)))
        self.column = next((column for column in named if table.kind(column) == "time"), "")

    def latest(self, rows: Ints, values: Floats, role: str) -> Ints:
        """Of the `rows` of one series, those of the last issue that has a value. A forecast must be from
        before its day; failing that, the first is taken."""
        if not self.column or pd.Index(self._time_s[rows[~self._clock.repeated[rows]]]).is_unique:
            return rows
        rows, (issued_s, day_ahead) = rows[~np.isnan(values[rows])], self._issued
        in_time = day_ahead[rows] | (role != "forecast")
        merit = pd.Series(np.where(in_time, issued_s[rows], -issued_s[rows]))
        best = (merit == merit.groupby(self._time_s[rows]).transform("max")).to_numpy()
        if role == "forecast" and not best.all():
            late = ", or the first where none is that early" * (not in_time[best].all())
            self._table.notes.append(
                f"{self.column!r} shows several issues of a forecast. Took the latest day-ahead issue{late}, "
                f"and left out {(~best).sum():,} of {len(rows):,} forecasts."
            )
        return rows[best]

    @cached_property
    def _issued(self) -> tuple[Ints, Bools]:
        """The times of issue, and whether each is from before the local day that its row is about."""
        stamps, issued = self._clock.stamps, self._table.times(self.column)
        issued_s, clocks_s = issued.clock_s, (issued.clock_s, stamps.clock_s)
        if issued.offset_s is not None:
            issued_s = issued_s - issued.offset_s
            if stamps.offset_s is None:
                clocks_s = local_clock(issued_s, self._clock.zone), stamps.clock_s
            elif self._timezone:
                clocks_s = local_clock(issued_s, self._timezone), local_clock(self._time_s, self._timezone)
            else:
                clocks_s = issued_s + stamps.offset_s, stamps.clock_s
        return issued_s, clocks_s[0] // DAY_S < (clocks_s[1] - (self._clock.stamp == "end")) // DAY_S
