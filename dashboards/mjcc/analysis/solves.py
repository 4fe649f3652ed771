"""Solving with a memory, so that settings seen before cost nothing."""

import copy
import json
import threading
from collections.abc import Callable
from dataclasses import fields, replace
from functools import cache
from pathlib import Path
from typing import Any

import highspy
import numpy as np

import mjcc_core
from mjcc.analysis.feasible_range import probe
from mjcc.analysis.recent import Recent
from mjcc.solving.result import Result
from mjcc.solving.solve import solve
from mjcc_core.arrays import fingerprint
from mjcc_core.chance.calibration.expectation import Expectation
from mjcc_core.chance.methods import METHODS
from mjcc_core.chance.solution import Status
from mjcc_core.dispatch.check import check_dispatch
from mjcc_core.dispatch.schedule import Dispatch
from mjcc_core.dispatch.study import Study
from mjcc_core.progress import Monitor
from mjcc_data.cache import cached_arrays


class _Interrupted(Exception):
    """Carries a cancelled solve's result past the caches."""


class Solves:
    """Remembers the last `size` finished solves. Unseen days play no part in a solve, so none in its key.

    While `on_disk` is set, results also go through the disk cache: set it only for the few studies that
    every visitor sees. A dispatch from there is checked again.
    """

    def __init__(self, size: int = 128) -> None:
        self.on_disk = False
        self._confidence: float | None = None
        self._results: Recent[Result] = Recent(size)

    def with_confidence(self, confidence: float | None) -> "Solves":
        """With the same memory, and this confidence for the methods that take one."""
        other = copy.copy(self)
        other._confidence = confidence
        return other

    def known(self, study: Study, method: str, gap: float | None = None) -> Result | None:
        """The result, if it is in memory."""
        return self._recall(_key(study, method, gap, self._confidence_of(method)), study)

    def solve(self, study: Study, method: str, **options: Any) -> Result:
        """As `mjcc.solve`. What a cancelled solve returns is not remembered."""
        gap, time_limit, start, cancel = map(options.get, ("gap", "time_limit", "start", "cancel"))
        confidence = self._confidence_of(method)
        # A warm start can end at another dispatch, which must never pass for the plain solve's.
        key = _key(study, method, gap, confidence, *(["warm"] if start is not None and gap is None else []))
        if known := self._recall(key, study):
            return known

        def finished() -> Result:
            result = solve(study, method, confidence=confidence, **options)
            if cancel is not None and cancel.is_set():
                raise _Interrupted(result)
            return result

        try:
            on_disk = self.on_disk and not time_limit
            result = _through_disk(key, study, method, finished) if on_disk else finished()
        except _Interrupted as interruption:
            return interruption.args[0]
        if not time_limit or result.seconds < time_limit:
            self._results.put(key, result)
        return result

    def status(self, study: Study, method: str, cancel: threading.Event | None = None) -> Status:
        """Whether the method finds any dispatch, by solving no further than the first. Raises `Cancelled`."""

        def probed() -> dict[str, Any]:
            return {"status": np.array(str(probe(study, method, Monitor(cancel=cancel)).status))}

        key = _key(study, method), solver_version()
        return Status(str((cached_arrays("statuses", key, probed) if self.on_disk else probed())["status"]))

    def _confidence_of(self, method: str) -> float | None:
        return self._confidence if METHODS[method].calibrates else None

    def _recall(self, key: str, study: Study) -> Result | None:
        if (result := self._results.get(key)) is None:
            return None
        if result.study.fingerprint != study.fingerprint:
            result = self._results.put(key, replace(result, study=study))
        return result


def _key(study: Study, method: str, *options: object) -> str:
    parts = [getattr(study, own.name) for own in fields(study) if own.name not in ("test_samples", "origin")]
    return fingerprint(parts, method, options, *[study.grid.angle_limits_deg] * study.hold_angle_limits)


@cache
def solver_version() -> str:
    """Changes with HiGHS and with the solvers' source, even between releases."""
    package = Path(mjcc_core.__file__).parent
    sources = sorted(path for folder in ("chance", "dispatch") for path in (package / folder).rglob("*.py"))
    return fingerprint([path.read_bytes() for path in sources], highspy.Highs().version())


def _through_disk(key: str, study: Study, method: str, compute: Callable[[], Result]) -> Result:
    def encoded() -> dict[str, Any]:
        result = compute()
        facts = [result.status, result.seconds, result.lower_bound, [dict(row) for row in result.records]]
        facts += [result.confidence, [vars(each) for each in result.expectations]]
        text = json.dumps(facts, default=lambda scalar: scalar.item())
        dispatch = vars(result.dispatch) if result.dispatch else {}
        return {"facts": np.frombuffer(text.encode(), np.uint8), **dispatch}

    arrays = cached_arrays("results", (key, solver_version()), encoded)
    status, seconds, lower_bound, records, confidence, expected = json.loads(arrays.pop("facts").tobytes())
    result = Result(study, method, Status(status), seconds, lower_bound, records=tuple(records))
    result = replace(result, confidence=confidence, expectations=tuple(Expectation(**e) for e in expected))
    if not arrays:
        return result
    dispatch = Dispatch(**arrays)
    excess = check_dispatch(study, dispatch, at_mean=METHODS[method].at_mean)
    return replace(result, dispatch=dispatch, violated=excess > study.tolerance_mw)
