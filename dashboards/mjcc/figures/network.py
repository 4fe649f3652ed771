"""A one-line diagram of the grid. Every clickable element carries its name as `customdata`."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from mjcc.figures.layout import bus_positions
from mjcc.figures.marks import BACKDROP, colour_bar, note
from mjcc.figures.style import BAD, INK, MUTED, RULE, Figure, Trace, empty_figure, escape, figure
from mjcc.solving.result import Result
from mjcc_core.arrays import Floats
from mjcc_core.dispatch.check import excess_in_chunks
from mjcc_core.dispatch.schedule import scheduled_flows_mw
from mjcc_core.dispatch.study import Study
from mjcc_core.words import percent

Notes = Mapping[str, str]

# From pale to dark, so that the order survives any colour blindness.
HEAT = ("#c3ccd8", "#a9bfd3", "#8aaccb", "#e0b04c", "#e08a1e", "#cf5413", "#9e1b14")
_MOST_BUSES_NUMBERED_INSIDE, _MOST_BUSES_NUMBERED = 60, 150
_SITES = {
    "Generator": ("square", "#33455e"),
    "Wind or PV": ("triangle-up", "#009e73"),
    "ADN": ("diamond", "#b0609a"),
}


@dataclass(frozen=True)
class Scale:
    """Values that colour the lines or the buses, over that axis of the grid. NaN stays grey."""

    title: str
    values: Floats
    low: float = 0.0
    high: float = 100.0
    colours: Sequence[str] = HEAT

    def bins(self) -> list[int]:
        shares = np.nan_to_num((np.asarray(self.values, float) - self.low) / (self.high - self.low or 1))
        return np.clip(shares * len(self.colours), 0, len(self.colours) - 1).astype(int).tolist()

    def marker(self, position: float) -> dict[str, Any]:
        count = len(self.colours)
        steps = [[(i + end) / count, colour] for i, colour in enumerate(self.colours) for end in (0, 1)]
        bar = colour_bar(self.title) | {"x": position}
        values = np.nan_to_num(self.values, nan=self.low)
        return {"color": values, "cmin": self.low, "cmax": self.high, "colorscale": steps, "colorbar": bar}


def network_figure(
    study: Study,
    *,
    lines: Scale | None = None,
    buses: Scale | None = None,
    flows_mw: Floats | None = None,
    notes: Notes | None = None,
    selected: str = "",
    alarms: Sequence[str] = (),
    off: Sequence[str] = (),
    labels: Notes | None = None,
) -> Figure:
    """`notes` adds plain text to the hover label of a line, generator, farm or ADN, by name. The `selected`
    element is ringed in black and the `alarms` in red. Branches out of service are dashed. `flows_mw` puts an
    arrow on each line. The units that are `off` are hollow, and `labels` stand beside their elements."""
    grid, notes = study.grid, notes or {}
    points, branches = bus_positions(grid), grid.branches
    size = float(np.clip(60 / np.sqrt(len(points)), 5, 11))
    starts, ends = (points[grid.bus_index(end[grid.lines])] for end in (branches.from_bus, branches.to_bus))
    middles = _middles(starts, ends)
    titles = [f"bus {branches.from_bus[row]} to {branches.to_bus[row]}" for row in grid.lines]
    handles = _markers("Lines", grid.line_names, middles, titles, notes)
    colours = lines.marker(1) if lines else {"color": RULE}
    handles |= {"showlegend": False, "marker": {"size": size * 0.5, **colours}}
    traces = [*_outages(study, points), *_wires(starts, middles, ends, lines, size), handles]
    if flows_mw is not None:
        handles["marker"]["opacity"] = 0
        ways = np.sign(flows_mw) * (np.abs(flows_mw) > study.tolerance_mw)
        traces.append(_arrows(starts, middles, ends, ways, lines, size))
    places = dict(zip(grid.line_names, middles, strict=True))
    for kind, names, numbers, spots in _sites(study, points):
        symbol, colour = _SITES[kind]
        stems = _segments(np.stack([points[grid.bus_index(numbers)], spots], axis=1), RULE, 1)
        symbols = [symbol + "-open" * (name in off) for name in names]
        sites = _markers(kind, names, spots, [f"bus {number}" for number in numbers], notes)
        marker = {"symbol": symbols if off else symbol, "color": colour, "size": max(size, 7)}
        traces = [stems, *traces, sites | {"marker": marker}]
        places.update(zip(names, spots, strict=True))
    traces.append(_buses(study, points, buses, size, 1.12 if lines else 1))
    if len(points) > _MOST_BUSES_NUMBERED:
        near = np.linalg.norm(points - places.get(selected, np.inf), axis=1) < 0.06
        traces[-1]["text"] = np.where(near, traces[-1]["text"], "")
    for names, colour in ((list(alarms), HEAT[-1]), ([selected], INK)):
        ringed = np.array([places[name] for name in names if name in places]).reshape(-1, 2)
        ring = {"symbol": "circle-open", "size": size + 12, "color": colour, "line": {"width": 2}}
        traces.append(_decoration(ringed) | {"mode": "markers", "marker": ring})
    words = [
        note(escape(text), places[name][0], places[name][1], BAD, yshift=size + 10)
        for name, text in (labels or {}).items()
    ]
    table, hidden = _table(study, lines, buses, notes), {"visible": False}
    return figure(traces, xaxis=hidden, yaxis=dict(hidden), annotations=words, meta={"table": table})


def loading_figure(result: Result, slot: int, selected: str = "") -> Figure:
    """Scheduled flows as a share of each line's rating, in a slot counted from 0."""
    study, dispatch, grid = result.study, result.dispatch, result.study.grid
    if dispatch is None:
        return empty_figure("No dispatch to show.")
    signed_mw, ratings_mw = scheduled_flows_mw(study, dispatch)[:, slot], grid.branches.rating_mw[grid.lines]
    flows_mw = np.abs(signed_mw)
    notes = {
        name: f"{flow:,.1f} MW of {rating:,.1f} MW" if rating else f"{flow:,.1f} MW, no rating"
        for name, flow, rating in zip(grid.line_names, flows_mw, ratings_mw, strict=True)
    }
    for name, p_mw, is_on in zip(grid.unit_names, dispatch.p_mw, study.commitment.on, strict=True):
        notes[name] = f"Produces {p_mw[slot]:,.1f} MW" if is_on[slot] else "Off"
    for adn, p_mw in zip(study.adns, dispatch.adn_p_mw[:, slot], strict=True):
        notes[adn.name] = f"Draws {p_mw:,.1f} MW"
    notes |= {farm.name: f"Forecast {farm.forecast_mw[slot]:,.1f} MW" for farm in study.renewables}
    loading = 100 * flows_mw / np.where(ratings_mw > 0, ratings_mw, np.nan)
    # Beyond its rating a line gets no darker, so an overload is ringed, and the worst few are spelt out.
    over = {grid.line_names[at]: loading[at] for at in np.argsort(-loading) if loading[at] >= 100.5}
    return network_figure(
        study,
        alarms=list(over),
        labels={name: f"{name}: {percent(over[name] / 100)}" for name in list(over)[:5]},
        lines=Scale("Loading (% of rating)", loading),
        flows_mw=signed_mw,
        notes=notes,
        selected=selected,
        off=[name for name in grid.unit_names if notes[name] == "Off"],
    )


