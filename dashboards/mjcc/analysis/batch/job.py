"""What a worker is asked to do, and what it answers. It needs no file."""

from dataclasses import dataclass, replace

from mjcc.analysis.batch.plan import SweepPlan, SweepPoint, dealt_anew
from mjcc.solving.result import Result
from mjcc.solving.solve import solve
from mjcc_core import __version__
from mjcc_core.chance.methods import METHODS
from mjcc_core.chance.solution import Status
from mjcc_core.dispatch.schedule import Dispatch
from mjcc_core.dispatch.study import Study
from mjcc_core.errors import MjccError

FAILED = "failed"
"""The status of a point whose solve crashed. It says nothing about the problem."""


@dataclass(frozen=True, eq=False)
class Outcome:
    """A point's figures. `dispatch` is kept only where a neighbour could start from it."""

    status: str
    cost: float | None = None
    lower_bound: float | None = None
    system_reliability: float | None = None
    seconds: float | None = None
    error: str = ""
    dispatch: Dispatch | None = None

    @staticmethod
    def failure(error: BaseException | str) -> "Outcome":
        plain = isinstance(error, str | MjccError)
        return Outcome(FAILED, error=str(error) if plain else f"{type(error).__name__}: {error}")


@dataclass(frozen=True, eq=False)
class Job:
    point: SweepPoint
    kinds: tuple[str, ...]
    gap: float | None
    time_limit: float | None
    start: Dispatch | None
    version: str

    @staticmethod
    def of(plan: SweepPlan, point: SweepPoint, start: Dispatch | None) -> "Job":
        return Job(point, tuple(plan.kinds), plan.gap, plan.time_limit, start, __version__)


def run_job(study: Study, job: Job) -> Outcome:
    """Never raises, so that one point cannot end a sweep."""
    if job.version != __version__:
        return Outcome.failure(
            f"The worker has mjcc {__version__}, not {job.version}. Install the same on all."
        )
    method = job.point.method
    try:
        study = study if job.point.seed is None else dealt_anew(study, job.point.seed)
        for parameter in ("epsilon", "rho"):
            if (value := getattr(job.point, parameter)) is not None:
                study = replace(study, risk=study.risk.along(parameter, job.kinds, value))
        start = Result(study, method, Status.FEASIBLE, 0.0, dispatch=job.start) if job.start else None
        result = solve(study, method, gap=job.gap, time_limit=job.time_limit, start=start)
        figures = (result.cost, result.lower_bound, result.system_reliability, result.seconds)
    except Exception as error:
        return Outcome.failure(error)
    cost, bound, reliability, seconds = (None if value is None else float(value) for value in figures)
    dispatch = result.dispatch if METHODS[method].proves else None
    return Outcome(result.status.value, cost, bound, reliability, seconds, dispatch=dispatch)
