"""Hold both promises against release 1.0 itself. Run this before each release.

python -m tests.earlier_release CHECKOUT

CHECKOUT is a clone of 1.0 in which `python tests/run.py --version` has made a .venv. It writes every stored
format, and both versions must read the same from each file. Its manual's examples and its notebooks then
run with the code of this checkout. The file runs under both versions, so it uses 1.0's module paths.
"""

import hashlib
import json
import os
import re
import subprocess
import sys
import tempfile
import warnings
from pathlib import Path

import numpy as np
import pandas as pd

COMMANDS = (
    "history wind.csv --out clean.csv",
    "fit clean.csv --out model.toml",
    "new built-in --case ieee30 --mix case2",
    "new real --case ieee14 --history clean.csv --adn none",
    "new drawn --case ieee57 --horizon intraday --error-model model.toml --test-samples 10",
    "solve built-in --out result",
    "tune drawn --out tuned",
    "sweep built-in --rho 0,0.01 --method certified,cvar --out sweep --workers 1",
    "report real --out report.html",
)


def run_commands(mjcc, *more):
    for command in COMMANDS:
        subprocess.run([mjcc, *command.split(), *more], check=True, stdout=subprocess.DEVNULL)


def write(checkout):
    from mjcc_core.analysis.changes import LineOut, ScaleLoad
    from mjcc_core.analysis.comparison import Comparison, Variant
    from mjcc_core.drills.exercise import Exercise
    from mjcc_core.drills.logbook import Attempt, Logbook
    from mjcc_core.files.attempts_file import logbook_text
    from mjcc_core.files.comparison_file import comparison_bytes
    from mjcc_core.files.drill_file import drill_to_toml, read_drill
    from mjcc_core.files.study_archive import study_to_zip

    from mjcc_core import load_study

    study = load_study("built-in")
    Path("study.zip").write_bytes(study_to_zip(study))
    changed = Variant.pin("Outage", study, "cvar").with_changes([LineOut(line="L10"), ScaleLoad(factor=0.9)])
    Path("comparison.zip").write_bytes(comparison_bytes(Comparison((Variant.pin("Base", study), changed))))
    drill = read_drill(min(Path(checkout, "data", "drills").glob("*.toml")))
    Path("drill.toml").write_text(drill_to_toml(drill), "utf-8")
    attempt = Attempt(drill.key, drill.seed, 1, (Exercise(drill).starting_decision,), 3)
    logbook = Logbook("Desk 1").with_drill(drill).with_attempt(attempt)
    Path("attempts.json").write_text(logbook_text(logbook), "utf-8")


def contents():
    """What each file holds, as this Python's mjcc reads it."""
    from mjcc_core.files.attempts_file import logbook_text, read_logbook
    from mjcc_core.files.comparison_file import load_comparison
    from mjcc_core.files.drill_file import read_drill
    from mjcc_core.files.error_model import error_models_text, read_error_models
    from mjcc_core.files.study_archive import study_from_zip, study_to_zip

    from mjcc_core import load_study, solve, sweep

    def described(study):
        again = study_from_zip(study_to_zip(study))
        days = [
            own.error_mw.tobytes() + own.e_max_mwh.tobytes() for own in (again.samples, again.test_samples)
        ]
        risks = [(own.name, own.epsilon, own.rho) for own in again.resources]
        return hashlib.sha256(b"".join(days)).hexdigest(), risks, round(solve(again, "mean").cost, 2)

    comparison = load_comparison("comparison.zip")
    columns = comparison.variants if hasattr(comparison, "variants") else comparison.scenarios
    swept = sweep(load_study("built-in"), rho=[0, 0.01], method=["certified", "cvar"], out="sweep", workers=1)
    return {
        **{name: described(load_study(name)) for name in ("built-in", "real", "drawn", "tuned")},
        "study.zip": described(study_from_zip(Path("study.zip").read_bytes())),
        "comparison.zip": [(own.name, own.method, len(own.changes), described(own.study)) for own in columns],
        "model.toml": error_models_text(read_error_models("model.toml")),
        "drill.toml": read_drill("drill.toml").key,
        "attempts.json": json.loads(logbook_text(read_logbook("attempts.json"))),
        "sweep": swept.cost.round(-1).tolist(),
    }


def run_examples(checkout):
    import nbformat
    from nbclient import NotebookClient

    for page in (checkout / "README.md", *sorted(checkout.glob("docs/*.md"))):
        if examples := re.findall(r"^```python\n(.*?)^```", page.read_text("utf-8"), re.M | re.S):
            with tempfile.TemporaryDirectory() as folder:
                Path(folder, "example.py").write_text("\n".join(examples), "utf-8")
                subprocess.run(
                    [sys.executable, "example.py"], check=True, cwd=folder, stdout=subprocess.DEVNULL
                )
            print(f"The examples of {page.name} run.")
    for notebook in sorted(checkout.glob("notebooks/*.ipynb")):
        NotebookClient(nbformat.read(notebook, 4), timeout=600).execute()
        print(f"{notebook.name} runs.")


def main(checkout):
    scripts = checkout / ".venv" / Path(sys.executable).parent.name

    def step(python, name):
        command = [python, "-P", __file__, checkout, name]
        return subprocess.run(command, check=True, stdout=subprocess.PIPE, text=True).stdout

    times = pd.date_range("2024-05-01", periods=60 * 24, freq="h", tz="UTC")
    forecast = 50 + 30 * np.sin(np.arange(len(times)) / 17)
    actual = forecast + np.random.default_rng(0).normal(0, 4, len(times))
    records = pd.DataFrame({"time": times, "forecast_mw": forecast, "actual_mw": actual, "capacity_mw": 100})
    records.to_csv("wind.csv", index=False)
    run_commands(scripts / "mjcc")
    step(scripts / "python", "write")
    old, new = (json.loads(step(python, "read")) for python in (scripts / "python", sys.executable))
    assert old == new, [name for name in old if old[name] != new[name]]
    print(f"Both versions read the same from {', '.join(old)}.")
    run_commands(Path(sys.executable).parent / "mjcc", "--overwrite")
    print("The commands of 1.0 run, and replace what it wrote.")
    run_examples(checkout)


if __name__ == "__main__":
    warnings.simplefilter("ignore", DeprecationWarning)
    if sys.argv[2:] == ["write"]:
        write(sys.argv[1])
    elif sys.argv[2:] == ["read"]:
        print(json.dumps(contents()))
    else:
        earlier = Path(sys.argv[1]).resolve()
        with tempfile.TemporaryDirectory() as work:
            os.chdir(work)
            os.environ.update(MJCC_CACHE_DIR=str(Path(work, "cache")), MJCC_DATA_DIR=str(Path(work, "data")))
            main(earlier)
