"""A pandapower net as a grid.

Branches and fixed injections come from pandapower's own conversion for its DC power flow, so that tap
changers, three-winding transformers, wards and switches mean here what they mean there.
"""

import copy
import json
import logging
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np
import pandas as pd

from mjcc_core.arrays import Floats, Ints
from mjcc_core.errors import InputError
from mjcc_core.grid.network import Branches, Buses, Cost, Generators, Grid, PiecewiseCost, PolynomialCost
from mjcc_core.words import listed
from mjcc_data.grid.validation import Places, checked_grid
from mjcc_data.size_limits import BRANCHES, BUSES

_UNSUPPORTED = {
    "dcline": "DC lines",
    "line_dc": "DC lines",
    "bus_dc": "DC buses",
    "vsc": "DC converters",
    "vsc_stacked": "DC converters",
    "vsc_bipolar": "DC converters",
    "b2b_vsc": "DC converters",
    "tcsc": "controlled series capacitors",
    "asymmetric_load": "unbalanced loads",
    "asymmetric_sgen": "unbalanced generators",
}
# Columns of pandapower's MATPOWER-style arrays.
_TYPE, _LOAD, _SHUNT, _OUT_OF_SERVICE = 1, 2, 4, 4
_FROM, _TO, _X, _RATING, _TAP, _SHIFT, _STATUS = 0, 1, 3, 5, 8, 9, 10


def grid_from_net(net: Any, name: str | None = None, *, notes: list[str] | None = None) -> Grid:
    """The net's DC model. The net is not changed.

    Buses are numbered by their names if those are distinct whole numbers, as in pandapower's IEEE cases,
    and otherwise by their index. Generators are the rows of `ext_grid`, of `gen`, then the controllable
    `sgen`; branches those of `line`, `trafo`, `trafo3w` (three each), then `impedance`.
    """
    notes = [] if notes is None else notes
    with calling_pandapower():
        return _convert(net, name or str(net.get("name") or "pandapower net"), notes)


@contextmanager
def calling_pandapower() -> Iterator[None]:
    """Keep pandapower's advice on AC power flows quiet, and turn its failures into input errors."""
    logger = logging.getLogger("pandapower")
    level = logger.level
    logger.setLevel(logging.ERROR)
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            yield
    except InputError:
        raise
    except Exception as error:
        # pandapower does not validate its tables: a broken one fails anywhere, with any kind of error.
        raise InputError(
            f"pandapower cannot build a DC model of this net ({type(error).__name__}: {str(error)[:200]})",
            fix="Check that pandapower.rundcpp runs on it",
        ) from error
    finally:
        logger.setLevel(level)


def _convert(net: Any, name: str, notes: list[str]) -> Grid:
    _check_tables(net)
    net = copy.deepcopy(net)
    units = _take_units(net)
    case = _dc_case(net)
    number, kept = _bus_numbers(net, len(case["bus"]), notes)
    position = net["_pd2ppc_lookups"]["bus"]

    bus, branch = case["bus"][kept].real, case["branch"].real
    ends = [number[branch[:, end].astype(np.int64)] for end in (_FROM, _TO)]
    branch_places = _branch_places(net)
    at_bus = number[position[units.bus.to_numpy(np.int64)]]
    unit_places = [f"{unit.table} {unit.element} (G{row})" for row, unit in enumerate(units.itertuples(), 1)]
    grid = Grid(
        name,
        float(net.sn_mva),
        0,
        Buses(number[kept], bus[:, _LOAD], bus[:, _SHUNT]),
        Generators(at_bus, *_limits(units, unit_places), _costs(net, units, unit_places), units.in_service),
        Branches(
            ends[0],
            ends[1],
            branch[:, _X],
            branch[:, _TAP],
            branch[:, _SHIFT],
            _ratings(net, branch[:, _RATING], notes),
            # A closed switch in parallel leaves a branch with both ends on one bus and no flow.
            (branch[:, _STATUS] != 0) & (ends[0] != ends[1]),
        ),
        _coordinates(net, kept),
    )
    return checked_grid(
        grid,
        at_bus[(units.slack & units.in_service).to_numpy(bool)].tolist(),
        bus[:, _TYPE] != _OUT_OF_SERVICE,
        Places([f"bus {n}" for n in number[kept]], unit_places, branch_places, unit_places),
        notes,
    )


