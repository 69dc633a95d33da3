import numpy as np
import pytest

from audens.scoring.layers import LINEAR, RECTIFIED, dense, packed, run


def sparse(rng, *shape):
    return (rng.normal(size=shape) * (rng.random(shape) < 0.4)).astype(np.float32)


@pytest.mark.parametrize("inputs", [32, 45, 64, 131])
@pytest.mark.parametrize("outputs", [1, 23, 64, 96, 128])
def test_a_layer_equals_the_matrix_product(inputs, outputs):
    rng = np.random.default_rng(0)
    rows, layer = sparse(rng, 9, inputs), rng.normal(size=(inputs + 1, outputs))
    expected = rows @ layer[:-1] + layer[-1]
    for least in (LINEAR, RECTIFIED):
        found = dense(rows, packed(layer), least)[:, :outputs]
        np.testing.assert_allclose(found, expected.clip(min=least), atol=1e-4)


def test_a_row_is_the_same_to_the_bit_in_any_company():
    rng = np.random.default_rng(1)
    network = packed(rng.normal(size=(51, 64))), packed(rng.normal(size=(65, 1)))
    rows = sparse(rng, 37, 50)
    assert run(network, rows)[20] == run(network, rows[20:21])[0]


def test_a_layer_never_reads_beyond_its_inputs():
    with pytest.raises(ValueError, match="does not fit"):
        dense(np.zeros((1, 40), np.float32), packed(np.zeros((65, 32))), LINEAR)
