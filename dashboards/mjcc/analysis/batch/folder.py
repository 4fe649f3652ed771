"""A sweep's folder: sweep.csv, and a file for each finished point, from which a rerun resumes."""

import json
from pathlib import Path

import pandas as pd

from mjcc.analysis.batch.job import Outcome
from mjcc_core.arrays import fingerprint
from mjcc_core.errors import InputError
from mjcc_data.files.atomic import StrPath, check_file, write_file
from mjcc_data.files.tables import csv_bytes
from mjcc_data.files.toml import check_format
from mjcc_data.plain import from_plain, to_plain

FORMAT = 1
TABLE, PARTIAL_TABLE = "sweep.csv", "sweep.partial.csv"


class SweepFolder:
    """Opening one writes nothing. A table there is replaced only if a sweep wrote it and nobody has changed
    it, or with `overwrite`."""

    def __init__(self, folder: StrPath, *, overwrite: bool = False) -> None:
        self.folder, self._overwrite = Path(folder), overwrite
        self._points = self.folder / "points"
        self._record = self._points / "tables.json"
        check_file(self._record, overwrite=True)
        self._check_tables()

    def get(self, key: str) -> Outcome | None:
        """None too for a file that is damaged, so that its point is solved again."""
        saved = _read_json(self._points / f"{key}.json")
        if saved.get("check") != _checksum(key, saved.get("outcome")):
            return None
        return from_plain(Outcome, saved["outcome"])

    def put(self, key: str, outcome: Outcome) -> None:
        plain = to_plain(outcome)
        text = json.dumps({"format": FORMAT, "check": _checksum(key, plain), "outcome": plain})
        write_file(self._points / f"{key}.json", text, overwrite=True)

    def write_table(self, table: pd.DataFrame, *, complete: bool) -> None:
        """Write one of the two tables and remove the other, which is of an earlier run."""
        self._check_tables()
        name, stale = (TABLE, PARTIAL_TABLE) if complete else (PARTIAL_TABLE, TABLE)
        content = csv_bytes(table)
        # The tables there now stay on record, in case this process ends between the two writes.
        known = [fingerprint(content), *map(fingerprint, self._tables().values())]
        write_file(self._record, json.dumps({"format": FORMAT, "written": known}), overwrite=True)
        write_file(self.folder / name, content, overwrite=True)
        (self.folder / stale).unlink(missing_ok=True)

    def _tables(self) -> dict[Path, bytes]:
        paths = (self.folder / TABLE, self.folder / PARTIAL_TABLE)
        return {path: path.read_bytes() for path in paths if path.is_file()}

    def _check_tables(self) -> None:
        written = _read_json(self._record).get("written")
        for name in (TABLE, PARTIAL_TABLE):
            check_file(self.folder / name, overwrite=True)
        for path, content in self._tables().items():
            if not (self._overwrite or (isinstance(written, list) and fingerprint(content) in written)):
                raise InputError(
                    "this file was not written by a sweep, or has been changed since",
                    file=path,
                    fix="Move it away, or replace it with --overwrite (in Python, overwrite=True)",
                )


def _checksum(key: str, outcome: object) -> str:
    return fingerprint(key, json.dumps(outcome))


def _read_json(path: Path) -> dict:
    try:
        data = json.loads(path.read_bytes())
    except (OSError, ValueError, RecursionError):
        return {}
    if not isinstance(data, dict) or type(data.get("format")) is not int or data["format"] < 1:
        return {}
    check_format(data, FORMAT, path)
    return data
