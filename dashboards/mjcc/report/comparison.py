"""The report on a comparison of scenarios."""

import threading
from collections.abc import Iterator, Mapping

from mjcc.analysis.comparison import Comparison
from mjcc.analysis.comparison_file import comparison_bytes
from mjcc.analysis.outcomes import explain_change, outcomes
from mjcc.figures import comparison as figures
from mjcc.report.page import Block, Files, Paragraph, Plot, ReportTable, Section, render
from mjcc.report.parts import TERMS, explanation, settings_table, versions
from mjcc_core.dispatch.result import Result
from mjcc_core.progress import Listener, Monitor
from mjcc_core.words import listed
from mjcc_data.files.study_archive import study_to_zip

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
    sections = [
        Section("Result", _summary(comparison, results)),
        *(
            Section(f"Why {name} has no dispatch", explanation(result, name, monitor))
            for name, result in results.items()
            if result.dispatch is None
        ),
        Section("What differs", [ReportTable("Differences", differences)] if len(differences) else []),
        Section("Schedules", _schedules(results)),
        Section("Flows", _flows(results)),
        Section("Settings", [settings_table(f"Settings of {baseline.name}", baseline.study)]),
        Section("Reproduce it", _reproduction(comparison)),
    ]
    origins = " ".join(dict.fromkeys(scenario.study.origin for scenario in comparison.scenarios))
    return render("What-if comparison", f"{listed(comparison.names)}. {origins}", sections)


def _summary(comparison: Comparison, results: Mapping[str, Result]) -> Iterator[Block]:
    baseline = results[comparison.names[0]]
    for position, scenario in enumerate(comparison.scenarios):
        made = "; ".join(change.describe() for change in scenario.changes) or "As pinned"
        effect = explain_change(baseline, results[scenario.name]) if position else ["This is the baseline."]
        yield Paragraph(" ".join([f"{made}."] * (made != scenario.name) + effect), label=scenario.name)
    yield TERMS
    yield ReportTable("Outcomes", figures.outcome_table(results), outcomes(results), figures.INTERVALS)
    yield Plot("Cost", figures.cost_figure(results), figures.COST_HELP)
    yield Plot(
        "Reliability", figures.reliability_figure(results), "On unseen days, with 95 % confidence intervals."
    )


def _schedules(results: Mapping[str, Result]) -> Iterator[Block]:
    has_adns = any(result.study.adns for result in results.values())
    for quantity, title in figures.QUANTITIES.items():
        if quantity != "generation" and (has_adns or "adn" not in quantity):
            yield Plot(title, figures.schedule_figure(results, quantity))
    for name, stack in figures.generation_figures(results).items():
        yield Plot(f"Generation: {name}", stack, size="wide")


def _flows(results: Mapping[str, Result]) -> Iterator[Block]:
    if peaks := figures.peak_loadings(results):
        yield Plot(
            "The fullest lines", figures.loading_figure(results), "On the worst sample day that is kept."
        )
    for line in list(peaks)[:_LINES_SHOWN]:
        yield Plot(f"Flow on {line}", figures.flow_figure(results, line), figures.flow_note(results, line))


def _reproduction(comparison: Comparison) -> Iterator[Block]:
    studies = {f"scenario-{number}.zip": scenario for number, scenario in enumerate(comparison.scenarios, 1)}
    yield Paragraph(
        "Open comparison.zip on the What-if page. Or download the scenarios, in the order above, and run:"
    )
    commands = (f"mjcc solve {name} --method {scenario.method}" for name, scenario in studies.items())
    yield Paragraph("\n".join(commands), "code")
    files = {"comparison.zip": comparison_bytes(comparison)}
    files |= {name: study_to_zip(scenario.study) for name, scenario in studies.items()}
    yield Files(files)
    yield Paragraph(
        "Here each search started from the baseline's dispatch. Alone, it may end elsewhere within its gap.",
        "note",
    )
    yield versions()
