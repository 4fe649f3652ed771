"""Notes: the sentences in which a reader says what it assumed or left out."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager


@contextmanager
def noting(notes: list[str] | None) -> Iterator[list[str]]:
    """The caller's list of notes; for a caller without one, a list that is logged if all goes well."""
    collected = [] if notes is None else notes
    yield collected
    if notes is None:
        for note in collected:
            logging.getLogger("mjcc").warning("%s", note)
