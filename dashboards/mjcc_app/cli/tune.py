"""`mjcc tune`."""

from pathlib import Path
from typing import Annotated, Any

import typer

from mjcc_app.cli.console import OverwriteOption, StudyArgument, option, progress, read_study, say, study_line
from mjcc_app.cli.main import ExitStatus
from mjcc_app.cli.values import names
from mjcc_core.dispatch.kinds import KINDS


def command(
    path: StudyArgument,
    out: Annotated[Path, option("DIR", "Where to write the tuned study.")],
    system: Annotated[
        float | None, option("R", "Also aim for this share of days on which nothing fails; 0.9 is 90 %.")
    ] = None,
    kinds: Annotated[str, option("K1,K2", "The kinds whose ρ is chosen. The others keep theirs.")] = ",".join(
        KINDS
    ),
    folds: Annotated[int, option("N", "Parts into which the samples are split.")] = 5,
    overwrite: OverwriteOption = False,
) -> None:
    """Write the study again, with ρ chosen by cross-validation so that 1 − ε holds on unseen days.

    Where the samples cannot support that, it says what is reached. Exit status 3 means no dispatch at ρ = 0.
    """
    from mjcc.analysis.tuning import NothingToTune, tune
    from mjcc_data.files.study_folder import check_study_folder, save_study

    study = read_study(path)
    check_study_folder(out, overwrite)
    options: dict[str, Any] = {"system": system, "kinds": names(kinds.lower()), "folds": folds}
    try:
        with progress("Tuning") as work:
            tuning = tune(study, **options, on_event=work.on_event, cancel=work.cancel)
    except NothingToTune as error:
        print(error)
        print(f'To see who is to blame and what would help: mjcc report "{path}" --out report.html')
        raise typer.Exit(ExitStatus.NO_DISPATCH) from None

    written = save_study(tuning.study, out, overwrite=overwrite)
    table = tuning.readable_table
    widths = [max(len(name), *map(len, table[name])) for name in table]
    rows = ("  ".join(map(str.ljust, row, widths)).rstrip() for row in (list(table), *table.to_numpy()))
    say(study_line(study), tuning.headline, "", *rows, tuning.legend, "", *tuning.notes, f"Wrote {written}")
