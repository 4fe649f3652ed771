"""What a user can say about a file of records."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from numbers import Real

from mjcc_core.errors import InputError, suggestion
from mjcc_data.files.tables import TableOptions
from mjcc_data.files.tables.zones import zone_name
from mjcc_data.plain import shown, to_plain
from mjcc_data.renewables.history import slot_seconds

UNITS = ("W", "kW", "MW", "GW", "Wh", "kWh", "MWh", "GWh")
UNIT_SPELLINGS = {unit.lower(): unit for unit in UNITS}


@dataclass(frozen=True, kw_only=True)
class HistoryOptions(TableOptions):
    """Each overrides a guess; None leaves it to the reader.

    `timezone` is the zone of times that have none, and the one whose midnights cut the days. `stamp` says
    whether a time is the "start" or the "end" of its interval. A forecast, actual or capacity column is named
    in full, or by a part that one column of each site has. `name_column` may list several, with commas.
    `capacity_mw` is one number, or one per site. `sites` keeps only those. `slot_hours` averages the records
    over longer slots.
    """

    timezone: str | None = None
    time_column: str | None = None
    stamp: str | None = None
    name_column: str | None = None
    forecast_column: str | None = None
    actual_column: str | None = None
    capacity_column: str | None = None
    unit: str | None = None
    capacity_mw: float | Mapping[str, float] | None = None
    sites: tuple[str, ...] | None = None
    slot_hours: float | None = None

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.timezone is not None:
            object.__setattr__(self, "timezone", zone_name(self.timezone))
        if self.stamp not in (None, "start", "end"):
            raise InputError(f"a time stamp marks the start or the end of its interval, not {self.stamp!r}")
        if self.unit is not None:
            if self.unit.lower() not in UNIT_SPELLINGS:
                raise InputError(f"unknown unit {self.unit!r}", fix=suggestion(self.unit, UNITS))
            object.__setattr__(self, "unit", UNIT_SPELLINGS[self.unit.lower()])
        given = self.capacity_mw
        for value in given.values() if isinstance(given, Mapping) else () if given is None else (given,):
            if not (isinstance(value, Real) and 0 < float(value) < math.inf):
                raise InputError(f"a capacity must be above 0 MW, not {shown(to_plain(value))}")
        if isinstance(self.sites, str):
            object.__setattr__(self, "sites", (self.sites,))
        if self.slot_hours is not None:
            slot_seconds(self.slot_hours)

    def picks(self, sites: int) -> bool:
        """Whether the user has said that these sites are farms: by name, or one by both of its columns."""
        return bool(self.sites or (sites == 1 and self.forecast_column and self.actual_column))
