"""How the dashboard is to be served."""

import ipaddress
from dataclasses import dataclass
from pathlib import Path

DEFAULT_PORT = 8866
DEFAULT_PAGE = "mjcc_app.pages.shell:dashboard"


@dataclass(frozen=True)
class ServerOptions:
    """`port` None takes the first free one from `DEFAULT_PORT`, and 0 any free one. `page` names the
    function, as "module:function", that makes the page's widget from the study's path or from None.
    """

    study: Path | None = None
    host: str = "127.0.0.1"
    port: int | None = None
    require_token: bool = False
    open_browser: bool = False
    preheat: int = 1
    max_pages: int = 40
    idle_minutes: float = 120
    page: str = DEFAULT_PAGE

    @property
    def on_loopback(self) -> bool:
        """A name other than localhost counts as public, whatever it resolves to today."""
        try:
            return ipaddress.ip_address(self.host).is_loopback
        except ValueError:
            return self.host.lower() == "localhost"

    @property
    def needs_token(self) -> bool:
        return self.require_token or not self.on_loopback
