import itertools
import random

import numpy as np
import pytest

from audens.denovo.graph.decomposition import DecompositionTable, to_units

MASSES_DA = [57.021, 71.037, 87.032, 114.042, 128.058, 128.095]
SCORES = [-1.0, -2.0, -1.5, -0.5, -4.0, -1.0]
TABLE = DecompositionTable(MASSES_DA, SCORES, 400)
MASS_OF = {
    composition: sum(to_units(MASSES_DA[residue]) for residue in composition)
    for size in range(1, 8)
    for composition in itertools.combinations_with_replacement(range(len(MASSES_DA)), size)
}


def score_of(composition):
    return sum(SCORES[residue] for residue in composition)


@pytest.mark.parametrize("seed", range(20))
def test_each_composition_is_listed_once(seed):
    rng = random.Random(seed)
    low = rng.choice([mass for mass in MASS_OF.values() if mass < 390_000]) - rng.randrange(40)
    high = low + rng.choice([10, 60, 3000])
    expected = [list(each) for each, mass in MASS_OF.items() if low <= mass <= high]
    assert sorted(TABLE.compositions(low, high, 1000)) == sorted(expected)
    assert len(TABLE.compositions(low, high, 2)) == min(len(expected), 2)


def test_the_table_holds_the_best_composition_of_every_mass():
    expected = np.full(len(TABLE.best), -np.inf)
    expected[0] = 0
    for composition, mass in MASS_OF.items():
        if mass < len(expected):
            expected[mass] = max(expected[mass], score_of(composition))
    np.testing.assert_array_equal(TABLE.best, expected)
    for mass in np.flatnonzero(np.isfinite(expected))[1:]:
        best = tuple(sorted(TABLE.best_composition(mass)))
        assert (MASS_OF[best], score_of(best)) == (mass, expected[mass])
