"""Workers of a Dask cluster. Studies and outcomes travel over its connections, so no disk is shared."""

import operator
import pickle
import queue
import time
import warnings
from concurrent.futures import CancelledError
from functools import partial
from typing import Any

from mjcc.analysis.batch.job import Job, Outcome, run_job
from mjcc.analysis.batch.plan import SweepPoint
from mjcc_core.dispatch.study import Study
from mjcc_core.errors import InputError, MjccError

CONNECT_SECONDS = 10.0
_SECONDS_BETWEEN_COUNTS = 1.0
_JOBS_PER_THREAD = 2
"""One to run and one in the queue, so that no worker waits for the network."""


class ClusterWorkers:
    """The scheduler reruns the job of a worker that dies, and workers may join at any time."""

    def __init__(self, address: str) -> None:
        try:
            from distributed import Client
        except ImportError:
            fix = 'Install it with: pip install "mjcc[dask]"'
            raise InputError("a scheduler needs Dask", fix=fix) from None
        try:
            self._client = Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
        except (OSError, ValueError, TypeError, RuntimeError) as error:
            raise InputError(
                f"no Dask scheduler answers at {address!r} ({error})",
                fix="Start one with `dask scheduler`, and give the address that it prints",
            ) from None
        self._address = address
        self._ended: queue.SimpleQueue[Any] = queue.SimpleQueue()
        self._points: dict[Any, SweepPoint] = {}
        self._solvers: dict[Study, Any] = {}
        self._threads, self._counted = 0, -_SECONDS_BETWEEN_COUNTS

    @property
    def slots(self) -> int:
        if time.monotonic() - self._counted >= _SECONDS_BETWEEN_COUNTS:
            self._check_connection()
            try:
                threads = self._client.nthreads(callback_timeout=6 * CONNECT_SECONDS)
            except (OSError, RuntimeError, AttributeError, CancelledError):
                raise self._lost() from None
            self._threads, self._counted = sum(threads.values()), time.monotonic()
        return _JOBS_PER_THREAD * self._threads

    def submit(self, study: Study, job: Job) -> None:
        # The tasks name only the standard library, so that the scheduler needs no mjcc. A study is a task
        # too, because scattered data would be lost with the worker that holds it.
        self._check_connection()
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Sending large graph")
            if study not in self._solvers:
                packed = pickle.dumps(partial(_run_packed, study))
                self._solvers[study] = self._client.submit(pickle.loads, packed, pure=False)
            future = self._client.submit(operator.call, self._solvers[study], pickle.dumps(job), pure=False)
        self._points[future] = job.point
        future.add_done_callback(self._ended.put)

    def finished(self, timeout: float) -> tuple[SweepPoint, Outcome] | None:
        from distributed import KilledWorker

        try:
            future = self._ended.get(timeout=timeout)
        except queue.Empty:
            return None
        try:
            outcome = future.result(timeout=CONNECT_SECONDS)
        except TimeoutError:
            # Its worker died with the answer, and the scheduler is running it again.
            future.add_done_callback(self._ended.put)
            return None
        except KilledWorker:
            outcome = Outcome.failure("Several workers died on this point, perhaps for want of memory.")
        except ImportError as error:
            raise MjccError(
                f"A Dask worker cannot import mjcc ({error}). Install it on every worker."
            ) from None
        except (CancelledError, OSError):
            raise self._lost() from None
        except Exception as error:
            self._check_connection()
            outcome = Outcome.failure(error)
        point = self._points.pop(future)
        future.release()
        return point, outcome

    def close(self) -> None:
        self._client.close(timeout=CONNECT_SECONDS)

    def _check_connection(self) -> None:
        if self._client.status != "running":
            raise self._lost()

    def _lost(self) -> MjccError:
        return MjccError(f"The connection to the Dask scheduler at {self._address} was lost.")


def _run_packed(study: Study, job: bytes) -> Outcome:
    return run_job(study, pickle.loads(job))