def risk_map_figure(result: Result, slot: int, selected: str = "") -> Figure:
    """How often each resource fails in a slot: on the unseen days or, without any, on the samples."""
    study, dispatch, grid = result.study, result.dispatch, result.study.grid
    if dispatch is None:
        return empty_figure("No dispatch to show.")
    days, word = (study.test_samples, "unseen") if study.test_samples else (study.samples, "sample")
    failures = np.zeros(len(study.resources))
    for _, kinds in excess_in_chunks(study, dispatch, days, with_rho=False):
        for kind, rows in kinds.items():
            worst = np.max([row[:, :, slot] for row in rows.values()], axis=0)
            fails = np.where(np.isnan(worst), np.nan, worst > study.tolerance_mw)
            failures[study.positions(kind)] += fails.sum(axis=0)
    rates = dict(zip(study.resources, failures / len(days), strict=True))
    by_name = {resource.name: rate for resource, rate in rates.items() if not np.isnan(rate)}
    notes = {name: f"Fails on {percent(rate)} of {word} days" for name, rate in by_name.items()}
    values = 100 * np.array([by_name.get(name, np.nan) for name in grid.line_names])
    scale = Scale(f"Overloaded (% of {word} days)", values, high=max(20.0, np.nanmax(values, initial=0)))
    alarms = [resource.name for resource, rate in rates.items() if rate > resource.epsilon]
    flows = scheduled_flows_mw(study, dispatch)[:, slot]
    return network_figure(study, lines=scale, flows_mw=flows, notes=notes, selected=selected, alarms=alarms)


