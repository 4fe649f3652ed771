"""What a column's name says: which quantity, of which site, in which unit, forecast how far ahead."""

import re
import unicodedata
from collections.abc import Iterable
from dataclasses import dataclass
from functools import lru_cache

from mjcc_data.renewables.subjects import FARMS, PRICE, in_words, subject_of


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
        "pr[eé]visi[oó]n(?:es|[eis])?|pr[eé]vue?(?![a-z])|previs(?:t[oa]|ão)|voorspel(?:ling|de?)|st[wp]pf",
    ),
    "actual": _anywhere(
        "actuals?|measure(?:d|ments?)|observ(?:ed|ations?)|reali[sz](?:ed|ations?)|metered|outturn",
        "realisierte?|gemessene?|istwert|hochrechnung|tats(?:ä|ae)chliche?r?|r[eé]alis(?:ations?|[eé]e?)",
        "mesur[eé]e?|gemeten|gerealiseerde?|realisatie|werkelijke?|consuntivo|effettiv[ao]|faktiske?",
    ),
}
_SHORT_ROLES = {
    "capacity": _anywhere(_alone("rated|nominal|p max|cap")),
    "forecast": _anywhere(_alone("fcst|fc|pred|expected|scheduled")),
    "actual": _anywhere(
        _alone("real time|rt|reale?|r[eé]el(?:le)?|ist|obs|act|medid[ao]|verificad[ao]|målt|utfall")
    ),
}
"""They count only in a name with none of the long words, since sites have such names too."""

_IRRELEVANT = _anywhere(
    "confidence|quantile|percentile|(?:load|capacity) factor|curtail|decremental|temp[eé]rat|wind speed|%",
    "reactive|apparent|blindleistung|irradia|set point|m/s|w/m",
    "fehler|abweichung|geschwindigkeit|richtung|strahlung|snelheid|vitesse|velocid?[aà]|velocit[yà]",
    _alone(r"[pq](?!50)[0-9]{2}|errors?|erreur|[eé]cart|speed|direction|deviation|pu|p\.u\.?|[km]var?h?"),
    _alone("temp|ghi|dni"),
    _alone(r"(?:lower|upper)(?: bound| limit|(?=[\W_]*(?:[kmg]wh?)?\W*$))"),
)
_OUTPUT = _anywhere(
    _alone("generation|generated|output|production|power|energy|erzeugung|einspeisung|leistung"),
    _alone("productie|opwek|generaci[oó]n|producci[oó]n|generazione|produzione|produk(?:tion|sjon)"),
)
_SHORT_OUTPUT = _anywhere(_alone("gen") + r"(?! \d)", "^(?-i:gen(?=[A-Z]))")
_BOOKKEEPING = re.compile(
    r"(\w+ )*(period[eo]?|position|index|id|number|nummer|nr|version|revision|flag|interval|hour|isp|ptu)"
    r"|row|run|step|group|horizon|lead( time)?|year|month|week|day|latitude|longitude|unnamed \d+"
)
_DAY_AHEAD = _anywhere("day ahead|vortag", _alone("da|d-1|j-1"))
_ISSUE_HOUR = _anywhere(
    r"(\d\d?)(?:h\d\d|:\d\d(?: u[hu]r)?| u[hu]r| ([ap])m(?![a-z])|h(?![a-z])|h(?=forecast))"
)
_OTHER_HORIZON = _anywhere(
    r"week ahead|intra day|most recent|\d* hours? ahead|\d+ hours?|current|latest|last(?= forecast)",
    "aktuelle?|infra journali[eè]re?",
    _alone("[dj]-[2-9]|[2-9] days? ahead"),
)
_FILLER = _anywhere(
    "upscaled|monitored|real time|(?:berechnete|original) auflösungen|(?:calculated|original) resolutions",
    _alone("values?|quantity|wert|aggregated|active|online|[pq]50"),
)
_UNIT = re.compile(
    r"(?:(?:(?<![^\W\d_])(?i:[kmg]w(?:h|p|ac|dc|el?)?)|(?<=[a-z])[kMG]Wh?)(?:/h|/\d+ ?min)?"
    r"|(?i:(?:kilo|mega|giga|(?<![^\W_]))watts?(?:[ _-]?hours?)?))(?![^\W_])"
    r"|(?<=[\[(])Wh?(?=[\])])|(?<=_)(?i:wh)$|(?<=[a-z]_)w$|^(?i:kwh)(?=[A-Z])"
)
_UNDATED, _OTHER = 30, 31
"""The ranks of a forecast that names no horizon, and of one that names another than the day ahead."""


