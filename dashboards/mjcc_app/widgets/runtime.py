"""The kit's half in the browser: its scripts and its stylesheet, sent once for each kernel.

anywidget loads a module for each instance, and gives up on one that takes two seconds, as on a busy
machine. So there is a single instance, never displayed, and every other widget is a plain HTML widget
that holds one of the custom elements which this one defines.
"""

import logging
import threading
from functools import cache
from importlib.resources import files
from pathlib import Path
from typing import Any
from weakref import WeakKeyDictionary

import anywidget
import ipywidgets

from mjcc_core.errors import MjccError

ASSETS = Path(__file__).with_name("assets")
_SCRIPTS = ("transport", "element", "controls", "actions", "table", "navigation", "plot", "browser")
_STYLES = ("style", "whatif")

PAGE_LOCK = threading.RLock()
"""Held while a message from the browser or a runner's callback is handled, so page code never races."""


class Runtime(anywidget.AnyWidget):
    _esm = "\n".join((ASSETS / f"{name}.js").read_text(encoding="utf-8") for name in _SCRIPTS)
    _css = "\n".join((ASSETS / f"{name}.css").read_text(encoding="utf-8") for name in _STYLES)

    def __init__(self) -> None:
        super().__init__()
        self._connected = False
        self._missed: WeakKeyDictionary[ipywidgets.Widget, set[str]] = WeakKeyDictionary()
        self.on_msg(self._answer)

    def note_change(self, widget: ipywidgets.Widget, name: str) -> None:
        """A page that is still loading drops updates, so those made by background work are sent again."""
        if not self._connected and threading.current_thread() is not threading.main_thread():
            with PAGE_LOCK:
                self._missed.setdefault(widget, set()).add(name)

    def _answer(self, _: Any, message: dict[str, Any], __: Any) -> None:
        if message.get("type") == "plotly":
            self.send({"request": message["request"]}, [plotly_script().read_bytes()])
        elif message.get("type") == "connected":
            with PAGE_LOCK:
                self._connected = True
                for widget, names in list(self._missed.items()):
                    widget.send_state(names)
                self._missed.clear()
            if "request" in message:
                self.send({"request": message["request"]})


@cache
def runtime() -> Runtime:
    return Runtime()


def plotly_script() -> Path:
    return Path(str(files("plotly") / "package_data" / "plotly.min.js"))


def plain_error(error: BaseException) -> str:
    """What to tell a user. The traceback of an error that we did not foresee goes to the log alone."""
    if isinstance(error, MjccError):
        return str(error)
    if isinstance(error, MemoryError):
        return "There is not enough memory for this. Use fewer samples or a smaller grid."
    logging.getLogger("mjcc").error("Unexpected error", exc_info=error)
    return f"Something went wrong inside mjcc ({type(error).__name__}). The server's log has the details."
