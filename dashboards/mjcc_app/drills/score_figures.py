"""A drill's figures and tables after the day: one trainee's debrief, and a whole class."""

from collections.abc import Mapping
from dataclasses import astuple

import numpy as np
import pandas as pd

from mjcc.analysis.phrases import clock
from mjcc.figures.style import ACCENT, BAD, INK, METHOD_LABELS, PALETTE, RULE, Figure, escape, figure
from mjcc_app.drills.classroom import Entry, Standings
from mjcc_app.drills.debrief import PART_LABELS, Outcome
from mjcc_app.drills.decision import Decision, Decisions
from mjcc_app.drills.exercise import Exercise
from mjcc_app.drills.handling import AUTOMATIC, NOTHING, YOU
from mjcc_app.drills.playout import Tally
from mjcc_app.drills.playthrough import Playthrough
from mjcc_app.drills.policies import CALIBRATED, CAUTIOUS, LARGEST_UNIT, PERCENTILE, RECKLESS, TUNED
from mjcc_app.traces import bars, dots, strokes

_DOLLARS = {"tickformat": ",.0f"}
_POLICY_SYMBOLS = {
    RECKLESS: "triangle-up",
    CAUTIOUS: "square",
    LARGEST_UNIT: "cross",
    PERCENTILE: "x",
    CALIBRATED: "hexagon",
    TUNED: "star",
}
SECURITY_FORMATS = {"Not served": "{:,.2f} MWh", "Overload": "{:,.2f} h", "Trips": "{:.2g}"}
_STANDINGS_COLUMNS = [
    *("Trainee", "Attempt", "First", "Seed", "Average", "Above well tuned", "Bad tail", "That day"),
    *("Above no action", "Above automatic", *SECURITY_FORMATS, "Settings", "Actions"),
]


def settings_text(exercise: Exercise, decisions: Decisions) -> str:
    """As in "Certified, ε generators 5 %; at 18:45: carried on"."""
    return "; ".join(
        (f"at {clock(exercise.known, slots_past)}: " if slots_past else "") + _settings(exercise, decision)
        for slots_past, decision in zip(exercise.drill.decision_slots, decisions, strict=False)
    )


def _settings(exercise: Exercise, decision: Decision | None) -> str:
    if decision is None:
        return "carried on"
    if decision.values.keys() != {control.name for control in exercise.controls}:
        return "By the rule"
    used = [c.setting(decision.values[c.name]) for c in exercise.controls if c.is_used_by(decision.method)]
    return ", ".join(filter(None, [METHOD_LABELS[decision.method], *used]))


def actions_text(played: Playthrough) -> str:
    study = played.exercise.known
    return "; ".join(f"{clock(study, action.slot)} {action.text}" for action in played.plan.actions) or "None"


def security_cells(tally: Tally) -> dict[str, float]:
    return dict(zip(SECURITY_FORMATS, astuple(tally)[1:], strict=True))


def outcomes_table(exercise: Exercise, outcomes: Mapping[str, Outcome], show_best: bool) -> pd.DataFrame:
    """Without `show_best` it keeps back every setting that would be worth copying."""
    hidden = () if show_best else (CAUTIOUS, CALIBRATED, TUNED)
    return pd.DataFrame(
        {"Policy": name, "Average": outcome.score.average, "Bad tail": outcome.score.tail}
        | security_cells(outcome.score.tally)
        | {"Alarm days": outcome.score.troubled_share}
        | {"Settings": "Not shown yet" if name in hidden else settings_text(exercise, outcome.decisions)}
        for name, outcome in outcomes.items()
    )


def handling_table(handlings: Mapping[str, Playthrough]) -> pd.DataFrame:
    return pd.DataFrame(
        {"Operator": name, "Cost": played.playout.tally().cost}
        | security_cells(played.playout.tally())
        | {"Actions": actions_text(played)}
        for name, played in handlings.items()
    )


def standings_table(standings: Standings) -> pd.DataFrame:
    """One row for each attempt. One that could not be scored has the reason in place of its settings."""

    def row(entry: Entry) -> dict[str, object]:
        attempt, debrief = entry.attempt, entry.debrief
        cells = {"Trainee": entry.trainee, "Attempt": attempt.number, "Seed": attempt.seed}
        cells["First"] = entry.first
        if debrief is None:
            return cells | {"Settings": f"Not scored: {entry.problem}"}
        score = debrief.yours.score
        cells |= {"Average": score.average, "Above well tuned": debrief.judgement, "Bad tail": score.tail}
        if played := debrief.handlings.get(YOU):
            tally = played.playout.tally()
            cells |= {"That day": tally.cost, "Actions": actions_text(played), **security_cells(tally)}
            cells["Above no action"], cells["Above automatic"] = map(debrief.handled, (NOTHING, AUTOMATIC))
        return cells | {"Settings": settings_text(standings.exercise, debrief.yours.decisions)}

    return pd.DataFrame(map(row, standings.entries), columns=_STANDINGS_COLUMNS)


def spread_figure(outcomes: Mapping[str, Outcome]) -> Figure:
    """Each policy's unseen days, with its average, its bad tail and the day that was played."""
    names = list(outcomes)
    spans = [np.quantile(outcome.score.costs, [0.05, 0.95]) for outcome in outcomes.values()]
    band = strokes(spans, [[name] * 2 for name in names], "90 % of days", RULE, width=14)
    marks = (
        ("This day's wind", "diamond", PALETTE[1], [outcome.day_cost for outcome in outcomes.values()]),
        ("Average", "circle", ACCENT, [outcome.score.average for outcome in outcomes.values()]),
        ("Bad tail", "triangle-right", BAD, [outcome.score.tail for outcome in outcomes.values()]),
    )
    edge = {"line": {"color": "white", "width": 1}}
    traces = [
        {"x": costs, "y": names, "name": name, "mode": "markers", "hovertemplate": "%{x:,.0f}"}
        | {"marker": {"symbol": symbol, "color": colour, "size": 15 if symbol == "diamond" else 10, **edge}}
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
            trace = bars(costs, list(outcomes), label, colour, orientation="h", showlegend=True)
            traces.append(trace | {"hovertemplate": "%{x:,.0f}"})
    layout = {"barmode": "stack", "legend": {"traceorder": "normal"}, "yaxis": {"autorange": "reversed"}}
    return figure(traces, x="Average cost ($)", xaxis=_DOLLARS, **layout)  # type: ignore[arg-type]


def class_figure(standings: Standings) -> Figure:
    """Average against bad tail. Trainees who made the same decisions share a point."""
    names: dict[tuple[float, float], list[str]] = {}
    for entry in standings.entries:
        if own := entry.outcome:
            who = f"{escape(entry.trainee or 'You')}, attempt {entry.attempt.number}"
            names.setdefault((own.score.average, own.score.tail), []).append(who)
    average, tail = np.reshape(list(names), (-1, 2)).T
    sizes, texts = [8 + 3 * len(own) ** 0.5 for own in names.values()], list(map("<br>".join, names.values()))
    traces = [dots(average, tail, "Attempts", ACCENT, size=sizes, hoverinfo="text", hovertext=texts)]
    traces[0]["marker"]["opacity"] = 0.75
    for name, outcome in standings.references.items():
        symbol = f"{_POLICY_SYMBOLS[name]}-open"
        traces.append(dots([outcome.score.average], [outcome.score.tail], name, INK, symbol=symbol, size=14))
    return figure(traces, x="Average cost ($)", y="Bad tail ($)", xaxis=_DOLLARS, yaxis=_DOLLARS)
