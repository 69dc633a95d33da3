"""The decorators. Compiling takes long, so each kernel gets the cheapest kind that serves it.

numba is imported when a kernel is first used, so a command that runs none starts without it.
"""

from __future__ import annotations

import threading
from collections.abc import Callable
from functools import update_wrapper
from typing import Any, TypeVar, cast

import numpy as np

Function = TypeVar("Function", bound=Callable[..., Any])

# In a kernel `int()` keeps a narrow or unsigned type, and each would be compiled for.
as_int64 = cast(Callable[[Any], int], np.int64)

# Everything that lets sums vectorise, but infinities keep their meaning.
_VECTOR_MATH = {"reassoc", "contract", "nsz", "arcp"}
_making = threading.Lock()


class Kernel:
    """Stands in for a numba dispatcher, whose attribute names it shares."""

    def __init__(self, function: Callable[..., Any], options: dict[str, Any]) -> None:
        update_wrapper(self, function)
        self.py_func, self.targetoptions = function, options
        self.is_inner = options.get("no_cpython_wrapper", False)
        self._dispatcher: Any = None

    @property
    def dispatcher(self) -> Any:
        if self._dispatcher is None:
            from audens.compiling.compiler import dispatcher_of

            with _making:
                self._dispatcher = self._dispatcher or dispatcher_of(self)
        return self._dispatcher

    @property
    def _numba_type_(self) -> Any:
        return self.dispatcher._numba_type_

    def __call__(self, *arguments: Any) -> Any:
        return (self.py_func if self.is_inner else self.dispatcher)(*arguments)


def _kernel(function: Function, **options: Any) -> Function:
    return cast(Function, Kernel(function, options))


def kernel(function: Function) -> Function:
    """Compile on first use, cache on disk, and release the GIL so that batches run on threads."""
    return _kernel(function, nogil=True)


def vector_kernel(function: Function) -> Function:
    """A `kernel` whose floating-point sums may be reordered."""
    return _kernel(function, nogil=True, fastmath=_VECTOR_MATH)


def inline_kernel(function: Function) -> Function:
    """A `kernel` that is pasted into its callers, so that its arguments are not passed on."""
    return _kernel(function, nogil=True, inline="always")


def inner_kernel(function: Function) -> Function:
    """A kernel for other kernels, that is cached as part of them. From Python, it runs as Python.

    It has no entry from Python, whose unpacking of arguments takes longer to compile than its body.
    """
    return _kernel(function, no_cpython_wrapper=True)


def leaf_kernel(function: Function) -> Function:
    """An `inner_kernel` that allocates nothing. It compiles fastest, with no reference counts."""
    return _kernel(function, no_cpython_wrapper=True, _nrt=False)


def hot_kernel(function: Function) -> Function:
    """A `leaf_kernel` of an innermost loop, which becomes part of its callers' machine code."""
    return _kernel(function, no_cpython_wrapper=True, _nrt=False, forceinline=True)
