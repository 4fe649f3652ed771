"""Who produces, who holds reserve and who answers an error, slot by slot."""

from itertools import cycle

import numpy as np

from mjcc.figures.clock import hourly, slot_edges, slot_hours, slot_names
from mjcc.figures.marks import heatmap
from mjcc.figures.style import BAD, INK, MUTED, SIDE_LEGEND, Figure, Trace, empty_figure, escape
from mjcc.solving.result import Result
from mjcc_core.arrays import Floats
from mjcc_core.chance.programme import TOLERANCE

# Muted, so that no unit is taken for a method.
_UNIT_COLOURS = (
    *("#33455e", "#6c8ebf", "#c9a66b", "#8c6d4f", "#a9c1de", "#e3d3a8"),
    *("#7d7a9c", "#4f8a8b", "#c98b7a", "#8a9a5b"),
)
_OTHERS, _ADNS, _RENEWABLES = ("#cfdcec", "#ecdcc8", "#d9d3e8", "#d3e2cf", "#eed5d2"), "#b0609a", "#6fbf9f"
_KNOWN = "#7fc4e0"


def generation_figure(result: Result, selected: str = "") -> Figure:
    """The generation stack, under the load with and without the ADNs."""
    study, dispatch = result.study, result.dispatch
    if dispatch is None:
        return empty_figure("No dispatch to show.")
    traces = _unit_bars(result, dispatch.p_mw, selected, "MW")
    if study.renewables:
        traces.append(_bar(result, "Wind and PV forecast", study.forecast_mw.sum(axis=0), _RENEWABLES, "MW"))
    offered_mw = np.sum([site.forecast_mw for site in (*study.renewables, *study.known_outputs)], axis=0)
    curtailed_mw = offered_mw - study.forecast_mw.sum(axis=0) - dispatch.known_mw.sum(axis=0)
    for name, mw, colour, hatching in (
        ("Hydro and other known output", dispatch.known_mw.sum(axis=0), _KNOWN, ""),
        ("Load shed", dispatch.shed_mw.sum(axis=0), BAD, ""),
        ("Power spilled", -dispatch.spill_mw.sum(axis=0), BAD, "x"),
        ("Curtailed", curtailed_mw, _RENEWABLES, "/"),
    ):
        if np.abs(mw).max() > TOLERANCE:
            traces.append(_bar(result, name, mw * (np.abs(mw) > TOLERANCE), colour, "MW"))
            traces[-1]["marker"]["pattern"] = {"shape": hatching, "size": 5}
    fixed_mw = study.fixed_load_mw.sum(axis=0)
    loads = {"Fixed load": (fixed_mw, "dot")}
    if study.adns:
        loads["Load with ADNs"] = (fixed_mw + dispatch.adn_p_mw.sum(axis=0), "solid")
    for name, (load_mw, dash) in loads.items():
        line = {"color": INK, "width": 1.5, "dash": dash, "shape": "hv"}
        steps = {"x": slot_edges(study), "y": [*load_mw, load_mw[-1]]}
        traces.append(steps | {"name": name, "mode": "lines", "line": line, "hoverinfo": "name+y"})
    return _stacked(result, traces, "Power (MW)")


def reserves_figure(result: Result, selected: str = "") -> Figure:
    """Reserve against a deficit above the axis, and against a surplus below it."""
    if (d := result.dispatch) is None:
        return empty_figure("No dispatch to show.")
    traces = _both_ways(result, d.reserve_up_mw, d.reserve_down_mw, d.adn_reserve_up_mw, selected, "MW")
    for sign, mw in zip((1, -1), d.emergency_reserve_mw, strict=False):
        if mw.max() > TOLERANCE:
            traces.append(_bar(result, f"Emergency, {'up' if sign > 0 else 'down'}", sign * mw, BAD, "MW"))
    return _stacked(result, traces, "Surplus ← Reserve (MW) → Deficit")


def commitment_figure(result: Result, selected: str = "") -> Figure:
    """Each unit that runs at all, shaded by its output. The slots in which it is off are blank."""
    study, plan, names = result.study, result.study.commitment, result.study.grid.unit_names
    rows = [at for at in np.argsort(-plan.on.sum(axis=1), kind="stable") if plan.on[at].any()]
    if result.dispatch is None or not rows:
        return empty_figure("No dispatch to show." if rows else "Every unit is off.")
    shares = 100 * result.dispatch.p_mw / np.maximum(np.abs([plan.p_min_mw, plan.p_max_mw]).max(axis=0), 1e-9)
    title, labels = "Output (% of its limit)", [escape(names[at]) for at in rows]
    trace = heatmap(study, title, y=labels, z=np.where(plan.on, np.abs(shares), np.nan)[rows], zmax=100)
    trace["hovertemplate"] = "<b>%{y}</b>: %{z:.0f} % of its limit<extra></extra>"
    trace["colorscale"] = [[0, _OTHERS[0]], [1, _UNIT_COLOURS[0]]]
    ticks = [f"<b>▸ {label}</b>" if label == escape(selected) else label for label in labels]
    axis = {"autorange": "reversed", "showgrid": False, "tickvals": labels, "ticktext": ticks}
    off = f"; {len(names) - len(rows)} more stay off" * (len(rows) < len(names))
    return hourly(study, [trace], f"Units that run{off}", yaxis=axis | {"tickfont": {"size": 9}})


