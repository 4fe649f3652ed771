"""Reliability before and after tuning, beside what was asked for."""

from mjcc.analysis.tuning import Tuning
from mjcc.figures.marks import whiskers
from mjcc.figures.style import ACCENT, INK, MUTED, Figure, Trace, escape, figure


def tuning_figure(tuning: Tuning) -> Figure:
    """On the unseen days where every kind has them, and otherwise by cross-validation."""
    table = tuning.table
    kinds = [escape(kind) for kind in tuning.readable_table["Kind"]]
    measured = table.test.notna().all()
    source = "test" if measured else "expected"

    def points(name: str, column: str, **marker: object) -> Trace:
        dots = {"name": name, "x": 100 * table[column].to_numpy(float), "y": kinds, "mode": "markers"}
        hover = f"%{{y}}: %{{x:.1f}} %<extra>{name}</extra>"
        return dots | {"marker": {"size": 11, **marker}, "cliponaxis": False, "hovertemplate": hover}

    traces = [
        points("At ρ = 0", f"{source}_untuned", color=MUTED, symbol="circle-open", line={"width": 2}),
        points("Tuned", source, color=ACCENT),
        points("Asked for", "target", symbol="line-ns", size=20, line={"color": INK, "width": 2}),
    ]
    if measured:
        traces[1]["error_x"] = whiskers(table.test, table.test_low, table.test_high, thickness=1.5, width=0)
    return figure(
        traces,
        x="Unseen days that hold (%)" if measured else "Reliability expected on unseen days (%)",
        xaxis={"range": [-2, 102]},
        yaxis={"type": "category", "range": [len(kinds) - 0.5, -0.5]},
        showlegend=True,
    )