def _flag(table: pd.DataFrame, column: str, default: bool) -> pd.Series:
    if column not in table:
        return pd.Series(default, index=table.index, dtype=bool)
    return table[column].astype("boolean").fillna(default).astype(bool)


def _check_tables(net: Any) -> None:
    BUSES.check(len(net.bus))
    BRANCHES.check(len(net.line) + len(net.trafo))
    if not len(net.bus):
        raise InputError("the net has no buses")
    # pandapower makes an array as long as the greatest index.
    if not net.bus.index.is_unique or not 0 <= net.bus.index.min() <= net.bus.index.max() <= 10_000_000:
        raise InputError("bus indices must be distinct, and from 0 to 10,000,000", place="bus")
    for table, what in _UNSUPPORTED.items():
        if table in net and (live := _flag(net[table], "in_service", True)).any():
            raise InputError(
                f"{what} are not supported",
                place=f"{table} {live.idxmax()}",
                fix="Take it out of service, and put its power on its buses as fixed load",
            )
    for table in ("load", "storage"):
        if (live := _flag(net[table], "controllable", False) & _flag(net[table], "in_service", True)).any():
            raise InputError(
                f"controllable {table} is not supported",
                place=f"{table} {live.idxmax()}",
                fix="Set controllable to False to hold it at p_mw, or model it as an ADN",
            )
    for table in ("line", "trafo", "trafo3w", "impedance", "load", "sgen", "gen", "ext_grid", "shunt"):
        for column in (c for c in net[table] if c == "bus" or str(c).endswith("_bus")):
            if (unknown := ~net[table][column].isin(net.bus.index)).any():
                raise InputError(
                    f"bus {net[table][column][unknown].iloc[0]} is not in the table of buses",
                    place=f"{table} {unknown.idxmax()}",
                )


def _take_units(net: Any) -> pd.DataFrame:
    """The generators, one a row. Those among `sgen` are taken out of the net's fixed injections."""
    chosen = _flag(net.sgen, "controllable", False)
    tables = {"ext_grid": net.ext_grid, "gen": net.gen, "sgen": net.sgen[chosen]}
    units = [
        table.reindex(columns=["bus", "min_p_mw", "max_p_mw"]).assign(
            table=kind,
            element=table.index,
            in_service=_flag(table, "in_service", True),
            slack=_flag(table, "slack", kind == "ext_grid"),
            fixed=(kind == "gen") & ~_flag(table, "controllable", True) & ~_flag(table, "slack", False),
            p_mw=table.get("p_mw", 0.0) * table.get("scaling", 1.0),
        )
        for kind, table in tables.items()
        if len(table)
    ]
    if not units:
        raise InputError("the net has no generator", fix="Add an ext_grid or a gen, with limits and a cost")
    net.sgen.loc[chosen, "in_service"] = False
    return pd.concat(units, ignore_index=True)


def _dc_case(net: Any) -> dict[str, Any]:
    """The first steps of `pandapower.rundcpp`, short of its search for islands, which drops them unasked."""
    from pandapower.auxiliary import _init_rundcpp_options, _select_is_elements_numba
    from pandapower.build_branch import _build_branch_ppc, _switch_branches
    from pandapower.build_bus import (
        _build_bus_ppc,
        _calc_pq_elements_and_add_on_ppc,
        _calc_shunts_and_add_on_ppc,
    )
    from pandapower.pd2ppc import _init_ppc

    net["user_pf_options"] = {}
    _init_rundcpp_options(
        net,
        trafo_model="t",
        trafo_loading="current",
        recycle=None,
        check_connectivity=False,
        switch_rx_ratio=2,
        trafo3w_losses="hv",
    )
    net["_options"]["neglect_open_switch_branches"] = True
    net["_is_elements"] = _select_is_elements_numba(net)
    case = _init_ppc(net, mode="dc")
    for step in (
        _build_bus_ppc,
        _build_branch_ppc,
        _calc_pq_elements_and_add_on_ppc,
        _calc_shunts_and_add_on_ppc,
        _switch_branches,
    ):
        step(net, case)
    return case


