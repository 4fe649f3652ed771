"""Where the drills and notebooks that come with mjcc are."""

from pathlib import Path
from typing import Literal


def bundled(folder: Literal["data", "notebooks"]) -> Path:
    """The folder at the top of a checkout, or its copy inside an installed wheel."""
    package = Path(__file__).resolve().parent
    installed = package / "_bundled" / folder
    return installed if installed.is_dir() else package.parents[1] / folder
