"""JupyterLab, set up for a classroom: on loopback, quiet, and asking nothing of the internet."""

import os
import socket
import warnings
from pathlib import Path
from typing import Any

from jupyter_server.serverapp import ServerApp
from jupyterlab.labapp import LabApp
from traitlets.config import Config

from mjcc_core.errors import InputError

_HOST = "127.0.0.1"


def lab_server(folder: Path, first_notebook: str, port: int | None, open_browser: bool) -> ServerApp:
    """Ready to `start`."""
    # Another Python's "python3" kernel, registered for this user, would not have mjcc.
    os.environ.setdefault("JUPYTER_PREFER_ENV_PATH", "1")
    own_mathjax = {"mathjax_url": None, "mathjax_config": None}  # Otherwise Voila downloads one.
    hooks = {
        "ServerApp": {"tornado_settings": {"page_config_hook": _without_news, **own_mathjax}},
        "VoilaConfiguration": {"prelaunch_hook": _without_icon_font},
    }
    arguments = [
        f"--ServerApp.root_dir={folder}",
        f"--ServerApp.ip={_HOST}",
        "--ServerApp.allow_root=True",  # The usual user in a container.
        "--ServerApp.log_level=ERROR",
        "--LabApp.log_level=ERROR",
        "--LabApp.check_for_updates_class=jupyterlab.NeverCheckForUpdate",
        "--LabApp.extension_manager=readonly",
        f"--LabApp.default_url=/lab/tree/{first_notebook}",
    ]
    if port is not None:
        arguments.append(f"--ServerApp.port={_free(port)}")
    if not open_browser:
        arguments.append("--no-browser")
    with warnings.catch_warnings():
        # Jupyter's extensions use deprecated parts of each other. Importing Voila turns those warnings on,
        # so it must come before the filter.
        import voila  # noqa: F401

        warnings.simplefilter("ignore", DeprecationWarning)
        return LabApp.initialize_server(argv=arguments, config=Config(hooks))


def _free(port: int) -> int:
    try:
        with socket.create_server((_HOST, port)) as trial:
            return trial.getsockname()[1]
    except OSError:
        fix = "Choose another, or give --port 0 for any free one"
        raise InputError(f"port {port} is in use or reserved", place="--port", fix=fix) from None


def _without_news(handler: Any, page: dict[str, Any]) -> dict[str, Any]:
    """JupyterLab would open with a question about its newsletter, on top of the lesson."""
    disabled = [*page.get("disabledExtensions", ()), "@jupyterlab/apputils-extension:announcements"]
    return {**page, "disabledExtensions": disabled}


def _without_icon_font(handler: Any, notebook: Any, cwd: str) -> None:
    """Voila's page links an icon font on another host, for which a firewall would keep it waiting."""
    handler.add_header("Content-Security-Policy", "style-src 'self' 'unsafe-inline' blob: data:")
