"""`mjcc report`."""

from pathlib import Path
from typing import Annotated

import typer

from mjcc_app.cli.console import (
    EpsilonOption,
    GroupOption,
    OverwriteOption,
    RhoOption,
    StudyArgument,
    progress,
    show_notes,
)
from mjcc_app.cli.main import ExitStatus
from mjcc_app.cli.values import risk_changes
from mjcc_core.chance.methods import METHODS, check_method
from mjcc_core.errors import InputError


def command(
    path: StudyArgument,
    out: Annotated[Path, typer.Option(metavar="FILE.html", help="The page to write.", show_default=False)],
    method: Annotated[
        str, typer.Option(metavar="M1,M2,…", help=f"The main method first. From {', '.join(METHODS)}.")
    ] = "certified,cvar",
    rho: RhoOption = None,
    epsilon: EpsilonOption = None,
    group: GroupOption = None,
    curves: Annotated[bool, typer.Option(help="Trace each method over ρ: a dozen more solves each.")] = True,
    time_limit: Annotated[
        float | None, typer.Option(metavar="S", help="Seconds for each method's own solve.")
    ] = None,
    title: Annotated[
        str, typer.Option(metavar="TEXT", help="The heading. Without it, the study's name.")
    ] = "",
    overwrite: OverwriteOption = False,
) -> None:
    """Write one offline HTML page: settings, figures, tables, and the files to reproduce them.

    Where a method has no dispatch, the page says why and what would fix it. If that is the main method, the
    exit status is 3.
    """
    methods = [check_method(name.strip()) for name in method.split(",")]
    if out.suffix.lower() not in (".html", ".htm"):
        raise InputError("a report is an HTML page", file=out, fix="End the name with .html")
    from mjcc.report.study import rho_curves, solve_for_report, study_report
    from mjcc_core.progress import Monitor
    from mjcc_data.files.atomic import check_file, write_file
    from mjcc_data.files.study_folder import load_study, study_name

    risk = risk_changes(epsilon, rho, group)
    check_file(out, overwrite=overwrite)
    notes: list[str] = []
    study = load_study(path, notes=notes).with_risk(**risk)
    show_notes(notes)

    with progress("Solving") as work:
        monitor = Monitor(work.on_event, work.cancel)
        results = solve_for_report(study, methods, monitor, time_limit)
        page = study_report(
            results,
            title=title or study_name(path),
            curves=rho_curves(results, monitor) if curves else (),
            on_event=work.on_event,
            cancel=work.cancel,
        )
    write_file(out, page.encode("utf-8"), overwrite=overwrite)

    for result in results:
        print(
            f"{result.method:<13}{result.status}" + ("" if result.cost is None else f", ${result.cost:,.2f}")
        )
    print(f"{'Written to':<13}{out}")
    if results[0].dispatch is None:
        raise typer.Exit(ExitStatus.NO_DISPATCH)
