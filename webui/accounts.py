"""Who may sign in: a JSON file of names with hashed passwords and hashed API tokens."""

from __future__ import annotations

import hashlib
import hmac
import json
import os
import re
import secrets
import tempfile
import threading
import time
from collections import deque
from collections.abc import Hashable, Iterator
from contextlib import contextmanager
from pathlib import Path

from filelock import FileLock
from werkzeug.security import check_password_hash, generate_password_hash

from audens.errors import AudensError, FileError
from audens.folders import data_folder

MIN_PASSWORD_CHARACTERS = 8
MAX_FAILURES = 10
FAILURE_WINDOW_S = 300

Users = dict[str, dict[str, str]]


def _sha256(text: str) -> str:
    return hashlib.sha256(text.encode(errors="replace")).hexdigest()


class Accounts:
    """The file is read at each use, so a change takes effect on a running server."""

    def __init__(self, path: str | os.PathLike[str] | None = None) -> None:
        self.path = Path(path or os.environ.get("AUDENS_USERS") or data_folder() / "users.json")

    def _read(self) -> Users:
        try:
            users = json.loads(self.path.read_text(encoding="utf-8"))
            if all(isinstance(user["password"], str) for user in users.values()):
                return users
        except FileNotFoundError:
            return {}
        except OSError as error:
            raise FileError(self.path, f"cannot be read ({error.strerror})") from None
        except (ValueError, AttributeError, KeyError, TypeError):
            pass
        raise FileError(self.path, "is not a file written by `audens users`")

    @contextmanager
    def _changing(self) -> Iterator[Users]:
        self.path.parent.mkdir(parents=True, exist_ok=True)
        with FileLock(f"{self.path}.lock"):
            users = self._read()
            yield users
            handle, partial = tempfile.mkstemp(dir=self.path.parent)  # readable by its owner only
            with os.fdopen(handle, "w", encoding="utf-8") as file:
                json.dump(users, file, indent=2)
            Path(partial).replace(self.path)

    def _require(self, users: Users, name: str) -> None:
        if name not in users:
            raise AudensError(f"there is no user {name!r} in {self.path}")

    def names(self) -> list[str]:
        """Every user."""
        return sorted(self._read())

    def set_password(self, name: str, password: str) -> None:
        """Add a user, or change the password and so end that user's sessions."""
        if not re.fullmatch(r"[\w.@-]{1,64}", name):
            raise AudensError("a user name has 1 to 64 letters, digits or any of . @ - _")
        if len(password) < MIN_PASSWORD_CHARACTERS:
            raise AudensError(f"a password needs at least {MIN_PASSWORD_CHARACTERS} characters")
        with self._changing() as users:
            users.setdefault(name, {})["password"] = generate_password_hash(password)

    def new_token(self, name: str) -> str:
        """An API token that replaces the user's last one. Only its hash is kept."""
        token = f"audens_{secrets.token_urlsafe(32)}"
        with self._changing() as users:
            self._require(users, name)
            users[name]["token"] = _sha256(token)
        return token

    def remove(self, name: str) -> None:
        """End a user's access, open sessions and token included."""
        with self._changing() as users:
            self._require(users, name)
            del users[name]

    def is_password(self, name: str, password: str) -> bool:
        """Takes as long for an unknown name as for a known one."""
        if user := self._read().get(name):
            return check_password_hash(user["password"], password)
        generate_password_hash(password)
        return False

    def session_stamp(self, name: str) -> str | None:
        """A value that changes with the user's password, for a session to carry."""
        user = self._read().get(name)
        return _sha256(user["password"]) if user else None

    def token_owner(self, token: str) -> str | None:
        """The user whose API token this is."""
        for name, user in self._read().items():
            if hmac.compare_digest(user.get("token", ""), _sha256(token)):
                return name
        return None


class Throttle:
    """Allows each key `MAX_FAILURES` failed attempts within `FAILURE_WINDOW_S`."""

    def __init__(self) -> None:
        self._attempts: deque[tuple[float, Hashable]] = deque()
        self._lock = threading.Lock()

    def admit(self, key: Hashable) -> bool:
        """Count an attempt as failed until `succeeded`; false if there have been too many."""
        now = time.monotonic()
        with self._lock:
            while self._attempts and self._attempts[0][0] < now - FAILURE_WINDOW_S:
                self._attempts.popleft()
            if sum(each == key for _, each in self._attempts) >= MAX_FAILURES:
                return False
            self._attempts.append((now, key))
            return True

    def succeeded(self, key: Hashable) -> None:
        """Forget the key's attempts."""
        with self._lock:
            self._attempts = deque(each for each in self._attempts if each[1] != key)
