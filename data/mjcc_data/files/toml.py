"""TOML as any editor saves it, with errors that name the line or the key."""

import re
import tomllib
from collections.abc import Mapping
from os import PathLike
from typing import Any, TypeVar

from mjcc_core.errors import InputError
from mjcc_data.files.notes import naming, noting
from mjcc_data.files.tables import Source, load
from mjcc_data.files.tables.encoding import to_utf8
from mjcc_data.plain import Section, from_plain, shown
from mjcc_data.size_limits import TOML_BYTES

Model = TypeVar("Model", bound=Section)
File = str | PathLike[str] | None

_NO_BREAK_SPACE = re.compile(r"""("[^"\n]*"|'[^'\n]*')|\xa0""")
_VERY_DEEP_KEY = re.compile(r"""(?:\.[ \t]*+(?:[\w-]++|"[^"\n]*+"|'[^'\n]*+')[ \t]*+){100}""")
_CODE_OF_LINE = re.compile(r"""(?:"[^"]*"|'[^']*'|[^#])*""")
_HINTS = (
    (r"[“”„‘’]", "Use straight quotation marks"),
    (r'"[^"]*\\', "In a path, write / for \\, or put the path in 'single quotation marks'"),
    (r"^(%|//|;)|\s//", "Start a comment with #"),
    (
        r"(?s)^\[[^\[].*Cannot declare",
        "Keep one such header; that of a list, as [[adn]], has double brackets",
    ),
    (r"Cannot overwrite|Duplicate", "Give each key once"),
    (r"\d\s*%", "Write a share: 0.05 for 5 %"),
    (r"=\s*-?\d+,\d", "Write numbers with a decimal point"),
    (r"[=\[,]\s*-?\.\d|\d\.(?!\d)", "Write a digit on both sides of the decimal point"),
    (r"Unclosed array", "Put commas between a list's values, and ] after the last"),
    (r"= *[^\W\d]", "Put text in quotation marks"),
    (r"(?s)=\s*-?\d.*Expected newline", "Write a plain number, such as 0.25, with no unit"),
    (r"Invalid statement|Expected '='|=\n", "Write key = value, with the key in Latin letters"),
)
"""Patterns in a faulty line followed by tomllib's complaint on a line of its own, and their fixes."""


def read_toml(source: Source, notes: list[str] | None = None) -> dict[str, Any]:
    """Read a path or an upload in UTF-8, UTF-16 or a Windows code page, byte-order mark or not.

    A code page can only be guessed, so a note shows what the guess made of the file's text.
    """
    upload = load(source, TOML_BYTES)
    text, code_page = to_utf8(upload.data, upload.name, None, ())
    data = parse_toml(text.decode(), upload.name)
    if code_page and (doubtful := re.search(r"\w{0,20}[^\x00-\x7f][^'\"]{0,30}", str(data))):
        with noting(notes) as notes:
            notes.append(
                f"{upload.name}: The text is not UTF-8, and was read as {code_page}, which gives "
                f"“{doubtful[0]}”. If that looks wrong, save the file as UTF-8."
            )
    return data


def parse_toml(text: str, file: File = None) -> dict[str, Any]:
    text = re.sub(r"\r{1,2}\n|\r", "\n", text)
    # tomllib needs memory in proportion to the square of a key's depth.
    if _VERY_DEEP_KEY.search(text):
        fix = "Check that this is the right file"
        raise InputError("a key is nested more than 100 deep", file=file, fix=fix)
    try:
        return tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        # Text that was copied from a web page or a word processor has no-break spaces.
        if (plain := _NO_BREAK_SPACE.sub(lambda found: found[1] or " ", text)) != text:
            return parse_toml(plain, file)
        found = re.fullmatch(r"(.*) \(at line (\d+), column \d+\)", str(error))
        if not found:
            raise InputError(f"this is not valid TOML ({str(error)[:100]})", file=file) from None
        whole = text.split("\n")[int(found[2]) - 1].strip()[:1000]
        line = _CODE_OF_LINE.findall(whole)[0].strip()
        raise InputError(
            f"this is not valid TOML ({found[1]}): {line[:80]}",
            file=file,
            place=f"line {found[2]}",
            fix=next((fix for pattern, fix in _HINTS if re.search(pattern, f"{line}\n{found[1]}")), ""),
        ) from None


def check_format(data: Mapping[str, Any], newest: int, file: File = None) -> None:
    """Call it before `validated`: a newer format may have keys that are unknown here."""
    number = data.get("format")
    if type(number) is int and number > newest:
        problem = f"this file has format {number}, and this version of mjcc reads formats up to {newest}"
        raise InputError(problem, file=file, place="format", fix="Please upgrade mjcc")
    if type(number) is not int or number < 1:
        problem = "the key is missing" if number is None else f"{shown(number)} is not a format"
        raise InputError(problem, file=file, place="format", fix=f"Start the file with: format = {newest}")


def validated(model: type[Model], data: Any, file: File = None) -> Model:
    """`data` as a `model`, or an `InputError` for the first thing that is wrong."""
    with naming(file):
        return from_plain(model, data)
