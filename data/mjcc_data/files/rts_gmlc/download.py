"""The files under RTS_Data, in a folder or in a zip file. Only those that are asked for are read."""

import posixpath
from collections.abc import Callable, Mapping
from functools import partial
from os import PathLike
from pathlib import Path
from typing import Any

from mjcc_core.errors import InputError
from mjcc_data.files.study_archive import zip_members
from mjcc_data.files.tables import Source, Table, Upload, load, read_table
from mjcc_data.grid.builtin import BUILTIN_CASES

_LANDMARK = "sourcedata/gen.csv"
_DEEPEST = 3
"""Folders down to SourceData, as in RTS-GMLC-master/RTS_Data/SourceData."""


def is_download(source: Any) -> bool:
    """Whether a case names a folder or a zip file, and so no single grid file."""
    if isinstance(source, Upload):
        return source.name.lower().endswith(".zip")
    if not isinstance(source, str | PathLike) or source in BUILTIN_CASES:
        return False
    return str(source).lower().endswith(".zip") or Path(source).is_dir()


class Download:
    """Paths start from SourceData. Their case is ignored, as the published pointers spell some wrongly."""

    def __init__(self, source: Source) -> None:
        self.name = source.name if isinstance(source, Upload) else str(source)
        is_folder = not isinstance(source, Upload) and Path(source).is_dir()
        files = _in_folder(Path(self.name)) if is_folder else zip_members(load(source))
        self._files = {_normal(path): read for path, read in files.items()}
        homes = [posixpath.dirname(path) for path in self._files if f"/{path}".endswith(f"/{_LANDMARK}")]
        if not homes:
            raise InputError(
                "there is no SourceData/gen.csv in it, so it is not RTS-GMLC",
                file=self.name,
                fix="Give a checkout of RTS-GMLC, its RTS_Data, or a zip file of either",
            )
        homes.sort(key=lambda home: home.count("/"))
        if len(homes) > 1 and homes[0].count("/") == homes[1].count("/"):
            raise InputError("it holds several copies of RTS-GMLC", file=self.name, fix="Give one of them")
        self._home = homes[0]

    def has(self, path: str) -> bool:
        return self._key(path) in self._files

    def table(self, path: str, *columns: str) -> Table:
        if not self.has(path):
            missing = posixpath.normpath(posixpath.join("SourceData", path))
            raise InputError(f"{missing[:200]} is missing", file=self.name, fix="Download RTS-GMLC again")
        return read_table(self._files[self._key(path)](), columns)

    def _key(self, path: str) -> str:
        return _normal(f"{self._home}/{path}")


def _normal(path: str) -> str:
    return posixpath.normpath(path.replace("\\", "/")).casefold()


def _in_folder(folder: Path) -> Mapping[str, Callable[[], Upload]]:
    folder = folder.resolve()
    folder = folder.parent if folder.name.casefold() == "sourcedata" else folder
    for depth in range(1, _DEEPEST + 1):
        if homes := [own for own in folder.glob("*/" * depth) if own.name.casefold() == "sourcedata"]:
            files = (file for home in homes for file in home.parent.rglob("*") if file.is_file())
            return {file.relative_to(folder).as_posix(): partial(load, file) for file in files}
    return {}
