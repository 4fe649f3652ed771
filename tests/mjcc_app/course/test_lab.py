import json
import socket

import pytest

from mjcc_app.bundled import bundled
from mjcc_app.cli.main import main

SHIPPED = sorted(path.name for path in bundled("notebooks").rglob("*.*"))
FIRST, SECOND = "1_chance_constraints.ipynb", "2_why_cvar_can_fail.ipynb"


def test_the_copy_goes_to_the_users_data_folder(tmp_path, monkeypatch, capsys):
    monkeypatch.setenv("MJCC_DATA_DIR", str(tmp_path / "my data"))
    assert main(["lab", "--copy-only"]) == 0
    assert sorted(path.name for path in (tmp_path / "my data" / "notebooks").rglob("*.*")) == SHIPPED
    assert str(tmp_path / "my data") in capsys.readouterr().out


@pytest.mark.parametrize("edit", [b'{"cells": [{"source": ["my notes"]}]}', b"", b"\xff half a file", b"[1]"])
def test_edits_stay_and_a_deleted_lesson_comes_back(tmp_path, capsys, edit):
    main(["lab", str(tmp_path), "--copy-only"])
    (tmp_path / FIRST).write_bytes(edit)
    (tmp_path / SECOND).unlink()
    assert main(["lab", str(tmp_path), "--copy-only"]) == 0
    assert (tmp_path / FIRST).read_bytes() == edit
    assert (tmp_path / SECOND).read_bytes() == (bundled("notebooks") / SECOND).read_bytes()
    assert f"Kept your own version of {FIRST}." in capsys.readouterr().out


def test_running_a_lesson_is_not_called_an_edit(tmp_path, capsys):
    main(["lab", str(tmp_path), "--copy-only"])
    notebook = json.loads((tmp_path / FIRST).read_bytes())
    notebook["cells"][1]["execution_count"] = 1
    (tmp_path / FIRST).write_text(json.dumps(notebook), encoding="utf-8")
    main(["lab", str(tmp_path), "--copy-only"])
    assert "Kept" not in capsys.readouterr().out
    assert json.loads((tmp_path / FIRST).read_bytes()) == notebook


def test_a_file_in_place_of_the_folder_is_bad_input(tmp_path, capsys):
    (tmp_path / "notes").write_text("mine", encoding="utf-8")
    assert main(["lab", str(tmp_path / "notes"), "--copy-only"]) == 2
    assert "not a folder" in capsys.readouterr().err


def test_a_port_in_use_is_bad_input(tmp_path, monkeypatch, capsys):
    monkeypatch.setenv("JUPYTER_PREFER_ENV_PATH", "1")
    with socket.create_server(("127.0.0.1", 0)) as taken:
        assert main(["lab", str(tmp_path), "--no-browser", "--port", str(taken.getsockname()[1])]) == 2
    assert "--port 0" in capsys.readouterr().err
