"""Try mjcc as a user gets it: in an empty environment, away from the checkout, in a path with spaces.

python -m tests.installed                  from a wheel built here
python -m tests.installed --git            from the last commit, by its git URL
python -m tests.installed --conda          from environment.yml, with micromamba or conda
python -m tests.installed --install DIR    only install it, so that `--try DIR` can follow later
"""

import argparse
import json
import os
import re
import shutil
import subprocess
import sys
import tempfile
import time
import venv
from contextlib import contextmanager
from pathlib import Path
from urllib.request import ProxyHandler, build_opener

from tests.browser.driving import ROOT, Visitor, launch_chromium

SCRIPTS = Path("env", "Scripts" if os.name == "nt" else "bin")


def install(folder, from_git):
    venv.create(folder / "env", with_pip=True)
    source = f"git+{ROOT.as_uri()}"
    if not from_git:
        subprocess.run(
            [sys.executable, "-m", "build", "--outdir", folder, ROOT], check=True, capture_output=True
        )
        source = next(folder.glob("*.whl"))
    # Compiling every dependency takes longer than the rest, and Python compiles what it imports anyway.
    pip = [folder / SCRIPTS / "python", "-m", "pip"]
    subprocess.run([*pip, "install", "--quiet", "--no-compile", source], check=True, cwd=folder)


def install_with_conda(folder):
    conda = shutil.which("micromamba") or shutil.which("conda")
    assert conda, "This trial needs micromamba or conda on PATH."
    create = [conda, "env", "create", "--yes", "--quiet", "--file", "environment.yml"]
    subprocess.run([*create, "--prefix", folder / "env"], check=True, cwd=ROOT)
    # When pip replaces a package, it deletes the metadata that conda installed.
    records = (json.loads(path.read_text("utf-8")) for path in (folder / "env" / "conda-meta").glob("*.json"))
    metadata = [name for record in records for name in record["files"] if name.endswith("METADATA")]
    replaced = [name for name in metadata if not (folder / "env" / name).exists()]
    assert metadata and not replaced, f"pip replaced what conda had installed: {replaced}"


@contextmanager
def serving(command, link, folder):
    """Run a server until the block ends, and give the first link that it prints."""
    log = folder / f"{command[1]}.log"
    with log.open("wb") as output:
        server = subprocess.Popen(
            [*command, "--port", "0", "--no-browser"], stdout=output, stderr=output, cwd=folder
        )
    try:
        deadline = time.monotonic() + 120
        while not (found := re.search(link, log.read_text("utf-8", "replace"))):
            assert server.poll() is None and time.monotonic() < deadline, log.read_text("utf-8", "replace")
            time.sleep(0.2)
        yield found
    finally:
        server.terminate()
        server.wait(60)


def try_it(folder):
    mjcc = folder / SCRIPTS / "mjcc"
    subprocess.run([mjcc, "new", "my study", "--horizon", "intraday"], check=True, cwd=folder)
    subprocess.run([mjcc, "solve", "my study", "--out", "my result"], check=True, cwd=folder)
    summary = json.loads((folder / "my result" / "summary.json").read_text("utf-8"))
    assert 0 < summary["lower_bound"] <= summary["cost"]
    subprocess.run([mjcc, "report", "my study", "--out", "my report.html"], check=True, cwd=folder)

    with serving([mjcc, "app", "my study"], r"http://\S+", folder) as link, launch_chromium() as browser:
        visitor = Visitor(browser, link[0])
        visitor.page.get_by_text(f"{summary['cost']:,.0f}").first.wait_for()
        for page in ("What-if", "Drill", "Learn", "Data"):
            visitor.tab(page)
            visitor.idle()
        assert visitor.problems == []

    with serving(
        [mjcc, "lab", "my notebooks"], r"(http://127.0.0.1:[1-9]\d*)\S*(\?token=\w+)", folder
    ) as link:
        with build_opener(ProxyHandler({})).open(f"{link[1]}/api/contents{link[2]}") as reply:
            served = {entry["name"] for entry in json.load(reply)["content"]}
        assert served == {"pictures", *(notebook.name for notebook in (ROOT / "notebooks").glob("*.ipynb"))}


def main():
    parser = argparse.ArgumentParser()
    source = parser.add_mutually_exclusive_group()
    source.add_argument("--git", action="store_true")
    source.add_argument("--conda", action="store_true")
    step = parser.add_mutually_exclusive_group()
    step.add_argument("--install", type=Path)
    step.add_argument("--try", type=Path, dest="installed")
    asked = parser.parse_args()
    with tempfile.TemporaryDirectory(prefix="mjcc with spaces ") as name:
        folder = (asked.install or asked.installed or Path(name)).resolve()
        for setting in ("PYTHONPATH", "PYTHONDONTWRITEBYTECODE"):
            os.environ.pop(setting, None)
        os.environ.update(MJCC_CACHE_DIR=str(folder / "cache"), MJCC_DATA_DIR=str(folder / "data"))
        if not asked.installed and asked.conda:
            install_with_conda(folder)
        elif not asked.installed:
            install(folder, asked.git)
        if not asked.install:
            try_it(folder)
            print("The installed mjcc works: new, solve, report, app and lab.")


if __name__ == "__main__":
    main()
