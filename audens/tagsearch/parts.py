"""How the inner parts of the search kernel are compiled."""

from __future__ import annotations

from typing import Any

import numpy as np
from numba.extending import register_jitable

from audens.kernels import Function

# In a kernel, `int` leaves an unsigned value or a constant as it is, and each type compiles anew.
as_int64: Any = np.int64


def part(function: Function) -> Function:
    """A function that kernels call and that allocates nothing; it is cached with its caller.

    It compiles much faster than a `kernel`, as it needs no Python wrapper, no reference counts and
    no copy of its own for each constant argument.
    """
    return register_jitable(error_model="numpy", _nrt=False)(function)
