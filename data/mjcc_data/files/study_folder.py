"""Studies on disk: a folder with study.toml and the files that it names."""

import os
from pathlib import Path

from mjcc_core.dispatch.study import Study, require_study
from mjcc_core.errors import InputError, suggestion
from mjcc_core.grid.network import Grid
from mjcc_data.files.atomic import StrPath, check_folder, write_folder
from mjcc_data.files.grids import read_grid
from mjcc_data.files.notes import noting
from mjcc_data.files.study_archive import study_from_files
from mjcc_data.files.study_reader import read_study
from mjcc_data.files.study_writer import GRID_FILE, STUDY_TOML, same_grid, study_files

_NOT_STUDIES = {
    ".m": ("a grid", "Write a study on it with: mjcc new DIR --case FILE"),
    **dict.fromkeys((".csv", ".xls", ".xlsx"), ("a table", f"Give the study's {STUDY_TOML}, or its folder")),
    ".json": ("a JSON file", "If it is a grid, write a study on it with: mjcc new DIR --case FILE"),
}


def load_study(path: StrPath, *, notes: list[str] | None = None) -> Study:
    """Read a study from disk.

    Parameters
    ----------
    path : str or path
        The study's TOML file, its folder, or a zip file of that folder.
    notes : list of str, optional
        Gets a sentence for each thing that was assumed or left out. Without it, they are logged.

    Returns
    -------
    Study

    Examples
    --------
    >>> import mjcc
    >>> study = mjcc.build_study("ieee14", horizon="intraday", samples=10, test_samples=10)
    >>> mjcc.load_study(mjcc.save_study(study, "saved")) == study
    True
    """
    with noting(notes) as notes:
        toml = study_file(path)
        if toml.suffix.lower() == ".zip":
            return study_from_files([toml], notes=notes)
        return read_study(toml, lambda name: _beside(toml, name), notes)


def save_study(study: Study, folder: StrPath, *, overwrite: bool = False) -> Path:
    """Write a study to a folder that needs no other file. Either all of it is written, or nothing is.

    Parameters
    ----------
    study : Study
    folder : str or path
        It is made if it does not exist.
    overwrite : bool
        Whether to replace files of the same names. Other files always stay.

    Returns
    -------
    Path
        The path of the folder's study.toml.

    Examples
    --------
    >>> import mjcc
    >>> study = mjcc.build_study("ieee14", horizon="intraday", samples=10, test_samples=10)
    >>> mjcc.save_study(study, "my-study").name
    'study.toml'
    """
    require_study(study)
    files = study_files(study)
    if GRID_FILE in files and _holds(Path(folder, GRID_FILE), study.grid):
        # It may be the user's original, with the AC data that a copy would lack.
        del files[GRID_FILE]
    return write_folder(folder, files, overwrite=overwrite) / STUDY_TOML


def check_study_folder(folder: StrPath, overwrite: bool = False) -> None:
    """Refuse a place where no study can be saved; call it before long work."""
    check_folder(folder, [STUDY_TOML], overwrite=overwrite)


def study_name(path: StrPath) -> str:
    """What to call the study at a path: its folder's name, or its file's if that is not study.toml."""
    file = study_file(path).absolute()
    return Path(os.path.normpath(file.parent)).name if file.name == STUDY_TOML else file.stem


def study_file(path: StrPath) -> Path:
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"must be a path, not {type(path).__name__}", place="path")
    path = Path(path)
    if not os.path.exists(path):  # noqa: PTH110 - unlike Path.exists, it never raises
        fix = "Check the path, or write one with mjcc new"
        raise InputError("there is no such study", file=path, fix=fix)
    if not path.is_dir():
        if what := _NOT_STUDIES.get(path.suffix.lower()):
            raise InputError(f"this is {what[0]}, not a study", file=path, fix=what[1])
        return path
    if not (path / STUDY_TOML).exists():
        near = sorted(file.name for file in path.glob("*") if ".toml" in file.name.lower())
        fix = f"If {near[0]} is the study, give its path" if near else "Write one with mjcc new"
        raise InputError(f"this folder has no {STUDY_TOML}", file=path, fix=fix)
    return path / STUDY_TOML


def _holds(file: Path, grid: Grid) -> bool:
    try:
        return same_grid(read_grid(file, notes=[]), grid)
    except InputError:
        return False


def _beside(toml: Path, name: str) -> Path:
    """Backslashes are taken as Windows means them, on every system."""
    for spelling in (name, name.replace("\\", "/")):
        if os.path.isfile(path := toml.parent / spelling):  # noqa: PTH113 - it never raises
            return path
    if not name.strip():
        fix = "Name a file, or remove the key"
    elif not name.isprintable():
        fix = "In a path, write / for \\"
    else:
        try:
            fix = suggestion(path.name, sorted(file.name for file in path.parent.iterdir()))
        except OSError:
            fix = ""
        fix = fix if fix.startswith("Did") else f"Paths are relative to {toml.name}"
    raise InputError(f"there is no file {name[:200]!r}", fix=fix)