def _middles(starts: Floats, ends: Floats) -> Floats:
    """Parallel lines bend apart, so that each can be seen and clicked."""
    seen: Counter[frozenset[tuple[float, ...]]] = Counter()
    middles = (starts + ends) / 2
    for line, (start, end) in enumerate(zip(starts, ends, strict=True)):
        pair = frozenset((tuple(start), tuple(end)))
        across = (end - start)[::-1] * (1, -1)
        lane = (seen[pair] + 1) // 2 * (-1) ** seen[pair]
        middles[line] += across / (np.hypot(*across) or 1) * 0.012 * lane
        seen[pair] += 1
    return middles


def _wires(starts: Floats, middles: Floats, ends: Floats, scale: Scale | None, size: float) -> list[Trace]:
    paths = np.stack([starts, middles, ends], axis=1)
    if scale is None:
        return [_segments(paths, HEAT[0], size / 6)]
    bins = np.array(scale.bins())
    return [
        _segments(paths[bins == step], colour, size / 6 + 2.5 * step / len(scale.colours))
        for step, colour in enumerate(scale.colours)
    ]


def _arrows(
    starts: Floats, middles: Floats, ends: Floats, ways: Floats, scale: Scale | None, size: float
) -> Trace:
    """Each arrow points away from a hidden marker before it, and so stays true at any shape of figure."""
    flowing, along = ways != 0, ways[:, None] * (ends - starts)
    colours = np.array([scale.colours[step] for step in scale.bins()] if scale else [RULE] * len(starts))
    marker = {"symbol": "arrow", "angleref": "previous", "opacity": 1, "line": {"width": 0.7, "color": INK}}
    marker |= {"size": np.tile([0, 1.5 * size - 2.5], flowing.sum()), "color": colours[flowing].repeat(2)}
    pairs = np.stack([middles - along / 2, middles + along / 9], axis=1)[flowing].reshape(-1, 2)
    return _decoration(pairs) | {"mode": "markers", "marker": marker}


def _outages(study: Study, points: Floats) -> list[Trace]:
    grid, branches = study.grid, study.grid.branches
    pairs = np.column_stack([branches.from_bus, branches.to_bus])[~branches.in_service]
    pairs = pairs[np.isin(pairs, grid.buses.number).all(axis=1)]
    if not len(pairs):
        return []
    trace = _segments(points[grid.bus_index(pairs.ravel())].reshape(-1, 2, 2), MUTED, 1.5)
    trace["line"]["dash"] = "dot"
    return [trace | {"name": "Out of service", "showlegend": True}]


