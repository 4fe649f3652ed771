"""What a column's name says: which quantity, of which site, in which unit, forecast how far ahead."""

import re
import unicodedata
from dataclasses import dataclass

from mjcc_core.files.history.options import UNITS


def _words(anywhere: str, alone: str = r"(?!)") -> re.Pattern[str]:
    """Long words also count inside run-together names such as "dayaheadforecast"; short ones only alone."""
    return re.compile(rf"{anywhere}|(?<![^\W_])(?:{alone})(?![^\W_])".replace(" ", r"[ _-]?"), re.IGNORECASE)


_IRRELEVANT = _words(
    "confidence|quantile|percentile|(?:load|capacity) factor|curtail|decremental|temperature|wind speed|%",
    r"p[0-9]{2}|q[0-9]{2}|errors?|price|speed|direction|lower|upper|deviation|pu|p\.u\.?",
)
_CAPACITY = _words(
    "capacity|capacit[eé]i?t?|kapazität|installed|installierte?|nameplate|nennleistung",
    "rated|nominal|p max|cap",
)
_FORECAST = _words(
    "forecast(?:ed|s)?|predict(?:ed|ions?)|prognos(?:tizierte?|en?|is)|vorhersage|"
    "pr[eé]visi[oó]n[es]?|voorspelling",
    "fcst|fc|pred|expected|scheduled",
)
_ACTUAL = _words(
    "actuals?|measure(?:d|ments?)|observ(?:ed|ations?)|reali[sz](?:ed|ations?)|realisierte?|"
    "metered|gemessene?"
    "|istwert|hochrechnung|outturn|r[eé]alis[eé]e?|mesur[eé]e?|gemeten",
    "real time|real|r[eé]el|ist|obs|act",
)
_OUTPUT = _words("(?!)", "generation|generated|output|production|power|energy|erzeugung|einspeisung|leistung")
_DAY_AHEAD = _words("day ahead|vortag", "da|d-1|j-1")
_ISSUE_HOUR = _words(r"\d\d?h\d\d|\d\d? ?[ap]m\b|(?<=ahead)\d\d?h|\(\d\d?h\)")
_OTHER_HORIZON = _words(r"week ahead|intra day|most recent|\d* hours? ahead|\d+ hours?|current|latest")
_FILLER = _words(
    "upscaled|monitored|berechnete auflösungen|originalauflösungen|calculated resolutions|original "
    "resolutions",
    "values?|quantity|wert|aggregated|in|of|for",
)
_UNIT = re.compile(
    r"(?:(?<![^\W\d_])(?i:[kmg]w[hp]?)|(?<=[a-z])[kMG]Wh?)(?![^\W_])|(?<=[\[(])Wh?(?=[\])])|(?<=_)(?i:wh)$|(?<=[a-z]_)w$"
)
_SPELLING = {unit.lower(): unit for unit in UNITS}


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
        return self.role == "forecast" and self.rank < 2


def read_label(text: str) -> Label:
    rest, found = text, set()
    for words in (_CAPACITY, _FORECAST, _ACTUAL, _ISSUE_HOUR, _DAY_AHEAD, _OTHER_HORIZON, _FILLER, _OUTPUT):
        rest, count = words.subn(" ", rest)
        found |= {words} if count else set()
    unit = unit_in(text) or unit_in(rest)
    rest = re.sub(r"\[[\s_]*\]|\([\s_]*\)", " ", _UNIT.sub(" ", re.sub(r"_w$", "", rest)))
    site = re.sub(r"[\s_]*\s[\s_]*", " ", rest).strip(" _-–:;,.&/|")
    if _IRRELEVANT.search(text):
        return Label("other", site, unit)
    if _CAPACITY in found:
        return Label("capacity", site, unit)
    if _FORECAST in found or (_ACTUAL not in found and found & {_DAY_AHEAD, _OTHER_HORIZON}):
        rank = (_ISSUE_HOUR in found) if _DAY_AHEAD in found else 2 + (_OTHER_HORIZON in found)
        return Label("forecast", site, unit, int(rank))
    if _ACTUAL in found:
        return Label("actual", site, unit)
    return Label("output" if _OUTPUT in found else "", site, unit, rank=1)


def unit_in(text: str) -> str | None:
    units = _UNIT.findall(text)
    return _SPELLING[units[-1].lower().removesuffix("p")] if units else None


def role_in_title(text: str) -> str | None:
    """Whether a title or a file's name says forecasts or actuals, and not both."""
    forecast, actual = bool(_FORECAST.search(text) or _DAY_AHEAD.search(text)), bool(_ACTUAL.search(text))
    return None if forecast == actual else "forecast" if forecast else "actual"


def site_key(name: str) -> str:
    """Equal for the spellings of one site in two columns or two files."""
    return re.sub(r"[\s_]+", " ", unicodedata.normalize("NFKC", name).casefold())
