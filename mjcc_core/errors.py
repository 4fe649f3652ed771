"""The exceptions that mjcc raises on purpose."""

from collections.abc import Iterable
from difflib import get_close_matches
from os import PathLike


class MjccError(Exception):
    """The base of every error that mjcc raises on purpose.

    Attributes
    ----------
    args : tuple
        The message, which is fit to show to a user as it is.

    Examples
    --------
    >>> import mjcc
    >>> issubclass(mjcc.InputError, mjcc.MjccError)
    True
    """


class InputError(MjccError, ValueError):
    """Bad input. The message reads "file, place: problem. Fix.".

    Attributes
    ----------
    problem, fix : str
        What is wrong, and what to do about it.
    file, place : str or path
        Where it is wrong, as far as that is known.

    Examples
    --------
    >>> import mjcc
    >>> try:
    ...     mjcc.Uncertain([])
    ... except mjcc.InputError as error:
    ...     print(error.problem)
    there are no samples
    """

    def __init__(
        self, problem: str, *, file: str | PathLike[str] | None = None, place: str = "", fix: str = ""
    ) -> None:
        self.problem, self.file, self.place, self.fix = problem, file, place, fix
        where = ", ".join(str(part) for part in (file, place) if part)
        sentences = " ".join(s if s.endswith((".", "?")) else f"{s}." for s in (problem, fix) if s)
        super().__init__(f"{where}: {sentences}" if where else sentences)

    def in_file(self, file: str | PathLike[str]) -> "InputError":
        """The same error, naming `file` unless it names one already."""
        return InputError(self.problem, file=self.file or file, place=self.place, fix=self.fix)


class SolverError(MjccError):
    """HiGHS failed, or its answer did not pass the independent check."""


class Cancelled(MjccError):
    """The work was cancelled or ran out of time."""


def check_type(value: object, wanted: type, place: str, fix: str = "") -> None:
    if not isinstance(value, wanted):
        raise InputError(
            f"must be of the type {wanted.__name__}, not {type(value).__name__}", place=place, fix=fix
        )


def suggestion(name: str, known: Iterable[str]) -> str:
    """A fix for a mistyped name: the nearest known one, or else the choices."""
    choices = list(known)
    by_lower = {choice.lower(): choice for choice in choices}
    if nearest := get_close_matches(str(name).lower(), by_lower, n=1):
        return f"Did you mean {by_lower[nearest[0]]!r}?"
    return f"Choose from {', '.join(choices[:12])}{', …' if len(choices) > 12 else ''}"
