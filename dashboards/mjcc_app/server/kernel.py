"""What runs inside a page's kernel. Start it with ``python -m mjcc_app.server.kernel -f CONNECTION_FILE``."""

import logging
import sys
import traceback
from importlib import import_module
from typing import Any

ROOT_WIDGET = "mjcc-root"
"""A fixed model id lets the browser have its page, and load its scripts, while the kernel still starts."""


def build_page(page: str, study: str | None) -> None:
    import ipywidgets

    module, _, function = page.partition(":")
    try:
        content = getattr(import_module(module), function)(study)
    except Exception:
        traceback.print_exc()
        content = ipywidgets.HTML(
            '<p class="mjcc-notice" role="alert">The dashboard could not start. '
            "The terminal that runs <code>mjcc app</code> says why.</p>"
        )
    ipywidgets.VBox([content], model_id=ROOT_WIDGET).add_class(ROOT_WIDGET)


def _log_traceback(exc_tuple: Any = None, *_: Any, **__: Any) -> None:
    traceback.print_exception(*(exc_tuple or sys.exc_info()))


def main() -> None:
    # No visitor may debug or complete code, and these two would cost time and memory in every kernel.
    sys.modules.update(debugpy=None, jedi=None)  # type: ignore[call-overload]
    from ipykernel.kernelapp import IPKernelApp
    from traitlets.config import Config

    config = Config()
    config.HistoryManager.enabled = False
    config.IPKernelApp.ignore_cwd = True
    config.IPKernelApp.exec_PYTHONSTARTUP = False
    config.IPKernelApp.log_level = "ERROR"
    # Prints and tracebacks name the server's files, so they go to its terminal and not to the browser.
    config.IPKernelApp.outstream_class = None
    app = IPKernelApp.instance(config=config)
    app.initialize()
    assert app.shell is not None
    app.shell.showtraceback = _log_traceback
    logging.getLogger("Comm").setLevel(logging.ERROR)
    app.start()


if __name__ == "__main__":
    main()
