"""Sessions that end at Sign out. A signed cookie cannot be taken back, so ended ones are listed."""

from __future__ import annotations

import secrets
import time
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

from audens.folders import data_folder

SESSION_DAYS = 7
_SESSION_S = SESSION_DAYS * 24 * 3600


class Sessions:
    """Each ended session is an empty file, so that a restarted or second server knows it too."""

    def __init__(self) -> None:
        self._folder = data_folder() / "signed-out"
        self._ended_unsaved: set[str] = set()

    def begin(self) -> dict[str, Any]:
        """What a new session's cookie carries."""
        return {"id": secrets.token_hex(16), "since": int(time.time())}

    def is_open(self, session: Mapping[str, Any]) -> bool:
        """Whether the session has neither been ended nor grown too old."""
        name = session.get("id")
        if not name or time.time() - session["since"] > _SESSION_S:
            return False
        return name not in self._ended_unsaved and not (self._folder / name).exists()

    def end(self, session: Mapping[str, Any]) -> None:
        """Refuse this session's cookie, and every copy of it, from now on."""
        if not (name := session.get("id")):
            return
        try:
            self._folder.mkdir(parents=True, exist_ok=True)
            (self._folder / name).touch()
        except OSError:
            self._ended_unsaved.add(name)
        for ended in self._folder.glob("*"):
            _remove_if_expired(ended)


def _remove_if_expired(ended: Path) -> None:
    with suppress(OSError):
        if time.time() - ended.stat().st_mtime > _SESSION_S:
            ended.unlink()
