"""A drill's figures and tables after the day: one trainee's debrief, and a whole class."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from mjcc.analysis.phrases import clock
from mjcc.figures.style import ACCENT, BAD, INK, METHOD_LABELS, PALETTE, RULE, Figure, escape, figure
from mjcc_app.drills.classroom import Entry, Standings
from mjcc_app.drills.debrief import PART_LABELS, Outcome
from mjcc_app.drills.decision import Decisions
from mjcc_app.drills.exercise import Exercise
from mjcc_app.drills.policies import CAUTIOUS, RECKLESS, TUNED

_DOLLARS = {"tickformat": ",.0f"}
_STANDINGS_COLUMNS = [
    "Trainee",
    "Attempt",
    "Seed",
    "That day",
    "Average",
    "Above well tuned",
    "Bad tail",
    "Settings",
]
_POLICY_SYMBOLS = {RECKLESS: "triangle-up-open", CAUTIOUS: "square-open", TUNED: "star-open"}


def settings_text(exercise: Exercise, decisions: Decisions) -> str:
    """As in "Certified, ε generators 5 %; at 18:45: carried on"."""
    moments = []
    for slots_past, decision in zip(exercise.drill.decision_slots, decisions, strict=False):
        words = ["carried on"]
        if decision is not None:
            words = [METHOD_LABELS[decision.method]]
            used = [control for control in exercise.controls if control.is_used_by(decision.method)]
            words += [f"{c.short_label} {c.text(decision.values[c.name])}" for c in used]
        moments.append((f"at {clock(exercise.known, slots_past)}: " if slots_past else "") + ", ".join(words))
    return "; ".join(moments)


def outcomes_table(exercise: Exercise, outcomes: Mapping[str, Outcome]) -> pd.DataFrame:
    return pd.DataFrame(
        {
            "Policy": name,
            "This day": outcome.day_cost,
            "Average": outcome.score.average,
            "Bad tail": outcome.score.tail,
            "Days with alarms": outcome.score.troubled_share,
            "Settings": settings_text(exercise, outcome.decisions),
        }
        for name, outcome in outcomes.items()
    )


def standings_table(standings: Standings) -> pd.DataFrame:
    """One row for each attempt. One that could not be scored has the reason in place of its settings."""
    tuned = standings.references[TUNED].score.average

    def row(entry: Entry) -> dict[str, object]:
        whose = {"Trainee": entry.trainee, "Attempt": entry.attempt.number, "Seed": entry.attempt.seed}
        if (outcome := entry.outcome) is None:
            return whose | {"Settings": f"Not scored: {entry.problem}"}
        return whose | {
            "That day": outcome.day_cost,
            "Average": outcome.score.average,
            "Above well tuned": outcome.score.average - tuned,
            "Bad tail": outcome.score.tail,
            "Settings": settings_text(standings.exercise, outcome.decisions),
        }

    return pd.DataFrame(map(row, standings.entries), columns=_STANDINGS_COLUMNS)


def spread_figure(outcomes: Mapping[str, Outcome]) -> Figure:
    """Each policy's unseen days, with its average, its bad tail and the day that was played."""
    names = list(outcomes)
    low, high = np.quantile([outcome.score.costs for outcome in outcomes.values()], [0.05, 0.95], axis=1)
    band = {
        "x": np.column_stack([low, high, np.full(len(names), np.nan)]).ravel(),
        "y": np.repeat(names, 3),
        "name": "90 % of days",
        "mode": "lines",
        "line": {"color": RULE, "width": 14},
    }
    marks = (
        ("This day", "diamond", PALETTE[1], [outcome.day_cost for outcome in outcomes.values()]),
        ("Average", "circle", ACCENT, [outcome.score.average for outcome in outcomes.values()]),
        ("Bad tail", "triangle-right", BAD, [outcome.score.tail for outcome in outcomes.values()]),
    )
    traces = [
        {"x": costs, "y": names, "name": name, "mode": "markers", "hovertemplate": "%{x:,.0f}"}
        | {
            "marker": {
                "symbol": symbol,
                "color": colour,
                "size": 15 if symbol == "diamond" else 10,
                "line": {"color": "white", "width": 1},
            }
        }
        for name, symbol, colour, costs in marks
    ]
    return figure([band, *traces], x="Cost ($)", xaxis=_DOLLARS, yaxis={"autorange": "reversed"})


def parts_figure(outcomes: Mapping[str, Outcome]) -> Figure:
    """The average day's cost by cause, less the energy that every policy must buy."""
    traces = []
    for (part, label), colour in zip(PART_LABELS.items(), ("#8b96a7", *PALETTE), strict=False):
        costs = np.array([outcome.score.parts[part] for outcome in outcomes.values()])
        if part == "energy":
            costs, label = costs - costs.min(), "Extra energy"
        if costs.max() >= 0.5:
            traces.append(
                {"type": "bar", "orientation": "h", "x": costs, "y": list(outcomes), "name": label}
                | {"marker": {"color": colour}, "hovertemplate": "%{x:,.0f}", "showlegend": True}
            )
    layout = {"barmode": "stack", "legend": {"traceorder": "normal"}, "yaxis": {"autorange": "reversed"}}
    return figure(traces, x="Average cost ($)", xaxis=_DOLLARS, **layout)  # type: ignore[arg-type]


def class_figure(standings: Standings) -> Figure:
    """Average against bad tail. Trainees who made the same decisions share a point."""
    names: dict[tuple[float, float], list[str]] = {}
    for entry in standings.entries:
        if entry.outcome is not None:
            point = (entry.outcome.score.average, entry.outcome.score.tail)
            names.setdefault(point, []).append(
                f"{escape(entry.trainee or 'You')}, attempt {entry.attempt.number}"
            )
    attempts = {
        "x": [average for average, _ in names],
        "y": [tail for _, tail in names],
        "name": "Attempts",
        "mode": "markers",
        "hoverinfo": "text",
        "hovertext": ["<br>".join(sharing) for sharing in names.values()],
        "marker": {"color": ACCENT, "opacity": 0.75, "size": [8 + 3 * len(n) ** 0.5 for n in names.values()]},
    }
    policies = [
        {"x": [outcome.score.average], "y": [outcome.score.tail], "name": name, "mode": "markers"}
        | {"marker": {"symbol": _POLICY_SYMBOLS[name], "color": INK, "size": 14, "line": {"width": 1.5}}}
        for name, outcome in standings.references.items()
    ]
    return figure(
        [attempts, *policies], x="Average cost ($)", y="Bad tail ($)", xaxis=_DOLLARS, yaxis=_DOLLARS
    )
