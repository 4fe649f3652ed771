"""The statements of a case file: plain values, and arithmetic on them. Any other could change the case."""

import re
from collections.abc import Iterator
from itertools import count

from mjcc_core.errors import InputError
from mjcc_data.files.matpower.values import Arithmetic, Field, NotUnderstood


def _numbered(names: str, first: int = 1) -> dict[str, int]:
    return {name: number for number, name in enumerate(names.split(), first)}


_OUTPUTS = {
    "idx_bus": _numbered("PQ PV REF NONE")
    | _numbered("BUS_I BUS_TYPE PD QD GS BS BUS_AREA VM VA BASE_KV ZONE VMAX VMIN")
    | _numbered("LAM_P LAM_Q MU_VMAX MU_VMIN", 14),
    "idx_gen": _numbered("GEN_BUS PG QG QMAX QMIN VG MBASE GEN_STATUS PMAX PMIN")
    | _numbered("MU_PMAX MU_PMIN MU_QMAX MU_QMIN", 22)
    | _numbered("PC1 PC2 QC1MIN QC1MAX QC2MIN QC2MAX RAMP_AGC RAMP_10 RAMP_30 RAMP_Q APF", 11),
    "idx_brch": _numbered("F_BUS T_BUS BR_R BR_X BR_B RATE_A RATE_B RATE_C TAP SHIFT BR_STATUS")
    | _numbered("PF QF PT QT MU_SF MU_ST", 14)
    | _numbered("ANGMIN ANGMAX", 12)
    | _numbered("MU_ANGMIN MU_ANGMAX", 20),
    "idx_cost": _numbered("PW_LINEAR POLYNOMIAL") | _numbered("MODEL STARTUP SHUTDOWN NCOST COST"),
}
"""MATPOWER's names for columns, counted from 1, in the order in which each function returns them."""


_STRING = r"""'(?:[^']|'')*+'|"(?:[^"]|"")*+\""""
_LEXEME = re.compile(rf"{_STRING}|[%#]|\.\.\.")
_STRINGS = re.compile(_STRING)
_STRING_OR_BRACKET = re.compile(rf"{_STRING}|[]}}]")
_END = r"\s*+(?:;|,|$)"
_END_OF_STATEMENT = re.compile(_END)
_FUNCTION = re.compile(r"function\b\s*(?:(\w+|\[[\w\s,]*\])\s*=)?[^;]*;?")
_ASSIGNMENT = re.compile(r"([A-Za-z]\w*+(?:\s*+\.\s*+\w++)*+)\s*+(\([^=;]*+)?=\s*+")
_TEXT = re.compile(rf"({_STRING}){_END}")
_COLUMNS = re.compile(rf"(?:define_constants|\[([\w\s,~]*+)\]\s*+=\s*+({'|'.join(_OUTPUTS)}))(?:\(\))?{_END}")
_MESSAGE = re.compile(rf"(?:clc|(?:disp|fprintf|warning)\s*+\(\s*+(?:{_STRING})\s*+\)){_END}")
_IF = re.compile(r"if\b")
_ENDING = re.compile(rf"(end|endif|endfunction|return){_END}")
_BLOCK = re.compile(r"\b(?:if|else|elseif|for|parfor|while|do|switch|try|function|end|endif)\b")
_SEPARATORS = re.compile(r"[\s;,]*+")
_MOST_LINES = 1_000_000
_MOST_STATEMENTS = 10_000


def read_fields(text: str) -> tuple[dict[str, Field], list[int]]:
    """The fields of the case as its last statement leaves them, and the lines that changed parts of them."""
    reader = _Reader(text)
    reader.read()
    own = {own.name: own for name, own in reader.variables.items() if name.startswith(reader.prefix)}
    return own, reader.changing_lines


