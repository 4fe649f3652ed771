"""A student's own copy of the notebooks."""

import json
import os
from dataclasses import dataclass
from pathlib import Path

from platformdirs import user_data_path

from mjcc_app.bundled import bundled
from mjcc_data.files.atomic import write_file


@dataclass(frozen=True)
class Copy:
    """Of the shipped `names`, those just `added`, and those whose cells are now `different`."""

    names: list[str]
    added: list[str]
    different: list[str]


def default_folder() -> Path:
    return Path(os.environ.get("MJCC_DATA_DIR") or user_data_path("mjcc", appauthor=False)) / "notebooks"


def copy_notebooks(folder: Path) -> Copy:
    """Add the notebooks and pictures that are missing. Whatever is there already stays as it is."""
    copy = Copy([], [], [])
    for shipped in sorted(bundled("notebooks").glob("*.ipynb")):
        own = folder / shipped.name
        copy.names.append(shipped.name)
        if not os.path.lexists(own):
            write_file(own, shipped.read_bytes())
            copy.added.append(shipped.name)
        elif _sources(own) != _sources(shipped):
            copy.different.append(shipped.name)
    for picture in bundled("notebooks").glob("pictures/*.png"):
        if not os.path.lexists(own := folder / "pictures" / picture.name):
            write_file(own, picture.read_bytes())
    return copy


def _sources(notebook: Path) -> list[str] | None:
    """Running a notebook changes its file, but not these."""
    try:
        sources = ("".join(cell["source"]) for cell in json.loads(notebook.read_bytes())["cells"])
        return [source for source in sources if source]
    except (OSError, ValueError, KeyError, TypeError, RecursionError):
        return None
