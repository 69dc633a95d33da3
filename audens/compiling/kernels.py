"""The decorators. Compiling takes long, so each kernel gets the cheapest kind that serves it."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.extending import register_jitable

from audens.compiling.cache import KernelCache

Function = TypeVar("Function", bound=Callable[..., Any])

# In a kernel `int()` keeps a narrow, unsigned or literal type, and each would be compiled for.
as_int64 = cast(Callable[[Any], int], np.int64)

# Everything that lets sums vectorise, but infinities keep their meaning.
_VECTOR_MATH = {"reassoc", "contract", "nsz", "arcp"}


def _cached(function: Function, **options: Any) -> Function:
    options["no_cfunc_wrapper"] = True
    compiler = numba.njit(nogil=True, error_model="numpy", **options)
    dispatcher = compiler(function)
    dispatcher._cache = KernelCache(dispatcher)
    return cast(Function, dispatcher)


def kernel(function: Function) -> Function:
    """Compile on first use, cache on disk, and release the GIL so that batches run on threads."""
    return _cached(function)


def vector_kernel(function: Function) -> Function:
    """A `kernel` whose floating-point sums may be reordered."""
    return _cached(function, fastmath=_VECTOR_MATH)


def inline_kernel(function: Function) -> Function:
    """A small helper of kernels, inlined so that its arrays are not reference-counted per call."""
    return _cached(function, inline="always")


def inner_kernel(function: Function) -> Function:
    """A kernel that only other kernels may call, and that is cached as part of them.

    It has no entry from Python, whose unpacking of arguments takes longer to compile than its body.
    """
    options: dict[str, Any] = {"no_cpython_wrapper": True, "no_cfunc_wrapper": True}
    return cast(Function, numba.njit(error_model="numpy", **options)(function))


def leaf_kernel(function: Function) -> Function:
    """An `inner_kernel` that allocates nothing. Called from Python, it runs as Python.

    It compiles fastest, as it needs no reference counts and no copy of its own for each constant
    argument.
    """
    return register_jitable(error_model="numpy", _nrt=False, no_cfunc_wrapper=True)(function)
