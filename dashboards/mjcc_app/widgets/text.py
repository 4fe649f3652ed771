"""Parts that only show text. A `str` is always shown as it is; pass `Markup` for HTML of your own."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any, Literal

import traitlets
from markupsafe import Markup, escape

from mjcc_app.widgets.element import HtmlPart

Tone = Literal["info", "good", "warning", "error", "busy"]


class Text(HtmlPart):
    """Useful `classes`: "mj-help" for small print, "mj-headline" for a result, "mj-prose" for paragraphs."""

    value = traitlets.Unicode().tag(sync=True)

    def __init__(self, text: str = "", *, classes: str = "", **traits: Any) -> None:
        super().__init__(value=str(escape(text)), classes=f"mj-text {classes}", **traits)

    def show(self, text: str) -> None:
        self.value = str(escape(text))


class Notice(HtmlPart):
    """A message in a tinted box, which takes no room while it is empty."""

    value = traitlets.Unicode().tag(sync=True)

    def __init__(self, text: str = "", tone: Tone = "info", *, title: str = "") -> None:
        super().__init__(value=_notice(text, tone, title), hidden=not text)
        self.text = text

    def show(self, text: str, tone: Tone = "info", *, title: str = "") -> None:
        self.text, self.value, self.hidden = text, _notice(text, tone, title), not text

    def clear(self) -> None:
        self.show("")


def _notice(text: str, tone: Tone, title: str) -> str:
    head = Markup("<strong>{}</strong>").format(title) if title else ""
    role = "alert" if tone == "error" else "status"
    box = Markup('<div class="mj-notice mj-{}" role="{}"><div>{}{}</div></div>')
    return str(box.format(tone, role, head, text)) if text else ""


@dataclass(frozen=True)
class Stat:
    label: str
    value: str
    note: str = ""
    tone: Tone = "info"
    help: str = ""


class Stats(HtmlPart):
    """A row of small cards, one figure on each."""

    value = traitlets.Unicode().tag(sync=True)

    def __init__(self, stats: Iterable[Stat] = ()) -> None:
        super().__init__()
        self.show(stats)

    def show(self, stats: Iterable[Stat]) -> None:
        self.stats = tuple(stats)
        card = Markup(
            '<div class="mj-stat mj-{0.tone}" title="{0.help}">'
            "<dt>{0.label}</dt><dd>{0.value}</dd><dd>{0.note}</dd></div>"
        )
        cards = "".join(card.format(stat) for stat in self.stats)
        self.value = f'<dl class="mj-stats">{cards}</dl>' if cards else ""
