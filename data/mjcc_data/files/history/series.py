"""From one table to its series: each a role at a site, in MW, on a UTC time axis."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from mjcc_core.arrays import Floats, Ints
from mjcc_core.words import listed
from mjcc_data.files.history.clock import Axis, Clock, Issues
from mjcc_data.files.history.labels import unit_in
from mjcc_data.files.history.options import UNIT_SPELLINGS, HistoryOptions
from mjcc_data.files.history.quantities import ROLES, Quantity, choose, quantities, role_column
from mjcc_data.files.history.sites import name_columns, rows_by_site, subject_of_file, subjects_of_rows
from mjcc_data.files.tables import Table
from mjcc_data.files.tables.stamps import column_matching, split_columns
from mjcc_data.renewables.subjects import FARMS, MIXED, OTHER_FUEL, PRICE, TOTAL, subject_of
from mjcc_data.size_limits import RECORDED_SITES

_FARM_NAMES = "(wind|solar|pv)?(farm|park)(name)?"
_WATTS = {"W": 1.0, "kW": 1e3, "MW": 1e6, "GW": 1e9}

Unit = str | np.ndarray
"""One of `UNITS`, or one for each row of the table."""


@dataclass(frozen=True, eq=False)
class Series:
    """`values_mw` follows `axis`. `table`, `column` and the quantity's `title` are where it came from.
    `subject` is what any words in the file say that it is of."""

    site: str
    role: str
    axis: Axis
    values_mw: Floats
    table: Table
    column: str
    title: str
    subject: str


def read_series(
    table: Table, options: HistoryOptions, holds: str | None
) -> tuple[list[Series], HistoryOptions]:
    """The series, and the options as they were understood. `holds` is the table's one role, if any."""
    clock, units_in = Clock(table, options), _unit_column(table)
    taken = {*clock.stamps.columns, *filter(None, [units_in])}
    roles_in, sites_in = _key_columns(table, options, taken, clock.stamps.clock_s)
    found = quantities(table, {*taken, *sites_in, *filter(None, [roles_in])}, roles_in)
    chosen = choose(table, found, options, holds)
    # Rival forecasts and actuals have a note of their own.
    used = {quantity.title for quantity in chosen}
    if unused := [repr(q.title) for q in found if q.title not in used and q.label.role not in ROLES]:
        table.note(f"Numbers not used: {listed(unused)}.")
    groups = rows_by_site(table, sites_in)
    RECORDED_SITES.check(len(groups) * len({quantity.label.site for quantity in chosen}), file=table.file)
    if len(groups) > 1 and options.name_column is None and sites_in != ["name"]:
        table.note(f"Sites are named by {listed(map(repr, sites_in))}", "name_column")
    units = _units(table, chosen, options, units_in)

    understood = replace(
        options,
        **vars(table.understood),
        **_single_choices(chosen, units),
        timezone=clock.zone,
        time_column=clock.stamps.columns[0] if len(clock.stamps.columns) == 1 else options.time_column,
        stamp=clock.stamp,
        name_column=",".join(sites_in) or None,
    )
    series = list(_series(table, clock, Issues(table, clock, options.timezone), groups, chosen, units))
    # A series that names no subject is of the same as the site's others, or else as the whole table.
    said, usual = {each.site: each.subject for each in series if each.subject}, subject_of_file(table)
    return [replace(each, subject=each.subject or said.get(each.site, usual)) for each in series], understood


def _key_columns(
    table: Table, options: HistoryOptions, taken: set[str], clock_s: Ints
) -> tuple[str | None, list[str]]:
    """The column that says which role a row has, if any, and those that say which site it is of."""
    if options.name_column:
        sites_in = split_columns(table, options.name_column)
        return role_column(table, taken | set(sites_in)), sites_in
    named = filter(None, (getattr(options, f"{role}_column") for role in ROLES))
    roles_in = role_column(table, taken)
    taken = {*taken, *(table.spelling(name) for name in named if table.has(name)), *filter(None, [roles_in])}
    return roles_in, name_columns(table, taken, clock_s, roles_in)


