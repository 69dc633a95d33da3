"""Connections to a PostgreSQL server, which may restart."""

from __future__ import annotations

import time
from collections.abc import Callable
from typing import Any

from sqlalchemy import URL, Engine, create_engine, event

_RESTART_S = 60
_RETRY_EVERY_S = 0.1


def server_engine(url: URL, outlasts_restarts: Callable[[], bool]) -> Engine:
    """While `outlasts_restarts`, a new connection waits a minute for a server that is down."""
    engine = create_engine(
        url,
        pool_pre_ping=True,
        max_overflow=30,
        connect_args={"client_encoding": "utf8"},  # or a SQL_ASCII database answers in bytes
    )

    @event.listens_for(engine, "do_connect")
    def connect(dialect: Any, _: object, arguments: Any, options: Any) -> Any:
        try:
            return dialect.connect(*arguments, **options)
        except dialect.loaded_dbapi.OperationalError:
            if not outlasts_restarts():
                raise
        _wait_for_server(url, outlasts_restarts)
        return dialect.connect(*arguments, **options)

    return engine


def _wait_for_server(url: URL, is_wanted: Callable[[], bool]) -> None:
    from psycopg import pq

    address = url.set(drivername="postgresql").render_as_string(hide_password=False).encode()
    deadline = time.monotonic() + _RESTART_S
    while is_wanted() and time.monotonic() < deadline:
        if pq.PGconn.ping(address) not in (pq.Ping.REJECT, pq.Ping.NO_RESPONSE):
            return
        time.sleep(_RETRY_EVERY_S)
