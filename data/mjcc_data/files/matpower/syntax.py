"""The part of MATLAB that states plain values. Any other statement is refused, since it could change them."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import count

from mjcc_core.errors import InputError

_STRING = r"""'(?:[^']|'')*+'|"(?:[^"]|"")*+\""""
_NUMBER = r"[-+]?(?:(?:[0-9]++\.?[0-9]*+|\.[0-9]++)(?:[eEdD][-+]?[0-9]++)?|Inf|inf|NaN|nan)"
_LEXEME = re.compile(rf"{_STRING}|[%#]|\.\.\.")
_STRINGS = re.compile(_STRING)
_IS_NUMBER = re.compile(_NUMBER)
_ROW = re.compile(rf"(?:{_NUMBER}(?: |$))*+")
_FUNCTION = re.compile(r"function\b\s*(?:(\w+|\[[\w\s,]*\])\s*=)?[^;]*;?")
_ASSIGNMENT = re.compile(r"([A-Za-z]\w*+(?:\s*+\.\s*+\w++)*+)\s*+=\s*+")
_SCALAR = re.compile(rf"({_STRING}|{_NUMBER})\s*+(?:;|,|$)")
_ENDING = re.compile(r"(?:end|endfunction|return)\s*+(?:;|$)")
_SEPARATORS = re.compile(r"[\s;,]*+")
_END_OF_STATEMENT = re.compile(r"\s*+(?:;|,|$)")
_MOST_LINES = 1_000_000
_MOST_STATEMENTS = 10_000


@dataclass
class Field:
    """One `mpc.NAME = …`: text, or rows of numbers that are still unread, each with its line.

    A number is a matrix of one row. A cell array has neither text nor rows.
    """

    name: str
    line: int
    text: str | None = None
    rows: list[tuple[int, str]] = field(default_factory=list)

    def numbers(self) -> Iterator[list[float]]:
        for line, row in self.rows:
            cells = row.replace(",", " ").split()
            if not _ROW.fullmatch(" ".join(cells)):
                wrong = next(cell for cell in cells if not _IS_NUMBER.fullmatch(cell))
                raise InputError(
                    f"{wrong[:40]!r} is not a plain number",
                    place=f"line {line}, mpc.{self.name}",
                    fix="MATLAB expressions are not evaluated: write the value itself",
                )
            yield [float(cell.lower().replace("d", "e")) for cell in cells]


def read_fields(text: str) -> dict[str, Field]:
    """The fields that a case file assigns. As in MATLAB, the last assignment counts."""
    fields: dict[str, Field] = {}
    prefix, lines, statements = "mpc.", _code_lines(text), count(1)
    for line, code in lines:
        at = 0
        while (at := _skip(code, at)) < len(code):
            if next(statements) > _MOST_STATEMENTS:
                raise InputError(f"the file has more statements than the limit of {_MOST_STATEMENTS:,}")
            if header := _FUNCTION.match(code, at):
                if fields:
                    return fields
                # Version 1 of the format returns each table in a variable of its own.
                outputs = re.findall(r"\w+", header[1] or "mpc")
                prefix, at = f"{outputs[0]}." if len(outputs) == 1 else "", header.end()
                continue
            if _ENDING.match(code, at):
                return fields
            assignment = _ASSIGNMENT.match(code, at)
            if not assignment or not (target := "".join(assignment[1].split())).startswith(prefix):
                raise _computed(line, code[at:])
            value = Field(target.removeprefix(prefix), line)
            if code.startswith(("[", "{"), assignment.end()):
                line, code, at = _read_brackets(value, code, assignment.end(), lines)
            elif scalar := _SCALAR.match(code, assignment.end()):
                _read_scalar(value, scalar[1])
                at = scalar.end()
            else:
                raise _computed(line, code[at:])
            fields[value.name] = value
    return fields


def _skip(code: str, at: int) -> int:
    separators = _SEPARATORS.match(code, at)
    return separators.end() if separators else at


def _read_scalar(value: Field, literal: str) -> None:
    if literal[0] in "'\"":
        value.text = literal[1:-1].replace(literal[0] * 2, literal[0])
    else:
        value.rows.append((value.line, literal))


def _read_brackets(
    value: Field, code: str, at: int, lines: Iterator[tuple[int, str]]
) -> tuple[int, str, int]:
    """Read up to the closing bracket, and return the line, its code and the position after it."""
    closing, line, at = "]" if code[at] == "[" else "}", value.line, at + 1
    while True:
        end = _find_outside_strings(code, closing, at)
        inside = code[at:end]
        if "=" in _STRINGS.sub("", inside):
            break
        if closing == "]":
            value.rows += [(line, row) for row in inside.split(";") if row.strip(" \t,\xa0")]
        if end is not None:
            if not _END_OF_STATEMENT.match(code, end + 1):
                raise _computed(line, code[end:])
            return line, code, end + 1
        (line, code), at = next(lines, (0, "")), 0
        if not line:
            break
    raise InputError(
        f"mpc.{value.name} has no closing {closing}",
        place=f"line {value.line}",
        fix="Check that the file is complete",
    )


def _find_outside_strings(code: str, sign: str, at: int) -> int | None:
    for found in re.compile(rf"{_STRING}|\{sign}").finditer(code, at):
        if found[0] == sign:
            return found.start()
    return None


def _code_lines(text: str) -> Iterator[tuple[int, str]]:
    """Lines without their comments, continued ones joined, each with the number of the line it starts on."""
    if max(text.count("\n"), text.count("\r")) + text.count(";") > _MOST_LINES:
        raise InputError(f"the file has more lines and rows than the limit of {_MOST_LINES:,}")
    comment_depth, first, parts = 0, 0, list[str]()
    for number, line in enumerate(re.split(r"\r?\n|\r", text), 1):
        if (bare := line.strip()) in ("%{", "#{"):
            comment_depth += 1
        elif comment_depth:
            comment_depth -= bare in ("%}", "#}")
        elif not (parts and bare.startswith("%")):
            stop = next((found for found in _LEXEME.finditer(line) if found[0][0] not in "'\""), None)
            first = first if parts else number
            parts.append(line[: stop.start()] if stop else line)
            if not stop or stop[0] != "...":
                yield first, " ".join(parts)
                parts = []
    if parts:
        yield first, " ".join(parts)


def _computed(line: int, code: str) -> InputError:
    return InputError(
        f"{code.strip()[:70]!r} is not a plain value, and MATLAB statements are never run",
        place=f"line {line}",
        fix="If the file computes values, write them out in MATPOWER: savecase('plain.m', loadcase(FILE))",
    )
