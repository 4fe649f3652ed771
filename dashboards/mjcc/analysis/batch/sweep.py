"""`mjcc.sweep`."""

import threading
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
import pandas as pd

from mjcc.analysis.batch.folder import SweepFolder
from mjcc.analysis.batch.plan import SweepPlan
from mjcc.analysis.batch.run import run_sweep
from mjcc_core.chance.methods import DEFAULT_METHOD
from mjcc_core.dispatch.kinds import KINDS
from mjcc_core.dispatch.study import Study, require_study
from mjcc_core.progress import Listener, Monitor
from mjcc_data.files.atomic import StrPath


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
