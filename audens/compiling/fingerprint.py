"""A digest of all that a kernel's machine code is made from.

numba watches only the file that defines a function, yet it compiles in every kernel and constant
that the function names. So the digest follows those names, wherever they were defined.
"""

from __future__ import annotations

import hashlib
from collections.abc import Iterator
from enum import Enum
from functools import cache
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any

import numpy as np

# Their versions are part of the cache's key, so their code need not be.
_LIBRARIES = frozenset({"builtins", "llvmlite", "math", "numba", "numpy"})


@cache
def fingerprint(function: Any) -> str:
    """Changes with the code of a function, and of everything that it can reach by name."""
    digest = hashlib.sha256()
    for name in ("borrowing.py", "compiler.py", "indexing.py", "machine_code.py"):
        digest.update(Path(__file__).with_name(name).read_bytes())
    for word in _describe(function, set()):
        digest.update(word.encode() + b"\0")
    return digest.hexdigest()


def reached_functions(function: Any) -> set[FunctionType]:
    """The function itself, and those outside the libraries that it can reach by name."""
    seen: set[FunctionType] = set()
    for _ in _describe(function, seen):
        pass
    return seen


def _describe(value: Any, seen: set[FunctionType]) -> Iterator[str]:
    if hasattr(value, "py_func"):  # a kernel
        yield from _describe(value.targetoptions, seen)
        value = value.py_func
    value = getattr(value, "_defn", value)  # a numba intrinsic
    if isinstance(value, FunctionType):
        yield from _describe_function(value, seen)
    elif isinstance(value, CodeType):
        yield value.co_code.hex()
        yield repr((value.co_argcount, value.co_names, value.co_varnames))
        yield from _describe(value.co_consts, seen)
    elif isinstance(value, np.ndarray):
        yield repr((value.dtype, value.shape))
        yield hashlib.sha256(value.tobytes()).hexdigest()
    elif isinstance(value, set | frozenset):
        yield repr(sorted(map(repr, value)))
    elif isinstance(value, dict):
        yield from _describe(tuple(value.items()), seen)
    elif isinstance(value, tuple | list):
        yield repr((type(value), getattr(value, "_fields", len(value))))
        for item in value:
            yield from _describe(item, seen)
    elif isinstance(value, type):
        members = list(value) if issubclass(value, Enum) else None
        defaults = getattr(value, "_field_defaults", None)
        yield repr((value, getattr(value, "_fields", None), defaults, members))
    elif isinstance(value, ModuleType):
        yield value.__name__
    else:
        yield repr(value)


def _describe_function(function: FunctionType, seen: set[FunctionType]) -> Iterator[str]:
    yield f"{function.__module__}.{function.__qualname__}"
    if function in seen or _is_library(function.__module__):
        return
    seen.add(function)
    yield from _describe(function.__code__, seen)
    yield from _describe(function.__defaults__, seen)
    for cell in function.__closure__ or ():
        yield from _describe(cell.cell_contents, seen)
    names = sorted(set(_names_in(function.__code__)))
    yield from _describe_names(names, function.__globals__, seen)


def _describe_names(
    names: list[str], namespace: dict[str, Any], seen: set[FunctionType], depth: int = 0
) -> Iterator[str]:
    for name in names:
        if name not in namespace:
            continue
        value = namespace[name]
        yield name
        yield from _describe(value, seen)
        is_own_module = isinstance(value, ModuleType) and not _is_library(value.__name__)
        if is_own_module and depth < 3:  # `package.module.CONSTANT`
            yield from _describe_names(names, vars(value), seen, depth + 1)


def _names_in(code: CodeType) -> Iterator[str]:
    yield from code.co_names
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _names_in(constant)


def _is_library(module: str) -> bool:
    return module.partition(".")[0] in _LIBRARIES
