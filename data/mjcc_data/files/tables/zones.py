"""Time zones by name, and local clock times as instants."""

import re
from functools import cache
from zoneinfo import available_timezones

import numpy as np
import pandas as pd

from mjcc_core.arrays import Ints
from mjcc_core.errors import InputError, suggestion

NEVER = np.iinfo(np.int64).min
"""The instant of a time that the clocks skipped."""

_OFFSET = r"(?P<sign>[-+−]) ?(?P<hours>0?\d|1[0-4])(?::?(?P<minutes>[0-5]\d))?(?!\d)"


def zone_name(text: str) -> str:
    """An IANA name or a fixed offset such as UTC+1, as pandas spells it."""
    text = text.strip()
    if text.lower() in ("utc", "gmt", "z"):
        return "UTC"
    if fixed := re.fullmatch(rf"(?:utc|gmt)? ?{_OFFSET}", text, re.IGNORECASE):
        return _fixed(fixed)
    zones = _zones()
    if text.lower() not in zones:
        by_city = [zone for zone in zones.values() if zone.lower().endswith(f"/{text.lower()}")]
        near = f"Did you mean {by_city[0]!r}?" if by_city else suggestion(text, zones.values())
        usual = "Use a name such as Europe/Brussels, or an offset such as UTC+1"
        raise InputError(f"unknown time zone {text!r}", fix=near if near.endswith("?") else usual)
    return zones[text.lower()]


def named_zone_in(text: str) -> str | None:
    names = re.findall(r"[A-Z][A-Za-z]+(?:/[A-Z][A-Za-z_]+)+", text)
    return next((_zones()[name.lower()] for name in names if name.lower() in _zones()), None)


def zone_in(text: str) -> str | None:
    """The zone that a column's name or a title states, if any."""
    if fixed := re.search(rf"(?:utc|gmt) ?{_OFFSET}", text, re.IGNORECASE):
        return _fixed(fixed)
    if name := named_zone_in(text):
        return name
    if re.search(r"CET ?[/_] ?CEST|MEZ ?[/_] ?MESZ|CE\(S\)T", text, re.IGNORECASE):
        return "CET"
    # As in "time_utc", "UTCStart" and "TIMEUTC", but not in "Dutch", "DUTCH" or "utc_offset".
    text = re.sub(r"(?i)(?:utc|gmt)[ _]?offset", "", text)
    return "UTC" if re.search(r"(?<![A-Z])(?i:utc|gmt)(?![a-z])|(?i:utc|gmt)(?![A-Za-z])", text) else None


def instants(clock_s: Ints, zone: str) -> tuple[Ints, Ints]:
    """The earlier and the later instant, in UTC, at which the zone's clocks showed each time.

    They differ only in the hour that is repeated in autumn.
    """
    if zone == "UTC":
        return clock_s, clock_s
    clock = pd.DatetimeIndex(clock_s.astype("datetime64[s]"))
    one, other = (
        clock.tz_localize(zone, ambiguous=np.full(len(clock), summer), nonexistent="NaT").as_unit("s").asi8
        for summer in (True, False)
    )
    return np.minimum(one, other), np.maximum(one, other)


def _fixed(match: re.Match[str]) -> str:
    hours, minutes = int(match["hours"]), int(match["minutes"] or 0)
    return f"UTC{'+' if match['sign'] == '+' else '-'}{hours:02}:{minutes:02}" if hours or minutes else "UTC"


@cache
def _zones() -> dict[str, str]:
    return {zone.lower(): zone for zone in sorted(available_timezones() - {"localtime", "Factory"})}
