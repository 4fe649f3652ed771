"""The elements of a pandapower net that its optimal power flow dispatches, with their limits and costs."""

from typing import Any

import numpy as np
import pandas as pd

from mjcc_core.arrays import Ints
from mjcc_core.errors import InputError
from mjcc_core.grid.network import Cost, Generators, PiecewiseCost, PolynomialCost
from mjcc_core.words import listed

_CONSUMERS = ("load", "storage")


def flag(table: pd.DataFrame, column: str, default: bool) -> pd.Series:
    if column not in table:
        return pd.Series(default, index=table.index, dtype=bool)
    return table[column].astype("boolean").fillna(default).astype(bool)


def take_units(net: Any) -> pd.DataFrame:
    """The generators, one a row. Controllable elements are taken out of the net's fixed injections."""
    tables = {"ext_grid": net.ext_grid, "gen": net.gen}
    for kind in ("sgen", *_CONSUMERS):
        chosen = flag(net[kind], "controllable", False)
        tables[kind] = net[kind][chosen].copy()
        net[kind].loc[chosen, "in_service"] = False
    parts = [
        table.reindex(columns=["bus", "p_mw", "min_p_mw", "max_p_mw"])
        .astype(float)
        .assign(
            table=kind,
            element=table.index,
            scaling=table.get("scaling", 1.0),
            in_service=flag(table, "in_service", True),
            slack=flag(table, "slack", kind == "ext_grid"),
            held=(kind == "gen") & ~flag(table, "controllable", True),
        )
        for kind, table in tables.items()
        if len(table)
    ]
    if not parts:
        raise InputError("the net has no generator", fix="Add an ext_grid or a gen, with limits and a cost")
    units = pd.concat(parts, ignore_index=True)
    places = [f"{unit.table} {unit.element} (G{row})" for row, unit in enumerate(units.itertuples(), 1)]
    return units.assign(place=places)


def generators(net: Any, units: pd.DataFrame, at_bus: Ints, notes: list[str]) -> Generators:
    def note(which: pd.Series, text: str) -> None:
        if (live := which & units.in_service).any():
            notes.append(text.format(listed(units.place[live]), units.p_mw[live].sum()))

    given, consumes = _costs(net, units), units.table.isin(_CONSUMERS)
    unpriced = pd.Series([cost is None for cost in given])
    # A net that was made for power flows says nothing of its gens but their set-points.
    bare = (units.table == "gen") & units.min_p_mw.isna() & units.max_p_mw.isna() & unpriced
    bare &= ~units.slack & ~units.held
    rescaled = units.held & (units.slack | (units.scaling != 1))
    units = units.assign(p_mw=units.p_mw.where(~bare, units.p_mw * units.scaling))
    note(bare, "Held at their set-points, {1:,.6g} MW in all, for having no limits and no cost: {0}.")
    held_note = "Not controllable, and so held at p_mw ({1:,.6g} MW in all), even if scaled or a slack: {0}."
    note(rescaled, held_note)
    note(consumes, "Dispatched as generators with negative output, which no load profile scales: {0}.")
    note(units.table == "storage", "Stored energy is not limited, as it would be in an ADN: {0}.")

    held = units.held | bare
    # What is out of service needs no limits.
    unlimited = pd.Series(np.inf, units.index).where(units.in_service, 0.0)
    low = units.min_p_mw.fillna(-unlimited).where(~held, units.p_mw)
    high = units.max_p_mw.fillna(unlimited).where(~held, units.p_mw)
    # With no costs at all, pandapower minimises the power that is generated.
    price = float(not len(net.poly_cost) and not len(net.pwl_cost))
    note(unpriced & ~held, f"No cost is given, and as in pandapower it is taken as {price:g} $/MWh: {{0}}.")
    costs = tuple(cost or PolynomialCost((price, 0.0) if price else (0.0,)) for cost in given)
    least_mw, most_mw = low.where(~consumes, 0 - high), high.where(~consumes, 0 - low)
    return Generators(at_bus, least_mw, most_mw, costs, units.in_service)


def _costs(net: Any, units: pd.DataFrame) -> list[Cost | None]:
    """As functions of the power that is given to the grid."""
    given: dict[tuple[str, int], list[Cost]] = {}
    for row in net.poly_cost.itertuples():
        square, price, constant = float(row.cp2_eur_per_mw2), float(row.cp1_eur_per_mw), float(row.cp0_eur)
        # pandapower negates all three terms of a consumer's cost, so nets give the square either sign.
        terms = (abs(square), 0 - price, 0 - constant) if row.et in _CONSUMERS else (square, price, constant)
        given.setdefault((row.et, row.element), []).append(PolynomialCost(terms))
    for row in net.pwl_cost[net.pwl_cost.power_type == "p"].itertuples():
        cost = _piecewise(row.points, f"pwl_cost {row.Index}")
        if row.et in _CONSUMERS:
            cost = PiecewiseCost(tuple(0 - p_mw for p_mw in cost.p_mw[::-1]), cost.cost_per_hour[::-1])
        given.setdefault((row.et, row.element), []).append(cost)
    found = [given.get(key, []) for key in zip(units.table, units.element, strict=True)]
    for own, place in zip(found, units.place, strict=True):
        if len(own) > 1:
            raise InputError("it has more than one cost", place=place, fix="Keep one")
    return [own[0] if own else None for own in found]


def _piecewise(points: Any, place: str) -> PiecewiseCost:
    """pandapower lists (from MW, to MW, slope), and lets the first segment's line pass through zero."""
    low, high, slope = np.array(points, dtype=float).T
    if (low[1:] != high[:-1]).any():
        raise InputError("each segment must start where the one before it ends", place=place)
    cost = np.cumsum([low[0] * slope[0], *((high - low) * slope)])
    return PiecewiseCost((float(low[0]), *high.tolist()), tuple(cost.tolist()))
