"""`mjcc sweep`."""

import re
import sys
from decimal import Decimal
from math import isfinite
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from mjcc_app.cli.console import argument, option, progress, read_study, show_notes
from mjcc_app.cli.main import ExitStatus, printable
from mjcc_app.cli.values import GroupOption, groups, left_alone, names, number, whole
from mjcc_core.chance.methods import DEFAULT_METHOD, METHODS, check_method
from mjcc_core.dispatch.kinds import KINDS
from mjcc_core.errors import InputError

if TYPE_CHECKING:
    import pandas as pd

    from mjcc_core.dispatch.study import Study

_ROWS_SHOWN = 40
_MOST_STEPS = 100_000


def command(
    paths: Annotated[list[Path], argument("STUDY", "A study.toml or its folder; or several.")],
    out: Annotated[Path, option("DIR", "The folder for sweep.csv.")],
    rho: Annotated[
        str | None, option("R1,R2,…", "Values of ρ. FROM:TO:STEP is a range, ends included.")
    ] = None,
    method: Annotated[str, option("M1,M2,…", f"Of {', '.join(METHODS)}.")] = DEFAULT_METHOD,
    epsilon: Annotated[str | None, option("E1,E2,…", "Values of ε.")] = None,
    group: GroupOption = None,
    seed: Annotated[
        str | None, option("S1,S2,…", "Each deals the sample days and unseen days anew. FROM:TO is a range.")
    ] = None,
    kinds: Annotated[str, option("K1,K2,…", "The kinds of resource whose ρ and ε are swept.")] = ",".join(
        KINDS
    ),
    gap: Annotated[float | None, option("G", "Relative gap at which certified and exact stop.")] = None,
    time_limit: Annotated[float | None, option("S", "Seconds for each point.")] = None,
    workers: Annotated[int | None, option("N", "Local processes. Default: one a core.")] = None,
    scheduler: Annotated[
        str | None, option("ADDRESS", "Solve on the Dask cluster with this scheduler.")
    ] = None,
    overwrite: Annotated[
        bool,
        typer.Option("--overwrite", help="Replace a sweep.csv that was changed, or that no sweep wrote."),
    ] = False,
) -> None:
    """Solve studies at every combination of the values, and write sweep.csv.

    Points are saved as they end: after Ctrl-C or a crash, the same command resumes. Exit status 1 means that
    some points failed, and 3 that none has a dispatch.
    """
    methods = [check_method(name) for name in names(method)]
    rhos, epsilons = _values(rho, "--rho"), _values(epsilon, "--epsilon")
    seeds = [whole(value, "--seed") for value in _values(seed, "--seed")]
    from mjcc.analysis.batch.folder import TABLE, SweepFolder
    from mjcc.analysis.batch.plan import SweepPlan
    from mjcc.analysis.batch.sweep import run_sweep

    studies = _studies(paths, [key for key, values in (("rho", rhos), ("epsilon", epsilons)) if values])
    studies = {name: study.with_risk(groups=groups(group)) for name, study in studies.items()}
    plan = SweepPlan(studies, methods, rhos, epsilons, seeds, names(kinds.lower()), gap, time_limit)
    folder = SweepFolder(out, overwrite=overwrite)
    try:
        with progress("Starting the workers") as work:
            table, resumed = run_sweep(plan, folder, workers, scheduler, work)
    except InputError:
        raise
    except BaseException:
        print("The points that had ended are saved. Run the same command to resume.", file=sys.stderr)
        raise

    print(_shown(table))
    counts = ", ".join(f"{count:,} {status}" for status, count in table.status.value_counts().items())
    earlier = f"; {resumed:,} from an earlier run" if resumed else ""
    print(f"\nPoints: {counts}{earlier}.\nWritten to {out / TABLE}")
    if "error" in table:
        for error, count in table.error[table.error != ""].value_counts().head(5).items():
            print(f"Error at {count:,} of the points: {printable(str(error))}", file=sys.stderr)
        print("The same command tries those points again.", file=sys.stderr)
        raise typer.Exit(ExitStatus.FAILED)
    if table.cost.isna().all():
        raise typer.Exit(ExitStatus.NO_DISPATCH)


def _values(text: str | None, flag: str) -> list[float]:
    values = []
    for part in [] if text is None else text.split(","):
        if re.match(r"\s*0\d", part) and flag != "--seed":
            fix = "Write 0.05, not 0,05"
            raise InputError(f"{text!r} seems to have a decimal comma", place=flag, fix=fix)
        ends = [number(piece, flag) for piece in part.split(":")]
        if len(ends) == 1:
            values += ends
            continue
        ends += [1.0] if flag == "--seed" and len(ends) == 2 else []
        if len(ends) != 3 or not all(map(isfinite, ends)) or ends[2] <= 0 or ends[1] < ends[0]:
            fix = "Write FROM:TO:STEP, as in 0:0.2:0.01"
            raise InputError(f"{part!r} is not a rising range", place=flag, fix=fix)
        # In decimals, 0:0.3:0.1 reaches 0.3, and gives the same numbers as typing them.
        first, last, step = (Decimal(repr(end)) for end in ends)
        if (last - first) / step > _MOST_STEPS:
            raise InputError(
                f"{part!r} has more than {_MOST_STEPS:,} steps", place=flag, fix="Take larger ones"
            )
        values += [float(first + index * step) for index in range(int((last - first) / step) + 1)]
    return values


def _studies(paths: list[Path], swept: list[str]) -> "dict[str, Study]":
    """By their folders' names, or by their paths if two names are the same."""
    from mjcc_data.files.study_folder import study_name

    titles = [study_name(path) for path in paths]
    titles = titles if len(set(titles)) == len(set(paths)) else [str(path) for path in paths]
    studies = {}
    for title, path in zip(titles, paths, strict=True):
        prefix = f"{title}: " if len(paths) > 1 else ""
        studies[title] = read_study(path, prefix)
        show_notes(prefix + note for key in swept for note in left_alone(studies[title], key))
    return studies


def _shown(table: "pd.DataFrame") -> str:
    formats = dict.fromkeys(("rho", "epsilon"), "{:g}".format) | {"system_reliability": "{:.1%}".format}
    formats |= dict.fromkeys(("cost", "lower_bound", "seconds"), "{:,.2f}".format)
    first = [column for column in ("study", "seed", "method", "epsilon") if column in table]
    shown = table[first + [column for column in table if column not in (*first, "error")]]
    return printable(shown.to_string(index=False, na_rep="-", max_rows=_ROWS_SHOWN, formatters=formats))
