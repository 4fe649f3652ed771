"""Results on disk: summary.json and one CSV file per table."""

import hashlib
import json
import math
from collections.abc import Callable
from pathlib import Path
from typing import Any

from mjcc.solving.result import Result, require_result
from mjcc_core import __version__
from mjcc_core.arrays import used_fields
from mjcc_core.dispatch.security import Security
from mjcc_core.dispatch.study import Study
from mjcc_data.files.atomic import StrPath, check_file, check_folder, write_folder
from mjcc_data.files.tables import csv_bytes

FORMATS = (1, 2)
"""The second is for a result with further keys or columns, such as a replayed one or one with a plan."""
SUMMARY = "summary.json"
_TABLES: dict[str, Callable[[Result], object]] = {
    "generators": lambda result: result.dispatch,
    "adns": lambda result: result.dispatch,
    "renewables": lambda result: result.dispatch and _has_limits(result.study),
    "emergency": lambda result: result.emergency_mwh is not None or result.overload_mwh is not None,
    "outages": lambda result: result.dispatch and result.study.security.line_outages,
    "risk": lambda result: True,
    "reliability": lambda result: result.test_excess is not None,
    "failures": lambda result: result.test_excess is not None,
    "trace": lambda result: result.records,
}
"""Each table of a result, and whether it has anything to say."""
_NAMES = (*(f"{table}.csv" for table in _TABLES), SUMMARY)


def result_files(result: Result) -> dict[str, bytes]:
    """Contents by file name, the summary last."""
    files = {f"{name}.csv": csv_bytes(getattr(result, name)) for name, has in _TABLES.items() if has(result)}
    summary = _summary(result) | {"files": {name: _digest(content) for name, content in files.items()}}
    return files | {SUMMARY: (json.dumps(summary, indent=2, allow_nan=False) + "\n").encode()}


def save_result(result: Result, folder: StrPath, *, overwrite: bool = False) -> Path:
    """Write a result as summary.json and one CSV file per table. Either all is written, or nothing is.

    Parameters
    ----------
    result : Result
    folder : str or path
        An earlier result there is replaced, if its tables are as mjcc wrote them. Other files always stay.
    overwrite : bool
        Whether to replace also a table that was edited, or a file of the same name from elsewhere.

    Returns
    -------
    Path
        The folder.

    Examples
    --------
    >>> import mjcc
    >>> study = mjcc.build_study("ieee14", horizon="intraday", samples=10, test_samples=10)
    >>> folder = mjcc.save_result(mjcc.solve(study, "cvar"), "my-result")
    >>> (folder / "summary.json").is_file()
    True
    """
    require_result(result)
    check_result_folder(folder, overwrite)
    return write_folder(folder, result_files(result), overwrite=True, remove=_NAMES)


def check_result_folder(folder: StrPath, overwrite: bool = False) -> None:
    """Raise now what `save_result` would raise later."""
    check_folder(folder, _NAMES, overwrite=True)
    ours = _untouched(Path(folder))
    for name in reversed(_NAMES):
        check_file(Path(folder, name), overwrite=overwrite or name in ours)


def _untouched(folder: Path) -> set[str]:
    """The files of an earlier result whose digests are still those in its summary."""
    try:
        summary = json.loads((folder / SUMMARY).read_bytes())
        if summary["format"] not in FORMATS or "mjcc_version" not in summary:
            return set()
        present = [name for name in _NAMES if name in summary["files"] and (folder / name).is_file()]
        return {SUMMARY, *(n for n in present if _digest((folder / n).read_bytes()) == summary["files"][n])}
    except (OSError, ValueError, KeyError, TypeError, RecursionError):
        return set()


def _digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()


def _summary(result: Result) -> dict[str, Any]:
    study, estimate, added = result.study, result.system_estimate, _added_keys(result)
    costs = None if result.costs is None else used_fields(result.costs)
    if result.costs is not None and costs is not None and study.commitment.given:
        costs["start_up"] = result.costs.start_up
    return {
        "format": FORMATS[bool(added) or _has_limits(study) or study.security != Security()],
        "status": result.status.value,
        "method": result.method,
        "cost": _finite(result.cost),
        "lower_bound": _finite(result.lower_bound),
        "system_reliability": result.system_reliability,
        "seconds": result.seconds,
        "gap": _finite(result.gap),
        "costs": costs,
        "system_reliability_low": None if estimate is None else estimate.low,
        "system_reliability_high": None if estimate is None else estimate.high,
        "samples": len(study.samples),
        "test_days": len(study.test_samples or ()),
        "origin": study.origin or None,
        "study_fingerprint": study.fingerprint,
        "mjcc_version": __version__,
        **added,
    }


def _added_keys(result: Result) -> dict[str, Any]:
    study, keys = result.study, dict[str, Any]()
    if result.replayed:
        keys |= {"replayed": True, "breaches": result.breaches}
    if study.planned:
        keys["planned"] = True
    if study.security.shortfall_price is not None:
        keys["emergency_mwh"] = result.emergency_mwh
    if study.security.overload_price is not None:
        keys["overload_mwh"] = result.overload_mwh
    return keys


def _has_limits(study: Study) -> bool:
    return bool(study.known_outputs) or any(farm.limit_mw for farm in study.renewables)


def _finite(value: float | None) -> float | None:
    return float(value) if value is not None and math.isfinite(value) else None
