"""Compiled kernels on disk, each in a file named after all that it was made from.

A file is never changed once it is written, so processes can share the folder without a lock, and
code that was edited finds no file rather than a stale one.
"""

from __future__ import annotations

import atexit
import hashlib
import os
import pickle
import shutil
import sys
import tempfile
import time
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any, cast

import numba
import numpy as np
from numba.core import types
from numba.core.caching import NullCache
from numba.core.compiler import CompileResult
from numba.core.serialize import dumps

from audens.compiling.fingerprint import fingerprint
from audens.folders import cache_folder

_OUTDATED_KEPT_S = 7 * 24 * 3600  # another installation may share the folder


def lasting_folders() -> list[Path]:
    """Where kernels are looked for. They are saved in the first that can be written to."""
    chosen = os.environ.get("NUMBA_CACHE_DIR")
    first = Path(chosen) / "audens" if chosen else Path(__file__).with_name("__pycache__")
    return [first, cache_folder() / "kernels"]


def writable_folder() -> Path:
    """Where this process saves what it compiles."""
    for folder in lasting_folders():
        with suppress(OSError):
            folder.mkdir(parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=folder).close()
            return folder
    return _temporary_folder()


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


class KernelCache(NullCache):
    """Stands in for numba's cache of one dispatcher."""

    def __init__(self, dispatcher: Any) -> None:
        self._dispatcher = dispatcher
        self._name = f"{dispatcher.py_func.__module__}.{dispatcher.py_func.__name__}"

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        target_context.refresh()
        name = self._file_name(sig, target_context)
        for folder in lasting_folders():
            with suppress(OSError, EOFError, pickle.UnpicklingError):  # missing or cut off
                payload = pickle.loads((folder / name).read_bytes())
                return CompileResult._rebuild(target_context, *payload)
        return None

    def save_overload(self, sig: Any, cres: Any) -> None:
        if cres.library.has_dynamic_globals:
            raise TypeError(f"{self._name} uses a large global array; pass it as an argument")
        name = self._file_name(sig, cres.target_context)
        with suppress(OSError):  # a full disk costs only the next start's time
            folder = writable_folder()
            unfinished = folder / f"{name}.{os.getpid()}.part"
            try:
                unfinished.write_bytes(dumps(cres._reduce()))
                unfinished.replace(folder / name)
            finally:
                unfinished.unlink(missing_ok=True)
            self._remove_outdated(folder)

    def _prefix(self) -> str:
        return f"{self._name}-{fingerprint(self._dispatcher)[:20]}"

    def _file_name(self, sig: Any, target_context: Any) -> str:
        versions = sys.version, numba.__version__, np.__version__, os.getenv("NUMBA_BOUNDSCHECK")
        processor = target_context.codegen().magic_tuple()
        arguments = [_describe_type(each) for each in getattr(sig, "args", sig)]
        digest = hashlib.sha256(repr((versions, processor, arguments)).encode())
        return f"{self._prefix()}-{digest.hexdigest()[:20]}.kernel"

    def _remove_outdated(self, folder: Path) -> None:
        for path in folder.glob(f"{self._name}-*"):
            is_current = path.name.startswith(self._prefix())
            if not is_current and time.time() - path.stat().st_mtime > _OUTDATED_KEPT_S:
                path.unlink()


def _describe_type(argument: Any) -> str:
    """numba's name of a named tuple leaves out the fields, whose order the machine code fixes."""
    if not isinstance(argument, types.BaseTuple):
        return str(argument)
    members = [_describe_type(member) for member in cast(Any, argument).types]
    return repr((getattr(argument, "instance_class", ""), getattr(argument, "fields", ""), members))
