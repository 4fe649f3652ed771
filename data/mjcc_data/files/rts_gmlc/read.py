"""From a download of RTS-GMLC to a system whose dates can be studied."""

from collections import Counter

import numpy as np

from mjcc_core.arrays import Floats
from mjcc_core.errors import InputError, suggestion
from mjcc_core.grid.network import Grid
from mjcc_core.words import counted, listed
from mjcc_data.files.notes import naming, noting
from mjcc_data.files.rts_gmlc.download import DAY_AHEAD, REAL_TIME, Download, Series
from mjcc_data.files.rts_gmlc.network import buses_in, read_network, read_units
from mjcc_data.files.tables import Source, Table, name_of
from mjcc_data.recipes.power_system import Plant, PowerSystem
from mjcc_data.renewables.history import DAY_S, HOUR_S, History

_THERMAL = ("CT", "CC", "STEAM", "NUCLEAR")
_FARMS = {"WIND": "wind", "PV": "pv"}
_WITH_SERIES = _FARMS | {"RTPV": "pv", "HYDRO": "hydro", "ROR": "hydro"}
_LEFT_OUT = {"CSP": "solar-thermal", "STORAGE": "battery"}
_TYPES = (*_THERMAL, *_WITH_SERIES, *_LEFT_OUT, "SYNC_COND")


def read_rts_gmlc(source: Source, *, notes: list[str] | None = None) -> PowerSystem:
    """Read RTS-GMLC once, to study several of its dates with `build_study(system, date=...)`.

    Parameters
    ----------
    source : str or path
        A checkout of RTS-GMLC, its RTS_Data, or a zip file of either.
    notes : list of str, optional
        Gets a sentence for each thing that was assumed or left out. Without it, they are logged.

    Returns
    -------
    PowerSystem
        It has the `grid`, and the `dates` that can be studied.

    Examples
    --------
    >>> import mjcc
    >>> try:
    ...     mjcc.read_rts_gmlc(".")
    ... except mjcc.InputError as error:
    ...     print(error.problem)
    there is no SourceData/gen.csv in it, so it is not RTS-GMLC
    """
    with noting(notes) as notes, naming(name_of(source)):
        return _system(Download(source), notes)


def _system(download: Download, notes: list[str]) -> PowerSystem:
    buses = download.table("bus.csv", "Bus ID", "MW Load", "Area")
    table = download.table("gen.csv", "GEN UID", "Bus ID", "Unit Type", "PMax MW")
    names, types = _names_and_types(table)
    thermal = np.isin(types, _THERMAL)
    grid, series = read_network(download, buses, table, thermal, notes), Series(download)
    areas, load_share = _areas(grid, buses)
    load_mw = series.hourly_mw(DAY_AHEAD, areas)

    rows = np.isin(types, list(_WITH_SERIES))
    own = table.only(rows)
    forecast_mw = series.hourly_mw(DAY_AHEAD, names[rows].tolist())
    capacity_mw = np.fmax(own.numbers("PMax MW"), np.nan_to_num(forecast_mw).max(axis=(1, 2)))
    columns = names[rows].tolist(), buses_in(grid, own, "Bus ID").tolist(), capacity_mw.tolist(), types[rows]
    plants = [Plant(name, bus, mw, _WITH_SERIES[kind]) for name, bus, mw, kind in zip(*columns, strict=True)]
    could_err = np.isin(types[rows], list(_FARMS)) & (capacity_mw > 0)
    is_farm = could_err & np.array([series.has(REAL_TIME, plant.name) for plant in plants], bool)
    farms, known = (tuple(plants[at] for at in np.flatnonzero(which)) for which in (is_farm, ~is_farm))

    whole = np.isfinite(np.concatenate([load_mw, forecast_mw])).all(axis=(0, 2))
    if not whole.any():
        raise InputError("no day is whole in all of the day-ahead series", fix="Download RTS-GMLC again")
    if not whole.all():
        notes.append(f"Left out for gaps in the day-ahead series: {counted(int((~whole).sum()), 'day')}.")
    if left := [f"{name} ({_LEFT_OUT[t]})" for name, t in zip(names, types, strict=True) if t in _LEFT_OUT]:
        notes.append(f"Left out, since the model has no storage of this kind: {listed(left)}.")
    for kind, count in Counter(types[rows][could_err & ~is_farm]).items():
        what = counted(count, f"{'PV' if kind == 'PV' else 'wind'} farm")
        notes.append(f"There is no real-time series for {what}, whose forecast is taken as certain.")
    return PowerSystem(
        grid,
        read_units(table, thermal),
        tuple(np.datetime_as_string(series.days[whole].astype("datetime64[D]")).tolist()),
        load_mw[:, whole],
        load_share,
        known,
        forecast_mw[~is_farm][:, whole],
        farms,
        _history(series, farms, forecast_mw[is_farm], grid.name) if farms else None,
    )


def _names_and_types(table: Table) -> tuple[np.ndarray, np.ndarray]:
    names, types = table.text("GEN UID"), np.char.upper(table.text("Unit Type").astype(str))
    for row, (name, kind) in enumerate(zip(names, types.tolist(), strict=True)):
        if kind not in _TYPES:
            raise table.error(row, "Unit Type", f"{kind[:60]!r} is unknown", suggestion(kind, _TYPES))
        if name in names[:row]:
            raise table.error(row, "GEN UID", f"{name[:60]!r} is used twice", "Give each its own name")
    return names, types


def _areas(grid: Grid, buses: Table) -> tuple[list[str], Floats]:
    """The areas that have load, and each bus's share of it, with the axes (bus, area)."""
    area = buses.integers("Area")[np.isin(buses.integers("Bus ID"), grid.buses.number)]
    load_mw = grid.buses.load_mw[:, None] * (area[:, None] == np.unique(area))
    loaded = load_mw.sum(axis=0) > 0
    if not loaded.any():
        raise buses.error(None, "MW Load", "no area has any load", "Give each bus its load")
    return [str(own) for own in np.unique(area)[loaded]], load_mw[:, loaded] / load_mw[:, loaded].sum(axis=0)


def _history(series: Series, farms: tuple[Plant, ...], forecast_mw: Floats, source: str) -> History:
    """The data's own clock, which never changes, stands for UTC."""
    names, time_s = [farm.name for farm in farms], series.days[:, None] * DAY_S + np.arange(24) * HOUR_S
    forecast_mw = forecast_mw.reshape(len(farms), -1)
    actual_mw = series.hourly_mw(REAL_TIME, names).reshape(forecast_mw.shape)
    capacity_mw = np.broadcast_to([[farm.capacity_mw] for farm in farms], forecast_mw.shape)
    return History(tuple(names), time_s.ravel(), 1.0, forecast_mw, actual_mw, capacity_mw, source=source)
