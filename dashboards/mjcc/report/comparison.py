"""The report on a comparison of scenarios."""

import threading
from collections.abc import Iterable, Iterator, Mapping

from mjcc.analysis.comparison import Comparison, Scenario
from mjcc.analysis.comparison_file import comparison_bytes
from mjcc.analysis.effects import explain_change, headline
from mjcc.analysis.outcomes import outcomes
from mjcc.analysis.screening import screen_outages
from mjcc.figures import comparison as figures
from mjcc.figures import security, shifts
from mjcc.report.page import Block, Files, Paragraph, Plot, ReportTable, render
from mjcc.report.parts import TERMS, explanation, settings_table, solve_command, versions
from mjcc.solving.result import Result
from mjcc_core.progress import Listener, Monitor
from mjcc_core.words import listed
from mjcc_data.files.study_archive import study_to_zip
from mjcc_data.recipes.study_notes import study_notes

_LINES_SHOWN = 3


def comparison_report(
    comparison: Comparison,
    results: Mapping[str, Result],
    *,
    on_event: Listener | None = None,
    cancel: threading.Event | None = None,
) -> str:
    """The page for a comparison and its results by name."""
    monitor, baseline = Monitor(on_event, cancel), comparison.scenarios[0]
    differences = figures.difference_table(comparison)
    unsolved = {name: own for name, own in results.items() if own.dispatch is None and not own.replayed}
    sections: dict[str, Iterable[Block]] = {
        "Result": _summary(comparison, results),
        **{f"Why {name} has no dispatch": explanation(own, name, monitor) for name, own in unsolved.items()},
        "What differs": [ReportTable("Differences", differences)] if len(differences) else [],
        "Schedules": _schedules(results),
        "Flows": _flows(results),
        "Line outages": _outages(results[baseline.name]),
        "Settings": [settings_table(f"Settings of {baseline.name}", baseline.study)],
        "Reproduce it": _reproduction(comparison),
    }
    origins = " ".join(dict.fromkeys(scenario.study.origin for scenario in comparison.scenarios))
    return render("What-if comparison", f"{listed(comparison.names)}. {origins}", sections)


def _summary(comparison: Comparison, results: Mapping[str, Result]) -> Iterator[Block]:
    baseline = results[comparison.names[0]]
    if len(results) > 2:
        name, texts = headline(results)
        yield Paragraph(" ".join(texts), "lead", name)
    for position, scenario in enumerate(comparison.scenarios):
        made = "; ".join(change.describe() for change in scenario.changes) or "As pinned"
        made += ", with the baseline's dispatch" * scenario.keeps_dispatch
        effect = ["This is the baseline.", *baseline.notes[:1]]
        if position:
            effect = explain_change(baseline, results[scenario.name])
        yield Paragraph(" ".join([f"{made}."] * (made != scenario.name) + effect), label=scenario.name)
    yield from (Paragraph(note, "note") for note in study_notes(baseline.study))
    yield TERMS
    yield ReportTable("Outcomes", figures.outcome_table(results), outcomes(results), figures.INTERVALS)
    yield Plot("Reliability", shifts.reliability_figure(results), shifts.RELIABILITY_HELP)
    if (costs := shifts.cost_figure(results))["data"]:
        yield Plot("Change in cost", costs, shifts.COST_HELP)


def _schedules(results: Mapping[str, Result]) -> Iterator[Block]:
    has_adns = any(result.study.adns for result in results.values())
    for quantity, title in figures.QUANTITIES.items():
        if quantity != "p_mw" and (has_adns or "adn" not in quantity):
            yield Plot(title, figures.schedule_figure(results, quantity))
    for name, bars in figures.redispatch_figures(results).items():
        yield Plot(f"Who produces more or less: {name}", bars, size="wide")


def _flows(results: Mapping[str, Result]) -> Iterator[Block]:
    loadings = shifts.loading_figure(results)
    if lines := shifts.lines_in(loadings):
        yield Plot("Peak loading of lines", loadings, shifts.LOADING_HELP)
    for line in lines[:_LINES_SHOWN]:
        yield Plot(f"Flow on {line}", figures.flow_figure(results, line), figures.FLOW_HELP)


def _outages(baseline: Result) -> Iterator[Block]:
    if baseline.dispatch is not None and len(baseline.study.grid.rated):
        outages = screen_outages(baseline)
        yield Paragraph(security.outage_summary(outages))
        if outages.hours.any():
            worst = security.outage_figure(baseline.study, outages)
            yield Plot("The worst outages", worst, security.SCREENING_HELP, "wide")


def _reproduction(comparison: Comparison) -> Iterator[Block]:
    studies = {f"scenario-{number}.zip": scenario for number, scenario in enumerate(comparison.scenarios, 1)}
    yield Paragraph(
        "Open comparison.zip on the What-if page. Or download the scenarios, in the order above, and run:"
    )
    commands = (_command(name, scenario) for name, scenario in studies.items())
    yield Paragraph("\n".join(commands), "code")
    files = {"comparison.zip": comparison_bytes(comparison)}
    files |= {name: study_to_zip(scenario.study) for name, scenario in studies.items()}
    yield Files(files)
    yield versions()


def _command(file: str, scenario: Scenario) -> str:
    replay = f"# In Python, with the first scenario's result: mjcc.replay(result, mjcc.load_study({file!r}))"
    return replay if scenario.keeps_dispatch else solve_command(file, scenario.method, scenario.confidence)
