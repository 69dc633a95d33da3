import os
import subprocess
import sys

import numpy as np
import pytest

from audens.scoring.layers import LINEAR, RECTIFIED, dense, packed, run, sparse


def mostly_zero(rng, *shape):
    return (rng.normal(size=shape) * (rng.random(shape) < 0.4)).astype(np.float32)


@pytest.mark.parametrize("inputs", [32, 45, 64, 131])
@pytest.mark.parametrize("outputs", [1, 23, 64, 96, 128])
def test_a_layer_equals_the_matrix_product(inputs, outputs):
    rng = np.random.default_rng(0)
    rows, layer = mostly_zero(rng, 9, inputs), rng.normal(size=(inputs + 1, outputs))
    expected = rows @ layer[:-1] + layer[-1]
    for least in (LINEAR, RECTIFIED):
        found = dense(rows, packed(layer), least)[:, :outputs]
        np.testing.assert_allclose(found, expected.clip(min=least), atol=1e-4)
    if outputs > 1:
        found = sparse(rows, packed(layer))[:, :outputs]
        np.testing.assert_allclose(found, expected.clip(min=0), atol=1e-4)


def test_a_row_is_the_same_to_the_bit_in_any_company():
    rng = np.random.default_rng(1)
    network = tuple(packed(rng.normal(size=size)) for size in ((51, 64), (65, 96), (97, 1)))
    rows = mostly_zero(rng, 37, 50)
    assert run(network, rows)[20] == run(network, rows[20:21])[0]


def test_a_layer_never_reads_beyond_its_inputs():
    with pytest.raises(ValueError, match="does not fit"):
        dense(np.zeros((1, 40), np.float32), packed(np.zeros((65, 32))), LINEAR)


PRINTS_OUTPUTS = """
import hashlib, numpy as np
from audens.scoring.layers import packed, run
rng = np.random.default_rng(0)
network = tuple(packed(rng.normal(size=size)) for size in ((46, 96), (97, 96)))
rows = rng.normal(size=(13, 45)).astype(np.float32).clip(0)
print(hashlib.sha256(run(network, rows)).hexdigest())
"""


def test_narrow_registers_give_the_same_bits():
    from llvmlite.binding import get_host_cpu_features

    features = get_host_cpu_features().flatten()
    if "+avx512f" not in features:
        pytest.skip("this processor has only narrow registers")
    narrow = {"NUMBA_CPU_FEATURES": features.replace("+avx512", "-avx512")}
    digests = {
        subprocess.check_output([sys.executable, "-c", PRINTS_OUTPUTS], env=os.environ | variables)
        for variables in ({}, narrow)
    }
    assert len(digests) == 1
