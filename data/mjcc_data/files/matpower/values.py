"""The values of a case file, and the arithmetic that converts their units. Nothing here reaches `eval`."""

import re
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from functools import lru_cache

import numpy as np

from mjcc_core.arrays import Floats, Ints
from mjcc_core.errors import InputError

_UNSIGNED = r"(?:[0-9]++(?:\.(?![*/^]))?[0-9]*+|\.[0-9]++)(?:[eEdD][-+]?[0-9]++)?"
_NUMBER = rf"[-+]?(?:{_UNSIGNED}|Inf|inf|NaN|nan)"
_IS_NUMBER = re.compile(_NUMBER)
_PLAIN_ROW = re.compile(rf"(?:{_NUMBER}(?: |$))*+")
_TOKEN = re.compile(rf"{_UNSIGNED}|[A-Za-z]\w*+(?:\.\w++)*+|\.[*/^]|\[[^][]*+\]|\S")
_CONSTANTS = {"pi": np.pi, "true": 1, "false": 0, "Inf": np.inf, "inf": np.inf}
_FUNCTIONS = {name: getattr(np, name) for name in ("sqrt", "abs", "sin", "cos", "tan")}
_FUNCTIONS |= {"asin": np.arcsin, "acos": np.arccos, "atan": np.arctan}
_FILLS = {"zeros": 0.0, "ones": 1.0}
_OPERATORS = {"+": np.add, "-": np.subtract, "*": np.multiply, "/": np.divide, "^": np.power}
_LONGEST_ROW, _LONGEST_EXPRESSION, _MOST_VALUES, _MOST_FORMULAS = 60_000, 400, 1_000_000, 50_000


class NotUnderstood(Exception):
    """Its text, if any, says why."""


@dataclass
class Field:
    """One `NAME = …`: texts, or rows of numbers that are still unread, each with its line.

    A number is a matrix of one row. Once a statement has `computed` the numbers, the rows give only lines.
    """

    name: str
    line: int
    texts: list[str] = field(default_factory=list)
    rows: list[tuple[int, str]] = field(default_factory=list)
    computed: Floats | None = None

    def error(self, problem: str, fix: str = "", line: int = 0) -> InputError:
        return InputError(problem, place=f"line {line or self.line}, mpc.{self.name}", fix=fix)

    def numbers(self) -> Iterator[list[float]]:
        if self.computed is not None:
            yield from self.computed.tolist()
            return
        formulas = 0
        for line, row in self.rows:
            place = f"line {line}, mpc.{self.name}"
            if len(row) > _LONGEST_ROW:
                raise InputError(f"this row is longer than {_LONGEST_ROW:,} characters", place=place)
            cells = row.replace(",", " ").split()
            if not _PLAIN_ROW.fullmatch(" ".join(cells)):
                formulas += sum(not _IS_NUMBER.fullmatch(cell) for cell in cells)
                if formulas > _MOST_FORMULAS:
                    raise InputError(f"the table has more than {_MOST_FORMULAS:,} formulas", place=place)
            yield [_cell(cell, place) for cell in cells]

    def matrix(self, least_columns: int = 0) -> Floats:
        rows = list(self.numbers())
        widths = [len(row) for row in rows]
        usual = max(set(widths), key=widths.count, default=least_columns)
        for (line, _), width in zip(self.rows, widths, strict=True):
            if width != usual or width < least_columns:
                expected = f"the others have {usual}" if width != usual else f"needs at least {least_columns}"
                fix = "Look for a missing value, or a decimal comma"
                raise self.error(f"this row has {width} numbers, and {expected}", fix, line)
        return np.array(rows, dtype=float).reshape(len(rows), usual)


def _cell(text: str, place: str) -> float:
    if _IS_NUMBER.fullmatch(text):
        return float(text.lower().replace("d", "e"))
    try:
        return _formula(text)
    except (NotUnderstood, ValueError):
        fix = "Write the value itself, or arithmetic on numbers with no spaces, such as 12/sqrt(3)"
        raise InputError(f"{text[:40]!r} is not a plain number", place=place, fix=fix) from None


@lru_cache(maxsize=64)
def _formula(text: str) -> float:
    return Arithmetic({}).value(text).item()


