"""The page's address and the browser's storage, both of which outlive a kernel."""

from collections.abc import Callable, Mapping
from typing import Any

from mjcc_app.widgets.element import Element


class Browser(Element):
    """Invisible, and on the page once. Nothing is known of the browser until it has `connected`.

    What comes from the address or from storage is a user's input: check it before using it.
    """

    tag = "mj-browser"
    connected = False

    def __init__(self) -> None:
        super().__init__(classes="mj-invisible")
        self.address: dict[str, str] = {}
        self._address_listeners: list[Callable[[dict[str, str]], object]] = []
        self._readers: dict[str, list[Callable[[str | None], object]]] = {}
        self._unsent: dict[str, str | None] = {}

    def on_address(self, listener: Callable[[dict[str, str]], object]) -> None:
        """`listener` gets the address's settings when the page opens, and when the user edits them."""
        self._address_listeners.append(listener)
        if self.connected:
            listener(dict(self.address))

    def set_address(self, settings: Mapping[str, str | None]) -> None:
        """Change these settings and keep the others. None removes one."""
        address = {key: value for key, value in {**self.address, **settings}.items() if value is not None}
        if self.connected and address != self.address:
            self.address = address
            self.send({"type": "address", "address": address})

    def store(self, key: str, text: str | None) -> None:
        """Keep text in this browser, across reloads. None removes it."""
        if self.connected:
            self.send({"type": "store", "key": key, "text": text})
        else:
            self._unsent[key] = text

    def load(self, key: str, reader: Callable[[str | None], object]) -> None:
        """`reader` gets the stored text, or None, as soon as the browser answers."""
        self._readers.setdefault(key, []).append(reader)
        if self.connected:
            self.send({"type": "load", "key": key})

    def receive(self, message: dict[str, Any], buffers: list[memoryview]) -> None:
        if message["type"] == "stored":
            for reader in self._readers.pop(message["key"], []):
                reader(message["text"])
            return
        self.connected = True
        for key in self._readers:
            self.send({"type": "load", "key": key})
        while self._unsent:
            self.store(*self._unsent.popitem())
        address = {str(key): str(value) for key, value in message["address"].items()}
        self.address = dict(address)
        for listener in list(self._address_listeners):
            listener(dict(address))
        # An address sent just before the user's edit may have overwritten it in the browser.
        self.send({"type": "address", "address": self.address})
