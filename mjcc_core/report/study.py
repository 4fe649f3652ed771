"""The report on one study, solved by one or more methods."""

import threading
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from mjcc_core.analysis.caution import cost_of_caution
from mjcc_core.analysis.curves import Axis, Curve, Point, curve_values, empty_curve, trace_points
from mjcc_core.analysis.diagnosis import diagnose
from mjcc_core.analysis.differences import settings
from mjcc_core.analysis.limits import largest_rho
from mjcc_core.analysis.outcomes import line_flows, outcomes
from mjcc_core.analysis.prices import prices
from mjcc_core.analysis.solves import Solves
from mjcc_core.analysis.words import counted
from mjcc_core.chance.methods import check_method
from mjcc_core.dispatch.result import Result
from mjcc_core.dispatch.study import Study
from mjcc_core.errors import InputError
from mjcc_core.figures import caution, curves, iterations, network, risk, schedule
from mjcc_core.figures.adn import adn_figure
from mjcc_core.figures.clock import slot_names
from mjcc_core.figures.comparison import outcome_table
from mjcc_core.figures.style import METHOD_LABELS, money, percent
from mjcc_core.files.result_folder import result_files
from mjcc_core.files.study_archive import study_to_zip, zipped
from mjcc_core.files.tables import csv_bytes
from mjcc_core.progress import Event, Listener, Monitor
from mjcc_core.report.page import Block, File, Files, Paragraph, Plot, Section, Table, render, versions

USUAL_METHODS = ("certified", "cvar")
INTERVALS = "In brackets: 95 % confidence intervals, in per cent."

_MOST_ADNS = 6


def html_report(
    study: Study,
    methods: Sequence[str] = USUAL_METHODS,
    *,
    title: str = "",
    on_event: Listener | None = None,
    cancel: threading.Event | None = None,
) -> str:
    """Solve a study by these methods, the main one first, trace their curves over ρ, and return the page."""
    monitor = Monitor(on_event, cancel)
    results = solve_for_report(study, methods, monitor)
    return study_report(
        results, title=title, curves=rho_curves(results, monitor), on_event=on_event, cancel=cancel
    )


def solve_for_report(
    study: Study, methods: Sequence[str], monitor: Monitor, time_limit: float | None = None
) -> list[Result]:
    if not methods:
        raise InputError("no method is given", fix=f"Name one, such as {USUAL_METHODS[0]}")
    results = []
    for method in [check_method(method) for method in dict.fromkeys(methods)]:
        monitor.report(Event(f"Solving with {method}"))
        results.append(Solves().solve(study, method, time_limit=time_limit, cancel=monitor.cancel))
        monitor.check()
    return results


def rho_curves(results: Sequence[Result], monitor: Monitor) -> list[Curve]:
    """Each result's method over ρ, with its largest ρ. None where nothing is uncertain."""
    study, axis = results[0].study, Axis()
    if not (study.renewables or study.adns):
        return []
    monitor.report(Event("Choosing values of ρ"))
    values, solves, traced = curve_values(study, axis, cancel=monitor.cancel), Solves(), []
    for result in results:
        method, curve = result.method, empty_curve(study, result.method, axis)
        for point in trace_points(study, method, axis, values, solves=solves, cancel=monitor.cancel):
            curve = curve.with_point(point)
            monitor.report(Event(f"Tracing {method} over ρ", len(curve.points) / len(values)))
        if (rho := axis.value_of(study)) is not None:
            curve = curve.with_point(Point.of(rho, result))
        traced.append(
            replace(curve, limit=largest_rho(study, method, on_event=monitor.report, cancel=monitor.cancel))
        )
    return traced


def study_report(
    results: Sequence[Result],
    *,
    title: str = "",
    curves: Sequence[Curve] = (),
    prove: int = 3,
    on_event: Listener | None = None,
    cancel: threading.Event | None = None,
) -> str:
    """The page for results of one study. Its schedules and risks are those of the first that has a dispatch.

    `prove` is as in `cost_of_caution`. Raises `Cancelled` if stopped.
    """
    monitor, study = Monitor(on_event, cancel), results[0].study
    solved = [result for result in results if result.dispatch is not None]
    sections = [Section("Result", _summary(results))]
    sections += [
        Section(f"Why {METHOD_LABELS[result.method]} has no dispatch", explanation(result, monitor))
        for result in results
        if result.dispatch is None
    ]
    sections.append(Section("Cost and reliability", _curves(study, curves)))
    if solved:
        sections += [
            Section("Schedule", _schedule(solved[0])),
            Section("ADN energy", _adns(solved)),
            Section("Risk", _risk(solved[0])),
            Section("What caution costs", _caution(solved[0], prove, monitor)),
        ]
    sections += [
        Section("Iterations", _iterations(results)),
        Section("Settings", [Table("Settings", settings(study).rename(columns=str.capitalize))]),
        Section("Reproduce it", _reproduction(results)),
    ]
    unseen = counted(len(study.test_samples or ()), "unseen day")
    days = f"{counted(len(study.samples), 'training day')}, {unseen}"
    subtitle = (
        f"{study.grid.name}: {counted(study.slots, 'slot')} of {study.slot_hours:g} h, {days}. {study.origin}"
    )
    return render(title or study.grid.name, subtitle, sections)


