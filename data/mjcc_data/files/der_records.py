"""Users' DER data: charging sessions, outdoor temperatures, and tables of ADN bounds."""

import calendar
import re
import statistics
from dataclasses import dataclass
from typing import Any, Generic, TypeVar

import numpy as np
import pandas as pd

from mjcc_core.arrays import Floats, Ints
from mjcc_core.dispatch.samples import BOUNDS
from mjcc_core.errors import InputError
from mjcc_data.ders.recorded import ChargingRecords, RecordedBounds
from mjcc_data.files.history.labels import unit_in
from mjcc_data.files.notes import noting
from mjcc_data.files.sample_tables import KEYS, in_natural_order, loosely, samples_of
from mjcc_data.files.tables import Source, Table, TableOptions, read_table
from mjcc_data.files.tables.layout import key
from mjcc_data.files.tables.stamps import (
    assumed_zone,
    read_stamps,
    split_columns,
    stamps_in,
    stated_zone,
    zones_by_row,
)
from mjcc_data.files.tables.times import Times
from mjcc_data.files.tables.zones import NEVER, instants, zone_name
from mjcc_data.renewables.history import DAY_S, local_clock
from mjcc_data.size_limits import SITES, SLOTS

Value = TypeVar("Value")

_ARRIVAL = r"arriv|plugin|(?<!dis)connect|start|begin|ankunft|^from$|^von$"
_DEPARTURE = r"depart|plugout|disconnect|unplug|^end|end(ed|e|time|date|utc)?$|stop|leave|abfahrt|^to$|^bis$"
_ENERGY = r"^(?!.*(cost|price|fee|request))(.*(energ|wh$|verbrauch)|kwh)"
_TEMPERATURE = r"^(?!.*(dew|indoor|inside|soil|uncert))(.*(temp|drybulb)|t2m|t(out|air|amb)|t[cfk]$)"
_KWH = {"Wh": 1e-3, "kWh": 1.0, "MWh": 1e3}
_MOST_KWH = 1_000
_LONGEST_STAY_HOURS = 31 * 24
_COLDEST_C, _HOTTEST_C = -70, 60
_SEASON_MONTHS = 3


@dataclass(frozen=True, kw_only=True)
class DerOptions(TableOptions):
    """Each overrides a guess. `timezone` is the local one, to which times in UTC are turned. `months`, from 1
    to 12, are those whose temperatures are used."""

    timezone: str | None = None
    time_column: str | None = None
    arrival_column: str | None = None
    departure_column: str | None = None
    energy_column: str | None = None
    temperature_column: str | None = None
    months: tuple[int, ...] | None = None

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.timezone is not None:
            object.__setattr__(self, "timezone", zone_name(self.timezone))
        if self.months is not None:
            object.__setattr__(self, "months", tuple(np.atleast_1d(self.months).tolist()))
        for month in self.months or ():
            if month not in range(1, 13):
                raise InputError(f"a month is a number from 1 to 12, not {month!r}")


@dataclass(frozen=True, eq=False)
class DerReading(Generic[Value]):
    """`value` is what a recipe takes, and `summary` says in a few words how much of it there is."""

    value: Value
    summary: str
    table: Table

    @property
    def notes(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(self.table.notes))


def read_charging(file: Source, *, notes: list[str] | None = None, **options: Any) -> ChargingRecords:
    """Read the charging sessions of electric vehicles.

    Parameters
    ----------
    file : str or path
        A CSV, Excel or JSON table with each session's arrival, departure and energy.
    notes : list of str, optional
        Gets a sentence for each thing that was assumed or left out. Without it, they are logged.
    **options
        Each overrides a guess: `arrival_column`, `departure_column`, `energy_column`, `timezone`,
        `date_order`, `encoding`, `delimiter`, `decimal`, `sheet`, `header_line`.

    Returns
    -------
    ChargingRecords
        For `build_study(charging=...)`.

    Examples
    --------
    >>> import mjcc
    >>> import pandas as pd
    >>> session = {"arrival": "2024-03-01 18:00", "departure": "2024-03-02 07:00", "energy_kwh": 21.5}
    >>> pd.DataFrame([session]).to_csv("sessions.csv", index=False)
    >>> mjcc.read_charging("sessions.csv", notes=[]).stay_hours.tolist()
    [13.0]
    """
    return _noted(inspect_charging(file, DerOptions.of(options)), notes)


