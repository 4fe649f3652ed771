"""A disk cache of arrays that may be deleted at any moment, and shared by any number of processes.

An entry is named by a hash of everything that it depends on, and appears by one atomic rename. So nothing
needs a lock: two processes that race write the same content. Whatever cannot be read is computed again.
Before its first write, a process removes the entries that were used longest ago, down to `MOST_BYTES`.
"""

import contextlib
import json
import os
import uuid
import zipfile
from collections.abc import Callable, Mapping
from functools import cache
from pathlib import Path
from typing import Any, TypeVar

import numpy as np
from platformdirs import user_cache_path

from mjcc_core import __version__
from mjcc_core.arrays import fingerprint
from mjcc_data.plain import from_plain, to_plain

MODEL_VERSION = 1
"""Raise this with every change to code that alters what a cached entry would hold."""

MOST_BYTES = 250_000_000

Value = TypeVar("Value")


def cache_folder() -> Path:
    return Path(os.environ.get("MJCC_CACHE_DIR") or user_cache_path("mjcc", appauthor=False))


def cached_arrays(
    kind: str, key: Any, compute: Callable[[], Mapping[str, np.ndarray]]
) -> dict[str, np.ndarray]:
    """What `compute` returns. `key` holds all its inputs, default figures included."""
    # NumPy may change its random streams between releases.
    path = cache_folder() / kind / f"{fingerprint(MODEL_VERSION, __version__, np.__version__, key)}.npz"
    try:
        with path.open("rb") as file, np.lib.npyio.NpzFile(file, allow_pickle=False) as stored:
            arrays = {name: stored[name] for name in stored.files}
    except (OSError, ValueError, EOFError, RuntimeError, zipfile.BadZipFile):
        arrays = None
    if arrays is None:
        arrays = dict(compute())
        _prune_once(cache_folder())
        _store(path, arrays)
    else:
        with contextlib.suppress(OSError):
            os.utime(path)
    return arrays


def cached_value(kind: str, key: Any, shape: type[Value], compute: Callable[[], Value]) -> Value:
    """The same for a dataclass."""

    def encoded() -> dict[str, np.ndarray]:
        return {"json": np.frombuffer(json.dumps(to_plain(compute())).encode(), np.uint8)}

    return from_plain(shape, json.loads(cached_arrays(kind, key, encoded)["json"].tobytes()))


def _store(path: Path, arrays: dict[str, Any]) -> None:
    """A full or read-only disk costs time, never the result."""
    draft = path.with_name(f"{uuid.uuid4().hex}.tmp")
    try:
        with contextlib.suppress(OSError):
            path.parent.mkdir(parents=True, exist_ok=True)
            with draft.open("wb") as file:
                np.savez(file, **arrays)
            draft.replace(path)
    finally:
        with contextlib.suppress(OSError):
            draft.unlink()


@cache
def _prune_once(folder: Path) -> None:
    """Only files named like entries are touched, since the folder may be one that the user chose."""
    entries = []
    with contextlib.suppress(OSError):
        for path in folder.glob(f"*/{'[0-9a-f]' * len(fingerprint())}.npz"):
            facts = path.stat()
            entries.append((facts.st_mtime, facts.st_size, path))
    total = 0
    for _, size, path in sorted(entries, reverse=True):
        total += size
        if total > MOST_BYTES:
            with contextlib.suppress(OSError):
                path.unlink()
