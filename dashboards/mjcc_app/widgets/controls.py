"""Labelled inputs, built on the browser's own, so that they work from the keyboard.

Each has a `label`, a one-line `help`, `disabled` and `value`. `on_change` hears of every new value, from
the user or from code; `show` sets one without telling anybody.
"""

import math
from collections.abc import Callable, Iterable, Mapping
from typing import Any, Self

import traitlets

from mjcc_app.widgets.element import Element
from mjcc_core.errors import InputError

Options = Mapping[Any, str] | Iterable[Any]
"""Values with the text to show for each, or values that are their own text."""


class Control(Element):
    label = traitlets.Unicode().tag(sync=True)
    help = traitlets.Unicode().tag(sync=True)
    disabled = traitlets.Bool().tag(sync=True)
    entry = traitlets.Any(help="The value as the browser holds it.").tag(sync=True)
    value = traitlets.Any()

    def __init__(self, label: str, value: Any, **traits: Any) -> None:
        self._listeners: list[Callable[[Any], object]] = []
        self._quiet = False
        super().__init__(label=label, value=value, entry=self._to_entry(value), **traits)

    def on_change(self, listener: Callable[[Any], object]) -> Self:
        self._listeners.append(listener)
        return self

    def show(self, value: Any) -> None:
        self._quiet = True
        try:
            self.value, self.entry, self.error = value, self._to_entry(value), ""
        finally:
            self._quiet = False

    def _to_entry(self, value: Any) -> Any:
        return value

    def _from_entry(self, entry: Any) -> Any:
        return entry

    @traitlets.observe("entry")
    def _entered(self, _: Any) -> None:
        if self.comm is not None and not self._quiet and self.entry != self._to_entry(self.value):
            self.value = self._from_entry(self.entry)

    @traitlets.observe("value")
    def _changed(self, _: Any) -> None:
        if self.comm is not None and not self._quiet:
            self.entry = self._to_entry(self.value)
            for listener in self._listeners:
                listener(self.value)


class Select(Control):
    """One of many, from a drop-down list. Without a `value`, the first."""

    tag = "mj-select"
    texts = traitlets.List(traitlets.Unicode()).tag(sync=True)

    def __init__(self, label: str, options: Options, value: Any = None, **traits: Any) -> None:
        self.options = _labelled(options)
        super().__init__(label, self._valid(value), texts=list(self.options.values()), **traits)

    def set_options(self, options: Options, value: Any = None) -> None:
        """Offer other options, quietly, keeping the choice if it is among them."""
        self.options = _labelled(options)
        with self.hold_sync():
            self.texts = list(self.options.values())
            self.show(self._valid(self.value if value is None else value))

    def _valid(self, value: Any) -> Any:
        return value if value in self.options else next(iter(self.options), None)

    def _to_entry(self, value: Any) -> Any:
        return list(self.options).index(value) if value in self.options else -1

    def _from_entry(self, entry: Any) -> Any:
        return dict(enumerate(self.options)).get(entry, self.value)


class Segmented(Select):
    """One of a few, all in view."""

    tag = "mj-segmented"


class Checklist(Select):
    """Any of several: `value` is a tuple, in the order of the options. `notes` and `colours` go by option."""

    tag = "mj-checklist"
    notes = traitlets.List(traitlets.Unicode()).tag(sync=True)
    colours = traitlets.List(traitlets.Unicode()).tag(sync=True)

    def _valid(self, value: Any) -> Any:
        return tuple(option for option in self.options if option in (value or ()))

    def _to_entry(self, value: Any) -> Any:
        return [index for index, option in enumerate(self.options) if option in value]

    def _from_entry(self, entry: Any) -> Any:
        return tuple(option for index, option in enumerate(self.options) if index in entry)


class Checkbox(Control):
    tag = "mj-checkbox"

    def __init__(self, label: str, value: bool = False, **traits: Any) -> None:
        super().__init__(label, value, **traits)


class TextInput(Control):
    tag = "mj-text-input"
    hint = traitlets.Unicode(help="Shown in the box while it is empty.").tag(sync=True)

    def __init__(self, label: str, value: str = "", **traits: Any) -> None:
        super().__init__(label, value, **traits)


class Number(Control):
    """A typed number. One that is out of range is refused with a message, and `value` stays as it was.

    With an `int` for `step`, values are whole. With `optional`, an empty box is the value None.
    """

    tag = "mj-number"
    min = traitlets.Any().tag(sync=True)
    max = traitlets.Any().tag(sync=True)
    step = traitlets.Any().tag(sync=True)
    unit = traitlets.Unicode().tag(sync=True)
    hint = traitlets.Unicode(help="Shown in the box while it is empty.").tag(sync=True)
    optional = traitlets.Bool()

    def _from_entry(self, entry: Any) -> Any:
        if entry is None and self.optional:
            return None
        whole = isinstance(self.step, int)
        low, high = self._limits()
        if not isinstance(entry, int | float) or not low <= entry <= high or (whole and entry != int(entry)):
            span = f" from {low:,.10g}" * (low > -math.inf) + f" up to {high:,.10g}" * (high < math.inf)
            kept = "" if self.value is None else f"Still using {self.value:.10g}"
            raise InputError(f"Enter a {'whole ' * whole}number{span}", fix=kept)
        return int(entry) if whole else float(entry)

    def _limits(self) -> tuple[float, float]:
        return (-math.inf if self.min is None else self.min, math.inf if self.max is None else self.max)


class Slider(Number):
    """A slider from `min` to `max` by `step`, or over `stops`, with a box to type any value between.

    With `texts`, one for each stop, the stop's text stands in place of the box. `limits` is the range
    that may be typed, where it is wider than the slider's.
    """

    tag = "mj-slider"
    stops: traitlets.List[float] = traitlets.List().tag(sync=True)
    texts = traitlets.List(traitlets.Unicode()).tag(sync=True)
    limits: traitlets.Tuple = traitlets.Tuple()

    def _limits(self) -> tuple[float, float]:
        return self.limits or ((self.stops[0], self.stops[-1]) if self.stops else super()._limits())


def _labelled(options: Options) -> dict[Any, str]:
    return dict(options) if isinstance(options, Mapping) else {option: str(option) for option in options}
