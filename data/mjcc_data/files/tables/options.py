"""What a user can say about how a table was saved."""

import codecs
from collections.abc import Mapping
from dataclasses import dataclass, fields
from typing import Any, Self

from mjcc_core.errors import InputError, check_type
from mjcc_data.plain import check_keywords

_DECIMALS = {".": ".", "point": ".", "dot": ".", ",": ",", "comma": ","}
_DELIMITERS = {"tab": "\t", "\\t": "\t", "comma": ",", "semicolon": ";", "space": " "}


@dataclass(frozen=True, kw_only=True)
class TableOptions:
    """Each overrides a guess; None leaves it to the reader.

    `decimal` is "." or ",". `header_line` counts from 1. `date_order` is "dmy", "mdy" or "ymd", and applies
    to dates that do not start with a four-digit year.
    """

    encoding: str | None = None
    delimiter: str | None = None
    decimal: str | None = None
    sheet: str | None = None
    header_line: int | None = None
    date_order: str | None = None

    def __post_init__(self) -> None:
        for field in fields(self):
            if field.type == str | None and getattr(self, field.name) is not None:
                check_type(getattr(self, field.name), str, field.name)
        if self.encoding is not None:
            try:
                "a".encode(codecs.lookup(self.encoding).name)
            except (LookupError, ValueError):
                raise InputError(
                    f"unknown encoding {self.encoding!r}", fix="Use a name such as utf-8, cp1252 or cp1251"
                ) from None
        if self.delimiter is not None:
            mark = _DELIMITERS.get(self.delimiter.lower(), self.delimiter)
            if len(mark) != 1 or not mark.isascii() or mark.isalnum() or mark in '"\r\n\0':
                raise InputError(f"the delimiter must be one sign such as ; or the word tab, not {mark!r}")
            object.__setattr__(self, "delimiter", mark)
        if self.decimal is not None:
            if self.decimal.lower() not in _DECIMALS:
                raise InputError(f"the decimal mark must be point or comma, not {self.decimal!r}")
            object.__setattr__(self, "decimal", _DECIMALS[self.decimal.lower()])
        if self.header_line is not None and self.header_line < 1:
            raise InputError(f"the header line counts from 1, so it cannot be {self.header_line}")
        if self.date_order not in (None, "dmy", "mdy", "ymd"):
            raise InputError(f"the date order must be dmy, mdy or ymd, not {self.date_order!r}")

    @classmethod
    def of(cls, keywords: Mapping[str, Any]) -> Self:
        """From a user's keywords, of which one may be mistyped."""
        check_keywords(keywords, cls, "option")
        return cls(**keywords)


def option_name(prefix: str, field: str) -> str:
    """An option as the user types it: a flag after the prefix "--", and otherwise a key or a keyword."""
    if prefix.startswith("--"):
        return prefix + ("site" if field == "sites" else field.replace("_", "-"))
    return prefix + field if prefix else f"the option {field}"
