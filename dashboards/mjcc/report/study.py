"""The report on one study, solved by one or more methods."""

import threading
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd

from mjcc import plot
from mjcc.analysis import method_curves
from mjcc.analysis.caution import cost_of_caution
from mjcc.analysis.curves import Curve, CurvePoint, with_limit
from mjcc.analysis.differences import out_of_service
from mjcc.analysis.feasible_range import RhoLimit
from mjcc.analysis.method_curves import USUAL_METHODS, Curves
from mjcc.analysis.outcomes import line_flows, outcomes
from mjcc.analysis.phrases import title_of
from mjcc.analysis.prices import prices
from mjcc.figures import caution
from mjcc.figures.arguments import for_page
from mjcc.figures.clock import slot_names
from mjcc.figures.comparison import INTERVALS, outcome_table, with_interval
from mjcc.figures.risk import risk_table
from mjcc.figures.style import METHOD_LABELS
from mjcc.report.page import Block, Files, Paragraph, Plot, ReportTable, Section, render
from mjcc.report.parts import TERMS, explanation, settings_table, versions
from mjcc_core.chance.methods import METHODS, check_method
from mjcc_core.dispatch.kinds import KIND_PLURALS
from mjcc_core.dispatch.result import Result
from mjcc_core.dispatch.solve import solve
from mjcc_core.dispatch.study import Study, require_study
from mjcc_core.errors import InputError, SolverError
from mjcc_core.progress import Event, Listener, Monitor
from mjcc_core.words import counted, listed, money, percent
from mjcc_data.files.result_folder import result_files
from mjcc_data.files.study_archive import study_to_zip, zipped
from mjcc_data.files.tables import csv_bytes

_MOST_ADNS = 6
_MOST_RESOURCES = 20


def html_report(
    study: Study,
    methods: Sequence[str] = USUAL_METHODS,
    *,
    title: str = "",
    curves: bool = True,
    on_event: Listener | None = None,
    cancel: threading.Event | None = None,
) -> str:
    """Solve a study, and write it up as one HTML page that needs no network.

    Parameters
    ----------
    study : Study
    methods : list of str, default ("certified", "cvar")
        The main method comes first.
    title : str, optional
        The page's heading; by default the grid's name.
    curves : bool, default True
        Whether to trace each method over ρ, which takes a dozen more solves each.
    on_event : callable, optional
        Called with each step.
    cancel : threading.Event, optional
        Once it is set, the work stops by raising an `MjccError`.

    Returns
    -------
    str
        The page, with its figures, its tables and the files to reproduce them. Save it as UTF-8.

    Examples
    --------
    >>> import mjcc
    >>> study = mjcc.build_study("ieee14", horizon="intraday", samples=10, test_samples=10)
    >>> page = mjcc.html_report(study, ["mean"], title="Tuesday", curves=False)
    >>> "Tuesday" in page
    True
    """
    require_study(study)
    monitor = Monitor(on_event, cancel)
    results = solve_for_report(study, methods, monitor)
    traced = rho_curves(results, monitor) if curves else ()
    return study_report(results, title=title, curves=traced, on_event=on_event, cancel=cancel)


def solve_for_report(
    study: Study, methods: Sequence[str], monitor: Monitor, time_limit: float | None = None
) -> list[Result]:
    if isinstance(methods, str):
        methods = [methods]
    if not methods:
        raise InputError("no method is given", fix=f"Name one, such as {USUAL_METHODS[0]}")
    results = []
    for method in [check_method(method) for method in dict.fromkeys(methods)]:
        monitor.report(Event(f"Solving with {method}"))
        results.append(solve(study, method, time_limit=time_limit, cancel=monitor.cancel))
        monitor.check()
    return results


def rho_curves(results: Sequence[Result], monitor: Monitor) -> list[Curve]:
    """Each result's method over ρ, with its largest ρ. None where nothing is uncertain."""
    study = results[0].study
    if not (study.renewables or study.adns):
        return []
    methods, traced = [result.method for result in results], []
    found = method_curves.curves(
        study,
        methods,
        on_event=lambda event: monitor.report(replace(event, best=None)),
        cancel=monitor.cancel,
    )
    for result, curve in zip(results, found.traced, strict=True):
        if (rho := found.axis.value_of(study)) is not None:
            curve = curve.with_point(CurvePoint.of(rho, result))
        monitor.report(Event(f"Searching for the largest ρ of {result.method}"))
        traced.append(with_limit(curve, study, cancel=monitor.cancel))
    return traced


