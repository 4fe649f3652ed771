import os
import shutil
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

from mjcc import build_study
from mjcc_data import cache
from mjcc_data.defaults import read_defaults
from mjcc_data.recipes import adn_days
from mjcc_data.recipes.recipe import AdnSite

SMALL = {"horizon": "intraday", "mix": {"hvac": 3, "ev": 2}, "samples": 3, "test_samples": 2}
BUILD = (
    f"import mjcc_core, sys; print(mjcc_core.build_study(**{SMALL}).fingerprint, 'pandapower' in sys.modules)"
)


@pytest.fixture
def folder(tmp_path, monkeypatch):
    """A cache that holds only the grids."""
    build_study(**SMALL)
    shutil.copytree(cache.cache_folder() / "grids", tmp_path / "cache" / "grids")
    monkeypatch.setenv("MJCC_CACHE_DIR", str(tmp_path / "cache"))
    return tmp_path / "cache"


def test_processes_share_a_cache_and_a_warm_one_never_imports_pandapower(folder):
    racers = [
        subprocess.Popen([sys.executable, "-c", BUILD], stdout=subprocess.PIPE, text=True) for _ in range(2)
    ]
    answers = [racer.communicate(timeout=300)[0].split() for racer in racers]
    assert answers == [[build_study(**SMALL).fingerprint, "False"]] * 2
    assert {file.suffix for file in (folder / "adn_bounds").iterdir()} == {".npz"}


def test_a_warm_build_samples_no_device(folder, monkeypatch):
    cold = build_study(**SMALL)
    monkeypatch.setattr(adn_days, "sample_devices", None)
    assert build_study(**SMALL).fingerprint == cold.fingerprint


def test_damaged_entries_are_computed_again(folder):
    first = build_study(**SMALL)
    damages = [
        lambda b: b"",
        lambda b: b[: len(b) // 2],
        lambda b: b[:400] + bytes(50) + b[450:],
        lambda b: b"text",
    ]
    for file, damage in zip(sorted((folder / "adn_bounds").iterdir()), damages, strict=False):
        file.write_bytes(damage(file.read_bytes()))
    assert build_study(**SMALL).fingerprint == first.fingerprint


def test_the_cache_may_vanish_during_a_build(folder):
    expected = build_study(**SMALL).fingerprint
    assert (
        build_study(**SMALL, on_event=lambda _: shutil.rmtree(folder, ignore_errors=True)).fingerprint
        == expected
    )


def test_a_cache_that_cannot_be_written_is_no_error(tmp_path, monkeypatch):
    (tmp_path / "file").write_text("in the way", encoding="utf-8")
    monkeypatch.setenv("MJCC_CACHE_DIR", str(tmp_path / "file"))
    assert cache.cached_arrays("kind", 1, lambda: {"x": np.ones(2)})["x"].tolist() == [1, 1]


def test_threads_may_race_for_one_entry(folder):
    def total(_):
        return cache.cached_arrays("kind", 1, lambda: {"x": np.ones(100_000)})["x"].sum()

    with ThreadPoolExecutor(4) as pool:
        assert set(pool.map(total, range(12))) == {100_000}


def test_other_figures_or_another_model_version_miss_the_cache(folder, monkeypatch):
    def entries():
        build_study(**SMALL | {"test_samples": 0}, adns=[AdnSite("A", 4)])
        return len(list((folder / "adn_bounds").iterdir()))

    assert (entries(), entries()) == (1, 1)
    monkeypatch.setitem(read_defaults("ders")["devices"]["ev"], "power_kw", 11.0)
    assert entries() == 2
    monkeypatch.setattr(cache, "MODEL_VERSION", -1)
    assert entries() == 3


def test_a_full_cache_loses_the_entries_used_longest_ago_and_no_file_of_the_user(tmp_path, monkeypatch):
    computed = []

    def ask(key):
        cache.cached_arrays("kind", key, lambda: computed.append(key) or {"x": np.ones(1000)})

    monkeypatch.setenv("MJCC_CACHE_DIR", str(tmp_path / "before"))
    for key in "abc":
        ask(key)
    # Another folder, because a process prunes each only once.
    folder = shutil.copytree(tmp_path / "before", tmp_path / "after")
    (folder / "kind" / "mine.npz").write_bytes(bytes(50_000))
    for file in (folder / "kind").iterdir():
        os.utime(file, (1e9, 1e9))
    monkeypatch.setenv("MJCC_CACHE_DIR", str(folder))
    monkeypatch.setattr(cache, "MOST_BYTES", 10_000)
    computed.clear()
    for key in "bdabc":
        ask(key)
    assert computed == ["d", "a", "c"]
    assert (folder / "kind" / "mine.npz").exists()
