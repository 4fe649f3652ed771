import os
from pathlib import Path

import pytest

from mjcc import InputError
from mjcc_data.files.atomic import check_file, write_file, write_folder
from tests.mjcc_data.grids.cases import contents


def fail_at(monkeypatch, owner, name, call, error):
    original, calls = getattr(owner, name), iter(range(100))

    def failing(*arguments):
        if next(calls) == call:
            raise error
        return original(*arguments)

    monkeypatch.setattr(owner, name, failing)


def test_a_drive_that_does_not_exist(tmp_path, monkeypatch):
    monkeypatch.setattr(os.path, "lexists", lambda _: False)
    with pytest.raises(InputError, match="no such drive"):
        write_file(tmp_path / "a", "text")


def test_a_device_is_never_replaced():
    with pytest.raises(InputError, match="device"):
        check_file(os.devnull, overwrite=True)


@pytest.mark.parametrize("move", range(5))
@pytest.mark.parametrize(
    "error", [PermissionError(13, "in use"), KeyboardInterrupt()], ids=["locked", "Ctrl-C"]
)
def test_a_failure_at_any_step_leaves_the_old_files(tmp_path, monkeypatch, move, error):
    old = {"a": b"old", "stale": b"old", "mine": b"old"}
    write_folder(tmp_path, old)
    fail_at(monkeypatch, Path, "replace", move, error)
    with pytest.raises((InputError, KeyboardInterrupt)):
        write_folder(tmp_path, {"a": "new", "b": "new", "c": "new"}, overwrite=True, remove=["stale"])
    assert contents(tmp_path) == old
    assert len(list(tmp_path.iterdir())) == 3


def test_a_full_disk_leaves_not_even_a_folder(tmp_path, monkeypatch):
    fail_at(monkeypatch, os, "fsync", 1, OSError(28, "No space left on device"))
    with pytest.raises(InputError, match="No space left"):
        write_folder(tmp_path / "x" / "y", {"a": "1", "b": "2"})
    assert list(tmp_path.iterdir()) == []


def test_a_file_is_replaced_only_when_asked(tmp_path):
    path = write_file(tmp_path / "new" / "f.txt", "ε\n")
    with pytest.raises(InputError, match="exists already"):
        write_file(path, "2")
    assert path.read_bytes() == "ε\n".encode()
    write_file(path, b"3", overwrite=True)
    assert contents(tmp_path) == {"new/f.txt": b"3"}
    with pytest.raises(InputError, match="a file, not a folder"):
        write_folder(path, {"a": "1"})
    with pytest.raises(InputError, match="this is a folder"):
        write_file(path.parent, "1", overwrite=True)