def _bus_numbers(net: Any, count: int, notes: list[str]) -> tuple[Ints, Ints]:
    """A number for each of pandapower's `count` internal buses, and the positions of those that remain."""
    index = net.bus.index.to_numpy(np.int64)
    names = pd.to_numeric(net.bus["name"], errors="coerce").to_numpy(float, na_value=np.nan)
    named = ((names >= 0) & (names < 1e9) & (names % 1 == 0)).all() and len(set(names)) == len(names)
    own = names.astype(np.int64) if named else index
    by_name = (own != index).any()
    notes.append(f"Bus numbers are pandapower's bus {'names, not its indices' if by_name else 'indices'}.")
    number = np.concatenate([own, own.max() + 1 + np.arange(count - len(own))])
    if count > len(own):
        notes.append(
            f"Inner nodes of transformers and wards are buses {listed(number[len(own) :].tolist())}."
        )
    target = net["_pd2ppc_lookups"]["bus"][index]
    merged = np.flatnonzero(target != np.arange(len(index)))
    if len(merged):
        pairs = [f"{own[row]} into {own[target[row]]}" for row in merged]
        notes.append(f"Closed switches merge buses: {listed(pairs)}.")
    return number, np.setdiff1d(np.arange(count), merged)


def _branch_places(net: Any) -> list[str]:
    names = []
    for table, (start, end) in net["_pd2ppc_lookups"]["branch"].items():
        rows = net[table][net["_impedance_bb_switches"]] if table == "switch" else net[table]
        names += [f"{table} {element}" for element in np.resize(rows.index, end - start)]
    return [f"{name} (L{row})" for row, name in enumerate(names, 1)]


def _ratings(net: Any, rating_mw: Floats, notes: list[str]) -> Floats:
    """As in pandapower's optimal power flow, a branch without `max_loading_percent` is unlimited."""
    rating_mw = np.where(np.isfinite(rating_mw), rating_mw, 0.0)
    for table, (start, end) in net["_pd2ppc_lookups"]["branch"].items():
        if table in ("line", "trafo", "trafo3w"):
            if "max_loading_percent" not in net[table]:
                rating_mw[start:end] = 0
            if unrated := int((rating_mw[start:end] == 0).sum()):
                notes.append(
                    f"{unrated} of the {table} branches are unlimited: no max_loading_percent is set."
                )
    return rating_mw


def _limits(units: pd.DataFrame, places: list[str]) -> tuple[Floats, Floats]:
    limits = []
    for column in ("min_p_mw", "max_p_mw"):
        values = units[column].astype(float).where(~units.fixed, units.p_mw)
        if (missing := values.isna() & units.in_service).any():
            raise InputError(
                f"{column} is missing", place=places[missing.argmax()], fix="Give each unit limits"
            )
        limits.append(values.fillna(0.0).to_numpy(float))
    return limits[0], limits[1]


def _costs(net: Any, units: pd.DataFrame, places: list[str]) -> tuple[Cost, ...]:
    given: dict[tuple[str, int], list[Cost]] = {}
    for row in net.poly_cost.itertuples():
        coefficients = (float(row.cp2_eur_per_mw2), float(row.cp1_eur_per_mw), float(row.cp0_eur))
        given.setdefault((row.et, row.element), []).append(PolynomialCost(coefficients))
    for row in net.pwl_cost[net.pwl_cost.power_type == "p"].itertuples():
        given.setdefault((row.et, row.element), []).append(_piecewise(row.points, f"pwl_cost {row.Index}"))
    costs = []
    for unit, place in zip(units.itertuples(), places, strict=True):
        found = given.get((unit.table, unit.element), [])
        if len(found) > 1:
            raise InputError("it has more than one cost", place=place, fix="Keep one")
        if not found and unit.in_service and not unit.fixed:
            raise InputError(
                "the cost is missing",
                place=place,
                fix="Add one with pandapower.create_poly_cost or create_pwl_cost",
            )
        costs.append(found[0] if found else PolynomialCost((0.0,)))
    return tuple(costs)


def _piecewise(points: Any, place: str) -> PiecewiseCost:
    """pandapower lists (from MW, to MW, slope), and lets the first segment's line pass through zero."""
    low, high, slope = np.array(points, dtype=float).T
    if (low[1:] != high[:-1]).any():
        raise InputError("each segment must start where the one before it ends", place=place)
    cost = np.cumsum([low[0] * slope[0], *((high - low) * slope)])
    return PiecewiseCost((float(low[0]), *high.tolist()), tuple(cost.tolist()))


def _coordinates(net: Any, kept: Ints) -> Floats | None:
    try:
        points = np.array([json.loads(geo)["coordinates"][:2] for geo in net.bus["geo"]], dtype=float)
        return points[kept] if points.shape[1:] == (2,) and np.isfinite(points).all() else None
    except (KeyError, TypeError, ValueError, IndexError):
        return None
