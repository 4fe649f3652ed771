"""Set mjcc up in .venv and open the dashboard. This needs only Python; arguments go to `mjcc app`."""

import hashlib
import os
import signal
import subprocess
import sys
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
ENVIRONMENT = ROOT / ".venv"


def set_up(extra: str = "") -> Path:
    """Install this checkout into .venv, again only if pyproject.toml has changed. Returns its Python."""
    if sys.version_info < (3, 11):  # noqa: UP036
        sys.exit(f"mjcc needs Python 3.11 or later, and this is {sys.version.split()[0]}.")
    python = ENVIRONMENT / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
    wanted = hashlib.sha256((ROOT / "pyproject.toml").read_bytes() + os.fsencode(ROOT)).hexdigest()
    stamp = ENVIRONMENT / f"installed-{extra or 'base'}"
    if python.exists() and stamp.is_file() and stamp.read_text("utf-8") == wanted:
        return python
    print(f"Installing mjcc into {ENVIRONMENT}. This takes a few minutes, once.", flush=True)
    try:
        if not python.exists() or subprocess.run([python, "-m", "pip", "-V"], capture_output=True).returncode:
            # As `python -m venv` does: some builds of Python cannot run from a copy.
            venv.create(ENVIRONMENT, with_pip=True, symlinks=os.name != "nt")
        install = ["-m", "pip", "install", "--quiet", "--editable", f".[{extra}]" if extra else "."]
        subprocess.run([str(python), *install], cwd=ROOT, check=True)
    except subprocess.CalledProcessError:
        sys.exit("The installation failed; the messages above say why. Run this again once that is fixed.")
    except OSError as error:
        sys.exit(f"The installation failed: {error}")
    except KeyboardInterrupt:
        sys.exit("Stopped. Run this again to finish the installation.")
    stamp.write_text(wanted, "utf-8")
    return python


def hand_over(python: Path, *arguments: str) -> None:
    """Become that Python. Windows cannot, so there this waits, and leaves Ctrl-C to it."""
    command = [str(python), *arguments]
    if os.name != "nt":
        os.execv(python, command)
    signal.signal(signal.SIGINT, lambda *_: None)
    sys.exit(subprocess.call(command))


if __name__ == "__main__":
    hand_over(set_up(), "-m", "mjcc_app", "app", *sys.argv[1:])
