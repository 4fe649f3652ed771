"""The page's address and the browser's storage, both of which outlive a kernel."""

import itertools
import threading
from collections.abc import Callable, Mapping
from typing import Any

import traitlets

from mjcc_app.widgets.actions import Receiver, UploadedFile
from mjcc_app.widgets.runtime import PAGE_LOCK, plain_error

Files = dict[str, bytes]

_MOST_KEPT_MB = 2_000


class Browser(Receiver):
    """Invisible, and on the page once. Nothing is known of the browser until it has `connected`.

    What comes from the address or from storage is a user's input: check it before using it.
    """

    tag = "mj-browser"
    connected = False
    versions = traitlets.Dict(help="The files to keep; the browser fetches those it lacks.").tag(sync=True)

    def __init__(self) -> None:
        super().__init__(self._restore, classes="mj-invisible", max_mb=_MOST_KEPT_MB)
        self.address: dict[str, str] = {}
        self._address_listeners: list[Callable[[dict[str, str]], object]] = []
        self._readers: dict[str, list[Callable[[str | None], object]]] = {}
        self._unconfirmed: dict[str, dict[str, Any]] = {}
        self._files: Files = {}
        self._file_listeners: list[Callable[[], object]] = []
        self._latest: dict[str, int] = {}
        self._serials = itertools.count()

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
        self._unconfirmed[key] = {"type": "store", "key": key, "text": text, "serial": next(self._serials)}
        if self.connected:
            self.send(self._unconfirmed[key])

    def load(self, key: str, reader: Callable[[str | None], object]) -> None:
        """`reader` gets the stored text, or None, as soon as the browser answers."""
        self._readers.setdefault(key, []).append(reader)
        if self.connected:
            self.send({"type": "load", "key": key})

    def keep_files(self, folder: str, make: Callable[[], Files]) -> None:
        """Have this browser tab hold these files across reloads, in place of the folder's present ones.

        `make` runs in the background. Before the browser has connected, there is no user's work to keep.
        """
        serial = self._latest[folder] = next(self._serials)

        def keep() -> None:
            try:
                files = {f"{folder}/{name}": content for name, content in make().items()}
            except Exception as error:
                files, self.error = {}, f"This will not outlast a reload. {plain_error(error)}"
            with PAGE_LOCK:
                if self._latest[folder] == serial:
                    others = {n: c for n, c in self._files.items() if not n.startswith(f"{folder}/")}
                    before, self._files = self._files, others | files
                    self.versions = {
                        name: self.versions[name] if before.get(name) == content else serial
                        for name, content in self._files.items()
                    }

        if self.connected:
            threading.Thread(target=keep, daemon=True).start()

    def kept_files(self, folder: str) -> Files:
        """What `keep_files` was last given, before a reload too."""
        start = f"{folder}/"
        return {name[len(start) :]: data for name, data in self._files.items() if name.startswith(start)}

    def on_restore(self, listener: Callable[[], object]) -> None:
        """`listener` is called when kept files have come back, which is before the address is known."""
        self._file_listeners.append(listener)

    def _restore(self, files: list[UploadedFile]) -> None:
        self._files = {file.name: file.content for file in files}
        self.versions = dict.fromkeys(self._files, "restored")
        for listener in self._file_listeners:
            listener()

    def _guarded(self, action: Any, *arguments: Any) -> None:
        """No message here is a user's next try, so none clears an error."""
        error = self.error
        super()._guarded(action, *arguments)
        self.error = self.error or error

    def receive(self, message: dict[str, Any], buffers: list[memoryview]) -> None:
        if message["type"] == "stored":
            for reader in self._readers.pop(message["key"], []):
                reader(message["text"])
        elif message["type"] == "written":
            if self._unconfirmed.get(message["key"], {}).get("serial") == message["serial"]:
                del self._unconfirmed[message["key"]]
        elif message["type"] == "file":
            self.send({"request": message["request"]}, [self._files.get(message["name"], b"")])
        else:
            self._greet(message["address"], is_news=not (message.get("again") and self.connected))

    def _greet(self, address: Mapping[Any, Any], *, is_news: bool) -> None:
        """Send all that is still open, since a browser that was away has missed it."""
        self.connected = True
        for key in self._readers:
            self.send({"type": "load", "key": key})
        for message in self._unconfirmed.values():
            self.send(message)
        if is_news:
            given = {str(key): str(value) for key, value in address.items()}
            self.address = dict(given)
            for listener in list(self._address_listeners):
                listener(dict(given))
        # An address sent just before the user's edit may have overwritten it in the browser.
        self.send({"type": "address", "address": self.address})
