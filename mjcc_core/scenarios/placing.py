"""Names for the farms and ADNs that users place themselves."""

from collections.abc import Iterable
from itertools import count

from mjcc_core.scenarios.scenario import AdnSite, Farm

_PREFIXES = {"wind": "W", "pv": "PV", "adn": "A"}


def free_name(kind: str, bus: int, sites: Iterable[Farm | AdnSite]) -> str:
    """As W7 for a wind farm at bus 7, or W7-2 if one of `sites` has that name."""
    taken, usual = {site.name for site in sites}, f"{_PREFIXES[kind]}{bus}"
    return next(name for n in count(1) if (name := f"{usual}-{n}" if n > 1 else usual) not in taken)
