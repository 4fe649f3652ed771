"""Set mjcc and a browser up, and run the tests. This needs only Python; arguments go to pytest."""

import os
import runpy
import shutil
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
BROWSERS = ("chromium", "chromium-browser", "google-chrome", "chrome")


def install_browser(python):
    if any(map(shutil.which, BROWSERS)):
        return
    # Containers lack the libraries that Playwright's own build needs; Debian's package brings them along.
    if shutil.which("apt-get") and os.geteuid() == 0:
        print("Installing Chromium with apt-get, for the browser tests.", flush=True)
        subprocess.run(["apt-get", "update", "-qq"])
        if subprocess.run(["apt-get", "install", "-y", "-qq", "chromium"]).returncode == 0:
            return
    if subprocess.run([python, "-m", "playwright", "install", "chromium"]).returncode:
        sys.exit("The browser tests need Chromium or Chrome on PATH, and none could be installed.")


if __name__ == "__main__":
    start = runpy.run_path(str(ROOT / "dashboards" / "start.py"))
    python = start["set_up"]("dev")
    install_browser(python)
    os.chdir(ROOT)
    # The two workers have a core each; BLAS threads would only get in each other's way.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # Containers often set this, and every kernel and command that a test starts then compiles mjcc anew.
    os.environ.pop("PYTHONDONTWRITEBYTECODE", None)
    start["hand_over"](python, "-m", "pytest", "--numprocesses=2", "--dist=loadfile", *sys.argv[1:])
