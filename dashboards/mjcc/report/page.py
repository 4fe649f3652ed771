"""The parts of a report, and how they become one page. All text in them is plain, and escaped here."""

import base64
import hashlib
import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from datetime import UTC, datetime
from importlib.resources import files
from typing import Literal

import jinja2
import pandas as pd
from markupsafe import Markup

from mjcc.figures.style import Figure, plain_figure
from mjcc.figures.table import figure_table
from mjcc_core import __version__
from mjcc_data.files.tables import csv_bytes

_MEDIA_TYPES = {"csv": "text/csv", "zip": "application/zip"}


@dataclass(frozen=True)
class Paragraph:
    text: str
    style: Literal["", "lead", "note", "warning", "code"] = ""
    label: str = ""


@dataclass(frozen=True, eq=False)
class File:
    name: str
    content: bytes
    label: str = "CSV"

    @property
    def address(self) -> str:
        media_type = _MEDIA_TYPES[self.name.rpartition(".")[2]]
        return f"data:{media_type};base64,{base64.b64encode(self.content).decode()}"


@dataclass(frozen=True, eq=False)
class Files:
    """Downloads, by file name."""

    contents: Mapping[str, bytes]

    @property
    def files(self) -> list[File]:
        return [File(name, content, name) for name, content in self.contents.items()]


@dataclass(frozen=True, eq=False)
class ReportTable:
    """`shown` is to be read. `data`, where it differs, is what the CSV holds, at full precision."""

    title: str
    shown: pd.DataFrame
    data: pd.DataFrame | None = None
    help: str = ""

    @property
    def csv(self) -> File:
        return _csv(self.title, self.shown if self.data is None else self.data)

    @property
    def rows(self) -> list[list[str]]:
        def text(cell: object) -> str:
            return "–" if pd.isna(cell) else f"{cell:,.2f}" if isinstance(cell, float) else str(cell)

        return [list(map(text, row)) for row in self.shown.itertuples(index=False)]


@dataclass(frozen=True, eq=False)
class Plot:
    title: str
    figure: Figure
    help: str = ""
    size: Literal["half", "wide", "map"] = "half"

    @property
    def csv(self) -> File | None:
        return _csv(self.title, figure_table(self.figure)) if self.figure["data"] else None


Block = Paragraph | Files | ReportTable | Plot


def render(title: str, subtitle: str, sections: Mapping[str, Iterable[Block]]) -> str:
    """`sections` are by their headings. Those without blocks are left out."""
    filled = [(heading, listed) for heading, blocks in sections.items() if (listed := list(blocks))]
    scripts = [_script("plotly", "package_data/plotly.min.js"), _script(__package__, "draw.js")]
    environment = jinja2.Environment(autoescape=True, trim_blocks=True, lstrip_blocks=True)
    environment.filters |= {"kind": lambda block: type(block).__name__, "plain_figure": plain_figure}
    template = files(__package__).joinpath("page.html.j2").read_text(encoding="utf-8")
    return environment.from_string(template).render(
        title=title,
        subtitle=subtitle,
        made=f"Made by mjcc {__version__} on {datetime.now(UTC):%Y-%m-%d at %H:%M} UTC",
        sections=filled,
        scripts=scripts,
        hashes=[base64.b64encode(hashlib.sha256(script.encode()).digest()).decode() for script in scripts],
    )


def _script(package: str, name: str) -> Markup:
    """On one line ending, which the page's hash of it depends on, and unable to close its own element."""
    text = files(package).joinpath(name).read_text(encoding="utf-8")
    return Markup(re.sub(r"<(?=/script|!--)", r"\\x3c", text, flags=re.IGNORECASE))


def _csv(title: str, table: pd.DataFrame) -> File:
    title = title.replace("ρ", "rho").replace("ε", "epsilon")
    stem = re.sub(r"[^a-z0-9]+", "-", title.lower()).strip("-")[:80] or "data"
    return File(f"{stem}.csv", csv_bytes(table))
