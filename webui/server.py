"""Serving the browser with waitress."""

from __future__ import annotations

import errno
import gc
import logging
import os
import socket
import sys
import threading
import time
import webbrowser
from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import partial
from urllib.parse import SplitResult, urlsplit

import waitress
from flask import Flask

from audens.errors import AudensError
from audens.pipeline.upload_folders import remove_abandoned
from audens.store.connection import Store
from webui import create_app
from webui.accounts import Accounts
from webui.guards import is_loopback
from webui.receiving import Channel
from webui.site import DEFAULT_UPLOAD_MB

DEFAULT_PORT = 8765
_THREADS = 8
_TIDY_EVERY_S = 5
_EVERY_ADDRESS = ("", "0.0.0.0", "::")


def _public(url: str) -> SplitResult:
    try:
        parts = urlsplit(url)
        if parts.scheme in ("http", "https") and parts.hostname:
            return parts
    except ValueError:
        pass
    raise AudensError(f"{url!r} is not a public URL; write it like https://audens.example.org")


def _accounts(users_file: str | os.PathLike[str] | None, reached_as: list[str]) -> Accounts | None:
    """The accounts if there are any. Other machines are never served without."""
    accounts = Accounts(users_file)
    if accounts.names():
        return accounts
    remedy = f"add a user to {accounts.path} with `audens users add NAME`"
    if users_file or os.environ.get("AUDENS_USERS"):
        raise AudensError(f"the users file holds nobody; {remedy}")
    for host in reached_as:
        if not is_loopback(host):
            raise AudensError(f"serving as {host or 'any address'} needs a sign-in; {remedy}")
    return None


def _listen(host: str, port: int) -> socket.socket:
    try:
        family = socket.AF_INET6 if ":" in host else socket.AF_INET
        return socket.create_server((host, port), family=family)
    except OverflowError:
        raise AudensError(f"a port is between 0 and 65535, not {port}") from None
    except OSError as error:
        if error.errno == errno.EADDRINUSE:
            raise AudensError(
                f"port {port} is already in use; choose another with --port"
            ) from None
        raise AudensError(f"cannot listen on {host} port {port}: {error.strerror}") from None


def _warm_up(app: Flask) -> None:
    """Spare the first pages the compiling of templates, and all pages the collector's pauses."""
    for name in app.jinja_env.list_templates():
        app.jinja_env.get_template(name)
    gc.freeze()


def _remove_abandoned_uploads() -> None:
    while True:
        remove_abandoned()
        time.sleep(_TIDY_EVERY_S)


def serve(
    store: Store,
    host: str = "127.0.0.1",
    port: int = DEFAULT_PORT,
    read_only: bool = False,
    *,
    open_browser: bool = False,
    public_url: str | None = None,
    allowed_hosts: Sequence[str] = (),
    max_upload_mb: int = DEFAULT_UPLOAD_MB,
    users_file: str | os.PathLike[str] | None = None,
    meanwhile: Callable[[Callable[[], None]], None] | None = None,
) -> None:
    """Print the server's URL and serve until interrupted. Port 0 picks a free one.

    `meanwhile` works while the server answers. It calls its argument to open the browser.
    """
    public = _public(public_url) if public_url else None
    names = [host, *allowed_hosts, *([str(public.hostname)] if public else [])]
    accounts = _accounts(users_file, names)
    is_shared = not is_loopback(host)
    app = create_app(
        store,
        read_only=read_only or store.is_read_only,
        accounts=accounts,
        allowed_hosts=[*filter(None, names), *([socket.gethostname()] if is_shared else [])],
        allow_addresses=is_shared,
        https=bool(public and public.scheme == "https"),
        max_upload_mb=max_upload_mb,
    )
    with _listen(host, port) as listener:
        store.prepare()
        shown = socket.gethostname() if host in _EVERY_ADDRESS else host
        shown = f"[{shown}]" if ":" in shown else shown
        url = f"http://{shown}:{listener.getsockname()[1]}/"
        server = waitress.create_server(
            app,
            sockets=[listener],
            threads=_THREADS,
            ident="Audens",
            url_scheme=public.scheme if public else "http",
            url_prefix=public.path.rstrip("/") if public else "",
            # Above the limit, so that a file which is a little too large gets a page that explains.
            max_request_body_size=(max_upload_mb + 64) * 2**20,
        )
        server.channel_class = Channel
        if not read_only:
            _in_background(_remove_abandoned_uploads)
        logging.getLogger("waitress.queue").setLevel(logging.ERROR)
        _warm_up(app)
        behind = f", behind {public_url}" if public else ""
        print(f"Audens is serving {store} at {url}{behind} (Ctrl-C stops it)", flush=True)
        if is_shared and not (public and public.scheme == "https"):
            print("Warning: without a TLS proxy, passwords travel unencrypted.", file=sys.stderr)

        def show() -> None:
            if open_browser:
                _in_background(partial(webbrowser.open, public_url or url))

        if meanwhile is None:
            show()
            server.run()
            return
        serving = _in_background(server.run)
        meanwhile(show)
        with suppress(KeyboardInterrupt):
            print(f"Audens goes on serving at {url} (Ctrl-C stops it)", flush=True)
            while serving.is_alive():
                serving.join(1)  # on Windows, Ctrl-C does not end a wait


def _in_background(work: Callable[[], object]) -> threading.Thread:
    thread = threading.Thread(target=work, daemon=True)
    thread.start()
    return thread
