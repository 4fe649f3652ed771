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
from mjcc_core.grid.network import Branches, Buses, DcLine, Grid
from mjcc_core.words import listed
from mjcc_data.grid.pandapower_units import flag, generators, take_units
from mjcc_data.grid.validation import Places, checked_grid
from mjcc_data.size_limits import BRANCHES, BUSES

_UNSUPPORTED = {
    "line_dc": "meshed DC grids",
    "bus_dc": "DC buses",
    **dict.fromkeys(("vsc", "vsc_stacked", "vsc_bipolar", "b2b_vsc"), "DC converters"),
    "tcsc": "controlled series capacitors",
}
_AT_BUSES = "line trafo trafo3w impedance dcline load storage sgen gen ext_grid shunt".split()  # noqa: SIM905
# Columns of pandapower's MATPOWER-style arrays.
_TYPE, _LOAD, _SHUNT, _OUT_OF_SERVICE = 1, 2, 4, 4
_FROM, _TO, _X, _RATING, _TAP, _SHIFT, _STATUS = 0, 1, 3, 5, 8, 9, 10


def grid_from_net(net: Any, name: str | None = None, *, notes: list[str] | None = None) -> Grid:
    """The net's DC model. The net is not changed.

    Buses are numbered by their names if those are distinct whole numbers, as in pandapower's IEEE cases,
    and otherwise by their index. Generators are the rows of `ext_grid`, of `gen`, then the controllable
    `sgen`, `load` and `storage`; branches those of `line`, `trafo`, `trafo3w` (three each), then `impedance`.
    """
    with calling_pandapower():
        return _convert(net, name or str(net.get("name") or "pandapower net"), [] if notes is None else notes)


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
    units = take_units(net)
    case = _dc_case(net)
    number, kept = _bus_numbers(net, len(case["bus"]), notes)
    position = net["_pd2ppc_lookups"]["bus"]

    bus, branch = case["bus"][kept].real, case["branch"].real
    ends = [number[branch[:, end].astype(np.int64)] for end in (_FROM, _TO)]
    at_bus = number[position[units.bus.to_numpy(np.int64)]]
    dc_lines = _dc_lines(net, number, notes)
    grid = Grid(
        name,
        float(net.sn_mva),
        0,
        Buses(number[kept], bus[:, _LOAD], bus[:, _SHUNT]),
        generators(net, units, at_bus, notes),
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
        dc_lines=tuple(dc_lines.values()),
    )
    bus_places, unit_places = [f"bus {n}" for n in number[kept]], units.place.tolist()
    places = Places(bus_places, unit_places, _branch_places(net), unit_places, list(dc_lines))
    references = at_bus[(units.slack & units.in_service).to_numpy(bool)].tolist()
    return checked_grid(grid, references, bus[:, _TYPE] != _OUT_OF_SERVICE, places, notes)


def _check_tables(net: Any) -> None:
    BUSES.check(len(net.bus))
    BRANCHES.check(len(net.line) + len(net.trafo))
    if not len(net.bus):
        raise InputError("the net has no buses")
    # pandapower makes an array as long as the greatest index.
    if not net.bus.index.is_unique or not 0 <= net.bus.index.min() <= net.bus.index.max() <= 10_000_000:
        raise InputError("bus indices must be distinct, and from 0 to 10,000,000", place="bus")
    for table, what in _UNSUPPORTED.items():
        if table in net and (live := flag(net[table], "in_service", True)).any():
            fix = "Take it out of service, and put its power on its buses as fixed load"
            raise InputError(f"{what} are not supported", place=f"{table} {live.idxmax()}", fix=fix)
    for table in _AT_BUSES:
        for column in (c for c in net[table] if c == "bus" or str(c).endswith("_bus")):
            if (unknown := ~net[table][column].isin(net.bus.index)).any():
                problem = f"bus {net[table][column][unknown].iloc[0]} is not in the table of buses"
                raise InputError(problem, place=f"{table} {unknown.idxmax()}")


def _dc_case(net: Any) -> dict[str, Any]:
    """The first steps of `pandapower.rundcpp`, short of its search for islands, which drops them unasked."""
    from pandapower import build_bus
    from pandapower.auxiliary import _init_rundcpp_options, _select_is_elements_numba
    from pandapower.build_branch import _build_branch_ppc, _switch_branches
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
    build_bus._build_bus_ppc(net, case)
    _build_branch_ppc(net, case)
    build_bus._calc_pq_elements_and_add_on_ppc(net, case)
    build_bus._calc_shunts_and_add_on_ppc(net, case)
    _switch_branches(net, case)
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
    if inner := number[len(own) :].tolist():
        notes.append(f"Inner nodes of transformers and wards are buses {listed(inner)}.")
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


def _dc_lines(net: Any, number: Ints, notes: list[str]) -> dict[str, DcLine]:
    """As in pandapower's optimal power flow, each carries power only the way that its `p_mw` points."""
    lines, position = {}, net["_pd2ppc_lookups"]["bus"]
    table = net.dcline[flag(net.dcline, "in_service", True)]
    most_mw = table.reindex(columns=["max_p_mw"]).max_p_mw.astype(float).fillna(np.inf)
    for row, high in zip(table.itertuples(), most_mw, strict=True):
        start, end = number[position[[row.from_bus, row.to_bus]]].tolist()[:: 1 if row.p_mw > 0 else -1]
        # Its share of losses is one of the power that arrives.
        loss_mw, arrives = float(row.loss_mw), 1 / (1 + float(row.loss_percent) / 100)
        lines[f"dcline {row.Index}"] = DcLine(start, end, loss_mw, high, loss_mw * arrives, 1 - arrives)
    if lines:
        ways = (f"from bus {line.from_bus} to {line.to_bus}" for line in lines.values())
        priced = (net.poly_cost.et == "dcline").any() or (net.pwl_cost.et == "dcline").any()
        ignored = " Their costs are ignored." if priced else ""
        notes.append(f"DC lines carry power one way only: {listed(ways)}.{ignored}")
    return lines


def _coordinates(net: Any, kept: Ints) -> Floats | None:
    try:
        points = np.array([json.loads(geo)["coordinates"][:2] for geo in net.bus["geo"]], dtype=float)
        return points[kept] if points.shape[1:] == (2,) and np.isfinite(points).all() else None
    except (KeyError, TypeError, ValueError, IndexError):
        return None
