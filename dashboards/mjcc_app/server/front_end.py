"""Voila's front end, cut down to what the dashboard uses, and where its files are."""

import logging
import sys
from dataclasses import dataclass
from importlib.metadata import version
from importlib.resources import files
from pathlib import Path
from typing import Any

from jupyterlab_server.config import get_federated_extensions
from voila.configuration import VoilaConfiguration
from voila.paths import collect_static_paths
from voila.utils import get_page_config, get_voila_labextensions_path

from mjcc_core.arrays import fingerprint
from mjcc_core.errors import MjccError

_EXTENSIONS = ["@jupyter-widgets/jupyterlab-manager", "@voila-dashboards/widgets-manager8", "anywidget"]


@dataclass(frozen=True)
class FrontEnd:
    """`folders` maps the start of an address to the folder that it serves."""

    page_config: dict[str, Any]
    folders: dict[str, Path]


def find_front_end() -> FrontEnd:
    # This environment's own copies match its Python packages; those in the user's home may not.
    share = Path(sys.prefix, "share", "jupyter")
    own = [str(share / "labextensions"), str(share / "voila" / "labextensions")]
    installed = get_federated_extensions(get_voila_labextensions_path(own))
    scripts = [share / "voila/templates/base/static", *map(Path, collect_static_paths(["voila"], "base"))]
    scripts = [folder for folder in scripts if (folder / "voila.js").is_file()]
    if not scripts or not installed.keys() >= set(_EXTENSIONS):
        raise MjccError(
            "The browser files of Voila, ipywidgets or anywidget are missing. Install mjcc again."
        )

    root = "/assets/" + fingerprint(
        [version(p) for p in ("voila", "jupyterlab_widgets", "anywidget", "plotly")]
    )
    configuration = VoilaConfiguration(extra_labextensions_path=own, extension_allowlist=_EXTENSIONS)
    page_config = get_page_config("/", {}, logging.getLogger("mjcc.server.voila"), configuration)
    page_config.update(
        fullStaticUrl=f"{root}/voila",
        fullLabextensionsUrl=f"{root}/extensions",
        fullMathjaxUrl=None,  # with both None, Voila uses its own copy of MathJax
        mathjaxConfig=None,
        plotlyUrl=f"{root}/plotly/plotly.min.js",
        jupyterLabTheme="light",
        disabledExtensions=[],
    )
    folders = {
        f"{root}/extensions/{name}/static": Path(installed[name]["ext_path"], "static")
        for name in _EXTENSIONS
    }
    folders[f"{root}/voila"] = scripts[0]
    folders[f"{root}/plotly"] = Path(str(files("plotly") / "package_data"))
    return FrontEnd(page_config, folders)
