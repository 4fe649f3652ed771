"""Studies as zip files and uploads. Whatever paths their study.toml names, only the given files are read."""

import io
import posixpath
import unicodedata
import zipfile
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import Any

from mjcc_core.dispatch.study import Study
from mjcc_core.errors import InputError
from mjcc_data.files.notes import naming, noting
from mjcc_data.files.study_reader import read_study
from mjcc_data.files.study_writer import STUDY_TOML, study_files
from mjcc_data.files.tables import Source, Upload, load
from mjcc_data.files.tables.workbook import unzipping
from mjcc_data.size_limits import ARCHIVE_BYTES

_MOST_MEMBERS = 1_000
_UTF8_FLAG = 0x800
_DAMAGED = "this zip file is damaged or has a password", "Make it again"


def study_to_zip(study: Study) -> bytes:
    """The study's folder as a zip file, with its grid inside even if that is built in."""
    return zipped(study_files(study, embed_grid=True))


def study_from_zip(data: bytes, name: str = "study.zip") -> Study:
    return study_from_files(unzipped(Upload(name, data)), notes=[])


def study_from_files(
    sources: Sequence[Source], *, notes: list[str] | None = None, options: Mapping[str, Any] | None = None
) -> Study:
    """Read a study from its files, any of which may be a zip file of others."""
    files: dict[str, Upload] = {}
    for upload in map(load, sources):
        members = unzipped(upload) if upload.name.lower().endswith(".zip") else [upload]
        files |= {normal_path(member.name): member for member in members}
    toml = _the_toml(list(files))

    def find(name: str) -> Upload:
        path = normal_path(posixpath.join(posixpath.dirname(toml), normal_path(name)))
        # A browser sends files without their folders.
        namesakes = [key for key in files if posixpath.basename(key) == posixpath.basename(path)]
        if path in files or len(namesakes) == 1:
            return files[path if path in files else namesakes[0]]
        raise InputError(f"{name[:200]!r} is not among the files given", fix="Add that file too")

    with noting(notes) as notes:
        return read_study(files[toml], find, notes, options)


def zipped(files: Mapping[str, bytes]) -> bytes:
    """The same bytes for the same files, whenever it is made."""
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        for name, content in files.items():
            member = zipfile.ZipInfo(name)
            member.external_attr = 0o644 << 16
            archive.writestr(member, content, zipfile.ZIP_DEFLATED)
    return buffer.getvalue()


def unzipped(upload: Upload) -> list[Upload]:
    """The files of a zip file, in memory."""
    return [read() for read in zip_members(upload, whole=True).values()]


def zip_members(upload: Upload, *, whole: bool = False) -> dict[str, Callable[[], Upload]]:
    """For each file but those that macOS adds, a function that unpacks it. Unless the `whole` archive is
    wanted, only what is unpacked counts towards the limit on its size."""
    unpacked = 0

    def read(member: zipfile.ZipInfo) -> Upload:
        nonlocal unpacked
        with naming(upload.name), unzipping(*_DAMAGED):
            ARCHIVE_BYTES.check(unpacked := unpacked + member.file_size)
            return Upload(_name(member), _content(archive, member))

    with naming(upload.name), unzipping(*_DAMAGED):
        archive = zipfile.ZipFile(io.BytesIO(upload.data))
        members = [m for m in archive.infolist() if not m.is_dir() and "__MACOSX/" not in m.filename]
        if whole and len(members) > _MOST_MEMBERS:
            fix = "Zip the study's folder alone"
            raise InputError(f"it holds more than {_MOST_MEMBERS:,} files", fix=fix)
        ARCHIVE_BYTES.check(whole * sum(member.file_size for member in members))
    return {_name(member): partial(read, member) for member in members}


def _name(member: zipfile.ZipInfo) -> str:
    """macOS writes names in UTF-8 without saying so, and Python then takes them for code page 437."""
    try:
        return member.filename if member.flag_bits & _UTF8_FLAG else member.filename.encode("cp437").decode()
    except UnicodeError:
        return member.filename


def _content(archive: zipfile.ZipFile, member: zipfile.ZipInfo) -> bytes:
    # Only for these does Python stop unpacking at the size asked for, should the stated size be false.
    if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
        raise InputError("it uses an unusual compression", fix="Make it again with the standard one, Deflate")
    with archive.open(member) as stream:
        return stream.read(member.file_size + 1)


def normal_path(path: str) -> str:
    return posixpath.normpath(unicodedata.normalize("NFC", path).replace("\\", "/")).casefold()


def _the_toml(paths: list[str]) -> str:
    tomls = [path for path in paths if path.endswith(".toml")]
    tomls = [path for path in tomls if posixpath.basename(path) == STUDY_TOML] or tomls
    if not tomls:
        raise InputError(f"there is no {STUDY_TOML} among the files", fix="Add it")
    if len(tomls) > 1:
        raise InputError(f"there are several studies: {', '.join(tomls[:5])}", fix="Give one at a time")
    return tomls[0]
