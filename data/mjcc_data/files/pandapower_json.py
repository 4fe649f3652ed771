"""pandapower's JSON files, read as data.

`pandapower.from_json` imports the modules and builds the objects that a file names, and reads other files
whose paths stand in it. So it is never called: the tables are read here, and put in an empty net.
"""

import json
from typing import Any

import numpy as np
import pandas as pd

from mjcc_core.errors import InputError
from mjcc_core.grid.network import Grid
from mjcc_data.grid.from_pandapower import calling_pandapower, grid_from_net
from mjcc_data.size_limits import BRANCHES, BUSES

_TABLES = (
    *("bus", "bus_geodata", "line", "trafo", "trafo3w", "impedance", "switch", "ward", "xward", "shunt"),
    *("load", "motor", "storage", "sgen", "gen", "ext_grid", "poly_cost", "pwl_cost"),
    *("trafo_characteristic_table", "shunt_characteristic_table"),
    *("dcline", "line_dc", "bus_dc", "vsc", "vsc_stacked", "vsc_bipolar", "b2b_vsc", "tcsc"),
    *("asymmetric_load", "asymmetric_sgen"),
)


def parse_pandapower(text: str, name: str, notes: list[str]) -> Grid:
    """The grid of the text that `pandapower.to_json` writes."""
    content = _content(text)
    tables = {key: _table(content[key], key) for key in _TABLES if key in content}
    BUSES.check(len(tables["bus"]))
    BRANCHES.check(len(tables.get("line", ())) + len(tables.get("trafo", ())))
    if _has_rows(content.get("controller")):
        notes.append("Controllers are not run: taps and set-points stay as they were saved.")

    import pandapower
    from pandapower.convert_format import convert_format

    with calling_pandapower():
        net = pandapower.create_empty_network(add_stdtypes=False)
        net.update(tables)
        net.sn_mva, net.f_hz = (_number(content.get(key, net[key]), key) for key in ("sn_mva", "f_hz"))
        net.version = str(_scalar(content.get("version", net.version)))
        net.format_version = str(_scalar(content.get("format_version", net.version)))
        if int(net.version.split(".")[0]) < 2:
            fix = "Save it with a newer pandapower"
            raise InputError(f"pandapower {net.version} wrote this file", fix=fix)
        convert_format(net)
    return grid_from_net(net, name, notes=notes)


def _content(text: str) -> dict[str, Any]:
    try:
        content = json.loads(text)
        if isinstance(content, dict) and content.get("_class") == "pandapowerNet":
            content = content.get("_object")
            content = json.loads(content) if isinstance(content, str) else content
    except json.JSONDecodeError as error:
        problem = f"this is not valid JSON ({error.msg})"
        raise InputError(problem, place=f"line {error.lineno}", fix="Save the net again") from None
    except (ValueError, RecursionError):
        content = None
    if not isinstance(content, dict) or not isinstance(content.get("bus"), dict):
        raise InputError("this is not a pandapower net", fix="Save one with pandapower.to_json")
    return content


def _scalar(value: Any) -> Any:
    """NumPy's numbers are saved in a wrapper."""
    return value.get("_object") if isinstance(value, dict) else value


def _number(saved: Any, key: str) -> float:
    try:
        return float(_scalar(saved))
    except (TypeError, ValueError):
        raise InputError(f"must be a number, not {json.dumps(saved)[:40]}", place=key) from None


def _has_rows(saved: Any) -> bool:
    try:
        return bool(json.loads(saved["_object"])["index"])
    except (KeyError, TypeError, ValueError, RecursionError):
        return False


def _table(saved: Any, key: str) -> pd.DataFrame:
    try:
        if saved["_class"] != "DataFrame":
            raise TypeError
        parts = json.loads(saved["_object"])
        if saved.get("orient") == "split":
            if any(len(row) != len(parts["columns"]) for row in parts["data"]):
                raise ValueError
            table = pd.DataFrame(parts["data"], parts["index"], parts["columns"], dtype=object)
        else:
            table = pd.DataFrame(parts, dtype=object)
        table.index = table.index.astype(np.int64)
        kinds = saved.get("dtype", {})
        columns = {column: _typed(table[column], str(kinds.get(column)), key) for column in table}
        return pd.DataFrame(columns, index=table.index)
    except InputError:
        raise
    except (KeyError, TypeError, ValueError, AttributeError, OverflowError, RecursionError):
        problem = "this is not a plain table, and nothing else is read from a grid file"
        raise InputError(problem, place=key, fix="Save the net again with pandapower.to_json") from None


def _typed(cells: pd.Series, kind: str, table: str) -> pd.Series:
    """The file's name for a type only chooses among these; it never reaches pandas."""
    if kind.lower().startswith(("float", "int", "uint")):
        numbers = pd.to_numeric(cells, errors="coerce").astype(float)
        wrong, whole = numbers.isna() & cells.notna(), "int" in kind.lower()
        if whole:
            wrong |= numbers.notna() & ~((numbers % 1 == 0) & (numbers.abs() < 2**53))
        _refuse(wrong, cells, table, "a whole number" if whole else "a number")
        if kind.startswith(("Int", "UInt")):
            return numbers.astype("Int64")
        return numbers.astype(np.int64) if whole and numbers.notna().all() else numbers
    if kind == "bool":
        fits = cells.map(lambda cell: cell in (True, False, None)).astype(bool)
        _refuse(~fits, cells, table, "true or false")
        return cells.astype(bool)
    return cells


def _refuse(wrong: pd.Series, cells: pd.Series, table: str, wanted: str) -> None:
    if wrong.any():
        problem = f"{cells.name} must be {wanted}, not {repr(cells[wrong].iloc[0])[:40]}"
        raise InputError(problem, place=f"{table} {wrong.idxmax()}")
