"""What one line, generator, ADN or farm does over the day."""

from typing import Any

import numpy as np

from mjcc.figures.clock import step_hours, stepped, time_axis
from mjcc.figures.failures import reserve_band
from mjcc.figures.marks import UNSEEN, band, line, lines
from mjcc.figures.style import BAD, INK, Figure, Trace, empty_figure, escape, figure, tint, upright_band
from mjcc.solving.result import Result
from mjcc_core.arrays import Floats
from mjcc_core.dispatch.schedule import Dispatch, sample_flows_mw, scheduled_flows_mw
from mjcc_core.dispatch.study import Study

_DAYS_AT_ONCE = 100


def profile_figure(result: Result, name: str, slot: int | None = None) -> Figure:
    """The slot, counted from 0, is shaded."""
    study, dispatch = result.study, result.dispatch
    if dispatch is None:
        return empty_figure("No dispatch to show.")
    traces, title, y = _Profiles(study, dispatch).of(name)
    shapes = []
    if slot is not None:
        start, end = step_hours(study)[2 * slot : 2 * slot + 2]
        shapes.append(upright_band(start, end, tint(INK, 0.07)))
    axis, key = {"rangemode": "tozero"}, {"traceorder": "normal"}
    drawn = figure(traces, y=y, shapes=shapes, legend=key, xaxis=time_axis(study), yaxis=axis)
    return drawn | {"title": f"{escape(name)}, {title}"}


class _Profiles:
    """Each kind's traces, what it is, and its axis's title."""

    def __init__(self, study: Study, dispatch: Dispatch) -> None:
        self.study, self.dispatch, self.x = study, dispatch, step_hours(study)
        unseen = study.test_samples
        has_errors = unseen is not None and not np.isnan(unseen.error_mw).any()
        self.days, self.word = (unseen, "unseen") if unseen and has_errors else (study.samples, "sample")

    def of(self, name: str) -> tuple[list[Trace], str, str]:
        study = self.study
        for names, draw in (
            (study.grid.line_names, self._line),
            (study.grid.unit_names, self._generator),
            ([adn.name for adn in study.adns], self._adn),
        ):
            if name in names:
                return draw(names.index(name))
        return self._farm([farm.name for farm in study.renewables].index(name))

    def _line(self, at: int) -> tuple[list[Trace], str, str]:
        study, days, branches, row = (
            self.study,
            self.days,
            self.study.grid.branches,
            self.study.grid.lines[at],
        )
        scheduled = scheduled_flows_mw(study, self.dispatch)[at]
        sign = 1 if scheduled.sum() >= 0 else -1
        start, end = (branches.from_bus[row], branches.to_bus[row])[::sign]
        chunks = np.array_split(np.arange(len(days)), -(-len(days) // _DAYS_AT_ONCE))
        flows = sign * np.vstack(
            [sample_flows_mw(study, self.dispatch, days.take(own))[:, at] for own in chunks]
        )
        traces = [self._range(flows), self._plan("Scheduled", sign * scheduled)]
        if rating := branches.rating_mw[row]:
            traces.append(self._limits("Rating", [rating, -rating][: 1 + (flows.min() < -rating / 2)]))
        return traces, f"the line between buses {start} and {end}", f"Flow from bus {start} to {end} (MW)"

    def _generator(self, at: int) -> tuple[list[Trace], str, str]:
        d, generators, row = self.dispatch, self.study.grid.generators, self.study.grid.units[at]
        plan = self.study.commitment
        traces = [
            reserve_band(self.study, d.p_mw[at] - d.reserve_down_mw[at], d.p_mw[at] + d.reserve_up_mw[at]),
            self._plan("Scheduled", d.p_mw[at]),
            self._limits(
                "Limits" + " (0 when off)" * (not plan.on[at].all()), [plan.p_min_mw[at], plan.p_max_mw[at]]
            ),
        ]
        return traces, f"the generator at bus {generators.bus[row]}", "Output (MW)"

    def _adn(self, at: int) -> tuple[list[Trace], str, str]:
        p_mw, samples = self.dispatch.adn_p_mw[at], self.study.samples
        low, high = (stepped(bound[:, at].mean(axis=0)) for bound in (samples.p_min_mw, samples.p_max_mw))
        traces = [
            band("Average day's bounds", self.x, low, high, UNSEEN),
            reserve_band(self.study, p_mw, p_mw + self.dispatch.adn_reserve_up_mw[at]),
            self._plan("Scheduled", p_mw),
        ]
        return traces, f"the ADN at bus {self.study.adns[at].bus}", "Power drawn (MW)"

    def _farm(self, at: int) -> tuple[list[Trace], str, str]:
        farm, forecast = self.study.renewables[at], self.study.forecast_mw[at]
        error_mw = self.study.delivered(self.days).error_mw[:, at]
        name = "Output limit" if farm.limit_mw else "Capacity"
        limit = self._limits(name, [np.minimum(farm.limit_mw or np.inf, farm.capacity_mw)])
        traces = [self._range(forecast + error_mw), self._plan("Forecast", forecast), limit]
        return traces, f"the farm at bus {farm.bus}", "Output (MW)"

    def _plan(self, name: str, values: Floats) -> Trace:
        return line(name, self.x, stepped(values), "MW", color=INK, width=2) | {"legendrank": 1}

    def _range(self, values: Floats) -> Trace:
        low, high = stepped(values.min(axis=0)), stepped(values.max(axis=0))
        return band(f"All {self.word} days", self.x, low, high, UNSEEN)

    def _limits(self, name: str, levels: list[Any]) -> Trace:
        rows = [stepped(np.broadcast_to(level, self.study.slots)) for level in levels]
        return lines(name, self.x, rows, "MW", color=BAD, width=1.2, dash="dash")
