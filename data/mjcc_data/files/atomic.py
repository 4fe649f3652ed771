"""Writing files so that a failure leaves no partial output, and nothing is replaced unasked."""

import os
import shutil
import uuid
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path

from mjcc_core.errors import InputError

StrPath = str | os.PathLike[str]


def check_file(path: StrPath, *, overwrite: bool = False) -> None:
    """Raise now what `write_file` would raise later; call it before long work."""
    path = Path(path)
    with _reported(path):
        if path.is_dir():
            raise InputError("this is a folder", file=path, fix="Give the name of a file")
        if path.exists() and not path.is_file():
            raise InputError("this is a device or a pipe", file=path, fix="Give the name of a file")
        if os.path.lexists(path) and not overwrite:
            raise InputError(
                "this file exists already",
                file=path,
                fix="Choose another name, or replace it with --overwrite (in Python, overwrite=True)",
            )
        _check_parent(path)


def check_folder(folder: StrPath, names: Iterable[str], *, overwrite: bool = False) -> None:
    """Raise now what `write_folder` would raise later for files of these names."""
    folder = Path(folder)
    with _reported(folder):
        _check_parent(folder / "_")
    for name in names:
        check_file(folder / name, overwrite=overwrite)


def write_file(path: StrPath, content: str | bytes, *, overwrite: bool = False) -> Path:
    """Write a whole file or nothing, making its folders. Text is UTF-8, with its line ends as given."""
    path = Path(path)
    check_file(path, overwrite=overwrite)
    with _reported(path), _parents_of(path):
        staged = _hidden_in(path.parent)
        try:
            _write(staged, content)
            staged.replace(path)
        finally:
            staged.unlink(missing_ok=True)
    return path


def write_folder(
    folder: StrPath, files: Mapping[str, str | bytes], *, overwrite: bool = False, remove: Iterable[str] = ()
) -> Path:
    """Write all of `files` into a folder, or none. Other files there stay, except those named in `remove`.

    Put last the file that marks the folder as complete: it is the first to go and the last to arrive.
    """
    folder = Path(folder)
    remove = [name for name in remove if name not in files]
    check_folder(folder, [*reversed(list(files)), *remove], overwrite=overwrite)
    with _reported(folder), _parents_of(folder):
        exists = folder.is_dir()
        staging = _hidden_in(folder if exists else folder.parent)
        try:
            staging.mkdir()
            for name, content in files.items():
                _write(staging / name, content)
            if exists:
                _swap_in(staging, folder, list(files), remove)
            else:
                staging.rename(folder)
        finally:
            shutil.rmtree(staging, ignore_errors=True)
    return folder


def unused_path(path: StrPath) -> Path:
    """`path` if nothing is there, or else the first free one of path-2, path-3, …."""
    path = candidate = Path(path)
    number = 1
    while os.path.lexists(candidate):
        number += 1
        candidate = path.with_name(f"{path.name}-{number}")
    return candidate


def _swap_in(staging: Path, folder: Path, names: list[str], remove: list[str]) -> None:
    """The old files are only moved aside, so that any failure can put them back."""
    old = _hidden_in(folder)
    old.mkdir()
    moves = [(folder / n, old / n) for n in [*reversed(names), *remove] if os.path.lexists(folder / n)]
    moves += [(staging / name, folder / name) for name in names]
    done = []
    try:
        for source, target in moves:
            done.append((source, target))
            source.replace(target)
    except BaseException:
        for source, target in reversed(done):
            if not os.path.lexists(source):
                target.replace(source)
        old.rmdir()
        raise
    shutil.rmtree(old, ignore_errors=True)


def _check_parent(path: Path) -> None:
    nearest = next((parent for parent in path.absolute().parents if os.path.lexists(parent)), None)
    if nearest is None:
        raise InputError("there is no such drive", file=path.anchor, fix="Choose another place")
    if not nearest.is_dir():
        raise InputError("this is a file, not a folder", file=nearest, fix="Choose another place")
    if not os.access(nearest, os.W_OK):
        raise InputError("this folder is read-only", file=nearest, fix="Choose another place")


def _hidden_in(folder: Path) -> Path:
    # Not tempfile: its private permissions would stay on the finished file.
    return folder / f".mjcc-{uuid.uuid4().hex[:12]}.tmp"


def _write(path: Path, content: str | bytes) -> None:
    with path.open("xb") as file:
        file.write(content.encode() if isinstance(content, str) else content)
        file.flush()
        os.fsync(file.fileno())


@contextmanager
def _parents_of(path: Path) -> Iterator[None]:
    missing = [parent for parent in path.parents if not parent.exists()]
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        yield
    except BaseException:
        for parent in missing:
            with suppress(OSError):
                parent.rmdir()
        raise


@contextmanager
def _reported(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise InputError(
            f"cannot write here ({error.strerror or error})",
            file=path,
            fix="Close any program that has it open, or choose another place",
        ) from error
