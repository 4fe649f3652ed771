"""A slider that steps through a method's iterations. It only changes the layout, so it needs no kernel."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from mjcc.figures.iterations import Records, column, gap_words
from mjcc.figures.style import INK, METHOD_COLOURS, METHOD_LABELS, RULE, Figure, escape
from mjcc_core.words import money

_MOST_STOPS = 100


def with_scrubber(drawn: Figure, steps: Records, step: int) -> Figure:
    """The steps after the chosen one, counted from 1, are veiled in every panel, and that one is told."""
    if (count := len(steps)) < 2:
        return drawn
    layout = drawn["layout"]
    axes = [name.removeprefix("xaxis") for name in layout if name.startswith("xaxis")]
    veil = {"type": "rect", "x0": step + 0.5, "x1": count + 0.5, "y0": 0, "y1": 1, "line": {"width": 0}}
    veil["fillcolor"] = "rgba(255,255,255,0.85)"
    veils = [veil | {"xref": f"x{n}", "yref": f"y{n} domain"} for n in axes]
    stops = sorted({step, *np.linspace(1, count, min(count, _MOST_STOPS)).round().astype(int).tolist()})
    last_gap = [at for at, note in enumerate(layout.get("annotations", ())) if note.get("name") == "last"]

    def stop_at(stop: int) -> dict[str, Any]:
        changes = {f"shapes[{at}].x0": stop + 0.5 for at in range(len(veils))}
        changes |= {f"annotations[{at}].visible": stop == count for at in last_gap}
        label = f"Step {stop} of {count}. {_told(steps[stop - 1])}"
        return {"method": "relayout", "args": [changes], "label": label}

    slider = {
        "active": stops.index(step),
        "steps": [stop_at(stop) for stop in stops],
        "currentvalue": {"font": {"size": 12, "color": INK}, "offset": 4},
        # A stop's label is the whole sentence, which is shown above the rail and must not be below it too.
        "font": {"size": 1, "color": "rgba(0,0,0,0)"},
        "ticklen": 0,
        "minorticklen": 0,
        "bgcolor": METHOD_COLOURS[steps[0]["method"]],
        "activebgcolor": INK,
        "bordercolor": RULE,
        "pad": {"t": 42, "b": 0},
    }
    notes = [
        note | {"visible": step == count} if at in last_gap else note
        for at, note in enumerate(layout.get("annotations", ()))
    ]
    added = {"shapes": [*veils, *layout.get("shapes", ())], "annotations": notes, "sliders": [slider]}
    return drawn | {"layout": layout | added}


def _told(row: Mapping[str, Any]) -> str:
    cost, bound, gap, budget = (column([row], name)[0] for name in ("cost", "lower_bound", "gap", "f"))
    if "feasible" in row:
        tried = f"A budget of {money(budget)}" if np.isfinite(budget) else "With no budget, the dispatch"
        met, missed = "meets every ε, so the ceiling falls", "misses an ε, so the floor rises"
        return escape(f"{tried} {met if row['feasible'] else missed}.")
    facts = [f"cost {money(cost)}" if np.isfinite(cost) else "no dispatch yet"]
    if np.isfinite(bound):
        facts.append(f"bound {money(bound)}")
    if np.isfinite(gap):
        facts.append(f"gap {gap_words(gap)}")
    stage = row["stage"][:1].lower() + row["stage"][1:]
    return escape(f"{METHOD_LABELS[row['method']]}, {stage}: {', '.join(facts)}.")
