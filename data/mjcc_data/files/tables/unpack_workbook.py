"""A program that turns a workbook into rows. A damaged file can make the library abort its whole process, so
it gets one of its own, which imports nothing of mjcc and starts at once."""

import io
import pickle
import sys
from contextlib import suppress

_MOST_MEMORY_BYTES = 4 << 30


def main() -> None:
    """In: the workbook, the sheet wanted or None, and the most cells. Out: the cells counted, and the rows by
    sheet; none for a sheet that is not wanted or is beyond the limit."""
    from python_calamine import CalamineWorkbook

    if sys.platform != "win32":
        import resource

        with suppress(ValueError, OSError):
            resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
            resource.setrlimit(resource.RLIMIT_AS, (_MOST_MEMORY_BYTES, _MOST_MEMORY_BYTES))
    data, wanted, most_cells = pickle.load(sys.stdin.buffer)
    workbook = CalamineWorkbook.from_filelike(io.BytesIO(data))
    sheets: dict[str, list] = {name: [] for name in workbook.sheet_names}
    cells = 0
    for name in sheets:
        if wanted in (None, name.casefold()) and (sheet := workbook.get_sheet_by_name(name)).end:
            cells += (sheet.end[0] + 1) * (sheet.end[1] + 1)
            sheets[name] = sheet.to_python(skip_empty_area=False) if cells <= most_cells else []
    pickle.dump((cells, sheets), sys.stdout.buffer)


if __name__ == "__main__":
    main()
