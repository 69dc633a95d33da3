"""Where compiled kernels are kept.

This is apart from `compiling`, which imports NumPy, as a command asks before it starts its workers.
"""

from __future__ import annotations

import atexit
import os
import shutil
import sys
import tempfile
from contextlib import suppress
from functools import cache
from pathlib import Path

from audens.folders import cache_folder

_IN_PACKAGE = Path(__file__).with_name("compiling") / "__pycache__"


def lasting_folders() -> list[Path]:
    """Where kernels are looked for. They are saved in the first that can be written to."""
    chosen = os.environ.get("NUMBA_CACHE_DIR")
    first = Path(chosen) / "audens" if chosen else _IN_PACKAGE
    return [first, cache_folder() / "kernels"]


def writable_folder() -> Path:
    """Where this process saves what it compiles."""
    return _lasting_writable_folder() or _temporary_folder()


def can_keep_kernels() -> bool:
    """Whether other processes can use what this one compiles."""
    return _lasting_writable_folder() is not None


def _lasting_writable_folder() -> Path | None:
    for folder in lasting_folders():
        with suppress(OSError):
            folder.mkdir(parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=folder).close()
            return folder
    return None


@cache
def _temporary_folder() -> Path:
    folder = Path(tempfile.mkdtemp(prefix="audens-kernels-"))
    atexit.register(shutil.rmtree, folder, ignore_errors=True)
    print(
        f"Warning: no cache folder can be written to, so compiled code goes to {folder} and is "
        "compiled again next time. Set AUDENS_CACHE to a folder that you can write to.",
        file=sys.stderr,
    )
    return folder
