"""Choose a kind of change and fill in its form."""

from collections.abc import Callable
from typing import Any

from mjcc.analysis.changes import Change, Situation
from mjcc_app import widgets as ui
from mjcc_app.pages.whatif.forms import FORMS, Amount, Choice
from mjcc_core.errors import InputError

_UNAVAILABLE = " (not for this study)"


class ChangeEditor(ui.Box):
    """`obstacle` says why the chosen change cannot be made to the situation, and is empty if it can."""

    def __init__(self, on_kind: Callable[[], object]) -> None:
        self._situation: Situation | None = None
        self._obstacles: dict[str, str] = {}
        self._built: dict[str, dict[str, Any]] = {}
        self.kind = ui.Select("Change", list(FORMS))
        self.kind.on_change(lambda _: self._refresh()).on_change(lambda _: on_kind())
        self._body, self._notice = ui.column(), ui.Notice()
        super().__init__(self.kind, self._body, self._notice, classes="mj-column mj-section")
        self._refresh()

    @property
    def obstacle(self) -> str:
        return self._obstacles.get(self.kind.value, "")

    def show(self, situation: Situation | None) -> None:
        if situation is not self._situation:
            self._situation = situation
            self._obstacles = {title: form.obstacle(situation) for title, form in FORMS.items() if situation}
            unavailable = {title: title + _UNAVAILABLE for title, why in self._obstacles.items() if why}
            self.kind.set_options({title: unavailable.get(title, title) for title in FORMS})
            self._refresh()

    def change(self) -> Change:
        for control in self._built[self.kind.value].values():
            if control.error:
                raise InputError(f"{control.label} is not valid", fix="Correct it first")
        return FORMS[self.kind.value].make(self._situation, **self._values())

    def _values(self) -> dict[str, Any]:
        return {key: control.value for key, control in self._built[self.kind.value].items()}

    def _refresh(self) -> None:
        title, situation, form = self.kind.value, self._situation, FORMS[self.kind.value]
        self.kind.help, self.kind.disabled = form.help, situation is None
        self._notice.show(self.obstacle)
        if situation is None or self.obstacle:
            self._body.children = ()
            return
        if title not in self._built:
            self._built[title] = {key: self._control(field) for key, field in form.fields.items()}
        for key, field in form.fields.items():
            if isinstance(field, Choice):
                self._built[title][key].set_options(field.options(situation))
        self._show_present_values()
        self._body.children = tuple(self._built[title].values())

    def _show_present_values(self, _: object = None) -> None:
        for key, field in FORMS[self.kind.value].fields.items():
            if isinstance(field, Amount) and callable(field.now) and self._situation:
                self._built[self.kind.value][key].show(field.now(self._situation, self._values()))

    def _control(self, field: Choice | Amount) -> ui.Control:
        if isinstance(field, Choice):
            return ui.Select(field.label, []).on_change(self._show_present_values)
        start = None if callable(field.now) else field.now
        limits = {"min": field.least, "max": field.most, "step": field.step}
        return ui.Number(field.label, start, unit=field.unit, help=field.help, **limits)
