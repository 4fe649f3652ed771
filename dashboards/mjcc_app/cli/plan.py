"""`mjcc plan`."""

from pathlib import Path
from typing import Annotated, Any

import typer

from mjcc_app.cli.console import OverwriteOption, StudyArgument, option, progress, read_study, say, study_line
from mjcc_app.cli.main import ExitStatus
from mjcc_core.chance.methods import DEFAULT_METHOD


def command(
    path: StudyArgument,
    out: Annotated[Path, option("DIR", "Where to write the planned study.")],
    method: Annotated[
        str, option("M", "With calibrated, the plan leaves room for that method's margins.")
    ] = DEFAULT_METHOD,
    gap: Annotated[float, option("G", "Relative gap at which the search stops; 0.01 is 1 %.")] = 0.01,
    time_limit: Annotated[
        float | None, option("S", "Seconds after which the best plan so far is taken.")
    ] = None,
    overwrite: OverwriteOption = False,
) -> None:
    """Write the study again, with the units that are on and each farm's output limit, slot by slot.

    Ctrl-C stops the search, and keeps the best plan so far. Exit status 3 means that no plan was found.
    """
    from mjcc.analysis.planning import NoPlan, plan
    from mjcc_data.files.study_folder import check_study_folder, save_study

    study = read_study(path)
    check_study_folder(out, overwrite)
    options: dict[str, Any] = {"method": method, "gap": gap, "time_limit": time_limit}
    try:
        with progress("Planning") as work:
            found = plan(study, **options, on_event=work.on_event, cancel=work.cancel)
    except NoPlan as error:
        print(error)
        raise typer.Exit(ExitStatus.NO_DISPATCH) from None

    written = save_study(found.study, out, overwrite=overwrite)
    say(study_line(study), found.headline, *found.notes, f"Wrote {written}")
    flag = f" --method {method}" * (method != DEFAULT_METHOD)
    print(f'Next: mjcc solve "{out}"{flag}, or mjcc app "{out}"')
    work.check()
