"""Where Audens keeps its files."""

from __future__ import annotations

import os
from pathlib import Path

import platformdirs


def data_folder() -> Path:
    """Home of the default database and of uploaded files."""
    return Path(os.environ.get("AUDENS_DATA") or platformdirs.user_data_dir("audens", False))


def cache_folder() -> Path:
    """Home of the protein indexes and of spare compiled code, which can always be rebuilt."""
    return Path(os.environ.get("AUDENS_CACHE") or platformdirs.user_cache_dir("audens", False))


def bundled(name: str) -> Path:
    """A folder that lies at the top of a checkout and inside the package in a wheel."""
    package = Path(__file__).parent
    in_wheel = package / "_bundled" / name
    return in_wheel if in_wheel.exists() else package.parent / name
