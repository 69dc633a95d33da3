"""What a run teaches: here, which substitutions are chemistry, and which frames are proteins."""

import numpy as np
import pytest

from audens.chemistry.modifications import Modification, Modifications
from audens.verification.differences import Mutation, Shift
from audens.verification.learning import Sighting, learn_profile
from audens.verification.loci import ProteinPriors
from audens.verification.profile import RunProfile

STRETCH = "AGLDVSTEK"
START = RunProfile.before_run(Modifications())


def sighting(number, start, change=None):
    """Of a peptide that differs from all others in its last letters."""
    stretch = STRETCH + "".join("FHMNPQRWYC"[int(digit)] for digit in f"{number:03}")
    mutations = ()
    if change:
        offset = stretch.index(change[0])
        mutations = (Mutation("substitution", offset, offset, offset + 1, *change),)
    return Sighting(1.0, stretch, start, stretch, mutations, (), 0, 2)


def new_rules(changes, is_one_site=False):
    seen = [sighting(number, 100 * number) for number in range(300)]
    for number, change in enumerate(changes, 300):
        seen.append(sighting(number, 0 if is_one_site else 100 * number, change))
    profile = learn_profile(Modifications(), lambda _: [[each] for each in seen])
    rates = profile.modification_rates
    return {str(rule): rate for rule, rate in rates.items() if rule not in START.modification_rates}


def test_a_substitution_that_recurs_at_many_sites_becomes_the_modification_of_its_mass():
    assert new_rules(["GP"] * 20) == {"Delta:H(4)C(3)@G": pytest.approx(20 / 320, rel=0.15)}


def test_one_variant_in_many_peptides_stays_a_variant():
    assert not new_rules(["GP"] * 20, is_one_site=True)


def test_so_does_one_that_recurs_among_many_others():
    others = [database + found for database in "ALDVSTE" for found in "GNQRFH"]
    assert not new_rules(["SE"] * 6 + others * 4)
    assert list(new_rules(["SE"] * 6)) == ["Acetyl@S"]


def test_and_one_that_no_modification_of_its_site_has_the_mass_of():
    assert not new_rules(["LS"] * 20)  # as in Candida, whose CUG is serine
    assert not new_rules(["VL"] * 20)  # the terminus can be methylated, but valine cannot


@pytest.mark.parametrize(("spread_da", "is_learned"), [(0.0001, True), (1.37, False)])
def test_a_shift_that_gets_its_own_rate_makes_no_other_shift_likelier(spread_da, is_learned):
    seen = [sighting(number, 100 * number) for number in range(100)]
    for number in range(30):
        modification = Modification.of_mass(49.05 + spread_da * number)
        shift = Shift(residue=4, letter="V", terminus=None, modification=modification)
        seen[number] = seen[number]._replace(shifts=(shift,))
    profile = learn_profile(Modifications(), lambda _: [[each] for each in seen])
    assert (len(profile.modification_rates) > len(START.modification_rates)) == is_learned
    assert profile.unnamed_share == pytest.approx(0.005 if is_learned else 0.25, rel=0.05)


def test_long_frames_gain_what_short_ones_lose_if_the_run_is_found_in_long_ones(index_of):
    index = index_of(*["ACDEFGHK" * 40] * 50, *["ACDEFGHK" * 4] * 1500)
    sure = [{number} for number in range(40)]
    plain = ProteinPriors.learned(index, sure).usual
    frames = ProteinPriors.learned(index, sure, are_frames=True).usual
    unseen_long, unseen_short = 45, 100
    assert plain[unseen_long] == plain[unseen_short]
    assert frames[unseen_long] > plain[unseen_long] + 1
    assert frames[unseen_short] < plain[unseen_short] - 1
    assert np.allclose(ProteinPriors.learned(index, [], are_frames=True).usual, 0)
