"""`mjcc report`."""

from pathlib import Path
from typing import Annotated

import typer

from mjcc_app.cli.console import OverwriteOption, StudyArgument, option, progress, read_study
from mjcc_app.cli.main import ExitStatus
from mjcc_app.cli.values import EpsilonOption, GroupOption, RhoOption, names, risk_changes, with_risk_flags
from mjcc_core.chance.methods import METHODS, check_method
from mjcc_core.errors import InputError


def command(
    path: StudyArgument,
    out: Annotated[Path, option("FILE.html", "The page to write.")],
    method: Annotated[
        str, option("M1,M2,…", f"The main method first. From {', '.join(METHODS)}.")
    ] = "certified,cvar",
    rho: RhoOption = None,
    epsilon: EpsilonOption = None,
    group: GroupOption = None,
    curves: Annotated[bool, typer.Option(help="Trace each method over ρ: a dozen more solves each.")] = True,
    time_limit: Annotated[float | None, option("S", "Seconds for each method's own solve.")] = None,
    title: Annotated[str, option("TEXT", "The heading. Without it, the study's name.")] = "",
    overwrite: OverwriteOption = False,
) -> None:
    """Write one offline HTML page: settings, figures, tables, and the files to reproduce them.

    Where a method has no dispatch, the page says why and what would fix it. If that is the main method, the
    exit status is 3.
    """
    methods = [check_method(name) for name in names(method)]
    if out.suffix.lower() not in (".html", ".htm"):
        raise InputError("a report is an HTML page", file=out, fix="End the name with .html")
    from mjcc.report.study import solved_report
    from mjcc_data.files.atomic import check_file, write_file
    from mjcc_data.files.study_folder import study_name

    risk = risk_changes(epsilon, rho, group)
    check_file(out, overwrite=overwrite)
    study = with_risk_flags(read_study(path), risk)
    with progress("Solving") as work:
        results, page = solved_report(study, methods, title or study_name(path), curves, work, time_limit)
    write_file(out, page.encode("utf-8"), overwrite=overwrite)

    for result in results:
        cost = "" if result.cost is None else f", ${result.cost:,.2f}"
        print(f"{result.method:<13}{result.status}{cost}")
    print(f"{'Written to':<13}{out}")
    if results[0].dispatch is None:
        raise typer.Exit(ExitStatus.NO_DISPATCH)
