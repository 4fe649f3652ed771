"""How a study's report begins: what was asked for, what was got, and how bad the failures are."""

from collections.abc import Iterator, Sequence

import pandas as pd

from mjcc.analysis.frontier import KIND_NOUNS
from mjcc.analysis.outcomes import energy, exact_percent, outcomes
from mjcc.figures.comparison import INTERVALS, outcome_table, with_interval
from mjcc.figures.style import METHOD_LABELS
from mjcc.report.page import Block, Paragraph, ReportTable
from mjcc.report.parts import TERMS
from mjcc.solving.notes import for_the_plan
from mjcc.solving.result import Result
from mjcc_core.chance.methods import METHODS
from mjcc_core.words import counted, money, percent, sentence
from mjcc_data.recipes.study_notes import study_notes

_REMEDY = " This method counts sample days only. The method calibrated aims at ε on unseen days."


def summary_blocks(results: Sequence[Result]) -> Iterator[Block]:
    main, study = results[0], results[0].study
    label, budgets = METHOD_LABELS[main.method], _budgets(main)
    if main.cost is None:
        yield Paragraph(f"The {label} method gives no dispatch. The next part says why.", "lead")
    else:
        gap = "" if main.gap is None else f", at most {percent(main.gap + 5e-5, 2)} above the best possible"
        cost = f"The {label} dispatch costs {money(main.cost)}{gap and gap + for_the_plan(study)}."
        yield Paragraph(" ".join([*_lead(main, budgets), cost]), "lead")
    if study.test_samples is None and (study.renewables or study.adns):
        why = " ε counts sample days only, and new days usually fail more often."
        text = "This study has no unseen days, so its reliability is not measured."
        yield Paragraph(text + why * (not METHODS[main.method].calibrates), "warning")
    if short := (budgets.high < budgets.asked).sum():
        whose = "resources and groups" if study.groups else "resources"
        remedy = " More sample days help." if METHODS[main.method].calibrates else _REMEDY
        text = f"On unseen days, {short} of the {len(study.budgets)} {whose} clearly fail more often"
        yield Paragraph(f"{text} than their ε allows.{remedy}", "warning")
    for note in (*main.notes, *study_notes(study)):
        yield Paragraph(note, "note")
    if len(budgets):
        yield _weakest_table(main, budgets)
    named = {METHOD_LABELS[result.method]: result for result in results}
    shown, data = outcome_table(named).iloc[1:], outcomes(named).drop(columns="scenario")
    missed = [result.severity.missed_mwh_per_day.iloc[-1] for result in named.values()]
    data = data.assign(missed_mwh_per_day=missed)
    yield ReportTable("Methods", shown, data, INTERVALS * bool(study.test_samples))
    yield TERMS


def _budgets(result: Result) -> pd.DataFrame:
    """The reliability of each chance constraint that is measured, the furthest short of `asked` first."""
    asked = {budget.name: 1 - budget.epsilon for budget in result.study.budgets}
    table = result.reliability
    table = table.assign(asked=table.name.map(asked)).dropna(subset=["asked", "test_reliability"])
    return table.loc[(table.test_reliability - table.asked).sort_values(kind="stable").index]


def _lead(result: Result, budgets: pd.DataFrame) -> Iterator[str]:
    if result.costs and (bought := result.bought_in_words):
        yield f"The dispatch needs emergency measures: {bought}, for {money(result.costs.emergency)}."
    for row in budgets.head(1).to_dict("records"):
        who = f"The weakest {KIND_NOUNS[row['kind']]}, {row['name']},"
        got = f"{percent(row['test_reliability'])} of {counted(row['test_days'], 'unseen day')}"
        yield f"{who} was asked to hold on {exact_percent(row['asked'])} of days, and holds on {got}."
    if (system := result.system_estimate) is None:
        return
    whole = result.severity.iloc[-1]
    days, hours = percent(system.value), percent(whole.hours_held)
    yield f"All limits hold together on {days} of days, and in {hours} of hours."
    if whole.worst_day_mwh > 0:
        yield (
            f"An average day misses {energy(whole.missed_mwh_per_day)}, and the worst, "
            f"day {whole.worst_day}, misses {energy(whole.worst_day_mwh)}."
        )


def _weakest_table(result: Result, budgets: pd.DataFrame) -> ReportTable:
    columns = ["name", "kind", "asked", "test_reliability", "low", "high"]
    table = budgets.drop_duplicates("kind").sort_index()[columns]
    # The last row of `severity` is the system's, and so that of a group only if it holds every resource.
    study = result.study
    whole = next((group.name for group in study.groups if len(group.members) == len(study.resources)), "")
    severity = result.severity.drop(columns="kind").assign(name=[*study.position, whole])
    table = table.merge(severity, on="name", how="left")
    table["expected"] = table.name.map(dict(zip(result.expected.name, result.expected.expected, strict=True)))
    shown = {
        "Weakest": (table.kind.map(KIND_NOUNS) + " " + table.name).map(sentence),
        "Asked for": table.asked.map(exact_percent),
        "Expected": table.expected.map(percent, na_action="ignore"),
        "Got on unseen days": list(map(with_interval, table.test_reliability, table.low, table.high)),
        "Hours that hold": table.hours_held.map(lambda share: percent(share, 1), na_action="ignore"),
        "Missed on an average day": table.missed_mwh_per_day.map(energy, na_action="ignore"),
        "On its worst day": table.worst_day_mwh.map(energy, na_action="ignore"),
    }
    measured = pd.DataFrame(shown).dropna(axis="columns", how="all")
    return ReportTable("Asked and got", measured, table, INTERVALS)
