"""A slider over a study's time slots."""

from mjcc.figures.clock import slot_names
from mjcc_app.widgets.controls import Slider
from mjcc_core.dispatch.study import Study


class SlotSlider(Slider):
    """`slot` counts from 0."""

    def __init__(self) -> None:
        super().__init__("Time", 0, stops=[0], texts=[""])

    @property
    def slot(self) -> int:
        return int(self.value)

    def follow(self, study: Study, first_slot: int) -> None:
        """Offer the study's slots, starting at `first_slot`. On the same horizon the user's choice stays."""
        if (names := slot_names(study)) != self.texts:
            with self.hold_sync():
                self.stops, self.texts = list(range(len(names))), names
            self.show(first_slot)
