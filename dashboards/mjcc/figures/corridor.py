"""An ADN's schedule and reserve inside the corridor that its sample days leave."""

from collections.abc import Iterator, Sequence
from typing import Any, Literal

import numpy as np

from mjcc.analysis.phrases import clock, on_days
from mjcc.figures.clock import hourly, slot_edges, slot_hours, slot_names, step_hours, stepped, time_axis
from mjcc.figures.marks import CROSS, DAYS, MOST_DAYS, band, line, lines, marks, note, padded
from mjcc.figures.style import BAD, INK, Figure, Trace, empty_figure, escape, tint
from mjcc.solving.failures import LIMIT_WORDS
from mjcc.solving.result import Result
from mjcc_core.arrays import Floats, Ints
from mjcc_core.chance.methods import METHODS
from mjcc_core.dispatch.check import excess_in_chunks
from mjcc_core.dispatch.schedule import Dispatch

_CORRIDOR, _MARGIN = "#d6e6f5", "#f2c879"
_KEY_IN_THE_CORNER = {"orientation": "v", "x": 0, "xanchor": "left", "y": 1, "yanchor": "top"}
"""Energy rises from zero, which leaves the upper left corner empty."""


def limit_words(limit: str) -> tuple[str, str]:
    """What a row of the model is called, and the unit of a miss."""
    return LIMIT_WORDS[limit], "MWh" if limit in ("e_min", "e_max") else "MW"


