"""The report on one study, solved by one or more methods."""

import threading
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from mjcc import plot
from mjcc.analysis import method_curves
from mjcc.analysis.curves import Curve, CurvePoint, trace_curve, with_limit
from mjcc.analysis.differences import out_of_service
from mjcc.analysis.feasible_range import RhoLimit
from mjcc.analysis.method_curves import USUAL_METHODS, Curves
from mjcc.figures.arguments import for_page
from mjcc.figures.style import METHOD_LABELS
from mjcc.report.dispatch import dispatch_sections
from mjcc.report.page import Block, Files, Paragraph, Plot, ReportTable, render
from mjcc.report.parts import explanation, settings_table, solve_command, versions
from mjcc.report.summary import summary_blocks
from mjcc.solving.result import Result
from mjcc.solving.result_folder import result_files
from mjcc.solving.solve import solve
from mjcc_core.chance.methods import METHODS, check_method
from mjcc_core.dispatch.kinds import KIND_PLURALS
from mjcc_core.dispatch.study import Study, require_study
from mjcc_core.errors import InputError
from mjcc_core.progress import Event, Listener, Monitor
from mjcc_core.words import counted, listed
from mjcc_data.files.study_archive import study_to_zip, zipped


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
    return solved_report(study, methods, title, curves, Monitor(on_event, cancel), None)[1]


def solved_report(
    study: Study, methods: Sequence[str], title: str, curves: bool, monitor: Monitor, limit: float | None
) -> tuple[list[Result], str]:
    """Each method's result, solved within the time `limit` in seconds, and the page."""
    methods = [methods] if isinstance(methods, str) else methods
    if not methods:
        raise InputError("no method is given", fix=f"Name one, such as {USUAL_METHODS[0]}")
    results = []
    for method in [check_method(method) for method in dict.fromkeys(methods)]:
        monitor.report(Event(f"Solving with {method}"))
        results.append(solve(study, method, time_limit=limit, cancel=monitor.cancel))
        monitor.check()
    traced = _rho_curves(results, monitor) if curves else ()
    page = study_report(results, title=title, curves=traced, on_event=monitor.report, cancel=monitor.cancel)
    return results, page


def _rho_curves(results: Sequence[Result], monitor: Monitor) -> list[Curve]:
    """Each result's method over ρ, with its largest ρ, and points of `calibrated` to show what the
    target costs. None where nothing is uncertain."""
    study = results[0].study
    if not (study.renewables or study.adns):
        return []
    methods, traced = [result.method for result in results], []

    def forward(event: Event) -> None:
        monitor.report(replace(event, best=None))

    found = method_curves.curves(study, methods, on_event=forward, cancel=monitor.cancel)
    for result, curve in zip(results, found.traced, strict=True):
        if (rho := found.axis.value_of(study)) is not None:
            curve = curve.with_point(CurvePoint.of(rho, result))
        monitor.report(Event(f"Searching for the largest ρ of {result.method}"))
        traced.append(with_limit(curve, study, cancel=monitor.cancel))
    if study.test_samples is not None and not any(METHODS[method].calibrates for method in methods):
        monitor.report(Event("Solving with calibrated"))
        rho = found.axis.value_of(study) or 0.0
        traced.append(trace_curve(study, "calibrated", found.axis, [rho], cancel=monitor.cancel))
    return [*traced, *(found.looser or method_curves.looser_curves(study, cancel=monitor.cancel))]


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
    sections: dict[str, Iterable[Block]] = {"Result": summary_blocks(results)}
    for result in results:
        if result.dispatch is None:
            label = METHOD_LABELS[result.method]
            sections[f"Why {label} has no dispatch"] = explanation(result, label, monitor)
    sections["Cost and reliability"] = _curves(study, curves)
    if solved:
        sections |= dispatch_sections(solved, monitor)
    sections["Iterations"] = _iterations(results)
    sections["Settings"] = [settings_table("Settings", study)]
    sections["Reproduce it"] = _reproduction(results)
    unseen = counted(len(study.test_samples or ()), "unseen day")
    days = f"{counted(len(study.samples), 'sample day')}, {unseen}"
    outages = out_of_service(study)  # The settings have the longer lists that some cases come with.
    grid = study.grid.name + f" without {listed(outages)}" * (0 < len(outages) <= 6)
    subtitle = f"{grid}: {counted(study.slots, 'slot')} of {study.slot_hours:g} h, {days}. {study.origin}"
    return render(title or study.grid.name, subtitle, sections)


def _curves(study: Study, traced: Sequence[Curve]) -> Iterator[Block]:
    if not (traced := [curve for curve in traced if curve.points]):
        return
    axis = traced[0].axis
    current, symbol = axis.value_of(study), axis.symbol
    varied = f"Along these curves {listed(KIND_PLURALS[kind] for kind in axis.kinds)} share one {symbol}."
    where = "This study's differ, so it is not on them." if current is None else "This study is ringed."
    yield Paragraph(f"{varied} {where}", "note")
    along, looser = (tuple(each for each in traced if (each.axis == axis) is same) for same in (True, False))
    drawn = for_page(plot.cost_reliability)(Curves(study, axis, (), along, looser))
    if study.test_samples is None:
        yield Plot(f"Cost against {symbol}", drawn, size="wide")
    else:
        about = "Lower and further right is better. Bars and bands are 95 % confidence intervals."
        yield Plot("Cost against reliability", drawn, about, "wide")
    if limits := [curve.limit for curve in traced if curve.limit]:
        columns = ["Method", "Largest ρ with a dispatch", "Beyond it"]
        shown, data = pd.DataFrame(map(_limit_row, limits), columns=columns), pd.DataFrame(map(vars, limits))
        yield ReportTable("Largest feasible ρ", shown, data, "In MW. Found by search, within 2 %.")


def _limit_row(limit: RhoLimit) -> tuple[str, str, str | None]:
    label = METHOD_LABELS[limit.method]
    if np.isinf(limit.failed):
        return label, f"at least {limit.feasible:g}", None
    largest = "none, not even 0" if limit.feasible is None else f"{limit.feasible:g}"
    return label, largest, f"{'infeasible' if limit.proven else 'none found'} at {limit.failed:g}"


def _iterations(results: Sequence[Result]) -> Iterator[Block]:
    for result in (result for result in results if result.records):
        if result.dispatch is not None or METHODS[result.method].bisects:
            title = f"{METHOD_LABELS[result.method]}, step by step"
            yield Plot(title, for_page(plot.iterations)(result), size="wide")


def _reproduction(results: Sequence[Result]) -> Iterator[Block]:
    study = results[0].study
    yield Paragraph("The study is complete: its grid, its days and its risk settings. Download it, and run:")
    commands = (solve_command("study.zip", result.method, result.confidence) for result in results)
    yield Paragraph("\n".join(commands), "code")
    folders = {f"result-{result.method}.zip": zipped(result_files(result)) for result in results}
    yield Files({"study.zip": study_to_zip(study), **folders})
    yield Paragraph(
        "A search that started from another dispatch, or met a time limit, may end at another cost "
        f"within its gap. The study's fingerprint, which summary.json repeats, is {study.fingerprint}.",
        "note",
    )
    yield versions()
