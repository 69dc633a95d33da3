"""What one server serves, and to whom."""

from __future__ import annotations

import threading
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field

from flask import abort, current_app

from audens.store.connection import Store
from webui.accounts import Accounts, Throttle
from webui.sessions import Sessions

DEFAULT_UPLOAD_MB = 4096
MAX_COMPUTATIONS = 2
_WAIT_FOR_TURN_S = 20


@dataclass(frozen=True)
class Site:
    """Loopback host names are always allowed. With `accounts`, everything needs a sign-in."""

    store: Store
    read_only: bool = False
    accounts: Accounts | None = None
    allowed_hosts: Collection[str] = ()
    allow_addresses: bool = False  # any IP address as Host; only a name can be rebound by DNS
    https: bool = False
    max_upload_mb: int = DEFAULT_UPLOAD_MB
    throttle: Throttle = field(default_factory=Throttle, init=False)
    sessions: Sessions = field(default_factory=Sessions, init=False)
    _turns: threading.Semaphore = field(
        default_factory=lambda: threading.Semaphore(MAX_COMPUTATIONS), init=False
    )

    @contextmanager
    def computing(self) -> Iterator[None]:
        """A turn to search or sequence inside the server, which leaves threads free for pages."""
        if not self._turns.acquire(timeout=_WAIT_FOR_TURN_S):
            abort(429, "The server is busy with other searches. Try again in a moment.")
        try:
            yield
        finally:
            self._turns.release()


def site() -> Site:
    """The site of the current request."""
    return current_app.extensions["audens"]


def store() -> Store:
    """The store of the current request."""
    return site().store
