"""Workers that are processes on this machine.

A process pool would run the caller's script again in each of them, fail every job when one process dies, and
leave them behind if the caller is killed. These are plain interpreters on pipes, and do none of that.
"""

import os
import pickle
import queue
import subprocess
import sys
import threading
from contextlib import suppress
from typing import Any

from mjcc.analysis.batch.job import Job, Outcome
from mjcc.analysis.batch.plan import SweepPoint
from mjcc_core.dispatch.study import Study
from mjcc_core.errors import MjccError

_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")
_ATTEMPTS = 2
"""A process may be killed through no fault of its job, so the job gets another."""


def usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


class LocalWorkers:
    def __init__(self, count: int) -> None:
        self.slots = count
        self._jobs: queue.SimpleQueue[tuple[Study, Job] | None] = queue.SimpleQueue()
        self._ended: queue.SimpleQueue[tuple[SweepPoint, Outcome]] = queue.SimpleQueue()
        self._lock, self._closed = threading.Lock(), False
        self._processes: set[subprocess.Popen[bytes]] = set()
        self._threads = [threading.Thread(target=self._serve, daemon=True) for _ in range(count)]
        for thread in self._threads:
            thread.start()

    def submit(self, study: Study, job: Job) -> None:
        self._jobs.put((study, job))

    def finished(self, timeout: float) -> tuple[SweepPoint, Outcome] | None:
        try:
            return self._ended.get(timeout=timeout)
        except queue.Empty:
            return None

    def close(self) -> None:
        with self._lock:
            self._closed = True
            for process in self._processes:
                process.kill()
        for _ in self._threads:
            self._jobs.put(None)
        for thread in self._threads:
            thread.join()

    def _serve(self) -> None:
        """Feed one process, and replace it if it dies."""
        process, known = None, None
        while item := self._jobs.get():
            study, job = item
            for _ in range(_ATTEMPTS):
                try:
                    process = process or self._start()
                    assert process.stdin and process.stdout
                    pickle.dump((None if study is known else study, job), process.stdin)
                    process.stdin.flush()
                    outcome, known = pickle.load(process.stdout), study
                    break
                except Exception as error:
                    outcome = Outcome.failure(self._ending(process) if process else error)
                    process = known = None
            self._ended.put((job.point, outcome))
        if process:
            self._ending(process)

    def _start(self) -> "subprocess.Popen[bytes]":
        # In a group of its own, a worker does not get the terminal's Ctrl-C; this process ends it.
        apart: dict[str, Any] = {"start_new_session": True}
        if sys.platform == "win32":
            apart = {"creationflags": subprocess.CREATE_NEW_PROCESS_GROUP}
        with self._lock:
            if self._closed:
                raise MjccError("Cancelled.")
            process = subprocess.Popen(
                [sys.executable, "-P", "-m", f"{__package__}.worker"],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                env={**os.environ, **_ONE_THREAD, "PYTHONPATH": os.pathsep.join(filter(None, sys.path))},
                **apart,
            )
            self._processes.add(process)
        return process

    def _ending(self, process: "subprocess.Popen[bytes]") -> str:
        with self._lock:
            self._processes.discard(process)
        process.kill()
        for pipe in filter(None, (process.stdin, process.stdout)):
            with suppress(OSError):
                pipe.close()
        return f"The worker process died (exit status {process.wait()}), perhaps for want of memory."
