"""From a path or an upload to bytes, and from bytes to text."""

from dataclasses import dataclass, field
from os import PathLike
from pathlib import Path

from mjcc_core.errors import InputError
from mjcc_data.files.tables.encoding import to_utf8
from mjcc_data.size_limits import TABLE_BYTES, Limit


@dataclass(frozen=True)
class Upload:
    """A file's content, with the name that messages call it by."""

    name: str
    data: bytes = field(repr=False)


Source = str | PathLike[str] | Upload


def name_of(source: Source) -> str:
    return source.name if isinstance(source, Upload) else str(source)


def load(source: Source, limit: Limit = TABLE_BYTES) -> Upload:
    """The bytes of a source. One that is beyond the limit is refused unread."""
    if isinstance(source, Upload):
        limit.check(len(source.data), file=source.name)
        return Upload(source.name, bytes(source.data))
    if not isinstance(source, str | PathLike):
        problem = f"a file's path is needed, not a {type(source).__name__}"
        raise InputError(problem, fix="Save it to a file first")
    path = Path(source)
    try:
        if path.is_dir():
            raise InputError("this is a folder", file=path, fix="Name a file in it")
        limit.check(path.stat().st_size, file=path)
        if not (path.is_file() or path.is_fifo()):
            raise InputError("this is not an ordinary file", file=path)
        with path.open("rb") as stream:
            data = stream.read(limit.most + 1 if path.is_fifo() else -1)
    except FileNotFoundError:
        raise InputError("no such file", file=path, fix="Check the path") from None
    except InputError:
        raise
    except (OSError, ValueError) as error:
        raise InputError(f"cannot be read: {getattr(error, 'strerror', error)}", file=path) from None
    return load(Upload(str(path), data), limit)


def decode_text(data: bytes, name: str) -> str:
    """Text as Windows editors and spreadsheets save it."""
    return to_utf8(data, name, None, ())[0].decode()
