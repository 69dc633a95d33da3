"""The one way to compile a hot loop."""

from audens.compiling.kernels import (
    as_int64,
    hot_kernel,
    inline_kernel,
    inner_kernel,
    kernel,
    leaf_kernel,
    vector_kernel,
)

__all__ = [
    "as_int64",
    "hot_kernel",
    "inline_kernel",
    "inner_kernel",
    "kernel",
    "leaf_kernel",
    "vector_kernel",
]