def explanation(result: Result, monitor: Monitor) -> Iterator[Block]:
    """The diagnosis of a result that has no dispatch."""
    diagnosis = diagnose(result, on_event=monitor.report, cancel=monitor.cancel)
    yield Paragraph(diagnosis.headline, "warning")
    yield from (Paragraph(conflict.text, label=conflict.cause.value) for conflict in diagnosis.conflicts)
    if diagnosis.fixes:
        data = outcomes({fix.text: fix.result for fix in diagnosis.fixes}).rename(columns={"scenario": "fix"})
        shown = pd.DataFrame({"Fix": data.fix, "Cost then": data.cost.map(money)})
        yield Table(
            f"Fixes for {METHOD_LABELS[result.method]}",
            shown,
            data,
            "Each was solved, and its dispatch checked.",
        )


def _summary(results: Sequence[Result]) -> Iterator[Block]:
    main, study = results[0], results[0].study
    label = METHOD_LABELS[main.method]
    if main.cost is None:
        yield Paragraph(f"The {label} method gives no dispatch. The next part says why.", "lead")
    else:
        text = f"The {label} dispatch costs {money(main.cost)}"
        text += (
            "." if main.gap is None else f", at most {percent(main.gap + 5e-5, 2)} above the best possible."
        )
        if system := main.system_estimate:
            text += (
                f" The whole system holds on {percent(system.value)} of {counted(system.days, 'unseen day')}."
            )
        yield Paragraph(text, "lead")
    if study.test_samples is None and (study.renewables or study.adns):
        yield Paragraph(
            "This study has no unseen days, so its reliability is not measured. ε counts training days only, "
            "and new days usually fail more often.",
            "warning",
        )
    named = {METHOD_LABELS[result.method]: result for result in results}
    shown = outcome_table(named).iloc[1:]
    yield Table(
        "Methods", shown, outcomes(named).drop(columns="scenario"), INTERVALS * bool(study.test_samples)
    )


def _curves(study: Study, traced: Sequence[Curve]) -> Iterator[Block]:
    if not (traced := [curve for curve in traced if curve.points]):
        return
    current, symbol = traced[0].axis.value_of(study), "ρ" if traced[0].axis.parameter == "rho" else "ε"
    yield Plot(f"Cost against {symbol}", curves.cost_figure(traced, current), "Shaded: no dispatch.")
    if study.test_samples is not None:
        about = "Unseen days on which the whole system holds, with 95 % confidence."
        yield Plot(f"Reliability against {symbol}", curves.reliability_figure(traced, current), about)
        yield Plot(
            "Cost against reliability", curves.frontier_figure(traced, current), "Lower right is better."
        )
    if limits := [curve.limit for curve in traced if curve.limit]:
        rows = [
            (
                METHOD_LABELS[limit.method],
                "none, not even 0"
                if limit.feasible is None
                else "any"
                if np.isinf(limit.failed)
                else f"{limit.feasible:g}",
                None
                if np.isinf(limit.failed)
                else f"{'infeasible' if limit.proven else 'none found'} at {limit.failed:g}",
            )
            for limit in limits
        ]
        shown = pd.DataFrame(rows, columns=["Method", "Largest ρ with a dispatch", "Beyond it"])
        yield Table(
            "Largest feasible ρ", shown, pd.DataFrame(map(vars, limits)), "Found by search, within 2 %."
        )


def _schedule(result: Result) -> Iterator[Block]:
    study = result.study
    yield Paragraph(f"The dispatch of the {METHOD_LABELS[result.method]} method.", "note")
    yield Plot("Generation", schedule.generation_figure(result), "Who produces, if the forecasts come true.")
    yield Plot("Reserves", schedule.reserves_figure(result), "Held ready for forecast errors.")
    yield Plot("Shares", schedule.shares_figure(result), "The part of an error that each resource answers.")
    flows = line_flows(result)
    slot = int(flows.slot[flows.loading.fillna(0).idxmax()]) - 1 if len(flows) else 0
    about = f"Scheduled flows during {slot_names(study)[slot]}, when a line is fullest."
    yield Plot("Line loading", network.loading_figure(result, slot), about, wide=True)
    tables = {"generators": result.generators, "adns": result.adns, "flows": flows}
    yield Files([File(f"{name}.csv", csv_bytes(t), f"{name}.csv") for name, t in tables.items() if len(t)])