class Corridor:
    """The first result that has a dispatch decides which days are given up. Energy is drawn at the ends of
    the slots, and power as steps. `rho` is the margin that the schedule must keep from both walls."""

    def __init__(self, results: Sequence[Result], adn: int, quantity: Literal["energy", "power"]) -> None:
        self.solved = [(METHODS[each.method], each.dispatch) for each in results if each.dispatch is not None]
        main = next((result for result in results if result.dispatch is not None), results[0])
        self.study, self.adn, self.quantity = main.study, adn, quantity
        self.is_energy = quantity == "energy"
        self.unit, samples = "MWh" if self.is_energy else "MW", self.study.samples
        bounds = {"MWh": (samples.e_min_mwh, samples.e_max_mwh), "MW": (samples.p_min_mw, samples.p_max_mw)}
        self.lows, self.highs = (bound[:, adn] for bound in bounds[self.unit])
        self.labels = [escape(label) for label in samples.labels]
        at = self.study.position[self.study.adns[adn].name]
        self.rho = self.study.resources[at].rho
        self.given_up = np.zeros(len(samples), bool) if main.violated is None else main.violated[:, at]
        if (kept := ~self.given_up).any():
            self.walls = "Corridor", self.lows[kept].max(axis=0), self.highs[kept].min(axis=0)
        else:
            self.walls = "Bounds of the average day", self.lows.mean(axis=0), self.highs.mean(axis=0)
        self.hours = slot_hours(self.study, 1 if self.is_energy else 0.5)
        self.excess: dict[str, Floats] = {}
        if main.dispatch is not None:
            chunks = excess_in_chunks(self.study, main.dispatch, samples, with_rho=True)
            parts = [{limit: row[:, adn] for limit, row in kinds["adn"].items()} for _, kinds in chunks]
            self.excess = {limit: np.vstack([part[limit] for part in parts]) for limit in parts[0]}
        self.own_limits = ("e_min", "e_max") if self.is_energy else ("p_min", "p_max")

    def whole(self, *, boxed: bool = False) -> Figure:
        """`boxed` outlines the part that `close_up` shows."""
        if not self.solved:
            return empty_figure("No dispatch to show.")
        shapes = []
        if boxed:
            _, (x0, x1), (y0, y1) = self._window()
            edge = {"line": {"color": INK, "width": 1, "dash": "dot"}}
            shapes.append({"type": "rect", "x0": x0, "x1": x1, "y0": y0, "y1": y1, **edge})
        (_, low, high), (schedule, highest) = self.walls, self._schedule(self.solved[0][1])
        table = {"slot": 1 + np.arange(self.study.slots), "unit": [self.unit] * self.study.slots}
        table |= {"lower_wall": low, "schedule": schedule, "with_reserve": highest, "upper_wall": high}
        drawn = self._figure(shapes=shapes, meta={"table": table})
        if self.is_energy:
            drawn["layout"]["legend"] |= _KEY_IN_THE_CORNER | {"tracegroupgap": 0, "bgcolor": "rgba(0,0,0,0)"}
        return drawn

    def paper_panel(self, is_upper: bool, centred: bool) -> Figure:
        """One side's bound on each sample day, and each schedule, which on the upper side includes its
        reserve. `centred` subtracts the bound's mean over the days."""
        bounds, traces = self.highs if is_upper else self.lows, list[Trace]()
        offset = bounds.mean(axis=0) * centred
        mode = {"mode": "lines" if self.study.slots > 1 else "markers"}
        for days, title, style in self._days():
            for day in days:
                name = f"Day {self.labels[day]}{', given up' * bool(self.given_up[day])}"
                own = line(name, self.hours, bounds[day] - offset, self.unit, **style)
                traces.append(own | mode | {"legendgroup": title, "showlegend": False})
            traces.append(line(title, [np.nan], [np.nan], self.unit, **style) | {"legendgroup": title})
        for position, (method, dispatch) in reversed(list(enumerate(self.solved))):
            values = self._schedule(dispatch)[int(is_upper)] - offset
            style = {"color": method.colour, "width": 2 if position else 3}
            own = line(method.label, self.hours, values, self.unit, **style)
            traces.append(own | mode | {"legendrank": position})
        y = f"{self.quantity.capitalize()}{' − mean bound' * centred} ({self.unit})"
        return hourly(self.study, traces, y)

    def _days(self) -> Iterator[tuple[Ints, str, dict[str, Any]]]:
        """The tightest of the days that are kept, and of those given up, each with their name and look."""
        _, low, high = self.walls
        tightest = np.argsort(np.minimum(self.highs - high, low - self.lows).min(axis=1), kind="stable")
        kept, dropped = (tightest[self.given_up[tightest] == state] for state in (False, True))
        labels = [self.labels[day] for day in dropped]
        which = on_days(labels).removeprefix("on ") if len(labels) <= 3 else f"{len(labels)} days"
        for days, title, style in (
            (kept, "Sample days' bounds", {"color": tint(DAYS, 0.55), "width": 0.7}),
            (dropped, f"Given up: {which}", {"color": BAD, "width": 1.3, "dash": "dot"}),
        ):
            if len(days):
                yield days[:MOST_DAYS], title + f" (tightest {MOST_DAYS})" * (len(days) > MOST_DAYS), style

    def close_up(self) -> Figure:
        """Around the deepest crossing or, if there is none, where the corridor is narrowest."""
        edges, hours, values = self._window()
        ticks = [self.study.start_hour + edge * self.study.slot_hours for edge in edges]
        labels = {"tickvals": ticks, "ticktext": [clock(self.study, edge) for edge in edges], "range": hours}
        axis, notes = time_axis(self.study) | labels, self._deepest_note() if self.is_crossed else []
        return self._figure(xaxis=axis, yaxis={"range": values}, annotations=notes)

    def _deepest_note(self) -> list[dict[str, Any]]:
        excess = np.array([self.excess[limit] for limit in self.own_limits])
        side, day, slot = np.unravel_index(excess.argmax(), excess.shape)
        miss = f"<b>{excess.max():.2g} {self.unit}</b> too {'much' if side else 'little'}"
        words = f"Day {self.labels[day]}{' with ρ' * bool(self.rho)}:<br>{miss}"
        way, y = -1 if side else 1, self._schedule(self.solved[0][1])[side, slot]
        tail = {"ax": -50 if slot == self.study.slots - 1 else 10 * way, "ay": 34 * way}
        arrow = {"showarrow": True, "arrowcolor": BAD, "arrowwidth": 1, "standoff": 5}
        return [note(words, self.hours[slot], y, BAD) | arrow | tail]

    @property
    def is_crossed(self) -> bool:
        return any((self.excess[limit] > self.study.tolerance_mw).any() for limit in self.own_limits)

    def _window(self) -> tuple[range, list[float], list[float]]:
        study, (_, low, high) = self.study, self.walls
        deepest = np.max([self.excess[limit].max(axis=0) for limit in self.own_limits], axis=0)
        slot = int(deepest.argmax() if self.is_crossed else (high - low).argmin())
        first, last = max(slot - (not self.is_energy), 0), min(slot + 2, study.slots)
        edges = range(first, last + 1)
        hours = padded([study.start_hour + edge * study.slot_hours for edge in edges], 0.04, 0.04)
        shown = np.array([low, high, *self._schedule(self.solved[0][1])])
        inside = self._drawn(shown)[:, first : last + 1] if self.is_energy else shown[:, first:last]
        # The side that is crossed needs room for the words on it.
        sides = [self.excess[limit][:, slot].max() for limit in self.own_limits]
        below, above = (0.35 if side == max(sides) > study.tolerance_mw else 0.08 for side in sides)
        return edges, hours, padded([*inside.ravel(), *self._crossings(slot)], below, above)

    def _crossings(self, slot: int) -> Floats:
        lower, upper = (self.excess[limit][:, slot] > self.study.tolerance_mw for limit in self.own_limits)
        return np.append(self.lows[lower, slot], self.highs[upper, slot])

    def _schedule(self, dispatch: Dispatch) -> Floats:
        """Without and with the reserve."""
        p_mw = dispatch.adn_p_mw[self.adn] + np.outer([0, 1], dispatch.adn_reserve_up_mw[self.adn])
        return p_mw.cumsum(axis=1) * self.study.slot_hours if self.is_energy else p_mw

    def _drawn(self, values: Floats) -> Floats:
        return np.insert(values, 0, 0, axis=-1) if self.is_energy else stepped(values)

    def _figure(self, **layout: Any) -> Figure:
        study, drawn, unit, (name, low, high) = self.study, self._drawn, self.unit, self.walls
        x = slot_edges(study) if self.is_energy else step_hours(study)
        traces = [band(name, x, drawn(low), drawn(high), _CORRIDOR, INK)]
        if self.rho:
            margin = f"Margin ρ = {self.rho:g} {unit}"
            upper = band(margin, x, drawn(high - self.rho), drawn(high), _MARGIN) | {"showlegend": False}
            traces += [band(margin, x, drawn(low), drawn(low + self.rho), _MARGIN), upper]
        for days, title, style in self._days():
            bounds = np.vstack([self.lows[days], self.highs[days]])
            traces.append(lines(title, x, drawn(bounds), unit, **style))
        (method, dispatch), *others = self.solved
        for other, own in others:
            style = {"color": other.colour, "width": 1.2}
            traces.append(line(other.label, x, drawn(self._schedule(own)[0]), unit, **style))
        colour, schedule = method.colour, self._schedule(dispatch)
        title = method.label if others else "Schedule"
        reserve = band("Reserve", x, drawn(schedule[0]), drawn(schedule[1]), tint(colour, 0.35))
        traces.append(reserve | {"legendrank": 2})
        traces.append(line(title, x, drawn(schedule[0]), unit, color=colour, width=2.2) | {"legendrank": 1})
        y = "Energy drawn so far (MWh)" if self.is_energy else "Power drawn (MW)"
        return hourly(study, [*traces, *self._marks(schedule)], y, **layout)

    def _marks(self, schedule: Floats) -> list[Trace]:
        """A day may be given up for a limit that this quantity does not show. That is marked too."""
        times = slot_names(self.study)
        spots: dict[tuple[str, float, float], list[str]] = {}
        for limit, excess in self.excess.items():
            words, unit = limit_words(limit)
            title = "Crossing" if limit in self.own_limits else f"Misses its {words}"
            for day, slot in np.argwhere(excess > self.study.tolerance_mw).tolist():
                miss = f"{words} missed by {excess[day, slot]:.3g} {unit}{', with ρ' * bool(self.rho)}"
                text = f"Day {self.labels[day]}, {times[slot]}: {miss}"
                spot = title, self.hours[slot], schedule[int(not limit.endswith("min")), slot]
                spots.setdefault(spot, []).append(text)
        ring = {"symbol": "circle-open", "size": 8, "color": BAD, "line": {"width": 1.3}}
        traces = []
        for title in dict.fromkeys(title for title, _, _ in spots):
            own = {spot[1:]: "<br>".join(texts[:5]) for spot, texts in spots.items() if spot[0] == title}
            x, y = zip(*own, strict=True)
            traces.append(marks(title, x, y, list(own.values()), CROSS if title == "Crossing" else ring))
        return traces
