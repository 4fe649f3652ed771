"""Lists, counts and amounts, worded the same everywhere. Everything here is plain text."""

from collections.abc import Iterable


def listed(items: Iterable[object], most: int = 6) -> str:
    """ "a, b and c", or "a, b and 7 more"."""
    words = [str(item) for item in items]
    if len(words) > most:
        words = [*words[: most - 1], f"{len(words) - most + 1} more"]
    return " and ".join(filter(None, [", ".join(words[:-1]), *words[-1:]]))


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def sentence(text: str) -> str:
    """With a capital, and names such as "ADN" left alone."""
    return text[:1].upper() + text[1:]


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


def percent_range(low: float, high: float) -> str:
    """Two shares as "44–64 %"."""
    return f"{percent(low).split()[0]}–{percent(high)}"
