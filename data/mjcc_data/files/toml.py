"""TOML as any editor saves it, checked against a model, with errors that name the key."""

import re
import tomllib
from collections.abc import Iterator, Mapping
from os import PathLike
from typing import Any, TypeVar, get_args

from pydantic import BaseModel, ConfigDict, ValidationError

from mjcc_core.errors import InputError, suggestion
from mjcc_data.files.notes import noting
from mjcc_data.files.tables import Source, load
from mjcc_data.files.tables.encoding import to_utf8
from mjcc_data.size_limits import TOML_BYTES

Model = TypeVar("Model", bound=BaseModel)
File = str | PathLike[str] | None

_WANTED = {
    "int_type": "must be a whole number",
    "float_type": "must be a number",
    "finite_number": "must be a finite number",
    "string_type": "must be text in quotation marks",
    "bool_type": "must be true or false",
    "list_type": "must be a list",
    "dict_type": "must be a table",
    "model_type": "must be a table",
}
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


class Section(BaseModel):
    """A table of a TOML file. It takes no unknown key, no NaN, and no text or boolean for a number."""

    model_config = ConfigDict(extra="forbid", strict=True, allow_inf_nan=False, frozen=True, defer_build=True)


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
        raise InputError(
            "a key is nested more than 100 deep", file=file, fix="Check that this is the right file"
        )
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
        raise InputError(
            f"this file has format {number}, and this version of mjcc reads formats up to {newest}",
            file=file,
            place="format",
            fix="Please upgrade mjcc",
        )
    if type(number) is not int or number < 1:
        problem = "the key is missing" if number is None else f"{_shown(number)} is not a format"
        raise InputError(problem, file=file, place="format", fix=f"Start the file with: format = {newest}")


def validated(model: type[Model], data: Any, file: File = None) -> Model:
    """`data` as a `model`, or an `InputError` for the first thing that is wrong."""
    try:
        return model.model_validate(data)
    except ValidationError as error:
        # A mistyped key is also a missing one; the unknown spelling is the more useful to hear about.
        detail = min(error.errors(), key=lambda detail: detail["type"] != "extra_forbidden")
    kind, location, fix = detail["type"], detail["loc"], ""
    if kind == "extra_forbidden":
        problem, fix = "unknown key", _nearest_key(model, location)
    elif kind == "missing":
        problem, fix = "the key is missing", "Add it"
    elif isinstance(cause := detail.get("ctx", {}).get("error"), InputError):
        problem, fix = cause.problem, cause.fix
    else:
        wanted = _WANTED.get(kind) or re.sub(r"^(\w+ should|Value error, must)", "must", detail["msg"])
        problem = f"{wanted}, not {_shown(detail['input'])}"
    place = "".join(f"[{part + 1}]" if isinstance(part, int) else f".{part}" for part in location)
    raise InputError(problem, file=file, place=place.removeprefix("."), fix=fix)


def _shown(value: Any) -> str:
    if isinstance(value, dict | list):
        return "a table" if isinstance(value, dict) else "a list"
    return str(value).lower() if isinstance(value, bool) else repr(value)[:60]


def _models_in(annotation: Any) -> Iterator[type[BaseModel]]:
    if get_args(annotation):
        for argument in get_args(annotation):
            yield from _models_in(argument)
    elif isinstance(annotation, type) and issubclass(annotation, BaseModel):
        yield annotation


def _keys(model: type[BaseModel]) -> dict[str, Any]:
    return {field.alias or name: field.annotation for name, field in model.model_fields.items()}


def _nearest_key(root: type[BaseModel], location: tuple[int | str, ...]) -> str:
    """The nearest key of the same table, unless the key is spelled right and belongs in another."""
    model, key = root, str(location[-1])
    for part in location[:-1]:
        model = next(_models_in(_keys(model).get(str(part))), model)
    nearest = suggestion(key, _keys(model))
    homes = [name for name, kind in _keys(root).items() if any(key in _keys(m) for m in _models_in(kind))]
    if len(homes) == 1 and not nearest.startswith("Did"):
        return f"Did you mean to put it in [{homes[0]}]?"
    return nearest
