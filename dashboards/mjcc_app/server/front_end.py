"""Voila's front end, cut down to what the dashboard uses, and where its files are."""

import logging
import sys
from collections.abc import Callable
from functools import partial
from importlib.metadata import version
from importlib.resources import files
from pathlib import Path
from typing import Any

from jupyterlab_server.config import get_federated_extensions
from voila.configuration import VoilaConfiguration
from voila.paths import collect_static_paths
from voila.utils import get_page_config, get_voila_labextensions_path

from mjcc_app.server import bundles
from mjcc_core.arrays import fingerprint
from mjcc_core.errors import MjccError

_EXTENSIONS = ["@jupyter-widgets/jupyterlab-manager", "@voila-dashboards/widgets-manager8", "anywidget"]
# No page has a formula, but Voila always loads MathJax. This stands in for it, and ignores every call.
_NO_MATHJAX = "data:text/javascript,MathJax=new Proxy(()=>{},{get:(_,__,self)=>self})//"


def find_front_end() -> tuple[dict[str, Any], dict[str, Callable[[], bytes]]]:
    """The page's configuration and, for each address that is served, the function that reads its content."""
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

    versions = [version(package) for package in ("voila", "jupyterlab_widgets", "anywidget", "plotly")]
    root = "/assets/" + fingerprint(versions, Path(bundles.__file__).read_bytes())
    configuration = VoilaConfiguration(extra_labextensions_path=own, extension_allowlist=_EXTENSIONS)
    page_config = get_page_config("/", {}, logging.getLogger("mjcc.server.voila"), configuration)
    page_config.update(
        fullStaticUrl=f"{root}/voila",
        fullLabextensionsUrl=f"{root}/extensions",
        fullMathjaxUrl=_NO_MATHJAX,
        mathjaxConfig="",
        plotlyUrl=f"{root}/plotly-basic.js",
        jupyterLabTheme="light",
        disabledExtensions=[],
    )
    static = {name: f"{root}/extensions/{name}/static" for name in _EXTENSIONS}
    folders = {prefix: Path(installed[name]["ext_path"], "static") for name, prefix in static.items()}
    assets: dict[str, Callable[[], bytes]] = {
        f"{prefix}/{path.name}": path.read_bytes
        for prefix, folder in (folders | {f"{root}/voila": scripts[0]}).items()
        for path in folder.iterdir()
        if path.is_file()
    }
    widgets = installed[_EXTENSIONS[0]]
    entry = Path(widgets["ext_path"], widgets["jupyterlab"]["_build"]["load"])
    plotly = Path(str(files("plotly") / "package_data" / "plotly.min.js"))
    return page_config, assets | {
        f"{root}/voila/voila.js": partial(bundles.voila_with_its_libraries, scripts[0] / "voila.js"),
        f"{static[_EXTENSIONS[0]]}/{entry.name}": partial(bundles.extension_with_its_chunks, entry),
        page_config["plotlyUrl"]: partial(bundles.basic_plotly, plotly),
    }
