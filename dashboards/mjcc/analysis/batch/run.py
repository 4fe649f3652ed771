"""Handing a plan's points to workers, each after the neighbour that it starts from."""

from collections import deque
from collections.abc import Callable
from contextlib import closing
from dataclasses import replace
from typing import Protocol

from mjcc.analysis.batch.job import FAILED, Job, Outcome
from mjcc.analysis.batch.plan import SweepPlan, SweepPoint
from mjcc_core.dispatch.schedule import Dispatch
from mjcc_core.dispatch.study import Study
from mjcc_core.progress import Event, Monitor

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


class Store(Protocol):
    """Finished points, by their keys."""

    def get(self, key: str) -> Outcome | None: ...

    def put(self, key: str, outcome: Outcome) -> None: ...


def run_plan(
    plan: SweepPlan,
    outcomes: dict[SweepPoint, Outcome],
    start_workers: Callable[[int], Workers],
    store: Store | None,
    monitor: Monitor,
) -> None:
    """Solve the points that are not in `outcomes` yet, and add them as they end, so that an error or a
    cancellation loses none. `start_workers` is told how many jobs can run at once."""
    after = {earlier: later for later, earlier in plan.before.items()}
    ready: deque[tuple[SweepPoint, Dispatch | None]] = deque()
    for point in plan.points:
        earlier = plan.before.get(point)
        if point not in outcomes and (earlier is None or earlier in outcomes):
            saved = store.get(plan.key(earlier)) if store and earlier else None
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
                if store and outcome.status != FAILED:
                    store.put(plan.key(point), outcome)
                outcomes[point] = replace(outcome, dispatch=None)
                # To the back, so that all chains advance together and no worker ends up alone with a whole
                # one.
                if point in after and after[point] not in outcomes:
                    ready.append((after[point], outcome.dispatch))
            stage = f"{len(outcomes):,} of {total:,} points done{'' if slots else '; waiting for a worker'}"
            monitor.report(Event(stage, len(outcomes) / total))
            if ready or running:
                monitor.check()


def saved_outcomes(plan: SweepPlan, store: Store) -> dict[SweepPoint, Outcome]:
    found = ((point, store.get(plan.key(point))) for point in plan.points)
    return {point: replace(outcome, dispatch=None) for point, outcome in found if outcome}
