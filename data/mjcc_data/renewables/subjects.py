"""What a name says that a series is of: wind, PV, or something that exports list beside them.

The words are English, German, French, Dutch, Spanish, Italian, Portuguese and Scandinavian, in that order.
"""

import re
import unicodedata
from functools import lru_cache

WIND, ONSHORE, OFFSHORE, SOLAR = FARMS = "wind", "onshore wind", "offshore wind", "solar"
DEMAND, PRICE, OTHER_FUEL, SYSTEM = "demand", "a price", "another fuel", "a figure of the grid"
TOTAL, MIXED = "a sum", "wind and PV together"

_WORDS = {
    PRICE: r"prices?|lmp|euro?|usd|gbp|dkk|(?:nok|sek) \w? ?\w?wh|\w*preise?|prix|\w*prijs|preci?os?"
    r"|prezz[oi]|(?:spot|el)?pris",
    DEMAND: r"(?:total|net|system)?(?:load|demand[ae]?)(?! zone| factor)|consumption|[ms]tlf|ail|indo|itsdo"
    r"|\w*(?:verbrauch|nachfrage|bedarf)s?|(?:netz|gesamt|residual|system|regelzonen)?last(?! chance| day"
    r"| week| month| year| "
    r"\d)|consommation|charge|\w*verbruiks?|\w*belasting|\w*vraag|consum[oi]|carga|carico"
    r"|fabbisogno|\w*forbru[gk]\w*",
    SYSTEM: r"imports?|flows?|exchanges?|interchange|interconnectors?|imbalance|losses|frequency|co 2"
    r"|emissions?|\w*saldo|\w*verluste|echanges?|pertes|intercambios?",
    OFFSHORE: r"(?:wind)?off ?shore\w*|^b 18$|auf see|en mer|op zee|havvind\w*",
    ONSHORE: r"(?:wind)?on ?shore\w*|^b 19$|an land|terrestre|op land|landvind\w*",
    WIND: r"wind(?!y|sor|ow|h)\w*|wnd|stwpf|eolien\w*|eolic[ao]|vind(?:kraft\w*)?",
    SOLAR: r"solar\w*|r?t?pv|photovolt\w*|stppf|^b 16$|^sun$|^sonne$|solaire|zon|zonne(?!b)\w*"
    r"|fotovolt\w*|^sol$|sol(?:kraft|celle|el)\w*",
    OTHER_FUEL: r"fossil|gas|coal|lignite|oil|diesel|peat|nuclear\w*|bio(?:mas|gas|energ)\w*|waste"
    r"|geotherm\w*|thermal|[co]cgt|hydro(?:power|electric)?|run of river|pumped|storage|batter(?:y|ie)s?"
    r"|marine|others?|kern(?:energie|kraft)|\w*kohle|erdgas|\w*wasser(?:kraft)?|pumpspeicher|sonstige"
    r"|nucleaire|hydraulique|thermique|charbon|gaz|fioul|aardgas|(?:steen)?kolen|steenkool|waterkracht"
    r"|^water$|[ck]onvention\w*|overige?|hidr(?:aul)?ica|ciclo combinado|carbone?|termic[ao]"
    r"|idr(?:oelettr)?ico|carvao|va(?:nn|nd|tten)kraft|karnkraft",
    TOTAL: r"^(?:(?:grand )?totals?|suma?|system(?: wide| total)?|(?:ins)?gesamt|s[ou]mme|totaal|total[et]"
    r"|i alt|(?:total )?renewables?|erneuerbare|renouvelables?|hernieuwbaar|renovables?|rinnovabili)$",
}
_OF_A_FARM = "(?!(?: wind| solar| pv)? (?:farm|park|site))"
_PATTERNS = {
    subject: re.compile(rf"\b(?:{words})\b" + _OF_A_FARM * (subject not in FARMS))
    for subject, words in _WORDS.items()
}
_PLACE = re.compile(
    r"\b(?!of )\w+ (?:creek|canyon|gulch|hills?|ridge|mountains?|valley|butte|mesa|moor|lake|river|springs"
    r"|point|bank|flats?|ranch|road|city|county)\b"
)
"""Coal Creek and Solar Hill say nothing of what stands there."""

_WIND_AND_PV = re.compile(
    r"\b(?:(?:{0}) (?:\w{{1,3}} )?(?:{1})|(?:{1}) (?:\w{{1,3}} )?(?:{0}))\b".format(
        _WORDS[WIND], _WORDS[SOLAR]
    )
)


def in_words(text: str) -> str:
    """Lower case, with no accents and single spaces: "ÉolienOffshore_2" is "eolien offshore 2"."""
    text = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", re.sub("[€$£]", " eur ", unicodedata.normalize("NFKD", text)))
    return " ".join(re.findall(r"[^\W\d_]+|\d+", re.sub("[\u0300-\u036f]", "", text).casefold()))


@lru_cache(maxsize=4096)
def subjects_in(text: str) -> tuple[str, ...]:
    """All that the text names, in the order of the table. Wind and PV together are `MIXED`, unless the text
    goes on to say which, as in WIND_SOLAR_FORECAST_OFFSHORE."""
    words, both = _WIND_AND_PV.subn("", _PLACE.sub("", in_words(text)))
    found = tuple(subject for subject, pattern in _PATTERNS.items() if pattern.search(words))
    return found or ((MIXED,) if both else ())


def subject_of(text: str) -> str:
    """The one that counts, or "" if the text names none. A wind farm's consumption is demand, and a hydro
    company's wind farm is wind."""
    found = subjects_in(text)
    if SOLAR in found and found[0] in (WIND, ONSHORE, OFFSHORE):
        return MIXED
    return WIND if found[:2] == (OFFSHORE, ONSHORE) else next(iter(found), "")


def is_just(subject: str, name: str) -> bool:
    """Whether a name says that and nothing else, as in a list of fuels."""
    return bool(_PATTERNS[subject].fullmatch(in_words(name)))
