"""The controls with which a trainee makes a decision."""

from collections.abc import Callable

from mjcc.figures.style import METHOD_HELP, METHOD_LABELS
from mjcc_app import widgets as ui
from mjcc_app.drills.decision import Control, Decision
from mjcc_app.drills.exercise import Exercise
from mjcc_core.chance.programme import allowed_violations
from mjcc_core.words import counted

_MAY_FAIL = {"generator": "may lack reserve", "adn": "may fail to follow", "line": "may overload"}
_RHO_HELP = "Treats each past day as this much worse."


class DecisionForm:
    """`on_change` hears of every change that the trainee makes."""

    def __init__(self, on_change: Callable[[], object]) -> None:
        self.box = ui.column()
        self._on_change = on_change
        self._method = ui.Select("Method", METHOD_LABELS).on_change(self._changed)
        self._sliders: dict[Control, ui.Slider] = {}
        self._past_days = 0

    @property
    def decision(self) -> Decision:
        return Decision(self._method.value, {c.name: float(s.value) for c, s in self._sliders.items()})

    def offer(self, exercise: Exercise) -> None:
        for slider in self._sliders.values():
            slider.close()
        self._past_days = len(exercise.known.samples)
        self._method.set_options({method: METHOD_LABELS[method] for method in exercise.drill.methods})
        self._sliders = {
            control: ui.Slider(
                control.label,
                control.start,
                stops=control.stops,
                texts=list(map(control.text, control.stops)),
            ).on_change(self._changed)
            for control in exercise.controls
        }
        self.box.children = (self._method, *self._sliders.values())
        self.show(exercise.starting_decision)

    def show(self, decision: Decision) -> None:
        self._method.show(decision.method)
        for control, slider in self._sliders.items():
            slider.show(decision.values[control.name])
        self._explain()

    def _changed(self, _: object) -> None:
        self._explain()
        self._on_change()

    def _explain(self) -> None:
        method = self._method.value
        self._method.help = f"{METHOD_HELP[method]}."
        for control, slider in self._sliders.items():
            slider.disabled = not control.is_used_by(method)
            if slider.disabled:
                slider.help = f"The {METHOD_LABELS[method]} method does not use this."
            elif control.quantity == "rho":
                slider.help = _RHO_HELP
            else:
                allowed = allowed_violations(slider.value, self._past_days)
                who = "Each" if control.target == control.kind else "It"
                days = counted(self._past_days, "past day")
                slider.help = f"{who} {_MAY_FAIL[control.kind]} on {allowed} of {days}."
