"""A grid as it was read: its map, with the sites placed on it, and its tables."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from mjcc.figures.layout import bus_positions
from mjcc.figures.marks import marks
from mjcc.figures.style import ACCENT, INK, MUTED, PALETTE, Figure, Trace, escape, figure, tint
from mjcc_app.traces import line
from mjcc_core.grid.network import Cost, Grid, PolynomialCost

KINDS = {"wind": "Wind", "pv": "PV", "farm": "Farm", "adn": "ADN"}
_MARKS = {
    "adn": ("circle-open", PALETTE[3], 2.3),
    "wind": ("triangle-up-open", PALETTE[2], 2.3),
    "farm": ("triangle-up-open", PALETTE[2], 2.3),
    "pv": ("diamond-open", PALETTE[1], 2.0),
}
_MOST_LABELS = 60


class Mark(NamedTuple):
    """A farm or an ADN to draw. `kind` is a key of `KINDS`."""

    name: str
    kind: str
    bus: int
    capacity_mw: float | None = None


def marks_table(sites: Iterable[Mark]) -> pd.DataFrame:
    rows = [mark._replace(kind=KINDS[mark.kind]) for mark in sites]
    table = pd.DataFrame(rows, columns=["Name", "Kind", "Bus", "Capacity (MW)"])
    return table.astype({"Capacity (MW)": float})


def grid_map(grid: Grid, sites: Sequence[Mark], chosen_bus: int | None = None) -> Figure:
    """Every point's `customdata` is its bus number."""
    place, numbers = bus_positions(grid), grid.buses.number
    size = float(np.clip(55 / np.sqrt(len(numbers)), 3.5, 8))
    units = np.bincount(grid.bus_index(grid.generators.bus[grid.units]), minlength=len(numbers)) > 0
    here: dict[int, list[str]] = {}
    for name, bus in zip(grid.unit_names, grid.generators.bus[grid.units].tolist(), strict=True):
        here.setdefault(bus, []).append(name)
    for mark in sites:
        here.setdefault(mark.bus, []).append(mark.name)
    hover = [
        f"<b>Bus {bus}</b><br>Load {load + 0:,.1f} MW<br>{escape(', '.join(here.get(bus, [])))}"
        for bus, load in zip(numbers.tolist(), grid.buses.load_mw, strict=True)
    ]

    def points(name: str, rows: np.ndarray, symbol: str, colour: str, scale: float, **more: object) -> Trace:
        outline = {"width": 2 if symbol.endswith("open") else 0}
        marker = {"symbol": symbol, "color": colour, "size": size * scale, "line": outline}
        dots = marks(name, place[rows, 0], place[rows, 1], np.array(hover)[rows].tolist(), marker)
        return dots | {"customdata": numbers[rows], **more}

    traces = [*_branches(grid), points("Bus", ~units, "circle", MUTED, 0.85)]
    traces.append(points("Generator", units, "square", INK, 1.1))
    for kind, style in _MARKS.items():
        if buses := [mark.bus for mark in sites if mark.kind == kind]:
            traces.append(points(KINDS[kind], grid.bus_index(buses), *style))
    if chosen_bus in numbers.tolist():
        traces.append(points("", numbers == chosen_bus, "circle", tint(ACCENT, 0.25), 3.6, showlegend=False))
    if len(numbers) <= _MOST_LABELS:
        unseen = {"size": 0.9 * size, "opacity": 0}
        labels = {"text": numbers, "textposition": "top right", "textfont": {"size": 10, "color": MUTED}}
        traces.append(
            {"mode": "markers+text", "x": place[:, 0], "y": place[:, 1], "marker": unseen, **labels}
            | {"hoverinfo": "skip", "showlegend": False, "cliponaxis": False}
        )
    meta = {"table": bus_table(grid).assign(x=place[:, 0], y=place[:, 1]).to_dict("list")}
    hidden = {"visible": False}
    return figure(traces, xaxis=hidden, yaxis=hidden, legend={"itemsizing": "constant"}, meta=meta)


def _branches(grid: Grid) -> list[Trace]:
    lines, place = grid.branches, bus_positions(grid)
    ends = np.array([lines.from_bus, lines.to_bus])
    dc_ends = np.reshape([(dc.from_bus, dc.to_bus) for dc in grid.dc_lines], (-1, 2)).T
    kinds = ("", ends[:, lines.in_service], "solid"), ("Out of service", ends[:, ~lines.in_service], "dot")
    traces = []
    for name, own, dash in (*kinds, ("DC line", dc_ends, "dash")):
        if (drawable := np.isin(own, grid.buses.number).all(axis=0)).any():
            starts, stops = (place[grid.bus_index(end[drawable])] for end in own)
            x, y = np.stack([starts, stops, np.full_like(starts, np.nan)], axis=1).reshape(-1, 2).T
            trace = line(x, y, name, "#a9b3c1", width=1.2, dash=dash)
            traces.append(trace | {"hoverinfo": "skip", "showlegend": bool(name)})
    return traces


def bus_table(grid: Grid) -> pd.DataFrame:
    buses = grid.buses
    return pd.DataFrame({"Bus": buses.number, "Load (MW)": buses.load_mw, "Shunt (MW)": buses.shunt_mw})


def generator_table(grid: Grid) -> pd.DataFrame:
    units = grid.generators
    return pd.DataFrame(
        {
            "Name": list(grid.generator_rows),
            "Bus": units.bus,
            "Least (MW)": units.p_min_mw,
            "Greatest (MW)": units.p_max_mw,
            "Cost ($/h at P MW)": [_cost_text(cost) for cost in units.cost],
            "In service": np.where(units.in_service, "yes", "no"),
        }
    )


def branch_table(grid: Grid) -> pd.DataFrame:
    """An unlimited branch has NaN for its rating."""
    lines = grid.branches
    return pd.DataFrame(
        {
            "Name": list(grid.branch_rows),
            "From bus": lines.from_bus,
            "To bus": lines.to_bus,
            "Reactance (p.u.)": lines.reactance_pu,
            "Tap ratio": lines.tap,
            "Phase shift (°)": lines.shift_deg,
            "Rating (MW)": np.where(lines.rating_mw > 0, lines.rating_mw, np.nan),
            "In service": np.where(lines.in_service, "yes", "no"),
        }
    )


def _cost_text(cost: Cost) -> str:
    if not isinstance(cost, PolynomialCost):
        return ", ".join(f"{c:g} at {p:g}" for p, c in zip(cost.p_mw, cost.cost_per_hour, strict=True))
    powers = {0: "", 1: " P", 2: " P²", 3: " P³"}
    terms = [f"{c:g}{powers.get(n, f' P^{n}')}" for n, c in enumerate(reversed(cost.coefficients)) if c]
    return " + ".join(reversed(terms)).replace("+ -", "− ") or "0"