def shares_figure(result: Result, selected: str = "") -> Figure:
    """Each resource's share of a deficit above the axis, and of a surplus below it."""
    if (d := result.dispatch) is None:
        return empty_figure("No dispatch to show.")
    traces = _both_ways(result, 100 * d.share_up, 100 * d.share_down, 100 * d.adn_share_up, selected, "%")
    return _stacked(result, traces, "Surplus ← Share (%) → Deficit")


def _both_ways(
    result: Result, up: Floats, down: Floats, adns: Floats, selected: str, unit: str
) -> list[Trace]:
    below = _unit_bars(result, -down, selected, unit)
    traces = _unit_bars(result, up, selected, unit)
    traces += [bar | {"showlegend": all(bar["name"] != own["name"] for own in traces)} for bar in below]
    names = [adn.name for adn in result.study.adns]
    is_selected = np.array([name == selected for name in names], bool)
    if not is_selected.all():
        label = "Other ADNs" if is_selected.any() else "ADNs"
        traces.append(_bar(result, label, -adns[~is_selected].sum(axis=0), _ADNS, unit))
    if is_selected.any():
        traces.append(_bar(result, selected, -adns[is_selected][0], _ADNS, unit, outlined=True))
    return traces


def _unit_bars(result: Result, values: Floats, selected: str, unit: str) -> list[Trace]:
    """The busiest units and the selected one have a colour each, the same in every panel. Each of the others
    has a pale segment of its own, named where there is room. A unit with nothing to show is left out."""
    names, slots, d = result.study.grid.unit_names, result.study.slots, result.dispatch
    assert d is not None
    duties = np.abs([d.p_mw, d.reserve_up_mw, d.reserve_down_mw, d.share_up, d.share_down]).sum(axis=2)
    busiest = np.argsort(-(duties / duties.sum(axis=1, keepdims=True).clip(1e-9)).max(axis=0), kind="stable")
    named = sorted(sorted(busiest.tolist(), key=lambda at: names[at] != selected)[: len(_UNIT_COLOURS)])
    is_shown = np.abs(values).max(axis=1) > TOLERANCE
    bars = [
        _bar(result, names[at], values[at], colour, unit, outlined=names[at] == selected)
        | {"customdata": [names[at]] * slots, "legendrank": at / len(names)}
        for at, colour in zip(named, _UNIT_COLOURS, strict=False)
        if is_shown[at] or names[at] == selected
    ]
    others = [at for at in np.flatnonzero(is_shown) if at not in named]
    if cells := [(at, slot) for at in others for slot in range(slots) if abs(values[at, slot]) > TOLERANCE]:
        hours, times = slot_hours(result.study), slot_names(result.study)
        shades = dict(zip(others, cycle(_OTHERS)))
        segments = {
            "x": [hours[slot] for _, slot in cells],
            "y": [values[cell] for cell in cells],
            "customdata": [names[at] for at, _ in cells],
            "text": [escape(names[at]) for at, _ in cells],
            "textposition": "inside",
            "insidetextanchor": "middle",
            "textfont": {"size": 9, "color": INK},
            "hovertext": [f"<b>{escape(names[at])}</b>, {times[slot]}" for at, slot in cells],
            "hovertemplate": f"%{{hovertext}}<br>%{{y:,.1f}} {unit}<extra></extra>",
            "marker": {"color": [shades[at] for at, _ in cells], "line": {"width": 0.4, "color": "white"}},
        }
        bars.append(_bar(result, "Other units", values[0], _OTHERS[0], unit) | segments)
    return bars


def _bar(result: Result, name: str, values: Floats, colour: str, unit: str, outlined: bool = False) -> Trace:
    return {
        "type": "bar",
        "marker": {"color": colour, "line": {"width": 1.5 * outlined, "color": "black"}},
        "width": 0.9 * result.study.slot_hours,
        "name": escape(name),
        "legendgroup": escape(name),
        "x": slot_hours(result.study),
        "y": values,
        "hovertext": slot_names(result.study),
        "hovertemplate": f"<b>{escape(name)}</b>, %{{hovertext}}<br>%{{y:,.1f}} {unit}<extra></extra>",
    }


def _stacked(result: Result, traces: list[Trace], title: str) -> Figure:
    traces = traces or [_bar(result, "None", np.zeros(result.study.slots), MUTED, "")]
    axis = {"zeroline": True, "zerolinecolor": MUTED, "tickformat": ",~f"}
    bars = {"barmode": "relative", "uniformtext": {"minsize": 8, "mode": "hide"}}
    return hourly(result.study, traces, title, yaxis=axis, legend=SIDE_LEGEND | {"tracegroupgap": 0}, **bars)
