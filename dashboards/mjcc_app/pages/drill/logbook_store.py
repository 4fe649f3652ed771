"""Keeps a trainee's logbook in their own browser, where it outlives the kernel and the server."""

from collections.abc import Callable

from mjcc_app import widgets as ui
from mjcc_app.drills.attempts_file import ATTEMPTS, DRILLS, logbook_text, parse_logbook
from mjcc_app.drills.logbook import Logbook
from mjcc_core.errors import InputError

_KEY = "drill-attempts"


class LogbookStore:
    def __init__(self, browser: ui.Browser) -> None:
        self.logbook = Logbook()
        self.notice = ui.Notice()
        self._browser = browser
        self._stored: str | None = None

    def fetch(self, then: Callable[[], object]) -> None:
        def received(text: str | None) -> None:
            self._take_in(text)
            then()

        self._browser.load(_KEY, received)

    def keep(self, logbook: Logbook) -> None:
        """Another tab may have stored attempts meanwhile, so the stored ones are read and merged first."""
        ATTEMPTS.check(len(logbook.attempts))
        DRILLS.check(len(logbook.drills))
        self.logbook = logbook
        self.fetch(self._store)

    def start_afresh(self) -> None:
        self.logbook = Logbook()
        self._store()

    def _store(self) -> None:
        self._stored = logbook_text(self.logbook)
        self._browser.store(_KEY, self._stored)

    def _take_in(self, text: str | None) -> None:
        if not isinstance(text, str) or text == self._stored:
            return
        self._stored = text
        try:
            self.logbook = self.logbook.merged(parse_logbook(text))
        except InputError as error:
            self._browser.store(f"{_KEY}-unread", text)
            self.notice.show(
                f"{error} They are set aside in this browser's storage, as “mjcc:{_KEY}-unread”.",
                "warning",
                title="Your earlier attempts could not be read",
            )