def _sites(study: Study, points: Floats) -> list[tuple[str, list[str], list[int], Floats]]:
    """Each kind's names, buses and positions. Sites stand around their bus, where no line leaves it."""
    grid = study.grid
    kinds = {
        "Generator": (grid.unit_names, grid.generators.bus[grid.units].tolist()),
        "Wind or PV": ([farm.name for farm in study.renewables], [farm.bus for farm in study.renewables]),
        "ADN": ([adn.name for adn in study.adns], [adn.bus for adn in study.adns]),
    }
    taken: list[list[complex]] = [[] for _ in points]
    places = points @ np.array([1, 1j])
    ends = (grid.bus_index(end[grid.lines]) for end in (grid.branches.from_bus, grid.branches.to_bus))
    for start, end in zip(*ends, strict=True):
        way = (places[end] - places[start]) / (abs(places[end] - places[start]) or 1)
        taken[start].append(way)
        taken[end].append(-way)
    ways, reach = np.exp(2j * np.pi * np.arange(24) / 24), min(0.07, 0.34 / np.sqrt(len(points)))

    def spot(bus: int) -> tuple[float, float]:
        way = ways[np.abs(ways[:, None] - np.array(taken[bus] or [-1j])).min(axis=1).argmax()]
        taken[bus].append(way)
        # The figure is wider than it is high, which stretches x.
        return points[bus, 0] + 0.55 * reach * way.real, points[bus, 1] + reach * way.imag

    return [
        (kind, names, numbers, np.array([spot(bus) for bus in grid.bus_index(numbers)]))
        for kind, (names, numbers) in kinds.items()
        if names
    ]


def _buses(study: Study, points: Floats, scale: Scale | None, size: float, bar_position: float) -> Trace:
    numbers, is_roomy = study.grid.buses.number, len(points) <= _MOST_BUSES_NUMBERED_INSIDE
    hover = [f"<b>Bus {number}</b>" for number in numbers]
    marker = {"size": size + 6 if is_roomy else size, "color": "white", "line": {"color": MUTED, "width": 1}}
    inks: Any = INK
    if scale is not None:
        marker |= scale.marker(bar_position)
        values = (f"<br>{scale.title}: {value:,.2f}" for value in scale.values)
        hover = [text + value for text, value in zip(hover, values, strict=True)]
        is_dark = [sum(bytes.fromhex(colour[1:])) < 360 for colour in scale.colours]
        inks = ["white" if is_dark[step] else INK for step in scale.bins()]
    return _decoration(points) | {
        "name": "Buses",
        "mode": "markers+text",
        "textposition": "middle center" if is_roomy else "top right",
        "marker": marker,
        "text": [str(number) for number in numbers],
        "textfont": {"size": 9, "color": inks} if is_roomy else {"size": 8, "color": MUTED},
        "hovertext": hover,
        "hoverinfo": "text",
    }


def _markers(kind: str, names: list[str], spots: Floats, titles: list[str], notes: Notes) -> Trace:
    hover = [
        f"<b>{escape(name)}</b>, {title}<br>{escape(notes.get(name, ''))}"
        for name, title in zip(names, titles, strict=True)
    ]
    about = {"name": kind, "customdata": names, "hovertext": hover, "hoverinfo": "text", "showlegend": True}
    return _decoration(spots) | {"mode": "markers", **about}


def _segments(paths: Floats, colour: str, width: float) -> Trace:
    """`paths` has the axes (path, point, 2)."""
    apart = np.concatenate([paths, np.full((len(paths), 1, 2), np.nan)], axis=1).reshape(-1, 2)
    return _decoration(apart) | {"mode": "lines", "line": {"color": colour, "width": width}}


def _decoration(spots: Floats) -> Trace:
    return {"x": spots[:, 0].round(4), "y": spots[:, 1].round(4), **BACKDROP}


def _table(study: Study, lines: Scale | None, buses: Scale | None, notes: Notes) -> dict[str, list[Any]]:
    rows: dict[str, tuple[str, Any]] = {}
    bus_names = [f"Bus {number}" for number in study.grid.buses.number]
    for names, scale in ((study.grid.line_names, lines), (bus_names, buses)):
        if scale is not None:
            rows |= {name: (scale.title, value) for name, value in zip(names, scale.values, strict=True)}
    rows |= {name: ("", None) for name in notes if name not in rows}
    return {
        "element": [escape(name) for name in rows],
        "quantity": [title for title, _ in rows.values()],
        "value": [value for _, value in rows.values()],
        "note": [escape(notes.get(name, "")) for name in rows],
    }
