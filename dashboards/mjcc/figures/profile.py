"""What one line, generator, ADN or farm does over the day."""

import numpy as np

from mjcc.figures.clock import hourly, slot_edges, step_hours, stepped
from mjcc.figures.marks import UNSEEN, limit_lines, line, reserve_band, step_band, upright_band
from mjcc.figures.style import INK, Figure, Trace, empty_figure, escape, tint
from mjcc.solving.result import Result
from mjcc_core.arrays import Floats
from mjcc_core.dispatch.samples import Samples
from mjcc_core.dispatch.schedule import Dispatch, sample_flows_mw, scheduled_flows_mw
from mjcc_core.dispatch.study import Study

_DAYS_AT_ONCE = 100

_Profile = tuple[list[Trace], str, str]
"""An element's traces, what it is, and its axis's title."""


def profile_figure(result: Result, name: str, slot: int | None = None) -> Figure:
    """The slot, counted from 0, is shaded."""
    study, dispatch = result.study, result.dispatch
    if dispatch is None:
        return empty_figure("No dispatch to show.")
    kinds = (
        (study.grid.line_names, _line),
        (study.grid.unit_names, _generator),
        ([adn.name for adn in study.adns], _adn),
        ([farm.name for farm in study.renewables], _farm),
    )
    traces, title, y = next(draw(study, dispatch, own.index(name)) for own, draw in kinds if name in own)
    edges = slot_edges(study)
    shapes = [] if slot is None else [upright_band(edges[slot], edges[slot + 1], tint(INK, 0.07))]
    drawn = hourly(study, traces, y, shapes=shapes, yaxis={"rangemode": "tozero"})
    return drawn | {"title": f"{escape(name)}, {title}"}


def _line(study: Study, dispatch: Dispatch, at: int) -> _Profile:
    (days, title), branches, row = _days(study), study.grid.branches, study.grid.lines[at]
    scheduled = scheduled_flows_mw(study, dispatch)[at]
    sign = 1 if scheduled.sum() >= 0 else -1
    start, end = (branches.from_bus[row], branches.to_bus[row])[::sign]
    chunks = np.array_split(np.arange(len(days)), -(-len(days) // _DAYS_AT_ONCE))
    flows = sign * np.vstack([sample_flows_mw(study, dispatch, days.take(own))[:, at] for own in chunks])
    traces = [step_band(study, title, flows.min(axis=0), flows.max(axis=0), UNSEEN)]
    traces.append(_plan(study, "Scheduled", sign * scheduled))
    if rating := branches.rating_mw[row]:
        traces.append(limit_lines(study, "Rating", [rating, -rating][: 1 + (flows.min() < -rating / 2)]))
    return traces, f"the line between buses {start} and {end}", f"Flow from bus {start} to {end} (MW)"


def _generator(study: Study, dispatch: Dispatch, at: int) -> _Profile:
    p_mw, plan, bus = dispatch.p_mw[at], study.commitment, study.grid.generators.bus[study.grid.units[at]]
    reserve = reserve_band(study, p_mw - dispatch.reserve_down_mw[at], p_mw + dispatch.reserve_up_mw[at])
    name = "Limits" if plan.on[at].all() else "Limits (0 when off)"
    limits = limit_lines(study, name, [plan.p_min_mw[at], plan.p_max_mw[at]])
    return [reserve, _plan(study, "Scheduled", p_mw), limits], f"the generator at bus {bus}", "Output (MW)"


def _adn(study: Study, dispatch: Dispatch, at: int) -> _Profile:
    p_mw, samples = dispatch.adn_p_mw[at], study.samples
    low, high = (bound[:, at].mean(axis=0) for bound in (samples.p_min_mw, samples.p_max_mw))
    bounds = step_band(study, "Average day's bounds", low, high, UNSEEN)
    reserve = reserve_band(study, p_mw, p_mw + dispatch.adn_reserve_up_mw[at])
    traces = [bounds, reserve, _plan(study, "Scheduled", p_mw)]
    return traces, f"the ADN at bus {study.adns[at].bus}", "Power drawn (MW)"


def _farm(study: Study, _: Dispatch, at: int) -> _Profile:
    (days, title), farm, forecast = _days(study), study.renewables[at], study.forecast_mw[at]
    output = forecast + study.delivered(days).error_mw[:, at]
    spread = step_band(study, title, output.min(axis=0), output.max(axis=0), UNSEEN)
    name = "Output limit" if farm.limit_mw else "Capacity"
    limit = limit_lines(study, name, [np.minimum(farm.limit_mw or np.inf, farm.capacity_mw)])
    return [spread, _plan(study, "Forecast", forecast), limit], f"the farm at bus {farm.bus}", "Output (MW)"


def _days(study: Study) -> tuple[Samples, str]:
    if (unseen := study.test_samples) and not np.isnan(unseen.error_mw).any():
        return unseen, "All unseen days"
    return study.samples, "All sample days"


def _plan(study: Study, name: str, values: Floats) -> Trace:
    return line(name, step_hours(study), stepped(values), "MW", color=INK, width=2) | {"legendrank": 1}
