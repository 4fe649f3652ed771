"""The kinds of resource. They stand apart so that the command line can name them without loading NumPy."""

from mjcc_core.errors import InputError, suggestion

KINDS = ("generator", "adn", "line")
KIND_PLURALS = {"generator": "generators", "adn": "ADNs", "line": "lines"}
GROUP = "group"
"""The kind of a chance constraint that several resources share."""
ADN_RESERVE = "adn_reserve"
"""The ADNs' reserve rows, which may have a ρ apart from that of the ADNs' bounds."""


def check_kind(kind: str, place: str = "", known: tuple[str, ...] = KINDS) -> str:
    if kind not in known:
        raise InputError(f"unknown kind of resource {kind!r}", place=place, fix=suggestion(kind, known))
    return kind
