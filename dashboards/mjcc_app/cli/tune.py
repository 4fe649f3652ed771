"""`mjcc tune`."""

from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from mjcc_app.cli.console import OverwriteOption, StudyArgument, progress, show_notes, study_line
from mjcc_app.cli.main import ExitStatus, printable
from mjcc_core.dispatch.kinds import KINDS

if TYPE_CHECKING:
    from mjcc.analysis.tuning import Tuning


def command(
    path: StudyArgument,
    out: Annotated[
        Path, typer.Option(metavar="DIR", help="Where to write the tuned study.", show_default=False)
    ],
    system: Annotated[
        float | None,
        typer.Option(
            metavar="R", help="Also aim for this share of days on which nothing fails; 0.9 is 90 %."
        ),
    ] = None,
    kinds: Annotated[
        str, typer.Option(metavar="K1,K2", help="The kinds whose ρ is chosen. The others keep theirs.")
    ] = ",".join(KINDS),
    folds: Annotated[int, typer.Option(metavar="N", help="Parts into which the samples are split.")] = 5,
    overwrite: OverwriteOption = False,
) -> None:
    """Write the study again, with ρ chosen by cross-validation so that 1 − ε holds on unseen days.

    Where the samples cannot support that, it says what is reached. Exit status 3 means no dispatch at ρ = 0.
    """
    from mjcc.analysis.tuning import NothingToTune, tune
    from mjcc_data.files.study_folder import check_study_folder, load_study, save_study

    notes: list[str] = []
    study = load_study(path, notes=notes)
    check_study_folder(out, overwrite)
    show_notes(notes)
    chosen = [kind.strip().lower() for kind in kinds.split(",")]
    try:
        with progress("Tuning") as work:
            tuning = tune(
                study, system=system, kinds=chosen, folds=folds, on_event=work.on_event, cancel=work.cancel
            )
    except NothingToTune as error:
        print(error)
        print(f'To see who is to blame and what would help: mjcc report "{path}" --out report.html')
        raise typer.Exit(ExitStatus.NO_DISPATCH) from None

    written = save_study(tuning.study, out, overwrite=overwrite)
    for line in (study_line(study), tuning.headline, "", *_table(tuning), "", *tuning.notes):
        print(printable(line))
    print(f"Wrote {written}")


def _table(tuning: "Tuning") -> Iterator[str]:
    table = tuning.readable_table
    widths = [max(len(name), *map(len, table[name])) for name in table]
    for row in (list(table), *table.to_numpy()):
        yield "  ".join(cell.ljust(width) for cell, width in zip(row, widths, strict=True)).rstrip()
    yield tuning.legend
