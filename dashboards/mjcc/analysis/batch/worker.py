"""The program of a local worker: jobs come in on standard input, and their outcomes go out."""

import os
import pickle
import queue
import sys
import threading
from typing import Any, BinaryIO

from mjcc.analysis.batch.job import run_job


def main() -> None:
    # The pipes get handles of their own. Whatever a library prints must stay out of the answers, and on
    # Windows a library cannot load while a thread waits on standard input.
    requests, answers = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(sys.stderr.fileno() if sys.stderr else os.open(os.devnull, os.O_WRONLY), 1)
    jobs: queue.SimpleQueue[Any] = queue.SimpleQueue()
    threading.Thread(target=_listen, args=(requests, jobs), daemon=True).start()
    study: Any = None
    while True:
        new_study, job = jobs.get()
        study = new_study or study
        try:
            pickle.dump(run_job(study, job), answers)
            answers.flush()
        except OSError:
            os._exit(0)


def _listen(requests: BinaryIO, jobs: "queue.SimpleQueue[Any]") -> None:
    """The pipe closes when the sweep ends or is killed, and then even a solve under way must stop."""
    try:
        while True:
            jobs.put(pickle.load(requests))
    finally:
        os._exit(0)


if __name__ == "__main__":
    main()