def read_temperatures(file: Source, *, notes: list[str] | None = None, **options: Any) -> Floats:
    """Read outdoor temperatures.

    Parameters
    ----------
    file : str or path
        A CSV, Excel or JSON table of times and temperatures.
    notes : list of str, optional
        Gets a sentence for each thing that was assumed or left out. Without it, they are logged.
    **options
        Each overrides a guess: `time_column`, `temperature_column`, `months` (from 1 to 12), `timezone`,
        `date_order`, `encoding`, `delimiter`, `decimal`, `sheet`, `header_line`.

    Returns
    -------
    ndarray
        In °C, with the axes (day, hour), for `build_study(temperatures_c=...)`.

    Examples
    --------
    >>> import mjcc
    >>> import pandas as pd
    >>> hours = pd.date_range("2024-07-01", periods=72, freq="h")
    >>> pd.DataFrame({"time": hours, "temperature": 20 + hours.hour / 2}).to_csv("july.csv", index=False)
    >>> mjcc.read_temperatures("july.csv", notes=[]).shape
    (3, 24)
    """
    return _noted(inspect_temperatures(file, DerOptions.of(options)), notes)


def read_adn_bounds(file: Source, *, notes: list[str] | None = None, **options: Any) -> RecordedBounds:
    """Read days of ADNs' power and energy bounds.

    Parameters
    ----------
    file : str or path
        A CSV, Excel or JSON table with the columns of the example, and a row for each day, ADN and slot.
    notes : list of str, optional
        Gets a sentence for each thing that was assumed or left out. Without it, they are logged.
    **options
        Each overrides a guess: `encoding`, `delimiter`, `decimal`, `sheet`, `header_line`.

    Returns
    -------
    RecordedBounds
        For `build_study(adn_bounds=...)`.

    Examples
    --------
    >>> import mjcc
    >>> import pandas as pd
    >>> rows = {"sample": [1, 2], "name": "Town", "slot": 1}
    >>> bounds = {"p_min_mw": 1, "p_max_mw": [4, 5], "e_min_mwh": 2, "e_max_mwh": 3}
    >>> pd.DataFrame(rows | bounds).to_csv("bounds.csv", index=False)
    >>> mjcc.read_adn_bounds("bounds.csv").names
    ('Town',)
    """
    return _noted(inspect_adn_bounds(file, DerOptions.of(options)), notes)


def inspect_charging(
    source: Source, options: DerOptions | None = None, *, option_prefix: str = ""
) -> DerReading[ChargingRecords]:
    """One row per session: its arrival, its departure and its energy. Impossible ones are left out."""
    options = options or DerOptions()
    table = read_table(source, options=options, option_prefix=option_prefix)
    arrival = _time_columns(table, options, "arrival_column", _ARRIVAL)
    departure = _time_columns(table, options, "departure_column", _DEPARTURE)
    energy = _column(table, options, "energy_column", _ENERGY, "number")
    unit = unit_in(energy)
    if unit is None:
        table.note(f"{energy!r} names no unit, and is taken as kWh.")
    elif unit not in _KWH:
        raise table.error(None, energy, f"{unit} is no unit for a session's energy", "Give kWh")
    known = np.logical_and.reduce([table.possible_times(column) for column in (*arrival, *departure)])
    if not known.any():
        raise table.error(None, None, "no session has both an arrival and a departure")
    sessions = table.only(known)
    arrivals, departures = stamps_in(sessions, arrival), stamps_in(sessions, departure)
    if arrivals.dates_only and departures.dates_only:
        flag = "" if options.arrival_column else f" with {table.option('arrival_column')}"
        fix = f"If another column has them, name both{flag}, as in date,time"
        raise table.error(None, arrival[0], "these dates have no times of day", fix)
    arrives_s, clock_s = _moments(sessions, arrivals, options.timezone)
    leaves_s, _ = _moments(sessions, departures, options.timezone)
    stay_hours = (leaves_s - arrives_s) / 3600
    energy_kwh = sessions.numbers(energy, gaps=True) * _KWH[unit or "kWh"]
    usable = (stay_hours > 0) & (stay_hours <= _LONGEST_STAY_HOURS)
    usable &= (energy_kwh >= 0) & (energy_kwh <= _MOST_KWH)
    rule = f"real dates, a stay of up to {_LONGEST_STAY_HOURS // 24} days and from 0 to {_MOST_KWH:,} kWh"
    if left_out := len(table) - int(usable.sum()):
        known[known] = usable
        first = int(known.argmin())
        if 2 * left_out > len(table):
            problem = f"{left_out:,} of {len(table):,} sessions, like this one, do not have {rule}"
            fix = "Check the columns, and name the energy's unit in its header, as in energy_wh"
            raise table.error(first, None, problem, fix)
        table.note(f"Sessions without {rule} were left out: {left_out:,}, first at {table.place(first)}.")
    columns = np.array([clock_s % DAY_S / 3600, stay_hours, energy_kwh])[:, usable]
    # Sorted, so that the order of the rows cannot change which session a seed draws.
    records = ChargingRecords(*columns[:, np.lexsort(columns)])
    return DerReading(records, f"{len(records):,} charging sessions", table)


