"""A cheaper way to compile the many helpers of the learned engine's kernels."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, cast

import numba
import numpy as np

from audens.kernels import Function

# In a kernel `int()` keeps a narrow, unsigned or literal type, and each would be compiled for.
as_int64 = cast(Callable[[Any], int], np.int64)


def inner_kernel(function: Function) -> Function:
    """A kernel that only other kernels may call, and that is cached as part of them.

    It has no entry from Python, whose unpacking of arguments takes longer to compile than its body.
    """
    options: dict[str, Any] = {"no_cpython_wrapper": True, "no_cfunc_wrapper": True}
    return cast(Function, numba.njit(error_model="numpy", **options)(function))
