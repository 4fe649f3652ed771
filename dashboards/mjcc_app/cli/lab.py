"""mjcc lab: JupyterLab on the user's own copy of the notebooks."""

from pathlib import Path
from typing import Annotated

import typer

from mjcc_app.cli.console import argument, option


def command(
    folder: Annotated[
        Path | None, argument("DIR", "Where your copy is kept. By default, in your user data folder.")
    ] = None,
    port: Annotated[
        int | None, option("N", "By default the first free one from 8888; 0 for any.", min=0, max=65535)
    ] = None,
    no_browser: Annotated[bool, typer.Option("--no-browser", help="Only print the link.")] = False,
    copy_only: Annotated[bool, typer.Option("--copy-only", help="Copy the notebooks, and stop.")] = False,
) -> None:
    """Open JupyterLab on your own copy of the notebooks.

    Only notebooks that are missing get copied, so your edits are safe. To start a lesson afresh, or to get
    its newest version, rename or delete your copy and run this again.
    """
    from mjcc_app.course.copies import copy_notebooks, default_folder

    folder = (folder or default_folder()).absolute()
    copy = copy_notebooks(folder)
    typer.echo(f"Your notebooks are in {folder}")
    if copy.added:
        typer.echo(f"Added {len(copy.added)} of {len(copy.names)}.")
    if copy.different:
        typer.echo(f"Kept your own version of {', '.join(copy.different)}.")
        typer.echo("For a fresh one, rename or delete yours and run this again.")
    if copy_only:
        return

    from mjcc_app.course.jupyterlab import lab_server

    server = lab_server(folder, copy.names[0], port, open_browser=not no_browser)
    typer.echo(f"JupyterLab is at {server.local_url}")
    typer.echo("Keep this window open. Press Ctrl-C twice to stop.")
    server.start()
