"""From one table to its series: each a role at a site, in MW, on a UTC time axis."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from mjcc_core.arrays import Floats
from mjcc_core.files.history.clock import Axis, Clock
from mjcc_core.files.history.labels import unit_in
from mjcc_core.files.history.options import UNITS, HistoryOptions
from mjcc_core.files.history.quantities import ROLES, Quantity, choose, quantities, role_column
from mjcc_core.files.history.sites import name_columns, rows_by_site
from mjcc_core.files.tables import Table
from mjcc_core.files.tables.stamps import column_matching, split_columns
from mjcc_core.limits import RECORDED_SITES

_WATTS = {"W": 1.0, "kW": 1e3, "MW": 1e6, "GW": 1e9}


@dataclass(frozen=True, eq=False)
class Series:
    """`values_mw` follows `axis`. `table`, `column` and the quantity's `title` are where it came from."""

    site: str
    role: str
    axis: Axis
    values_mw: Floats
    table: Table
    column: str
    title: str


def read_series(
    table: Table, options: HistoryOptions, holds: str | None
) -> tuple[list[Series], HistoryOptions]:
    """The series, and the options as they were understood. `holds` is the one role to take from this
    table."""
    clock = Clock(table, options)
    units_in = _unit_column(table)
    named = [getattr(options, f"{role}_column") for role in ROLES]
    taken = {*clock.stamps.columns, *filter(None, [units_in])}
    sites_in = split_columns(table, options.name_column) if options.name_column else None
    roles_in = role_column(table, taken | set(sites_in or ()))
    taken |= {roles_in} if roles_in else set()
    if sites_in is None:
        row_keys = clock.stamps.clock_s
        if roles_in:
            row_keys = row_keys * 1000 + pd.factorize(table.text(roles_in, gaps=True))[0]
        numbers = {table.spelling(name) for name in named if name and table.has(name)}
        sites_in = name_columns(table, taken | numbers, row_keys)
    found = quantities(table, taken | set(sites_in), roles_in)
    chosen = choose(table, found, options, holds)
    _note_unused(table, found, chosen)
    groups = rows_by_site(table, sites_in)
    RECORDED_SITES.check(len(groups) * len({quantity.label.site for quantity in chosen}), file=table.file)
    if len(groups) > 1 and options.name_column is None and sites_in != ["name"]:
        listed = ", ".join(map(repr, sites_in))
        table.notes.append(f"Sites are named by {listed}; {table.option('name_column')} changes that.")

    values = {quantity.column: table.numbers(quantity.column, gaps=True) for quantity in chosen}
    filled = np.zeros(len(table), dtype=bool)
    for quantity in chosen:
        filled |= ~np.isnan(values[quantity.column]) & (quantity.label.role != "capacity")
    units = _units(table, chosen, options, units_in)
    series = []
    for name, rows in groups.items():
        shared = None if roles_in else clock.axis(rows, filled[rows])
        for quantity, unit in zip(chosen, units, strict=True):
            own = rows if quantity.rows is None else rows[quantity.rows[rows]]
            if roles_in and quantity.rows is None:
                own = rows[next(other.rows for other in chosen if other.rows is not None)[rows]]
            axis = shared or clock.axis(own, filled[own])
            in_mw = _in_mw(table, quantity, values[quantity.column][axis.rows], unit, axis)
            if not np.isnan(in_mw).all():
                site = f"{name} {quantity.label.site}" if _wide(chosen) else name or quantity.label.site
                series.append(
                    Series(
                        site.strip(), quantity.label.role, axis, in_mw, table, quantity.column, quantity.title
                    )
                )

    titles = {role: {q.title for q in chosen if q.label.role == role} for role in ROLES}
    output_units = {
        u for q, u in zip(chosen, units, strict=True) if q.label.role != "capacity" and isinstance(u, str)
    }
    columns: dict[str, Any] = {f"{role}_column": own.pop() for role, own in titles.items() if len(own) == 1}
    understood = replace(
        options,
        **vars(table.understood),
        **columns,
        timezone=clock.zone,
        time_column=clock.stamps.columns[0] if len(clock.stamps.columns) == 1 else options.time_column,
        stamp=clock.stamp,
        name_column=",".join(sites_in) or None,
        unit=output_units.pop() if len(output_units) == 1 else None,
    )
    return series, understood


def _note_unused(table: Table, found: list[Quantity], chosen: list[Quantity]) -> None:
    """Rival forecasts and actuals have a note of their own."""
    used = {quantity.title for quantity in chosen}
    unused = [repr(each.title) for each in found if each.title not in used and each.label.role not in ROLES]
    if unused:
        table.notes.append(f"Numbers not used: {', '.join(unused[:8])}{', …' * (len(unused) > 8)}.")


def _wide(chosen: list[Quantity]) -> bool:
    """Whether the columns tell sites apart, besides any names in the rows."""
    return len(chosen) > len({quantity.label.role for quantity in chosen})


def _unit_column(table: Table) -> str | None:
    column = column_matching(table, "units?(ofmeasure(ment)?)?|uom|einheit")
    known = {"", *(unit.lower() for unit in UNITS)}
    return (
        column if column and {cell.lower() for cell in set(table.text(column, gaps=True))} <= known else None
    )


def _units(
    table: Table, chosen: list[Quantity], options: HistoryOptions, units_in: str | None
) -> list[str | np.ndarray]:
    """Each quantity's unit, or its unit row by row."""
    stated = {quantity.label.unit for quantity in chosen if quantity.label.role != "capacity"} - {None}
    titled = {unit for title in table.titles if (unit := unit_in(title))}
    common = options.unit or next((known.pop() for known in (stated, titled) if len(known) == 1), None)
    units: list[str | np.ndarray] = []
    for quantity in chosen:
        is_capacity = quantity.label.role == "capacity"
        unit = quantity.label.unit if is_capacity else options.unit or quantity.label.unit
        if unit is None and units_in and not options.unit and not (is_capacity and quantity.rows is None):
            spelling = {known.lower(): known for known in UNITS}
            units.append(np.array([spelling[cell.lower()] for cell in table.text(units_in)]))
            continue
        if unit is None:
            unit = (common or "MW").removesuffix("h" * is_capacity)
            if not options.unit and not (is_capacity and common is None and units):
                table.notes.append(
                    f"Numbers whose column names no unit are taken as {unit}; "
                    f"{table.option('unit')} changes that."
                )
        units.append(unit)
    return units


def _in_mw(table: Table, quantity: Quantity, values: Floats, unit: str | np.ndarray, axis: Axis) -> Floats:
    if not isinstance(unit, str):
        by_unit = {
            each: _in_mw(table, quantity, values, each, axis) for each in set(unit[axis.rows].tolist())
        }
        return (
            np.select([unit[axis.rows] == each for each in by_unit], list(by_unit.values()))
            if by_unit
            else values
        )
    if unit == "MW":
        return values
    watts = _WATTS[unit.removesuffix("h")]
    with np.errstate(over="ignore"):
        # Dividing by a power of ten gives the float nearest to the decimal; multiplying by its inverse may
        # not.
        values = values * (watts / 1e6) if watts > 1e6 else values / (1e6 / watts)
        if not unit.endswith("h") or quantity.label.role == "capacity":
            return values
        if not axis.length_s.all():
            raise table.error(
                None, quantity.column, f"one time alone does not show over how long its {unit} ran"
            )
        table.notes.append(f"{unit} per interval were turned into mean MW.")
        return values * (3600 / axis.length_s)
