"""Buttons: to act, to download and to upload."""

import threading
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import traitlets

from mjcc_app.widgets.element import Element
from mjcc_app.widgets.runtime import plain_error
from mjcc_core.errors import InputError


class Button(Element):
    """`kind` is "plain", "primary" or "quiet". `help` is its tooltip, and read out by screen readers."""

    tag = "mj-button"
    label = traitlets.Unicode().tag(sync=True)
    help = traitlets.Unicode().tag(sync=True)
    kind = traitlets.Unicode("plain").tag(sync=True)
    disabled = traitlets.Bool().tag(sync=True)

    def __init__(self, label: str, on_click: Callable[[], object] | None = None, **traits: Any) -> None:
        super().__init__(label=label, **traits)
        self.on_click = on_click

    def click(self) -> None:
        if self.on_click is not None and not self.disabled:
            self.on_click()

    def receive(self, message: dict[str, Any], buffers: list[memoryview]) -> None:
        self.click()


class Download(Button):
    """`make` returns (file name, content). It runs in the background, when the user asks for the file."""

    tag = "mj-download"

    def __init__(self, label: str, make: Callable[[], tuple[str, str | bytes]], **traits: Any) -> None:
        super().__init__(label, **traits)
        self.make = make

    def receive(self, message: dict[str, Any], buffers: list[memoryview]) -> None:
        send_file(self, self.make, message["request"])


def send_file(element: Element, make: Callable[[], tuple[str, str | bytes]], request: str) -> None:
    """Answer an element's request for a file."""

    def answer() -> None:
        try:
            name, content = make()
            payload = content.encode("utf-8") if isinstance(content, str) else content
            element.send({"request": request, "name": name}, [payload])
        except Exception as error:
            element.error = plain_error(error)
            element.send({"request": request})

    threading.Thread(target=answer, daemon=True).start()


@dataclass(frozen=True)
class UploadedFile:
    """`name` is whatever the browser sent: text to show, never a path to trust."""

    name: str
    content: bytes


class Receiver(Element):
    """Takes files in pieces, so that a large one never exceeds the server's limit on a message."""

    max_mb = traitlets.Int(200).tag(sync=True)

    def __init__(self, on_upload: Callable[[list[UploadedFile]], object], **traits: Any) -> None:
        super().__init__(**traits)
        self.on_upload = on_upload
        self._pieces: dict[int, bytearray] = {}
        self._last_request = ""

    def _handle_custom_msg(self, content: dict[str, Any], buffers: list[memoryview]) -> None:
        if content["type"] not in ("begin", "piece", "end"):
            super()._handle_custom_msg(content, buffers)
            return
        # After a reconnection the browser repeats its last message, which may have arrived the first time.
        if content["request"] != self._last_request:
            self._last_request = content["request"]
            self._guarded(self._take, content, buffers)
        self.send({"request": content["request"]})

    def _take(self, message: dict[str, Any], buffers: list[memoryview]) -> None:
        if message["type"] == "begin":
            self._pieces = {}
        elif message["type"] == "piece":
            if sum(map(len, self._pieces.values())) + len(buffers[0]) > self.max_mb * 2**20:
                raise InputError(f"That is more than {self.max_mb} MB", fix="Choose a smaller file")
            self._pieces.setdefault(message["file"], bytearray()).extend(buffers[0])
        else:
            pieces, self._pieces = self._pieces, {}
            names = enumerate(message["names"])
            self.on_upload([UploadedFile(str(name), bytes(pieces.get(file, b""))) for file, name in names])


class Upload(Receiver):
    """Choose or drop files. `accept` lists extensions, as in ".csv,.xlsx"."""

    tag = "mj-upload"
    label = traitlets.Unicode().tag(sync=True)
    help = traitlets.Unicode().tag(sync=True)
    accept = traitlets.Unicode().tag(sync=True)
    multiple = traitlets.Bool().tag(sync=True)
    disabled = traitlets.Bool().tag(sync=True)

    def __init__(self, label: str, on_upload: Callable[[list[UploadedFile]], object], **traits: Any) -> None:
        super().__init__(on_upload, label=label, **traits)
