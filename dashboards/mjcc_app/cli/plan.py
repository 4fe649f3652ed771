"""`mjcc plan`."""

from pathlib import Path
from typing import Annotated

import typer

from mjcc_app.cli.console import OverwriteOption, StudyArgument, progress, show_notes, study_line
from mjcc_app.cli.main import ExitStatus, printable
from mjcc_core.chance.methods import DEFAULT_METHOD
from mjcc_core.errors import Cancelled


def command(
    path: StudyArgument,
    out: Annotated[
        Path, typer.Option(metavar="DIR", help="Where to write the planned study.", show_default=False)
    ],
    method: Annotated[
        str,
        typer.Option(metavar="M", help="With calibrated, the plan leaves room for that method's margins."),
    ] = DEFAULT_METHOD,
    gap: Annotated[
        float, typer.Option(metavar="G", help="Relative gap at which the search stops; 0.01 is 1 %.")
    ] = 0.01,
    time_limit: Annotated[
        float | None, typer.Option(metavar="S", help="Seconds after which the best plan so far is taken.")
    ] = None,
    overwrite: OverwriteOption = False,
) -> None:
    """Write the study again, with the units that are on and each farm's output limit, slot by slot.

    Ctrl-C stops the search, and keeps the best plan so far. Exit status 3 means that no plan was found.
    """
    from mjcc.analysis.planning import NoPlan, plan
    from mjcc_data.files.study_folder import check_study_folder, load_study, save_study

    notes: list[str] = []
    study = load_study(path, notes=notes)
    check_study_folder(out, overwrite)
    show_notes(notes)
    try:
        with progress("Planning") as work:
            found = plan(
                study,
                method=method,
                gap=gap,
                time_limit=time_limit,
                on_event=work.on_event,
                cancel=work.cancel,
            )
    except NoPlan as error:
        print(error)
        raise typer.Exit(ExitStatus.NO_DISPATCH) from None

    written = save_study(found.study, out, overwrite=overwrite)
    for line in (study_line(study), found.headline, *found.notes, f"Wrote {written}"):
        print(printable(line))
    flag = f" --method {method}" * (method != DEFAULT_METHOD)
    print(f'Next: mjcc solve "{out}"{flag}, or mjcc app "{out}"')
    if work.cancel.is_set():
        raise Cancelled
