"""Arrays of records, as kernels take and give them."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray


def joined_records(arrays: Sequence[NDArray[Any]]) -> NDArray[Any]:
    """`np.concatenate` for one or more of the same dtype, without its slow look at each field."""
    return np.frombuffer(bytearray().join([array.tobytes() for array in arrays]), arrays[0].dtype)
