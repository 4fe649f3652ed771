"""How a study or a result looks in a notebook."""

from collections.abc import Mapping
from html import escape


def facts_table(title: str, facts: Mapping[str, str]) -> str:
    """A small HTML table. All text is escaped, since names come from users' files."""
    left = 'style="text-align:left"'
    rows = "".join(
        f"<tr><th {left}>{escape(name)}</th><td {left}>{escape(fact)}</td></tr>"
        for name, fact in facts.items()
        if fact
    )
    return f'<table><thead><tr><th colspan="2" {left}>{escape(title)}</th></tr></thead>{rows}</table>'