def _adns(solved: Sequence[Result]) -> Iterator[Block]:
    adns = solved[0].study.adns
    if len(adns) > _MOST_ADNS:
        yield Paragraph(f"The first {_MOST_ADNS} of {len(adns)} ADNs. adns.csv has them all.", "note")
    for position, adn in enumerate(adns[:_MOST_ADNS]):
        about = "Less the mean bound, against each training day's {} bound."
        yield Plot(
            f"{adn.name}: energy plus reserve", adn_figure(solved, position, "upper"), about.format("upper")
        )
        yield Plot(f"{adn.name}: energy", adn_figure(solved, position, "lower"), about.format("lower"))


def _risk(result: Result) -> Iterator[Block]:
    table = risk.risk_table(result).sort_values(["unseen", "in_sample"], ascending=False, kind="stable")
    table["given_up"] = table.given_up.map(", ".join)
    yield Plot("Violation rates", risk.risk_figure(result), "ε limits the training days only.")
    yield Plot(
        "Days given up", risk.given_up_figure(result), "The training days that each resource does not cover."
    )
    shown = {
        "Resource": table.name,
        "Allowed risk ε": table.epsilon.map("{:g}".format),
        "Safety margin ρ": table.rho.map("{:g}".format),
        "Days allowed": table.allowed,
        "Days given up": table.given_up.replace("", None),
        "Fails on unseen days": [
            None if np.isnan(rate) else f"{percent(rate)} ({100 * low:.0f} to {100 * high:.0f})"
            for rate, low, high in zip(table.unseen, table.unseen_low, table.unseen_high, strict=True)
        ],
    }
    help = INTERVALS * bool(result.study.test_samples)
    yield Table("Risk by resource", pd.DataFrame(shown).dropna(axis="columns", how="all"), table, help)


def _caution(result: Result, prove: int, monitor: Monitor) -> Iterator[Block]:
    try:
        ranking = cost_of_caution(result, prove=prove, on_event=monitor.report, cancel=monitor.cancel)
    except InputError as error:
        yield Paragraph(f"Not shown: {error}")
        return
    priced = prices(ranking.baseline, cancel=monitor.cancel)
    slot = caution.telling_slot(priced)
    yield Paragraph(caution.caution_headline(ranking))
    about = "One resource moves one day; the others keep theirs." + " Whiskers: proven range." * bool(prove)
    yield Plot("What one allowed violation is worth", caution.ranking_figure(ranking), about)
    yield Plot("Prices by hour", caution.price_figure(priced), caution.PRICES_HOLD)
    about = f"During {slot_names(result.study)[slot]}. {caution.congestion_note(priced, slot)}"
    yield Plot("Prices on the network", caution.price_map_figure(priced, slot), about, wide=True)
    if len(shown := caution.caution_table(ranking)):
        basis = caution.caution_basis(ranking)
        yield Table("Ranking", shown, ranking.table, basis)
    yield Files([File("prices.csv", csv_bytes(priced.table), "prices.csv")])


def _iterations(results: Sequence[Result]) -> Iterator[Block]:
    for result in (result for result in results if result.records):
        label = METHOD_LABELS[result.method]
        if result.method.startswith("alsox"):
            yield Plot(f"{label}: the bracket", iterations.bracket_figure(result.records, result.method))
            yield Plot(f"{label}: the slack Γ", iterations.gamma_figure(result.records, result.method))
        elif result.dispatch is not None:
            yield Plot(f"{label}: cost and bound", iterations.closing_figure({result.method: result.records}))


def _reproduction(results: Sequence[Result]) -> Iterator[Block]:
    study = results[0].study
    yield Paragraph("The study is complete: its grid, its days and its risk settings. Download it, and run:")
    commands = [f"mjcc solve study --method {result.method}" for result in results]
    yield Paragraph("\n".join(["python -m zipfile -e study.zip study", *commands]), "code")
    files = [
        File(f"result-{r.method}.zip", zipped(result_files(r)), f"result-{r.method}.zip") for r in results
    ]
    yield Files([File("study.zip", study_to_zip(study), "study.zip"), *files])
    yield Paragraph(
        "A search that started from another dispatch, or met a time limit, may end at another cost "
        f"within its gap. The study's fingerprint, which summary.json repeats, is {study.fingerprint}.",
        "note",
    )
    yield versions()