def inspect_temperatures(
    source: Source, options: DerOptions | None = None, *, option_prefix: str = ""
) -> DerReading[Floats]:
    """Whole days of outdoor temperatures in °C, with the axes (day, hour).

    The HVACs cool, so of longer records the three warmest months are taken unless `months` says otherwise.
    """
    options = options or DerOptions()
    table = read_table(source, options=options, option_prefix=option_prefix)
    column = _column(table, options, "temperature_column", _TEMPERATURE, "number")
    stamps = read_stamps(table, options.time_column, need_year=False)
    time_s, clock_s = _moments(table, stamps, options.timezone)
    readings = pd.DataFrame({"time_s": time_s, "clock_s": clock_s, "c": _in_celsius(table, column)})
    readings = readings.dropna().drop_duplicates()
    clash = readings.time_s.duplicated()
    if clash.mean() > 0.01:
        problem = "this time has two temperatures, as have many others"
        raise table.error(int(clash.idxmax()), None, problem, "Keep the rows of one place only")
    by_hour = readings.c.groupby(readings.clock_s // 3600).mean()
    day, hour = np.divmod(by_hour.index.to_numpy(), 24)
    days, row = np.unique(day, return_inverse=True)
    hourly_c = np.full((len(days), 24), np.nan)
    hourly_c[row, hour] = by_hour.to_numpy()

    month = days.astype("datetime64[D]").astype("datetime64[M]").astype(np.int64) % 12 + 1
    whole = ~np.isnan(hourly_c).any(axis=1)
    mean_c = pd.Series(hourly_c[whole].mean(axis=1)).groupby(month[whole]).mean()
    months = sorted(options.months or mean_c.nlargest(_SEASON_MONTHS).index)
    named = ", ".join(calendar.month_name[number] for number in months)
    if not options.months and len(mean_c) > _SEASON_MONTHS:
        table.note(f"Took the warmest months, {named}", "months", "picks others")
    chosen = np.isin(month, months)
    if len(days_c := hourly_c[whole & chosen]) < 2:
        season = f" in {named}" if options.months else ""
        problem = f"there are not two days with a temperature for every hour{season}"
        raise table.error(None, column, problem, "Give hourly or finer records of more days")
    skipped = f" (skipped: {gaps:,} with gaps)" if (gaps := int((chosen & ~whole).sum())) else ""
    return DerReading(days_c, f"{len(days_c):,} days of temperatures{skipped}", table)


def inspect_adn_bounds(
    source: Source, options: TableOptions | None = None, *, option_prefix: str = ""
) -> DerReading[RecordedBounds]:
    """A table with the columns of a study's `adn_bounds`. Its names become the ADNs."""
    table = read_table(source, [*KEYS, *BOUNDS], options, option_prefix=option_prefix)
    spellings = {loosely(name): name for name in sorted(set(table.text("name")))}
    names, slots = in_natural_order(list(spellings.values())), max(int(table.integers("slot").max()), 1)
    SITES.check(len(names), file=table.file)
    SLOTS.check(slots, file=table.file, place="column 'slot'")
    samples = samples_of(table, BOUNDS, names, slots)
    bounds = RecordedBounds(tuple(names), samples.labels, **samples.values)
    return DerReading(bounds, f"{len(samples.labels):,} days of {slots} slots for {', '.join(names)}", table)


def _noted(reading: DerReading[Value], notes: list[str] | None) -> Value:
    with noting(notes) as notes:
        notes += [f"{reading.table.file}: {note}" for note in reading.notes]
    return reading.value


def _column(table: Table, options: DerOptions, field: str, pattern: str, kind: str) -> str:
    if named := getattr(options, field):
        return table.spelling(named)
    found = [column for column in table.columns if re.search(pattern, key(column))]
    # A spreadsheet may show its times as day numbers.
    of_kind = ([column for column in found if table.kind(column) == each] for each in (kind, "number"))
    found = next(filter(None, of_kind), found)
    what = field.removesuffix("_column")
    found = [column for column in found if key(column).startswith(what)] or found
    if len(found) != 1:
        listed = ", ".join(map(repr, (found or table.columns)[:12]))
        problem = f"any of {listed} could be the {what}" if found else f"none of {listed} holds the {what}"
        raise table.error(None, None, problem, f"Name its column with {table.option(field)}")
    return found[0]


def _time_columns(table: Table, options: DerOptions, field: str, pattern: str) -> list[str]:
    """One column, or a date and a time of day."""
    if named := getattr(options, field):
        return split_columns(table, named)
    dates = _column(table, options, field, pattern, "time")
    alike = (column for column in table.columns if column != dates and re.search(pattern, key(column)))
    return [dates, *[column for column in alike if table.kind(column) == "time of day"][:1]]


def _moments(table: Table, stamps: Times, local_zone: str | None) -> tuple[Ints, Ints]:
    """Times to take differences of, and the local clock. Times that state no zone are local."""
    stated: str | None
    if stamps.offset_s is not None:
        time_s, stated = stamps.clock_s - stamps.offset_s, "an offset" if stamps.offset_s.any() else "UTC"
    else:
        stated = stated_zone(table, stamps)
        zone = stated or assumed_zone(table, local_zone) or "UTC"
        time_s = instants(stamps.clock_s, zone)[0]
        time_s = np.where(time_s == NEVER, instants(stamps.clock_s - 3600, zone)[0] + 3600, time_s)
    zones = np.array(zones_by_row(table) if stated == "UTC" and not local_zone else [], dtype=str)
    if (zones != "").any():
        clock_s = time_s.copy()
        zones[zones == ""] = statistics.mode(zones[zones != ""])
        for zone in set(zones.tolist()):
            clock_s[zones == zone] = local_clock(time_s[zones == zone], zone)
        table.note("Local times follow each record's own time zone", "timezone")
        return time_s, clock_s
    if stated == "UTC" and not local_zone:
        table.note("The times are in UTC, which is taken as the local time", "timezone")
    return time_s, local_clock(time_s, local_zone) if local_zone and stated else stamps.clock_s


def _in_celsius(table: Table, column: str) -> Floats:
    values = table.numbers(column, gaps=True)
    if re.search(r"(?i:(?:[\W_]|deg)f\W*$|fahrenheit|℉)|[a-z]F$", column):
        values = (values - 32) / 1.8
    elif re.search(r"(?i:[\W_]k\W*$|kelvin)|[a-z]K$", column):
        values = values - 273.15
    elif not re.search(r"(?i:(?:[\W_]|deg)c\W*$|celsius|℃)|[a-z]C$", column):
        table.note(f"{column!r} names no unit, and is taken as °C.")
    wrong = (values < _COLDEST_C) | (values > _HOTTEST_C)
    fix = "Leave missing values empty. For °F or kelvin, end the column's name with _f or _k"
    table.refuse(wrong, column, lambda row: f"{values[row]:g} °C is no outdoor temperature", fix)
    return values
