"""Reliability before and after tuning, beside what was asked for."""

import numpy as np

from mjcc.analysis.tuning import Tuning
from mjcc.figures.style import ACCENT, INK, MUTED, Figure, Trace, escape, figure


def tuning_figure(tuning: Tuning) -> Figure:
    """On the unseen days where every kind has them, and otherwise by cross-validation."""
    table = tuning.table
    kinds = [escape(kind) for kind in tuning.readable_table["Kind"]]
    measured = table.test.notna().all()
    untuned, tuned = (
        (table.test_untuned, table.test) if measured else (table.expected_untuned, table.expected)
    )

    def points(name: str, shares: object, **marker: object) -> Trace:
        return {
            "type": "scatter",
            "mode": "markers",
            "name": name,
            "x": 100 * np.asarray(shares, dtype=float),
            "y": kinds,
            "marker": {"size": 11, **marker},
            "cliponaxis": False,
            "hovertemplate": f"%{{y}}: %{{x:.1f}} %<extra>{name}</extra>",
        }

    traces = [
        points("At ρ = 0", untuned, color=MUTED, symbol="circle-open", line={"width": 2}),
        points("Tuned", tuned, color=ACCENT),
        points("Asked for", table.target, symbol="line-ns", size=20, line={"color": INK, "width": 2}),
    ]
    if measured:
        traces[1]["error_x"] = {
            "array": 100 * (table.test_high - table.test).to_numpy(),
            "arrayminus": 100 * (table.test - table.test_low).to_numpy(),
            "thickness": 1.5,
            "width": 0,
        }
    return figure(
        traces,
        x="Unseen days that hold (%)" if measured else "Reliability expected on unseen days (%)",
        xaxis={"range": [-2, 102]},
        yaxis={"type": "category", "range": [len(kinds) - 0.5, -0.5]},
        showlegend=True,
    )
