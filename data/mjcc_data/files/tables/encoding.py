"""Which encoding a text is in."""

import codecs
import locale
import re
from collections.abc import Sequence
from contextlib import suppress

from mjcc_core.errors import InputError

_BYTES_FOR_STATISTICS = 100
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
_CODE_PAGES = (
    *("cp1252", "cp1250", "cp1251", "cp1253", "cp1254", "cp1255", "cp1256", "cp1257", "cp1258", "cp874"),
    *("gbk", "cp932", "cp949", "cp950"),
)
_EVERYDAY = {
    "gbk": rb"[\xa1-\xa3\xa8\xb0-\xd7][\xa1-\xfe]",
    "cp949": rb"[\xa1-\xa3\xb0-\xc8][\xa1-\xfe]",
    "cp932": rb"[\x81-\x83\x88-\x98][\x40-\xfc]",
    "cp950": rb"[\xa1\xa4-\xc6][\x40-\xfe]",
}
"""The bytes of punctuation and of the first level of characters, in each national standard."""


def to_utf8(data: bytes, name: str, encoding: str | None, expect: Sequence[str]) -> tuple[bytes, str | None]:
    """The text in UTF-8 with no byte-order mark, and the code page if one had to be guessed."""
    guessed = None
    encoding = next((marked for mark, marked in _MARKS if data.startswith(mark)), encoding)
    encoding = encoding or _unmarked_utf16(data)
    if encoding is None and not data.isascii():
        try:
            data.decode()
        except UnicodeDecodeError:
            encoding, settled = ("utf-8", True) if _mostly_utf8(data) else _code_page(data, expect)
            guessed = None if settled else encoding
    if encoding is not None:
        try:
            data = data.decode(encoding).lstrip("\ufeff").encode()
        except UnicodeError as error:
            line = data.count(b"\n", 0, getattr(error, "start", 0)) + 1
            raise InputError(
                f"this is not valid {encoding} text", file=name, place=f"line {line}", fix="Save it as UTF-8"
            ) from None
    data = data.rstrip(b"\0\x1a")
    if b"\0" in data:
        raise InputError("this is not a text file, or it is damaged", file=name, fix="Export it again")
    return data, guessed


def _unmarked_utf16(data: bytes) -> str | None:
    head = data[:2000]
    even, odd = head[::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) / 4 and min(even, odd) < len(head) / 20:
        return "utf-16-le" if odd > even else "utf-16-be"
    return None


def _mostly_utf8(data: bytes) -> bool:
    """Text in a code page hardly ever forms valid UTF-8 by chance, so this is UTF-8 with stray bytes."""
    beyond_ascii = re.sub(r"[\x00-\x7f]+", "", data[:2_000_000].decode(errors="replace"))
    return 4 * beyond_ascii.count("\ufffd") < len(beyond_ascii)


def _code_page(data: bytes, expect: Sequence[str]) -> tuple[str, bool]:
    """The likeliest code page, and whether an expected word proves it."""
    lines = [line for line in data[:2_000_000].splitlines()[:50_000] if not line.isascii()]
    sample = b"\n".join(lines[:200]) or re.sub(rb"[\x00-\x7f]{20,}", b" ", data)[:100_000]
    readings = {}
    for page in (*_CODE_PAGES, "mac_roman", "cp850"):
        with suppress(UnicodeDecodeError):
            readings[page] = b"\n".join(lines).decode(page) if lines else data.decode(page)
    telling = [word for word in expect if not word.isascii()]
    found = {page: sum(word in text for word in telling) for page, text in readings.items()}
    if max(found.values()):
        return max(found, key=lambda page: found[page]), True
    # Statistics are unreliable on a few accents, and Western text hardly has three of them in a row.
    if "cp1252" in readings and not re.search(r"[^\x00-\x7f]{3}|[a-z][³¹¿£œŸø]{2}", readings["cp1252"]):
        return "cp1252", False
    high = b"".join(set(re.findall(rb"[\x80-\xff]+", sample)))
    if len(high) < _BYTES_FOR_STATISTICS:
        if "cp1251" in readings and 3 * sum(byte >= 0xE0 for byte in high) > 2 * len(high):
            return "cp1251", False
        if east_asian := _east_asian_page(readings):
            return east_asian, False
    from charset_normalizer import from_bytes

    pages = [page for page in _CODE_PAGES if page in readings]
    best = from_bytes(sample, cp_isolation=pages).best() if pages else None
    return (best.encoding if best else next(iter(readings))), False


def _east_asian_page(readings: dict[str, str]) -> str | None:
    """The one in which most characters are everyday ones, if nearly all are."""
    shares, letters = {}, {page: set(re.findall(r"[^\x00-\x7f]", text)) for page, text in readings.items()}
    for page, everyday in _EVERYDAY.items():
        if letters.get(page):
            common = [letter for letter in letters[page] if re.fullmatch(everyday, letter.encode(page))]
            shares[page] = len(common) / len(letters[page])
    # All of Korean is everyday Chinese too. But it has spaces, and much Chinese is seldom all Korean.
    if shares.get("cp949") == 1:
        has_spaces = re.search("[가-힣] [가-힣]", readings["cp949"])
        if has_spaces or len(letters["cp949"]) > 10 or locale.getencoding() == "cp949":
            return "cp949"
    return max((page for page in shares if shares[page] > 0.8), key=shares.__getitem__, default=None)