def study_report(
    results: Sequence[Result],
    *,
    title: str = "",
    curves: Sequence[Curve] = (),
    on_event: Listener | None = None,
    cancel: threading.Event | None = None,
) -> str:
    """The page for results of one study. Its schedules and risks are those of the first that has a dispatch.

    Raises `Cancelled` if stopped.
    """
    monitor, study = Monitor(on_event, cancel), results[0].study
    solved = [result for result in results if result.dispatch is not None]
    sections = [Section("Result", _summary(results))]
    for result in results:
        if result.dispatch is None:
            label = METHOD_LABELS[result.method]
            sections.append(Section(f"Why {label} has no dispatch", explanation(result, label, monitor)))
    sections.append(Section("Cost and reliability", _curves(study, curves)))
    if solved:
        sections += [
            Section("Schedule", _schedule(solved[0])),
            Section("ADN energy", _adns(solved)),
            Section("Risk", _risk(solved[0])),
            Section("What caution costs", _caution(solved[0], monitor)),
        ]
    sections += [
        Section("Iterations", _iterations(results)),
        Section("Settings", [settings_table("Settings", study)]),
        Section("Reproduce it", _reproduction(results)),
    ]
    unseen = counted(len(study.test_samples or ()), "unseen day")
    days = f"{counted(len(study.samples), 'sample day')}, {unseen}"
    outages = out_of_service(study)
    grid = study.grid.name + f" without {listed(outages)}" * bool(outages)
    subtitle = f"{grid}: {counted(study.slots, 'slot')} of {study.slot_hours:g} h, {days}. {study.origin}"
    return render(title or study.grid.name, subtitle, sections)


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
            "This study has no unseen days, so its reliability is not measured. ε counts sample days only, "
            "and new days usually fail more often.",
            "warning",
        )
    if short := (main.reliability.high < 1 - main.risk.epsilon).sum():
        yield Paragraph(
            f"On unseen days, {short} of the {len(study.resources)} resources clearly fail more often than "
            "their ε allows. More sample days help, and so does a larger ρ, which mjcc tune chooses.",
            "warning",
        )
    yield TERMS
    named = {METHOD_LABELS[result.method]: result for result in results}
    shown = outcome_table(named).iloc[1:]
    yield ReportTable(
        "Methods", shown, outcomes(named).drop(columns="scenario"), INTERVALS * bool(study.test_samples)
    )


def _curves(study: Study, traced: Sequence[Curve]) -> Iterator[Block]:
    if not (traced := [curve for curve in traced if curve.points]):
        return
    axis = traced[0].axis
    current, symbol = axis.value_of(study), axis.symbol
    varied = f"Along these curves {listed(KIND_PLURALS[kind] for kind in axis.kinds)} share one {symbol}."
    where = "This study's differ, so it is not on them." if current is None else "This study is ringed."
    yield Paragraph(f"{varied} {where}", "note")
    draw = partial(for_page(plot.cost_reliability), Curves(study, axis, (), tuple(traced)))
    yield Plot(f"Cost against {symbol}", draw(panel="cost"), "Shaded: no dispatch.")
    if study.test_samples is not None:
        about = "Unseen days on which the whole system holds, with 95 % confidence."
        yield Plot(f"Reliability against {symbol}", draw(panel="reliability"), about)
        yield Plot("Cost against reliability", draw(panel="frontier"), "Lower right is better.", "wide")
    if limits := [curve.limit for curve in traced if curve.limit]:
        shown = pd.DataFrame(
            map(_limit_row, limits), columns=["Method", "Largest ρ with a dispatch", "Beyond it"]
        )
        data = pd.DataFrame(map(vars, limits))
        yield ReportTable("Largest feasible ρ", shown, data, "In MW. Found by search, within 2 %.")


def _limit_row(limit: RhoLimit) -> tuple[str, str, str | None]:
    label = METHOD_LABELS[limit.method]
    if np.isinf(limit.failed):
        return label, f"at least {limit.feasible:g}", None
    largest = "none, not even 0" if limit.feasible is None else f"{limit.feasible:g}"
    return label, largest, f"{'infeasible' if limit.proven else 'none found'} at {limit.failed:g}"


def _schedule(result: Result) -> Iterator[Block]:
    study, draw = result.study, partial(for_page(plot.schedule), result)
    yield Paragraph(f"The dispatch of the {METHOD_LABELS[result.method]} method.", "note")
    about = "Who produces, if the forecasts come true."
    yield Plot("Generation", draw(panel="generation"), about, "wide")
    if study.renewables:
        yield Plot("Reserves", draw(panel="reserves"), "Held ready for forecast errors.")
        yield Plot("Shares", draw(panel="shares"), "The part of an error that each resource answers.")
    flows = line_flows(result)
    slot, line, about = 0, "", "No line has a rating."
    if flows.loading.notna().any():
        fullest = flows.loc[flows.loading.idxmax()]
        slot, line = int(fullest.slot) - 1, str(fullest["name"])
        about = (
            f"The fullest is ringed: {title_of(study, line)}, at {percent(fullest.loading)} of its rating."
        )
    about = f"Scheduled flows during {slot_names(study)[slot]}. {about}"
    yield Plot("Line loading", for_page(plot.network)(result, slot + 1, highlight=line), about, "map")
    tables = {"generators": result.generators, "adns": result.adns, "flows": flows}
    yield Files({f"{name}.csv": csv_bytes(table) for name, table in tables.items() if len(table)})


