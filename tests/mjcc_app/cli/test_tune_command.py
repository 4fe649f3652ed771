from dataclasses import replace

import pytest

from mjcc import load_study, save_study
from mjcc.analysis.tuning import tune
from mjcc_app.cli.main import main


@pytest.fixture
def folder(windy, tmp_path):
    return save_study(
        replace(windy, test_samples=windy.test_samples.take(range(50))), tmp_path / "study"
    ).parent


def test_it_writes_the_study_again_with_the_chosen_rho(folder, tmp_path, capsys):
    assert main(["tune", str(folder), "--out", str(tmp_path / "tuned"), "--system", "0.99"]) == 0
    assert (
        load_study(tmp_path / "tuned").fingerprint == tune(load_study(folder), system=0.99).study.fingerprint
    )
    printed = capsys.readouterr().out
    assert "Generators" in printed and "at least 99 days" in printed


def test_it_replaces_no_study_unasked(folder, capsys):
    before = (folder / "study.toml").read_bytes()
    assert main(["tune", str(folder), "--out", str(folder)]) == 2
    assert (folder / "study.toml").read_bytes() == before
    assert main(["tune", str(folder), "--out", str(folder), "--overwrite"]) == 0
    assert load_study(folder).risk.rho.generator > 0


def test_bad_input_and_no_dispatch_leave_no_output(windy, folder, tmp_path, capsys):
    out = tmp_path / "tuned"
    assert main(["tune", str(folder), "--out", str(out), "--kinds", "gen"]) == 2
    heavy = save_study(
        replace(windy, load_profile=5 * windy.load_profile, test_samples=None), tmp_path / "heavy"
    )
    assert main(["tune", str(heavy), "--out", str(out)]) == 3
    assert "no dispatch" in capsys.readouterr().out and not out.exists()
