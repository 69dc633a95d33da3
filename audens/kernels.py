"""The one way to compile a hot loop.

numba's cache notices a change only in the file that defines a function. After editing a kernel
that another module's kernel calls, delete the caller's `__pycache__`.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba

Function = TypeVar("Function", bound=Callable[..., Any])

# Everything that lets sums vectorise, but infinities keep their meaning.
_VECTOR_MATH = {"reassoc", "contract", "nsz", "arcp"}


def kernel(function: Function) -> Function:
    """Compile on first use, cache on disk, and release the GIL so that batches run on threads."""
    return cast(Function, numba.njit(cache=True, nogil=True, error_model="numpy")(function))


def vector_kernel(function: Function) -> Function:
    """A `kernel` whose floating-point sums may be reordered."""
    compiler = numba.njit(cache=True, nogil=True, error_model="numpy", fastmath=_VECTOR_MATH)
    return cast(Function, compiler(function))


def inline_kernel(function: Function) -> Function:
    """A small helper of kernels, inlined so that its arrays are not reference-counted per call."""
    compiler = numba.njit(cache=True, nogil=True, error_model="numpy", inline="always")
    return cast(Function, compiler(function))
