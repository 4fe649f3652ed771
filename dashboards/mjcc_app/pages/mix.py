"""The controls for the DER mix, which the Studio and the Data page share."""

from collections.abc import Callable, Sequence

from mjcc_app import widgets as ui
from mjcc_core.words import counted, listed, sentence
from mjcc_data.ders.devices import device_labels
from mjcc_data.recipes.choices import MIXES
from mjcc_data.recipes.recipe import MOST_DEVICES, device_counts

OWN = "own"
USUAL_COUNTS = tuple(device_counts("case1").values())


def mix_label(mix: str) -> str:
    return mix.replace("case", "Case ") if mix in MIXES else "Own counts"


def recipe_mix(mix: str, counts: Sequence[int]) -> str | dict[str, int]:
    """What the controls' values are as a `Scenario`'s mix."""
    return dict(zip(device_labels(), counts, strict=True)) if mix == OWN else mix


class MixControls(ui.Box):
    """`on_change` gets a named mix or `OWN`, and the own counts, in the order of `device_labels`."""

    def __init__(self, on_change: Callable[[str, tuple[int, ...]], object]) -> None:
        def changed(_: object) -> None:
            self._explain()
            on_change(self.choice.value, tuple(box.value for box in self.counts))

        labels = {mix: mix_label(mix) for mix in (*MIXES, OWN)}
        self.choice = ui.Segmented("DER mix", labels).on_change(changed)
        self.counts = [
            ui.Number(sentence(label), count, min=0, max=MOST_DEVICES, step=1).on_change(changed)
            for label, count in zip(device_labels().values(), USUAL_COUNTS, strict=True)
        ]
        self._boxes = ui.columns(*self.counts)
        super().__init__(self.choice, self._boxes)
        self._explain()

    def show(self, mix: str, counts: Sequence[int]) -> None:
        """Set the controls, quietly."""
        self.choice.show(mix)
        for box, count in zip(self.counts, counts, strict=True):
            box.show(count)
        self._explain()

    def _explain(self) -> None:
        labels, named = device_labels(), MIXES.get(self.choice.value, {})
        counts = listed(counted(count, labels[kind].removesuffix("s")) for kind, count in named.items())
        self.choice.help = f"Flexible devices for each aggregator in an ADN{f': {counts}' if named else ''}."
        self._boxes.hidden = bool(named)