class Arithmetic:
    """MATLAB's sums, products and powers, element by element, of numbers, variables and parts of tables."""

    def __init__(self, variables: Mapping[str, Field]) -> None:
        self._variables, self._tokens, self._ends = variables, list[str](), list[int]()
        self.constants, self._allowance = dict(_CONSTANTS), 100 * _MOST_VALUES

    def value(self, code: str) -> Floats:
        """Always a matrix, as in MATLAB."""
        outer, self._tokens = self._tokens, _tokens(code)
        with np.errstate(all="ignore"):
            value = self._range()
        if self._tokens:
            raise NotUnderstood
        self._tokens = outer
        return value

    def changed(self, name: str, part: str, value: Floats) -> Floats:
        """The table after `name(part) = value`."""
        table, self._tokens = self._table(name).copy(), _tokens(part)
        with np.errstate(all="ignore"):
            index = self._index(table)
        if self._tokens or (value.size != 1 and value.shape != table[index].shape):
            raise NotUnderstood("its two sides differ in size")
        table[index] = value
        return table

    def _take(self, *signs: str) -> str:
        return self._tokens.pop() if self._tokens and self._tokens[-1] in signs else ""

    def _expect(self, sign: str) -> None:
        if not self._take(sign):
            raise NotUnderstood

    def _spend(self, size: float) -> None:
        self._allowance -= int(min(size, 2 * _MOST_VALUES)) + 500
        if size > _MOST_VALUES or self._allowance < 0:
            raise NotUnderstood("the file computes too many values")

    def _range(self) -> Floats:
        first = self._sum()
        if not self._take(":"):
            return first
        start, stop = (_whole(end, _MOST_VALUES, single=True)[0] for end in (first, self._sum()))
        self._spend(abs(stop - start))
        return np.arange(start, stop + 1.0)[None]

    def _sum(self) -> Floats:
        return self._chain(self._product, self._product, "+", "-")

    def _product(self) -> Floats:
        def factor() -> Floats:
            return self._sign() * self._chain(self._atom, lambda: self._sign() * self._atom(), "^", ".^")

        return self._chain(factor, factor, "*", "/", ".*", "./")

    def _sign(self) -> int:
        sign = 1
        while taken := self._take("+", "-"):
            sign *= -1 if taken == "-" else 1
        return sign

    def _chain(self, first: Callable[[], Floats], other: Callable[[], Floats], *signs: str) -> Floats:
        left = first()
        while sign := self._take(*signs):
            right = other()
            single = left.size == 1, right.size == 1
            # Without a dot, these operators mean matrix algebra on anything more than single numbers.
            by_element = {"*": any(single), "/": single[1], "^": all(single)}
            if not by_element.get(sign, any(single) or left.shape == right.shape):
                raise NotUnderstood("it is not arithmetic element by element")
            self._spend(max(left.size, right.size))
            left = _OPERATORS[sign[-1]](left, right)
        return left

    def _atom(self) -> Floats:
        token = self._tokens.pop() if self._tokens else " "
        self._spend(1)
        if token in self._variables:
            table = self._table(token)
            return table[self._index(table)] if self._tokens[-1:] == ["("] else table
        if token in self.constants or (token == "end" and self._ends):
            return np.full((1, 1), self._ends[-1] if token == "end" else self.constants[token], float)
        if _IS_NUMBER.fullmatch(token):
            return np.full((1, 1), _cell(token, ""))
        if token[0] == "[" and token[-1] == "]":
            rows = [list(map(self.value, row.replace(",", " ").split())) for row in token[1:-1].split(";")]
            self._spend(sum(part.size for row in rows for part in row))
            try:
                return np.block(list(filter(None, rows)))
            except ValueError:
                raise NotUnderstood from None
        if token in ("(", "size", "repmat", *_FILLS, *_FUNCTIONS):
            return self._call(token)
        raise NotUnderstood(f"{token[:30]} is not known" if token[0].isalpha() else "")

    def _call(self, name: str) -> Floats:
        if name != "(":
            self._expect("(")
        given = [np.full((1, 1), _FILLS[name])] if name in _FILLS else []
        given.append(self._range())
        while self._take(","):
            given.append(self._range())
        self._expect(")")
        value, *counts = given
        if len(counts) != (2 if name in ("repmat", *_FILLS) else name == "size"):
            raise NotUnderstood
        times = [_whole(count, 2 if name == "size" else _MOST_VALUES, single=True)[0] for count in counts]
        self._spend((value.size or 1) * float(np.prod(times)))
        if name == "size":
            return np.full((1, 1), value.shape[times[0] - 1], float)
        return _FUNCTIONS[name](value) if name in _FUNCTIONS else np.tile(value, times)

    def _table(self, name: str) -> Floats:
        table = self._variables.get(name)
        if table is None or not table.rows:
            raise NotUnderstood(f"{name[:30]} holds no numbers")
        if table.computed is None:
            table.computed = table.matrix()
        self._spend(table.computed.size)
        return table.computed

    def _index(self, table: Floats) -> tuple[Ints, ...]:
        axes = []
        for sign, length in zip("(,", table.shape, strict=True):
            self._expect(sign)
            self._ends.append(length)
            axes.append(np.arange(length) if self._take(":") else _whole(self._range(), length) - 1)
            self._ends.pop()
        self._expect(")")
        self._spend(len(axes[0]) * len(axes[1]))
        return np.ix_(*axes)


def _tokens(code: str) -> list[str]:
    """The last comes first. The limit on brackets keeps the recursion shallow."""
    if len(code) > _LONGEST_EXPRESSION or code.count("(") > 40:
        raise NotUnderstood("it is too long")
    return _TOKEN.findall(code)[::-1]


def _whole(values: Floats, most: int, single: bool = False) -> Ints:
    if not ((values >= 1) & (values <= most) & (values % 1 == 0)).all() or (single and values.size != 1):
        raise NotUnderstood(f"it needs a whole number from 1 to {most:,}")
    return values.ravel(order="F").astype(np.int64)