def _series(
    table: Table,
    clock: Clock,
    issues: Issues,
    groups: dict[str, Ints],
    chosen: list[Quantity],
    units: list[Unit],
) -> Iterator[Series]:
    """One for each group of rows and each quantity, unless it is empty."""
    values = {quantity.column: table.numbers(quantity.column, gaps=True) for quantity in chosen}
    filled = np.zeros(len(table), dtype=bool)
    for quantity in chosen:
        filled |= ~np.isnan(values[quantity.column]) & (quantity.label.role != "capacity")
    # Beside one value a row, a column of capacities repeats each time, so it is read with the first role.
    first_role = next((quantity.rows for quantity in chosen if quantity.rows is not None), None)
    columns_name_sites = len(chosen) > len({quantity.label.role for quantity in chosen})
    of_rows, farms = subjects_of_rows(table, groups), column_matching(table, _FARM_NAMES)
    for name, rows in groups.items():
        shared = clock.axis(rows, filled[rows]) if first_role is None and not issues.column else None
        for quantity, unit in zip(chosen, units, strict=True):
            marked = first_role if quantity.rows is None else quantity.rows
            own = rows if marked is None else rows[marked[rows]]
            own = issues.latest(own, values[quantity.column], quantity.label.role)
            axis, label = shared or clock.axis(own, filled[own]), quantity.label
            in_mw = _in_mw(table, quantity, values[quantity.column][axis.rows], unit, axis)
            if not np.isnan(in_mw).all():
                site = f"{name} {label.site}".strip() if columns_name_sites else name or label.site
                of_name = "" if farms and subject_of(name) in (OTHER_FUEL, PRICE) else subject_of(name)
                subject = _subject(label.subject, of_rows.get(name, ""), of_name)
                yield Series(site, label.role, axis, in_mw, table, quantity.column, quantity.title, subject)


def _subject(of_column: str, of_rows: str, of_name: str) -> str:
    """A site's name counts last, unless it is that of a sum: demand at Windpark is demand, and the wind at
    Marine is wind. A column of "wind and PV" leaves it to the rows to say which."""
    said = [of_column, of_rows, of_name]
    if of_column in (TOTAL, MIXED) or (of_name == TOTAL and of_column in ("", *FARMS)):
        said.reverse()
    return next(filter(None, said), "")


def _single_choices(chosen: list[Quantity], units: list[Unit]) -> dict[str, Any]:
    """The options for the columns and the unit, where all sites have the same."""
    choices = {f"{role}_column": {each.title for each in chosen if each.label.role == role} for role in ROLES}
    of_outputs = (unit for q, unit in zip(chosen, units, strict=True) if q.label.role != "capacity")
    choices["unit"] = {unit for unit in of_outputs if isinstance(unit, str)}
    return {option: values.pop() for option, values in choices.items() if len(values) == 1}


def _unit_column(table: Table) -> str | None:
    column = column_matching(table, "units?(ofmeasure(ment)?)?|uom|einheit")
    cells = set(table.text(column, gaps=True)) if column else ()
    return column if all(cell.lower() in UNIT_SPELLINGS for cell in cells if cell) else None


def _units(table: Table, chosen: list[Quantity], options: HistoryOptions, units_in: str | None) -> list[Unit]:
    stated = {quantity.label.unit for quantity in chosen if quantity.label.role != "capacity"} - {None}
    titled = {unit for title in table.titles if (unit := unit_in(title))}
    common = options.unit or next((known.pop() for known in (stated, titled) if len(known) == 1), None)
    units: list[Unit] = []
    for quantity in chosen:
        is_capacity = quantity.label.role == "capacity"
        unit = quantity.label.unit if is_capacity else options.unit or quantity.label.unit
        if unit is None and units_in and not options.unit and not (is_capacity and quantity.rows is None):
            units.append(np.array([UNIT_SPELLINGS[cell.lower()] for cell in table.text(units_in)]))
            continue
        if unit is None:
            unit = (common or "MW").removesuffix("h" if is_capacity else "")
            if not options.unit and not (is_capacity and common is None and units):
                table.note(f"Numbers whose column names no unit are taken as {unit}", "unit")
        units.append(unit)
    return units


def _in_mw(table: Table, quantity: Quantity, values: Floats, unit: Unit, axis: Axis) -> Floats:
    if not isinstance(unit, str):
        own, in_mw = unit[axis.rows], values.copy()
        for each in set(own.tolist()):
            in_mw[own == each] = _in_mw(table, quantity, values, each, axis)[own == each]
        return in_mw
    if unit == "MW":
        return values
    watts = _WATTS[unit.removesuffix("h")]
    with np.errstate(over="ignore"):
        # Unlike multiplying by 0.001, dividing by 1000 gives the float nearest to the decimal.
        values = values * (watts / 1e6) if watts > 1e6 else values / (1e6 / watts)
        if not unit.endswith("h") or quantity.label.role == "capacity":
            return values
        if not axis.length_s.all():
            problem = f"one time alone does not show over how long its {unit} ran"
            raise table.error(None, quantity.column, problem)
        table.note(f"{unit} per interval were turned into mean MW.")
        return values * (3600 / axis.length_s)
