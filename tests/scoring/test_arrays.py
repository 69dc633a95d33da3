import numpy as np
import pytest

from audens.compiling import kernel
from audens.scoring.arrays import descending


@kernel
def order_of(values):
    return descending(values)


@pytest.mark.parametrize("size", [0, 1, 31, 32, 33, 200])
def test_descending_is_a_stable_sort(size):
    values = np.random.default_rng(size).choice([-np.inf, -1, 0, 0.5, 2, 7, np.inf], size)
    assert order_of(values).tolist() == np.argsort(-values, kind="stable").tolist()
