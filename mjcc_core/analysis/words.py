"""Resources, hours, days and amounts as an operator would say them. Everything here is plain text."""

from collections.abc import Iterable, Sequence
from itertools import groupby

from mjcc_core.dispatch.study import Study

KIND_PLURALS = {"generator": "generators", "adn": "ADNs", "line": "lines"}


def listed(items: Iterable[object], most: int = 6) -> str:
    """ "a, b and c", or "a, b and 7 more"."""
    words = [str(item) for item in items]
    if len(words) > most:
        words = [*words[: most - 1], f"{len(words) - most + 1} more"]
    return " and ".join(filter(None, [", ".join(words[:-1]), *words[-1:]]))


def counted(count: int, noun: str) -> str:
    return f"{count} {noun}{'' if count == 1 else 's'}"


def sentence(text: str) -> str:
    """With a capital, and names such as "ADN" left alone."""
    return text[:1].upper() + text[1:]


def clock(study: Study, slots_past: int) -> str:
    """The time at which that many slots have passed."""
    days, minutes = divmod(round(60 * (study.start_hour + slots_past * study.slot_hours)), 24 * 60)
    if days and not minutes:
        days, minutes = days - 1, 24 * 60
    return f"{minutes // 60:02}:{minutes % 60:02}" + (f" (+{days} d)" if days else "")


def periods(study: Study, slots: Iterable[int]) -> str:
    """Slots, counted from 1, as "07:00–09:00 and 18:00–19:00"."""
    runs = groupby(enumerate(sorted(set(slots))), key=lambda pair: pair[1] - pair[0])
    spans = [[slot for _, slot in run] for _, run in runs]
    return listed((f"{clock(study, span[0] - 1)}–{clock(study, span[-1])}" for span in spans), 4)


def on_days(labels: Sequence[str]) -> str:
    """ "on day 7" or "on days 7 and 12". A method that sees only the mean has no labels."""
    if not labels:
        return "on the average day"
    return f"on day{'s' if len(labels) > 1 else ''} {listed(labels)}"


def title_of(study: Study, name: str) -> str:
    """A resource with its place in the grid, as in "the ADN A4 at bus 4" or "line L10 (bus 6 to 8)"."""
    for adn in study.adns:
        if adn.name == name:
            return f"the ADN {name} at bus {adn.bus}"
    grid, row = study.grid, int(name[1:]) - 1
    if name.startswith("G"):
        return f"generator {name} at bus {grid.generators.bus[row]}"
    return f"line {name} (bus {grid.branches.from_bus[row]} to {grid.branches.to_bus[row]})"


def told_apart(first: float, second: float) -> tuple[str, str]:
    """Two amounts, with as few decimals as still show their difference well."""
    decimals = next((d for d in range(1, 7) if abs(first - second) >= 2 * 10**-d), 7)
    return f"{first + 0.0:,.{decimals}f}", f"{second + 0.0:,.{decimals}f}"


def money(dollars: float) -> str:
    """$11,115, or $42.50 where cents matter."""
    return f"{'−' if dollars <= -0.005 else ''}${abs(dollars):,.{0 if abs(dollars) >= 100 else 2}f}"


def signed_money(dollars: float) -> str:
    return ("+" if dollars >= 0.005 else "") + money(dollars)


def percent(share: float, decimals: int = 0) -> str:
    """A share as "95 %". Rounding never turns a share short of the whole into 100 %."""
    value = round(100 * share, decimals) + 0.0
    if share < 1 <= value / 100:
        value -= 10**-decimals
    return f"{value:.{decimals}f}\N{NO-BREAK SPACE}%".replace("-", "−")