class _Reader:
    def __init__(self, text: str) -> None:
        self.variables: dict[str, Field] = {}
        self.changing_lines: list[int] = []
        self.prefix, self._arithmetic, self._open_ifs = "mpc.", Arithmetic(self.variables), 0
        self._lines, self._line, self._code, self._at = _code_lines(text), 0, "", 0
        self._statements = count(1)

    def read(self) -> None:
        while self._find_statement():
            line, code, start = self._line, self._code, self._at
            if header := self._take(_FUNCTION):
                if self.variables:
                    return
                # Version 1 of the format returns each table in a variable of its own.
                outputs = re.findall(r"\w+", header[1] or "mpc")
                self.prefix = f"{outputs[0]}." if len(outputs) == 1 else ""
            elif ending := self._take(_ENDING):
                if ending[1] == "return" or not self._open_ifs:
                    return
                self._open_ifs -= 1
            else:
                try:
                    self._statement()
                except NotUnderstood as why:
                    raise _refusal(line, code[start:], str(why)) from None

    def _next_line(self) -> int:
        """Its number, or 0 at the end of the file."""
        (self._line, self._code), self._at = next(self._lines, (0, "")), 0
        return self._line

    def _find_statement(self) -> bool:
        while self._take(_SEPARATORS) and self._at == len(self._code):
            if not self._next_line():
                return False
        if next(self._statements) > _MOST_STATEMENTS:
            raise InputError(f"the file has more statements than the limit of {_MOST_STATEMENTS:,}")
        return True

    def _take(self, pattern: re.Pattern[str]) -> re.Match[str] | None:
        if found := pattern.match(self._code, self._at):
            self._at = found.end()
        return found

    def _rest(self) -> str:
        """Up to the end of the statement."""
        start, depth = self._at, 0
        for sign in re.compile(r"[][(),;]|$").finditer(self._code, start):
            depth += (sign[0] in ("(", "[")) - (sign[0] in (")", "]"))
            if not sign[0] or (sign[0] in ",;" and not depth):
                self._at = sign.start()
                break
        return self._code[start : self._at]

    def _statement(self) -> None:
        if columns := self._take(_COLUMNS):
            for function in [columns[2]] if columns[2] else _OUTPUTS:
                # The function's outputs are taken by position, whatever the file calls them.
                names = re.findall(r"\w+|~", columns[1]) if columns[2] else _OUTPUTS[function]
                for name, number in zip(names, _OUTPUTS[function].values(), strict=False):
                    self._arithmetic.constants[name] = number
                    self.variables.pop(name, None)
        elif self._take(_IF):
            self._condition()
        elif assignment := self._take(_ASSIGNMENT):
            self._assign("".join(assignment[1].split()), assignment[2])
        elif not self._take(_MESSAGE):
            raise NotUnderstood

    def _condition(self) -> None:
        """A switch such as `if fixed`, with no `else`. What it turns off is never looked at."""
        switch = self._arithmetic.value(self._rest())
        if switch.size and switch.all():
            self._open_ifs += 1
            return
        while self._find_statement():
            ending = self._take(_ENDING)
            if ending and ending[1] != "return":
                return
            if not ending and _BLOCK.search(self._rest()):
                raise NotUnderstood("it has an else, or a block inside it")
        raise NotUnderstood("it has no end")

    def _assign(self, name: str, part: str | None) -> None:
        value = Field(name.removeprefix(self.prefix), self._line)
        if f"{name}." == self.prefix:
            raise NotUnderstood
        if part:
            changed = self._arithmetic.changed(name, part, self._arithmetic.value(self._rest()))
            self.variables[name].computed = changed
            self.changing_lines.append(self._line)
            return
        if self._code.startswith(("[", "{"), self._at):
            self._read_brackets(value)
        elif text := self._take(_TEXT):
            value.texts.append(_unquoted(text[1]))
        else:
            value.computed = self._arithmetic.value(self._rest())
            value.rows = [(self._line, "")] * len(value.computed)
        self.variables[name] = value

    def _read_brackets(self, value: Field) -> None:
        """Up to the closing bracket, over as many lines as that takes."""
        closing, self._at = "]" if self._code[self._at] == "[" else "}", self._at + 1
        while self._line:
            signs = _STRING_OR_BRACKET.finditer(self._code, self._at)
            end = next((sign.start() for sign in signs if sign[0] == closing), None)
            inside = self._code[self._at : end]
            if "=" in _STRINGS.sub("", inside):
                break
            if closing == "]":
                value.rows += [(self._line, row) for row in inside.split(";") if row.strip(" \t,\xa0")]
            else:
                value.texts += map(_unquoted, _STRINGS.findall(inside))
            if end is not None:
                self._at = end + 1
                if not _END_OF_STATEMENT.match(self._code, self._at):
                    raise _refusal(self._line, self._code[end:])
                return
            self._next_line()
        fix = "Check that the file is complete"
        raise InputError(f"mpc.{value.name} has no closing {closing}", place=f"line {value.line}", fix=fix)


def _unquoted(literal: str) -> str:
    return literal[1:-1].replace(literal[0] * 2, literal[0])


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


def _refusal(line: int, code: str, why: str = "") -> InputError:
    return InputError(
        f"{code.strip()[:70]!r} is not understood{f' ({why})' * bool(why)}, and MATLAB statements are never "
        "run",
        place=f"line {line}",
        fix="Remove it, or put the values that it gives in the tables. "
        "In MATPOWER, savecase('plain.m', loadcase(FILE)) does that",
    )