@dataclass(frozen=True)
class Label:
    """`role` is "forecast", "actual", "capacity", "output" (which may be either of the first two), "other"
    for a quantity of no use here, or "" if the name does not say. Of a site's columns with one role, the one
    of lowest `rank` is taken. `subject` is as from `subject_of`."""

    role: str
    site: str
    unit: str | None
    rank: int = 0
    subject: str = ""

    @property
    def day_ahead(self) -> bool:
        return self.role == "forecast" and self.rank < _UNDATED


@lru_cache(maxsize=4096)
def read_label(text: str) -> Label:
    text = " ".join(text.split())
    roles = _ROLES if any(words.search(text) for words in _ROLES.values()) else _SHORT_ROLES
    said = {name: found.start() for name, words in roles.items() if (found := words.search(text))}
    # The last word is the noun: an "actual forecast" is a forecast, and "forecast, actual generation" is not.
    role = "capacity" if "capacity" in said else max(said, key=said.__getitem__, default="")
    outputs = (_OUTPUT,) if role else (_OUTPUT, _SHORT_OUTPUT)
    day_ahead, issued = _DAY_AHEAD.search(_OTHER_HORIZON.sub("", text)), _ISSUE_HOUR.search(text)
    other_horizon = _OTHER_HORIZON.search(text) or (issued and not day_ahead)
    rest = text
    for words in (_ISSUE_HOUR, _OTHER_HORIZON, *roles.values(), _DAY_AHEAD, _FILLER, *outputs):
        rest = words.sub(" ", rest)
    unit = unit_in(text) or unit_in(rest)
    rest = re.sub(r"\[[\s_]*\]|\([\s_]*\)", " ", _UNIT.sub(" ", re.sub(r"_w$", "", rest)))
    site = re.sub(r"[\s_]*\s[\s_]*", " ", rest).strip(" _-–:;,.&/|")
    site = re.sub(r"^(?:in|of|for)(?:[ _]|$)|[ _]in$", "", site)
    subject = subject_of(site) or (subject_of(text) if subject_of(text) in (*FARMS, PRICE) else "")
    if _IRRELEVANT.search(text) or subject == PRICE or (not unit and _BOOKKEEPING.fullmatch(in_words(site))):
        return Label("other", site, unit, 0, subject)
    if role == "forecast" or (not role and (day_ahead or other_horizon)):
        rank = _hours_before_midnight(issued) if day_ahead else _OTHER if other_horizon else _UNDATED
        return Label("forecast", site, unit, rank, subject)
    if role:
        return Label(role, site, unit, 0, subject)
    return Label("output" if any(words.search(text) for words in outputs) else "", site, unit, 1, subject)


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
    for roles in (_ROLES, _SHORT_ROLES):
        forecast = roles["forecast"].search(text) or _DAY_AHEAD.search(text)
        if (actual := roles["actual"].search(text)) or forecast:
            return None if forecast and actual else "forecast" if forecast else "actual"
    return None


def site_key(name: str) -> str:
    """Equal for the spellings of one site in two columns or two files."""
    return re.sub(r"[\s_]+", " ", unicodedata.normalize("NFKC", name).casefold())


def site_spellings(names: Iterable[str]) -> dict[str, str]:
    """One name for each `site_key`: the first in the alphabet."""
    return {site_key(name): name for name in sorted(set(names), reverse=True)}
