"""The program of a local worker: jobs come in on standard input, and their outcomes go out."""

import os
import pickle
import queue
import sys
import threading
from typing import Any

from mjcc_core.analysis.batch.job import run_job


def main() -> None:
    answers = os.fdopen(os.dup(sys.stdout.fileno()), "wb")
    # Whatever a library prints must stay out of the answers.
    os.dup2(sys.stderr.fileno(), sys.stdout.fileno())
    jobs: queue.SimpleQueue[Any] = queue.SimpleQueue()
    threading.Thread(target=_listen, args=(jobs,), daemon=True).start()
    study: Any = None
    while True:
        new_study, job = jobs.get()
        study = new_study or study
        try:
            pickle.dump(run_job(study, job), answers)
            answers.flush()
        except OSError:
            os._exit(0)


def _listen(jobs: "queue.SimpleQueue[Any]") -> None:
    """The pipe closes when the sweep ends or is killed, and then even a solve under way must stop."""
    try:
        while True:
            jobs.put(pickle.load(sys.stdin.buffer))
    finally:
        os._exit(0)


if __name__ == "__main__":
    main()
