"""Loading a file that has a size limit of its own."""

from contextlib import suppress
from pathlib import Path

from mjcc_core.files.tables.source import Source, Upload, load
from mjcc_core.limits import Limit


def load_within(source: Source, limit: Limit) -> Upload:
    """The bytes of a path or an upload. A file beyond the limit is refused unread."""
    size = 0
    if not isinstance(source, Upload):
        with suppress(OSError, ValueError):
            size = Path(source).stat().st_size
        limit.check(size, file=source)
    upload = load(source)
    limit.check(len(upload.data), file=upload.name)
    return upload