def _adns(solved: Sequence[Result]) -> Iterator[Block]:
    adns = solved[0].study.adns
    if len(adns) > _MOST_ADNS:
        yield Paragraph(f"The first {_MOST_ADNS} of {len(adns)} ADNs. adns.csv has them all.", "note")
    for adn in adns[:_MOST_ADNS]:
        about = "Must stay {} bounds, whose mean is subtracted."
        draw = partial(for_page(plot.adn_energy), solved, adn.name)
        upper, lower = draw(panel="upper"), draw(panel="lower")
        yield Plot(f"{adn.name}: energy plus reserve", upper, about.format("below the sample days' upper"))
        yield Plot(f"{adn.name}: energy", lower, about.format("above the sample days' lower"))


def _risk(result: Result) -> Iterator[Block]:
    draw = partial(for_page(plot.risk), result)
    whole = risk_table(result).sort_values(["unseen", "in_sample"], ascending=False, kind="stable")
    whole["given_up"] = whole.given_up.map(", ".join)
    yield Plot("Violation rates", draw(panel="rates"), "ε limits the sample days only.")
    yield Plot("Days given up", draw(panel="days"), "The sample days that each resource does not cover.")
    table = whole.head(_MOST_RESOURCES)
    shown = {
        "Resource": table.name,
        "Allowed risk ε": table.epsilon.map("{:g}".format),
        "Safety margin ρ": table.rho.map("{:g}".format),
        "Days allowed": table.allowed,
        "Days given up": table.given_up.replace("", None),
        "Fails on unseen days": list(map(with_interval, table.unseen, table.unseen_low, table.unseen_high)),
    }
    help = f"The {len(table)} riskiest of {len(whole)}; the CSV has all. " * (len(table) < len(whole))
    help += INTERVALS * bool(result.study.test_samples)
    yield ReportTable("Risk by resource", pd.DataFrame(shown).dropna(axis="columns", how="all"), whole, help)


def _caution(result: Result, monitor: Monitor) -> Iterator[Block]:
    try:
        ranking = cost_of_caution(result, on_event=monitor.report, cancel=monitor.cancel)
        priced = prices(ranking.baseline, cancel=monitor.cancel)
    except (InputError, SolverError) as error:
        yield Paragraph(f"Not shown: {error}")
        return
    slot = caution.telling_slot(priced)
    yield Paragraph(caution.caution_headline(ranking))
    yield Plot("What one allowed violation is worth", caution.ranking_figure(ranking), caution.RANKING_HELP)
    yield Plot("Prices by hour", caution.price_figure(priced), caution.PRICES_HOLD)
    about = f"During {slot_names(result.study)[slot]}. {caution.congestion_note(priced, slot)}"
    yield Plot("Prices on the network", caution.price_map_figure(priced, slot), about, "map")
    if len(shown := caution.caution_table(ranking, _MOST_RESOURCES)):
        basis = f"{caution.caution_basis(ranking)} The largest figures; the CSV has every resource."
        yield ReportTable("Ranking", shown, ranking.table, basis)
    yield Files({"prices.csv": csv_bytes(priced.table)})


def _iterations(results: Sequence[Result]) -> Iterator[Block]:
    for result in (result for result in results if result.records):
        label = METHOD_LABELS[result.method]
        draw = partial(for_page(plot.iterations), result)
        if METHODS[result.method].bisects:
            yield Plot(f"{label}: the bracket", draw(panel="cost"))
            yield Plot(f"{label}: the slack Γ", draw(panel="gamma"))
        elif result.dispatch is not None:
            yield Plot(f"{label}: cost and bound", draw(panel="cost"))


def _reproduction(results: Sequence[Result]) -> Iterator[Block]:
    study = results[0].study
    yield Paragraph("The study is complete: its grid, its days and its risk settings. Download it, and run:")
    yield Paragraph("\n".join(f"mjcc solve study.zip --method {result.method}" for result in results), "code")
    folders = {f"result-{result.method}.zip": zipped(result_files(result)) for result in results}
    yield Files({"study.zip": study_to_zip(study), **folders})
    yield Paragraph(
        "A search that started from another dispatch, or met a time limit, may end at another cost "
        f"within its gap. The study's fingerprint, which summary.json repeats, is {study.fingerprint}.",
        "note",
    )
    yield versions()
