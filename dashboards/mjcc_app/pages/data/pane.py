"""What every tab that takes tables has in common: upload, read, show, correct."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from typing import Any, ClassVar

import pandas as pd
from ipywidgets import Widget

from mjcc_app import widgets as ui
from mjcc_app.pages.data.corrections import TABLE_FIELDS, Corrections
from mjcc_app.pages.data.draft import Draft
from mjcc_core.errors import InputError
from mjcc_data.files.tables import Table, TableOptions, Upload, read_table

_MOST_FILES = 100
_MOST_BYTES = 500_000_000


@dataclass(frozen=True)
class Understood:
    """`summary` says in a few words what `value` holds or, if that is None, why the files were refused.
    `options` has the reader's guesses as attributes."""

    value: Any
    summary: str
    notes: Sequence[str] = ()
    tables: Sequence[Table] = ()
    options: object = None


def bullets(lines: Sequence[str]) -> ui.Markup:
    items = ui.Markup().join(ui.Markup("<li>{}</li>").format(line) for line in lines)
    return ui.Markup('<ul class="mj-notes">{}</ul>').format(items) if lines else ui.Markup()


class Pane(ABC):
    """A subclass says how to `read` its files, how to `preview` them, and how to `use` them in the draft."""

    title: ClassVar[str]
    label: ClassVar[str]
    help: ClassVar[str]
    explanation: ClassVar[str]
    example: ClassVar[dict[str, list[str]]]
    fields: ClassVar[tuple[str, ...]] = TABLE_FIELDS
    accept: ClassVar[str] = ".csv,.tsv,.txt,.xls,.xlsx,.xlsm,.xlsb,.ods,.json"
    several: ClassVar[bool] = False

    def __init__(self, draft: Draft) -> None:
        self.draft = draft
        self.files: dict[str, Upload] = {}
        self._is_read = False
        self.runner = ui.Runner(on_idle=self._settle)
        self.upload = ui.Upload(
            self.label, self._add, accept=self.accept, multiple=self.several, help=self.help
        )
        self.held = ui.row(hidden=True)
        self.notice = ui.Notice()
        self.corrections = Corrections(self.fields, self._read)
        self.form = ui.card(self.corrections, hidden=True)
        self.body = ui.column(hidden=True)
        self.rows = ui.Table("The first rows", height=300, classes="mj-first-rows")
        self.rows_card = ui.card(
            self.rows, title=self.rows.label, help="As they stand in the file.", hidden=True
        )
        example = ui.Table("An example", pd.DataFrame(self.example))
        self.guide = ui.card(ui.Text(self.explanation, classes="mj-prose"), example, title="What to give")
        below = self.runner.notice, self.notice, self.form, self.guide, self.body, self.rows_card
        self.view = ui.column(ui.card(self.upload, self.held), *below)

    @abstractmethod
    def read(self, files: list[Upload], options: dict[str, Any]) -> Understood:
        """Runs in the background."""

    @abstractmethod
    def preview(self, value: Any) -> Sequence[Widget]:
        """Bring the parts that show `value` up to date, and return them."""

    @abstractmethod
    def use(self, value: Any, source: str) -> None:
        """`value` is None once the files are removed, or cannot be read."""

    def joins(self, names: Sequence[str]) -> bool:
        """Whether new files join those already here, or take their place."""
        return self.several

    def _add(self, files: list[ui.UploadedFile]) -> None:
        kept = self.files if self.joins([file.name for file in files]) else {}
        held = kept | {file.name: Upload(file.name, file.content) for file in files}
        if len(held) > _MOST_FILES or sum(len(file.data) for file in held.values()) > _MOST_BYTES:
            problem = f"That makes more than {_MOST_FILES} files or {_MOST_BYTES // 10**6} MB"
            raise InputError(problem, fix="Remove some first")
        if not kept:
            self.corrections.reset()
        self._hold(held)

    def restore(self, files: list[Upload], options: dict[str, Any]) -> None:
        """Read these files as they were corrected before."""
        self.corrections.restore(options)
        self._hold({file.name: file for file in files})

    def remove(self, name: str) -> None:
        self._hold({own: file for own, file in self.files.items() if own != name})

    def _hold(self, files: dict[str, Upload]) -> None:
        self.files, self.held.hidden = files, not files
        self.held.children = (*map(self._listed, files), self.runner.progress)
        if files:
            self._read()
            return
        self.runner.abandon()
        self.corrections.reset()
        self.notice.clear()
        self.form.hidden = self.body.hidden = self.rows_card.hidden = True
        self.guide.hidden = False
        self.use(None, "")
        self.draft.mark(self.title)

    def _listed(self, name: str) -> ui.Box:
        remove = ui.Button("Remove", partial(self.remove, name), kind="quiet", help=f"Remove {name}")
        return ui.row(ui.Text(name), remove)

    def _read(self) -> None:
        files, options = list(self.files.values()), self.corrections.values
        self.body.stale = self.notice.stale = True
        self._is_read = False
        self.draft.mark(self.title, reading=True)
        self.runner.start(lambda _: self._attempt(files, options), self._show, stage="Reading")

    def _attempt(self, files: list[Upload], options: dict[str, Any]) -> Understood:
        try:
            return self.read(files, options)
        except InputError as error:
            # Whatever can still be read as a table lets the user name the right columns.
            tables = []
            plain = TableOptions(**{field: options.get(field) for field in TABLE_FIELDS})
            blamed = error.file
            for file in sorted(files, key=lambda file: file.name != blamed):
                if not file.name.lower().endswith((".toml", ".m", ".zip")):
                    with suppress(InputError):
                        tables.append(read_table(file, options=plain))
            return Understood(None, str(error), tables=tables)

    def _show(self, outcome: Understood) -> None:
        self.body.stale = self.notice.stale = self.form.hidden = False
        self.corrections.offer(outcome.tables, list(self.files), outcome.options)
        self.rows_card.hidden = not outcome.tables
        if outcome.tables:
            self.rows.show(outcome.tables[0].preview(8).iloc[:, :40])
        self.body.hidden = refused = outcome.value is None
        self.guide.hidden = not refused or bool(outcome.tables)
        if refused:
            message = self.corrections.worded(outcome.summary)
            self.notice.show(message, "error", title="Not read yet")
            self.corrections.toggle.expanded |= message != outcome.summary
            return
        notes = bullets([self.corrections.worded(note) for note in outcome.notes])
        self.notice.show(notes or " ", "good", title=f"Read {outcome.summary}")
        self.body.children = tuple(self.preview(outcome.value))
        names = list(self.files)
        self.use(outcome.value, names[0] if len(names) == 1 else f"{len(names)} files")
        self._is_read = True

    def _settle(self) -> None:
        if not self._is_read:
            self.use(None, "")
            self.body.hidden = True
            if self.notice.stale:  # Cancelled, so it is about the files before.
                self.notice.stale = False
                self.notice.show("Give the files again, or remove them.", "warning", title="Not read")
        self.draft.mark(self.title, unreadable=not self._is_read)
