"""`mjcc.sweep`: it hands a plan's points to workers, each after the neighbour that it starts from."""

import threading
from collections import deque
from collections.abc import Callable, Iterable, Mapping
from contextlib import closing
from dataclasses import replace
from typing import Any, Protocol

import numpy as np
import pandas as pd

from mjcc.analysis.batch.cluster import ClusterWorkers
from mjcc.analysis.batch.folder import SweepFolder
from mjcc.analysis.batch.job import FAILED, Job, Outcome
from mjcc.analysis.batch.local import LocalWorkers, usable_cores
from mjcc.analysis.batch.plan import SweepPlan, SweepPoint
from mjcc.analysis.batch.table import sweep_table
from mjcc_core.chance.methods import DEFAULT_METHOD
from mjcc_core.dispatch.kinds import KINDS
from mjcc_core.dispatch.schedule import Dispatch
from mjcc_core.dispatch.study import Study, require_study
from mjcc_core.errors import InputError
from mjcc_core.progress import Event, Listener, Monitor
from mjcc_data.files.atomic import StrPath

_POLL_SECONDS = 0.2


class Workers(Protocol):
    """Somewhere to run jobs. Implement this to run sweeps on another kind of cluster."""

    @property
    def slots(self) -> int:
        """How many jobs to hand over at a time; 0 while there is nobody to run them."""

    def submit(self, study: Study, job: Job) -> None: ...

    def finished(self, timeout: float) -> tuple[SweepPoint, Outcome] | None:
        """The next job to end, in failure if its worker died; None if none does in time."""

    def close(self) -> None:
        """Abandon the jobs that are left."""


def sweep(
    study: Study | Mapping[str, Study],
    *,
    rho: float | Iterable[float] | None = (),
    method: str | Iterable[str] = DEFAULT_METHOD,
    epsilon: float | Iterable[float] | None = (),
    seed: int | Iterable[int] | None = (),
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
    """Solve one study or several at every combination of the values, in parallel.

    Parameters
    ----------
    study : Study or dict of str to Study
        Several studies are told apart by their names.
    rho, epsilon : float or list of float, optional
        By default, the study's own.
    method : str or list of str, default "certified"
    seed : int or list of int, optional
        Each seed shuffles the sample days and unseen days together, and deals them in the same numbers.
    kinds : str or list of str, default ("generator", "adn", "line")
        The kinds of resource that take `rho` and `epsilon`. A resource with a value of its own keeps it.
    gap, time_limit : float, optional
        For each point, as in `solve`.
    out : path, optional
        A folder in which each point is saved as it ends. Running the sweep again resumes from it.
    overwrite : bool, default False
        Whether to replace a table in `out` that a sweep did not write, or that was edited since.
    workers : int, optional
        The number of local processes; by default one for each core.
    scheduler : str, optional
        The address of a Dask scheduler, whose workers then solve the points.
    on_event : callable, optional
        Called with the progress, several times a second.
    cancel : threading.Event, optional
        Once it is set, the sweep stops by raising an `MjccError`. Points saved in `out` stay.

    Returns
    -------
    pandas.DataFrame
        The table of sweep.csv: `method`, `rho`, `status`, `cost`, `lower_bound`, `system_reliability` and
        `seconds`. `study`, `seed` and `epsilon` follow if they vary, and `error` if a point failed.

    Examples
    --------
    >>> import mjcc
    >>> study = mjcc.build_study("ieee14", horizon="intraday", samples=10, test_samples=10)
    >>> table = mjcc.sweep(study, method="cvar", rho=[0, 1000], workers=1)
    >>> table.cost.notna().tolist()
    [True, False]
    """
    studies = study if isinstance(study, Mapping) else {"study": study}
    for each in studies.values():
        require_study(each)
    methods, rhos, epsilons, seeds = map(_listed, (method, rho, epsilon, seed))
    plan = SweepPlan(studies, methods, rhos, epsilons, seeds, _listed(kinds), gap, time_limit)
    folder = None if out is None else SweepFolder(out, overwrite=overwrite)
    return run_sweep(plan, folder, workers, scheduler, Monitor(on_event, cancel))[0]


def _listed(values: Any) -> list[Any]:
    return [] if values is None else [values] if np.isscalar(values) else list(values)


def run_sweep(
    plan: SweepPlan, folder: SweepFolder | None, workers: int | None, scheduler: str | None, monitor: Monitor
) -> tuple[pd.DataFrame, int]:
    """The table, and the number of points that an earlier run had finished.

    If it is stopped after some point has ended, the folder gets the partial table.
    """
    if workers is not None and workers < 1:
        raise InputError(f"there must be at least one worker, not {workers}")
    if workers is not None and scheduler is not None:
        fix = "Give a number of workers or a scheduler, not both"
        raise InputError("a cluster has its own workers", fix=fix)

    def start_workers(jobs: int) -> Workers:
        if scheduler is not None:
            return ClusterWorkers(scheduler)
        return LocalWorkers(min(workers or usable_cores(), jobs))

    saved = ((point, folder.get(plan.key(point))) for point in plan.points) if folder else ()
    outcomes = {point: replace(outcome, dispatch=None) for point, outcome in saved if outcome}
    resumed = len(outcomes)
    try:
        _solve_the_rest(plan, outcomes, start_workers, folder, monitor)
    except BaseException:
        if folder and len(outcomes) > resumed:
            folder.write_table(sweep_table(plan, outcomes), complete=False)
        raise
    table = sweep_table(plan, outcomes)
    if folder:
        folder.write_table(table, complete=True)
    return table, resumed


def _solve_the_rest(
    plan: SweepPlan,
    outcomes: dict[SweepPoint, Outcome],
    start_workers: Callable[[int], Workers],
    folder: SweepFolder | None,
    monitor: Monitor,
) -> None:
    """Solve the points that are not in `outcomes` yet, and add them as they end, so that an error or a
    cancellation loses none. `start_workers` is told how many jobs can run at once."""
    after = {earlier: later for later, earlier in plan.before.items()}
    ready: deque[tuple[SweepPoint, Dispatch | None]] = deque()
    for point in plan.points:
        earlier = plan.before.get(point)
        if point not in outcomes and (earlier is None or earlier in outcomes):
            saved = folder.get(plan.key(earlier)) if folder and earlier else None
            ready.append((point, saved.dispatch if saved else None))
    if not ready:
        return
    running, total = 0, len(plan.points)
    with closing(start_workers(len(ready))) as workers:
        while ready or running:
            slots = workers.slots
            while ready and running < slots:
                point, start = ready.popleft()
                workers.submit(plan.studies[point.study], Job.of(plan, point, start))
                running += 1
            if ended := workers.finished(_POLL_SECONDS):
                point, outcome = ended
                running -= 1
                if folder and outcome.status != FAILED:
                    folder.put(plan.key(point), outcome)
                outcomes[point] = replace(outcome, dispatch=None)
                # To the back, so that all chains advance together and no worker is left with a whole one.
                if point in after and after[point] not in outcomes:
                    ready.append((after[point], outcome.dispatch))
            stage = f"{len(outcomes):,} of {total:,} points done{'' if slots else '; waiting for a worker'}"
            monitor.report(Event(stage, len(outcomes) / total))
            if ready or running:
                monitor.check()
