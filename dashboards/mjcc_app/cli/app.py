"""mjcc app: serve the dashboard."""

from pathlib import Path
from typing import Annotated

import typer

from mjcc_app.cli.console import argument, option
from mjcc_app.server.options import DEFAULT_PAGE, DEFAULT_PORT, ServerOptions
from mjcc_core.errors import InputError


def command(
    study: Annotated[
        Path | None, argument("STUDY", "A study.toml or its folder, to open instead of the built-in study.")
    ] = None,
    port: Annotated[
        int | None,
        option("N", f"By default the first free one from {DEFAULT_PORT}; 0 for any.", min=0, max=65535),
    ] = None,
    no_browser: Annotated[bool, typer.Option("--no-browser", help="Only print the link.")] = False,
    host: Annotated[
        str,
        option(
            "ADDRESS", "The address to listen on; 0.0.0.0 serves a class. Off loopback, links need a token."
        ),
    ] = ServerOptions.host,
    require_token: Annotated[
        bool,
        typer.Option("--require-token", help="Require a token on loopback too, as on a shared computer."),
    ] = False,
    preheat: Annotated[
        int, option("N", "Pages started before their visitors come. For a class, give its size.", min=0)
    ] = ServerOptions.preheat,
    max_pages: Annotated[
        int, option("N", "The most pages open at once; each has its own process.", min=1)
    ] = ServerOptions.max_pages,
    idle_minutes: Annotated[
        float, option("M", "A page that nobody touches for this long gives its process back.")
    ] = ServerOptions.idle_minutes,
    page: Annotated[str, typer.Option(hidden=True)] = DEFAULT_PAGE,
) -> None:
    """Open the dashboard in a browser."""
    if not idle_minutes > 0:
        raise InputError(f"must be above 0, not {idle_minutes}", place="--idle-minutes")
    if not host.strip():
        raise InputError("the address is empty", place="--host", fix="For all interfaces, give 0.0.0.0")
    if preheat > max_pages:
        problem = f"{preheat} is more than the {max_pages} pages allowed"
        raise InputError(problem, place="--preheat", fix="Raise --max-pages")
    if study is not None:
        from mjcc_data.files.study_folder import load_study

        load_study(study)

    from mjcc_app.server.serve import serve

    options = ServerOptions(
        study=study,
        host=host,
        port=port,
        require_token=require_token,
        open_browser=not no_browser,
        preheat=preheat,
        max_pages=max_pages,
        idle_minutes=idle_minutes,
        page=page,
    )

    def announce(links: list[str]) -> None:
        typer.echo(f"The dashboard is at {links[0]}")
        if options.needs_token:
            which = ", at whichever of these its network knows" if len(links) > 1 else ""
            typer.echo(f"A class goes straight to the drills{which}:")
            for link in links:
                typer.echo(f"  {link}#page=drill")
            typer.echo("Anyone with the token can use it. The connection is not encrypted.")
        typer.echo("Press Ctrl-C to stop.")

    serve(options, announce)
