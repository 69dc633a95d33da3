from itertools import product

import numpy as np

from audens.chemistry.compositions import run_density


def test_density_sums_every_sequence():
    shares = {57: 0.5, 71: 0.3, 114: 0.2}
    expected = np.zeros(300)
    for length in range(6):
        for run in product(shares, repeat=length):
            if sum(run) < 300:
                expected[sum(run)] += np.prod([shares[mass] for mass in run])
    density = run_density(list(shares), list(shares.values()), 1.0, 300)
    np.testing.assert_allclose(density, expected, rtol=1e-5)
