"""Running a sweep from start to table."""

import threading
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from mjcc.analysis.batch.cluster import ClusterWorkers
from mjcc.analysis.batch.folder import SweepFolder
from mjcc.analysis.batch.job import Outcome
from mjcc.analysis.batch.local import LocalWorkers, usable_cores
from mjcc.analysis.batch.plan import SweepPlan, SweepPoint
from mjcc.analysis.batch.run import Workers, run_plan, saved_outcomes
from mjcc.analysis.batch.table import sweep_table
from mjcc_core.chance.methods import DEFAULT_METHOD
from mjcc_core.dispatch.kinds import KINDS
from mjcc_core.dispatch.study import Study, require_study
from mjcc_core.errors import InputError
from mjcc_core.progress import Listener, Monitor
from mjcc_data.files.atomic import StrPath


def sweep(
    study: Study | Mapping[str, Study],
    *,
    rho: float | Iterable[float] = (),
    method: str | Iterable[str] = DEFAULT_METHOD,
    epsilon: float | Iterable[float] = (),
    seed: int | Iterable[int] = (),
    kinds: str | Iterable[str] = KINDS,
    gap: float | None = None,
    time_limit: float | None = None,
    out: StrPath | None = None,
    overwrite: bool = False,
    workers: int | None = None,
    scheduler: str | None = None,
    on_event: Listener | None = None,
    cancel: threading.Event | None = None,
) -> pd.DataFrame:
    """Solve one study, or several by name, at every combination of the values; return the table of sweep.csv.

    `rho` and `epsilon` apply to the resources of `kinds`. A `seed` deals a study's training and test days
    anew. With `out`, points are saved in that folder as they end, and a rerun resumes. They are solved by
    `workers` local processes, one a core by default, or by the Dask cluster at `scheduler`.
    """
    studies = study if isinstance(study, Mapping) else {"study": study}
    for each in studies.values():
        require_study(each)
    methods, rhos, epsilons, seeds = map(_listed, (method, rho, epsilon, seed))
    plan = SweepPlan(studies, methods, rhos, epsilons, seeds, _listed(kinds), gap, time_limit)
    folder = None if out is None else SweepFolder(out, overwrite=overwrite)
    return run_sweep(plan, folder, workers, scheduler, Monitor(on_event, cancel)).table


@dataclass(frozen=True, eq=False)
class Sweep:
    """`resumed` counts the points that an earlier run had finished."""

    table: pd.DataFrame
    resumed: int


def run_sweep(
    plan: SweepPlan, folder: SweepFolder | None, workers: int | None, scheduler: str | None, monitor: Monitor
) -> Sweep:
    """If it is stopped after some point has ended, the folder gets the partial table."""
    if workers is not None and workers < 1:
        raise InputError(f"there must be at least one worker, not {workers}")
    if workers is not None and scheduler is not None:
        raise InputError(
            "a cluster has its own workers", fix="Give a number of workers or a scheduler, not both"
        )

    def start_workers(jobs: int) -> Workers:
        if scheduler is not None:
            return ClusterWorkers(scheduler)
        return LocalWorkers(min(workers or usable_cores(), jobs))

    outcomes: dict[SweepPoint, Outcome] = saved_outcomes(plan, folder) if folder else {}
    resumed = len(outcomes)
    try:
        run_plan(plan, outcomes, start_workers, folder, monitor)
    except BaseException:
        if folder and len(outcomes) > resumed:
            folder.write_table(sweep_table(plan, outcomes), complete=False)
        raise
    table = sweep_table(plan, outcomes)
    if folder:
        folder.write_table(table, complete=True)
    return Sweep(table, resumed)


def _listed(values: Any) -> list[Any]:
    return [values] if np.isscalar(values) else list(values)
