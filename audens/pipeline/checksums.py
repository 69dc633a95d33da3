"""Inputs are known by their content, so a moved or renamed file is still the same input."""

from __future__ import annotations

import hashlib
from pathlib import Path

from audens.errors import FileError


def checksum(path: Path) -> str:
    """The SHA-256 of a file, or of a folder's files with their names."""
    try:
        if path.is_dir():
            listing = (f"{each.name} {checksum(each)}" for each in path.iterdir() if each.is_file())
            return hashlib.sha256(ascii(sorted(listing)).encode()).hexdigest()
        if path.exists() and not path.is_file():
            raise FileError(path, "is a pipe or a device; save it as a file first")
        with path.open("rb") as content:
            return hashlib.file_digest(content, "sha256").hexdigest()
    except FileNotFoundError:
        raise FileError(path, "no such file") from None
    except OSError as error:
        raise FileError(path, error.strerror or "cannot be read") from None
