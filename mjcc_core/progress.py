"""The one kind of event that long work reports, and the way to stop that work."""

import math
import threading
import time
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from numbers import Real
from typing import Any

from mjcc_core.errors import Cancelled, InputError


@dataclass(frozen=True)
class Event:
    """One step of long work.

    `stage` says in a few words what is going on, and `fraction` how much is done, where that is known.
    `record` is the step's row of the trace. `best` is an answer better than any reported before: a
    checked `Result` from `solve`, a study without its unseen days from `build_study`. `searching` is true
    once a solver's quick heuristics are over, and what follows can take long.
    """

    stage: str
    fraction: float | None = None
    record: Mapping[str, Any] | None = None
    best: Any = None
    searching: bool = False


Listener = Callable[[Event], None]


def check_time_limit(seconds: float | None) -> float | None:
    if seconds is not None and not (isinstance(seconds, Real) and float(seconds) > 0):
        raise InputError(f"the time limit must be above 0 seconds, not {seconds!r}")
    return seconds


class Monitor:
    """Carries events out of long work, and a cancellation or a time limit into it."""

    def __init__(
        self,
        on_event: Listener | None = None,
        cancel: threading.Event | None = None,
        time_limit: float | None = None,
    ) -> None:
        self.on_event = on_event
        self.cancel = cancel
        self._started = time.perf_counter()
        self._time_limit = math.inf if time_limit is None else time_limit

    @property
    def seconds(self) -> float:
        return time.perf_counter() - self._started

    @property
    def seconds_left(self) -> float:
        return self._time_limit - self.seconds

    @property
    def stopped(self) -> bool:
        return self.seconds_left <= 0 or (self.cancel is not None and self.cancel.is_set())

    def check(self) -> None:
        """Raise `Cancelled` if the work should stop."""
        if self.stopped:
            raise Cancelled("Stopped at the time limit." if self.seconds_left <= 0 else "Cancelled.")

    def report(self, event: Event) -> None:
        if self.on_event is not None:
            self.on_event(event)
