"""Build the manual as a searchable site, which works offline. A broken link fails the build.

python -m docs.build [FOLDER]
"""

import shutil
import sys
from pathlib import Path

from sphinx.cmd.build import build_main

ROOT = Path(__file__).resolve().parents[1]


def build(site):
    status = build_main(
        ["--quiet", "--fail-on-warning", "--conf-dir", str(ROOT / "docs"), str(ROOT), str(site)]
    )
    if status == 0:
        shutil.copy(site / "README.html", site / "index.html")
        print(f"The manual is at {(site / 'index.html').resolve().as_uri()}")
    return status


if __name__ == "__main__":
    sys.exit(build(Path(sys.argv[1]) if sys.argv[1:] else ROOT / "build" / "site"))
