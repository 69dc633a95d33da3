"""The commands around the browser: serve, demo and users."""

from __future__ import annotations

import sys
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from audens.cli.options import PATH, db_option, threads_option

if TYPE_CHECKING:
    from webui.accounts import Accounts

_port_option = click.option(
    "--port", type=click.IntRange(0, 65535), default=8765, show_default=True, help="0 picks one."
)
_users_option = click.option(
    "--users",
    "users_file",
    type=PATH,
    metavar="FILE",
    help="The sign-in file.  [default: $AUDENS_USERS, else in your data folder]",
)


@click.command()
@click.option("--host", default="127.0.0.1", show_default=True, help="Beyond loopback: sign-in.")
@_port_option
@click.option("--read-only", is_flag=True, help="Refuse every change.")
@click.option("--open", "open_browser", is_flag=True, help="Open a web browser.")
@click.option("--public-url", metavar="URL", help="The address of a TLS proxy in front.")
@click.option(
    "--allowed-host", "allowed_hosts", metavar="NAME", multiple=True, help="A name of this server."
)
@click.option("--max-upload-mb", type=click.IntRange(1), default=4096, show_default=True)
@_users_option
@db_option
def serve(**options: Any) -> None:
    """Browse runs, search tags and start jobs in a web browser."""
    from audens.cli.progress import open_store
    from webui import server

    server.serve(open_store(), **options)


@click.command()
@_port_option
@click.option("--no-browser", is_flag=True, help="Serve, but do not open a web browser.")
@click.option("--no-serve", is_flag=True, help="Stop once the results are stored.")
@db_option
@threads_option
def demo(port: int, no_browser: bool, no_serve: bool) -> None:
    """Sequence, search and cross-check bundled spectra, and watch it in the browser."""
    from audens.cli.options import chosen_workers
    from audens.cli.progress import open_store, showing_progress
    from audens.pipeline.demo import load_demo
    from audens.pipeline.job import Cancelled

    store, workers = open_store(), chosen_workers()

    def load(on_start: Callable[[], None] = lambda: None) -> None:
        with showing_progress() as observer:
            try:
                load_demo(store, observer, workers, on_start)
            except Cancelled:
                if no_serve:
                    raise
                observer.note("Cancelled. What was saved is kept; `audens demo` resumes it.")

    if no_serve:
        load()
    else:
        from webui import server

        server.serve(store, port=port, open_browser=not no_browser, meanwhile=load)


@click.group()
def users() -> None:
    """Manage who may sign in to a shared server."""


def _accounts(users_file: Path | None) -> Accounts:
    from webui.accounts import Accounts

    return Accounts(users_file)


@users.command("add")
@click.argument("name")
@_users_option
def add_user(name: str, users_file: Path | None) -> None:
    """Add a user, or change a password. It is asked for, or read from standard input."""
    if sys.stdin.isatty():
        password = click.prompt("Password", hide_input=True, confirmation_prompt=True, err=True)
    else:
        password = sys.stdin.readline().rstrip("\r\n")
    accounts = _accounts(users_file)
    accounts.set_password(name, password)
    click.echo(f"Saved {name} in {accounts.path}.", err=True)


@users.command("token")
@click.argument("name")
@_users_option
def new_token(name: str, users_file: Path | None) -> None:
    """Print a new API token for a user. It is shown only once."""
    click.echo(_accounts(users_file).new_token(name))


@users.command("remove")
@click.argument("name")
@_users_option
def remove_user(name: str, users_file: Path | None) -> None:
    """Remove a user."""
    _accounts(users_file).remove(name)


@users.command("list")
@_users_option
def list_users(users_file: Path | None) -> None:
    """List the users."""
    for name in _accounts(users_file).names():
        click.echo(name)


COMMANDS = (demo, serve, users)
