"""Changes to how the system is run: the outages that it must survive, emergency prices, and its plan."""

from typing import Annotated, Any, Literal

from mjcc.analysis.changes.base import Amount, Change, Name, Situation
from mjcc.analysis.planning import NoPlan, plan
from mjcc_core.arrays import added_field
from mjcc_core.errors import InputError
from mjcc_core.progress import Monitor
from mjcc_core.words import listed, percent, sentence
from mjcc_data.plain import Range

_PRICED = {"shortfall_price": "missing power", "overload_price": "overloads"}


class SetSecurity(Change):
    """What is not given stays. A price of 0 withdraws that emergency measure."""

    kind: Literal["security"] = "security"
    line_outages: Literal["all"] | tuple[Name, ...] | None = added_field(None, format=2)
    emergency_rating: Amount | None = added_field(None, format=2)
    largest_unit: bool | None = added_field(None, format=2)
    shortfall_price: Amount | None = added_field(None, format=2)
    overload_price: Amount | None = added_field(None, format=2)
    hold_angle_limits: bool | None = added_field(None, format=2)

    def describe(self) -> str:
        parts = []
        if (lines := self.line_outages) is not None:
            lost = "any one line" if lines == "all" else listed(lines, 4)
            parts.append(f"secure against the loss of {lost}" if lines else "no line outages")
        if self.emergency_rating is not None:
            parts.append(f"emergency ratings of {100 * self.emergency_rating:g} %")
        if self.largest_unit is not None:
            parts.append(f"{'' if self.largest_unit else 'no '}reserve for the loss of the largest unit")
        for key, what in _PRICED.items():
            if (price := getattr(self, key)) is not None:
                parts.append(f"{what} at ${price:,g}/MWh" if price else f"no price for {what}")
        if self.hold_angle_limits is not None:
            parts.append("angle limits held" if self.hold_angle_limits else "no angle limits")
        return sentence("; ".join(parts) or "security")

    def apply(self, situation: Situation, monitor: Monitor) -> Situation:
        given: dict[str, Any] = {key: own for key, own in vars(self).items() if own is not None}
        del given["kind"]
        if not given:
            raise InputError("no value is given", fix="Give line_outages, largest_unit or a price")
        angles = given.pop("hold_angle_limits", situation.study.hold_angle_limits)
        given |= {key: given[key] or None for key in _PRICED if key in given}
        return situation.changed(
            security=situation.study.with_security(**given).security, hold_angle_limits=angles
        )


class Replan(Change):
    """The commitment and the farms' limits that `plan` chooses for the study as it stands by then."""

    kind: Literal["plan"] = "plan"
    gap: Annotated[float, Range(0, below=1)] = 0.01
    time_limit: Annotated[float, Range(1, 1e6)] | None = None

    def describe(self) -> str:
        return f"Commitment and farms' limits planned to a gap of {percent(self.gap, 1)}"

    def apply(self, situation: Situation, monitor: Monitor) -> Situation:
        limits: dict[str, Any] = {"gap": self.gap, "time_limit": self.time_limit, "cancel": monitor.cancel}
        try:
            planned = plan(situation.study, on_event=monitor.on_event, **limits).study
        except NoPlan as error:
            raise InputError(str(error)) from None
        monitor.check()
        return situation.changed(units=planned.units, renewables=planned.renewables)
