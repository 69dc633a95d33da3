"""Compiled kernels on disk, each in a file named after all that it was made from.

A file is never changed once it is written, so it is read without a lock, and code that was edited
finds no file rather than a stale one. Of several processes that miss the same file, one compiles
it and the others wait.
"""

from __future__ import annotations

import hashlib
import os
import pickle
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from functools import partial
from pathlib import Path
from typing import Any, cast

import numba
import numpy as np
from numba.core import types
from numba.core.caching import NullCache
from numba.core.compiler_lock import global_compiler_lock

from audens.compiling import tally
from audens.compiling.fingerprint import fingerprint
from audens.compiling.kernels import Kernel
from audens.compiling.machine_code import made_once, revive, serialise
from audens.kernel_folders import lasting_folders, writable_folder

_LONGEST_WAIT_S = 300  # the process that compiles may have been suspended
_OUTDATED_KEPT_S = 7 * 24 * 3600  # another installation may share the folder


def _load(name: str, target_context: Any) -> Any:
    for folder in lasting_folders():
        with suppress(OSError, EOFError, pickle.UnpicklingError):  # missing or cut off
            return revive((folder / name).read_bytes(), target_context)
    return None


@contextmanager
def _turn_to_compile(name: str) -> Iterator[None]:
    """Without a lock, as on some network shares, a kernel is at worst compiled twice."""
    from filelock import FileLock

    with ExitStack() as turn:
        with suppress(OSError, NotImplementedError):
            path = writable_folder() / f"{name}.lock"
            turn.callback(_remove, path)
            turn.enter_context(FileLock(path, timeout=_LONGEST_WAIT_S))
        yield


def _remove(path: Path) -> None:
    with suppress(OSError):
        path.unlink()


def _on_roomy_stack(function: Callable[[Any], Any], argument: Any) -> Any:
    """CPython maps a new 16 kB of stack whenever a call passes the last, and unmaps it on return.

    The compiler recurses deeply and would do so all the time. A huge frame gets a larger piece,
    and leaves the rest of it to the calls within.
    """
    return function(argument)


_on_roomy_stack.__code__ = _on_roomy_stack.__code__.replace(co_stacksize=140_000)


class KernelCache(NullCache):
    """Stands in for numba's cache of one dispatcher."""

    def __init__(self, kernel: Kernel, dispatcher: Any) -> None:
        self._kernel = kernel
        self._name = f"{kernel.py_func.__module__}.{kernel.py_func.__name__}"
        self._while_missing: list[ExitStack] = []  # one for each call of `_compile` under way
        dispatcher.compile = partial(self._compile, dispatcher.compile)

    def _compile(self, numba_compile: Callable[[Any], Any], sig: Any) -> Any:
        """numba asks the cache, compiles and saves. A turn must end even if compiling fails."""
        with global_compiler_lock, ExitStack() as while_missing:
            self._while_missing.append(while_missing)
            while_missing.callback(self._while_missing.pop)
            return _on_roomy_stack(numba_compile, sig)

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        name = self._file_name(sig, target_context)
        if loaded := _load(name, target_context):
            return loaded
        while_missing = self._while_missing[-1]
        while_missing.enter_context(tally.missing(self._kernel))
        while_missing.enter_context(_turn_to_compile(name))
        if loaded := _load(name, target_context):
            return loaded
        while_missing.enter_context(made_once(target_context))
        return None

    def save_overload(self, sig: Any, cres: Any) -> None:
        if cres.library.has_dynamic_globals:
            raise TypeError(f"{self._name} uses a large global array; pass it as an argument")
        name, saved = self._file_name(sig, cres.target_context), serialise(cres)
        with suppress(OSError):  # a full disk costs only the next start's time
            folder = writable_folder()
            unfinished = folder / f"{name}.{os.getpid()}.part"
            try:
                unfinished.write_bytes(saved)
                unfinished.replace(folder / name)
            finally:
                unfinished.unlink(missing_ok=True)
            self._remove_outdated(folder)

    def _prefix(self) -> str:
        return f"{self._name}-{fingerprint(self._kernel)[:20]}"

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
