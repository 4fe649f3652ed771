"""What a reader says: notes on what it assumed or left out, and the file that an error is about."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager
from os import PathLike

from mjcc_core.errors import InputError


@contextmanager
def naming(file: str | PathLike[str] | None = None, place: str = "") -> Iterator[None]:
    """Errors that name no file of their own are about this file and this place."""
    try:
        yield
    except InputError as error:
        if error.file:
            raise
        raise InputError(error.problem, file=file, place=error.place or place, fix=error.fix) from None


@contextmanager
def noting(notes: list[str] | None) -> Iterator[list[str]]:
    """The caller's list of notes; for a caller without one, a list that is logged if all goes well."""
    collected = [] if notes is None else notes
    yield collected
    if notes is None:
        for note in collected:
            logging.getLogger("mjcc").warning("%s", note)
