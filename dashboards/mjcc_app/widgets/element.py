"""What every widget of the kit has in common."""

import uuid
from typing import Any, ClassVar

import ipywidgets
import traitlets

from mjcc_app.widgets.runtime import PAGE_LOCK, plain_error, runtime


class Part(ipywidgets.DOMWidget):
    """`hidden` takes a part off the page; `stale` dims one that no longer matches the controls."""

    hidden = traitlets.Bool(False)
    stale = traitlets.Bool(False)
    # The stylesheet does the layout, which saves the browser a second model for each widget.
    layout = traitlets.Any(None).tag(sync=True)

    def __init__(self, *, classes: str = "", **traits: Any) -> None:
        runtime()
        flags = [f"mj-{flag}" for flag in ("hidden", "stale") if traits.get(flag)]
        super().__init__(_dom_classes=("mj", *classes.split(), *flags), **traits)

    def set_class(self, name: str, is_on: bool) -> None:
        (self.add_class if is_on else self.remove_class)(name)

    @traitlets.observe("hidden", "stale")
    def _flag_changed(self, change: dict[str, Any]) -> None:
        self.set_class(f"mj-{change['name']}", change["new"])

    def notify_change(self, change: dict[str, Any]) -> None:
        if self.comm is not None and change["name"] in self.keys:
            runtime().note_change(self, change["name"])
        super().notify_change(change)

    def __repr__(self) -> str:
        return f"<{type(self).__name__}>"


class HtmlPart(Part):
    """A part that the browser shows with ipywidgets' own HTML view."""

    _model_name = traitlets.Unicode("HTMLModel").tag(sync=True)
    _view_name = traitlets.Unicode("HTMLView").tag(sync=True)
    _model_module = traitlets.Unicode("@jupyter-widgets/controls").tag(sync=True)
    _view_module = traitlets.Unicode("@jupyter-widgets/controls").tag(sync=True)
    _model_module_version = traitlets.Unicode("2.0.0").tag(sync=True)
    _view_module_version = traitlets.Unicode("2.0.0").tag(sync=True)


class Element(HtmlPart):
    """A part drawn by the custom element `tag`, from assets/, which reads the synced traits.

    An error raised while a user's action is handled appears beside the element, in plain words.
    """

    tag: ClassVar[str]
    error = traitlets.Unicode().tag(sync=True)

    def get_state(self, key: Any = None, drop_defaults: bool = False) -> dict[str, Any]:
        if key is not None:
            return super().get_state(key, drop_defaults)
        self._model_id: str = self._model_id or uuid.uuid4().hex
        # The HTML view takes its markup from "value", a name that controls need for their own.
        markup = f'<{self.tag} data-model="{self._model_id}"></{self.tag}>'
        return {**super().get_state(None, drop_defaults), "value": markup}

    def set_state(self, sync_data: dict[str, Any]) -> None:
        self._guarded(super().set_state, sync_data)

    def _handle_custom_msg(self, content: dict[str, Any], buffers: list[memoryview]) -> None:
        self._guarded(self.receive, content, buffers)

    def receive(self, message: dict[str, Any], buffers: list[memoryview]) -> None:
        """Handle a message that the element sent."""

    def _guarded(self, action: Any, *arguments: Any) -> None:
        with PAGE_LOCK:
            self.error = ""
            try:
                action(*arguments)
            except Exception as error:
                self.error = plain_error(error)
