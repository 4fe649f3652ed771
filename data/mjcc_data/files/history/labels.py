"""What a column's name says: which quantity, of which site, in which unit, forecast how far ahead."""

import re
import unicodedata
from dataclasses import dataclass


def _anywhere(*words: str) -> re.Pattern[str]:
    """Long words also count inside run-together names such as "dayaheadforecast"."""
    return re.compile("|".join(words).replace(" ", "[ _-]?"), re.IGNORECASE)


def _alone(*words: str) -> str:
    return rf"(?<![^\W_])(?:{'|'.join(words)})(?![^\W_])"


_ROLES = {
    "capacity": _anywhere(
        "capacity|capacit[eé]i?t?|kapazität|installed|installierte?|nameplate|nennleistung"
    ),
    "forecast": _anywhere(
        "forecast(?:ed|s)?|predict(?:ed|ions?)|prognos(?:tizierte?|en?|is)|vorhersage",
        "pr[eé]visi[oó]n[es]?|voorspelling",
    ),
    "actual": _anywhere(
        "actuals?|measure(?:d|ments?)|observ(?:ed|ations?)|reali[sz](?:ed|ations?)|metered|outturn",
        "realisierte?|gemessene?|istwert|hochrechnung|r[eé]alis[eé]e?|mesur[eé]e?|gemeten",
    ),
}
_SHORT_ROLES = {
    "capacity": _anywhere(_alone("rated|nominal|p max|cap")),
    "forecast": _anywhere(_alone("fcst|fc|pred|expected|scheduled")),
    "actual": _anywhere(_alone("real time|real|r[eé]el|ist|obs|act")),
}
"""They count only in a name with none of the long words, since sites have such names too."""

_IRRELEVANT = _anywhere(
    "confidence|quantile|percentile|(?:load|capacity) factor|curtail|decremental|temperature|wind speed|%",
    "reactive|apparent|blindleistung|irradia|set point|m/s|w/m",
    _alone(r"[pq](?!50)[0-9]{2}|errors?|price|speed|direction|deviation|pu|p\.u\.?|[km]var?h?"),
    _alone(r"(?:lower|upper)(?: bound| limit|(?=[\W_]*(?:[kmg]wh?)?\W*$))"),
)
_OUTPUT = _anywhere(
    _alone("generation|generated|output|production|power|energy|erzeugung|einspeisung|leistung")
)
_DAY_AHEAD = _anywhere("day ahead|vortag", _alone("da|d-1|j-1"))
_ISSUE_HOUR = _anywhere(r"(\d\d?)(?:h\d\d|:\d\d| ([ap])m(?![a-z])|h(?![a-z])|h(?=forecast))")
_OTHER_HORIZON = _anywhere(r"week ahead|intra day|most recent|\d* hours? ahead|\d+ hours?|current|latest")
_FILLER = _anywhere(
    "upscaled|monitored|real time|(?:berechnete|original) auflösungen|(?:calculated|original) resolutions",
    _alone("values?|quantity|wert|aggregated|active|[pq]50"),
)
_UNIT = re.compile(
    r"(?:(?:(?<![^\W\d_])(?i:[kmg]w(?:h|p|ac|dc|el?)?)|(?<=[a-z])[kMG]Wh?)(?:/h|/\d+ ?min)?"
    r"|(?i:(?:kilo|mega|giga|(?<![^\W_]))watts?(?:[ _-]?hours?)?))(?![^\W_])"
    r"|(?<=[\[(])Wh?(?=[\])])|(?<=_)(?i:wh)$|(?<=[a-z]_)w$|^(?i:kwh)(?=[A-Z])"
)
_NO_FARM = _anywhere(
    _alone("load|demand|consumption|(?:netz|residual)last|verbrauch"),
    r"^(?:total|sum|gesamt|sonstige|others?)$",
)
_WIND, _PV = _anywhere("wind"), _anywhere("photovolt", _alone("solar|pv"))
_UNDATED, _OTHER = 30, 31
"""The ranks of a forecast that names no horizon, and of one that names another than the day ahead."""


@dataclass(frozen=True)
class Label:
    """`role` is "forecast", "actual", "capacity", "output" (which may be either of the first two), "other"
    for a quantity of no use here, or "" if the name does not say. Of a site's columns with one role, the one
    of lowest `rank` is taken."""

    role: str
    site: str
    unit: str | None
    rank: int = 0

    @property
    def day_ahead(self) -> bool:
        return self.role == "forecast" and self.rank < _UNDATED


def read_label(text: str) -> Label:
    roles = _ROLES if any(words.search(text) for words in _ROLES.values()) else _SHORT_ROLES
    role = next((name for name, words in roles.items() if words.search(text)), "")
    day_ahead, issued = _DAY_AHEAD.search(text), _ISSUE_HOUR.search(text)
    other_horizon = _OTHER_HORIZON.search(text) or (issued and not day_ahead)
    rest = text
    for words in (_ISSUE_HOUR, *roles.values(), _DAY_AHEAD, _OTHER_HORIZON, _FILLER, _OUTPUT):
        rest = words.sub(" ", rest)
    unit = unit_in(text) or unit_in(rest)
    rest = re.sub(r"\[[\s_]*\]|\([\s_]*\)", " ", _UNIT.sub(" ", re.sub(r"_w$", "", rest)))
    site = re.sub(r"[\s_]*\s[\s_]*", " ", rest).strip(" _-–:;,.&/|")
    site = re.sub(r"^(?:in|of|for)(?:[ _]|$)|[ _]in$", "", site)
    if _IRRELEVANT.search(text):
        return Label("other", site, unit)
    if role == "forecast" or (not role and (day_ahead or other_horizon)):
        rank = _OTHER if other_horizon else _UNDATED
        return Label("forecast", site, unit, _hours_before_midnight(issued) if day_ahead else rank)
    if role:
        return Label(role, site, unit)
    return Label("output" if _OUTPUT.search(text) else "", site, unit, rank=1)


def _hours_before_midnight(issued: re.Match[str] | None) -> int:
    """Of several day-ahead forecasts, the one that names no hour ranks first, and then the latest."""
    if issued is None:
        return 0
    hour = int(issued[1]) % 12 + 12 * (issued[2].lower() == "p") if issued[2] else int(issued[1]) % 24
    return 24 - hour


def unit_in(text: str) -> str | None:
    """One of `UNITS`, however it is written: kWp and "kilowatts" are kW, and MWh/h is MW."""
    if not (found := _UNIT.findall(text)):
        return None
    written = found[-1].lower()
    prefix = {"k": "k", "m": "M", "g": "G"}.get(written[0], "")
    is_energy = re.search("wh|hour", written) and not written.endswith("/h")
    return f"{prefix}W{'h' if is_energy else ''}"


def role_in_title(text: str) -> str | None:
    """Whether a title or a file's name says forecasts or actuals, and not both."""
    forecast, actual = (
        bool(_ROLES["forecast"].search(text) or _DAY_AHEAD.search(text)),
        bool(_ROLES["actual"].search(text)),
    )
    return None if forecast == actual else "forecast" if forecast else "actual"


def site_key(name: str) -> str:
    """Equal for the spellings of one site in two columns or two files."""
    return re.sub(r"[\s_]+", " ", unicodedata.normalize("NFKC", name).casefold())


def is_no_farm(site: str) -> bool:
    """Whether a name is that of demand or of a sum, as exports list them beside wind and PV."""
    return bool(_NO_FARM.search(site) or (_WIND.search(site) and _PV.search(site)))
