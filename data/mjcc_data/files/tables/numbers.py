"""Numbers as people write them: 1234.5, 1,234.5, 1.234,5, 1 234,5, (12.5) and 12.5-."""

import re
import unicodedata
from collections.abc import Iterable, Sequence

import numpy as np

from mjcc_core.arrays import Floats

_SIGNS = str.maketrans({"−": "-", "–": "-", "—": "-", "’": "'", "\n": " ", "\t": " "})
_GAP = r"nan|na|n/a|n\.a\.|n/e|null|none|nat|-+|#[a-z/0]+[!?]?"
_GAP_LINES = re.compile(rf"^(?:{_GAP})$", re.MULTILINE | re.IGNORECASE)
_ACCOUNTANTS = re.compile(r"^(?:\((\d[^()\n]*)\)|(\d[^\n-]*)-)$", re.MULTILINE)


def _grammar(decimal: str, thousands: str) -> str:
    whole = rf"[0-9]+|[1-9][0-9]{{0,2}}(?:[{thousands} '][0-9]{{3}})+"
    return rf"[-+]?(?:(?:{whole})(?:[{decimal}][0-9]*)?|[{decimal}][0-9]+)(?:[eE][-+]?[0-9]+)?"


_NUMBER = {".": re.compile(_grammar(".", ",")), ",": re.compile(_grammar(",", "."))}
BAD_CELL = {mark: re.compile(rf"^(?!(?:{n.pattern})?$)", re.MULTILINE) for mark, n in _NUMBER.items()}


class Written:
    """Cells that should be numbers. They are held as the lines of one string, which a pattern crosses far
    faster than a loop crosses the cells."""

    def __init__(self, cells: Sequence[str]) -> None:
        text = "\0".join(cells)
        if not text.isascii():
            text = unicodedata.normalize("NFKC", re.sub("[²³¹½¼¾]", "?", text))
        text = text.translate(_SIGNS).replace("\0", "\n")
        if re.search(r"[nN#]|-$", text, re.MULTILINE):
            text = _GAP_LINES.sub("", text)
        if "(" in text or "-\n" in text or text.endswith("-"):
            text = _ACCOUNTANTS.sub(lambda match: f"-{match[1] or match[2]}", text)
        self._text = text

    def fitting(self, marks: str) -> list[str]:
        """Those of the decimal marks with which every cell is a number or a gap."""
        return [mark for mark in marks if not BAD_CELL[mark].search(self._text)]

    def misfits(self, mark: str) -> int:
        return len(BAD_CELL[mark].findall(self._text))

    def first(self, pattern: re.Pattern[str]) -> int | None:
        """The first cell in which the pattern is found."""
        match = pattern.search(self._text)
        return None if match is None else self._text.count("\n", 0, match.start())

    def values(self, mark: str) -> Floats:
        """NaN for gaps. There must be no misfit."""
        text = self._text.translate(str.maketrans(mark, ".", ",.".replace(mark, "") + " '"))
        return np.array([float(cell) if cell else np.nan for cell in text.split("\n")], dtype=np.float64)


def marks_that_fit(cell: str) -> set[str]:
    """The decimal marks with which a cell is a number."""
    plain = cell.strip("()-−").replace("\xa0", " ").replace("\u202f", " ")
    return {mark for mark, number in _NUMBER.items() if number.fullmatch(plain)}


def unformatted(label: str) -> str:
    """A spreadsheet's number format can turn the label 1 into 1.0 or 1,00."""
    return re.sub(r"^([0-9]+)[.,]0{1,2}$", r"\1", label)


def is_gap(cell: str) -> bool:
    return not cell or _GAP_LINES.fullmatch(cell) is not None


def evident_mark(cells: Iterable[str]) -> str | None:
    """The decimal mark, if some cells can only be read with it and none only with the other."""
    only = {marks.pop() for cell in set(cells) if len(marks := marks_that_fit(cell)) == 1}
    return only.pop() if len(only) == 1 else None
