"""The kernels against plain references."""

import itertools
import random
import re

import numpy as np
import pytest

from audens.chemistry.modifications import Modifications
from audens.chemistry.tags import parse_peptide, parse_tag
from audens.compiling import kernel
from audens.scoring.peaks import prepare_peaks
from audens.spectra.calls import Call
from audens.spectra.instrument import INSTRUMENTS
from audens.tagsearch.index.letters import RESIDUES
from audens.tagsearch.records import Query
from audens.tagsearch.settings import SearchSettings
from audens.verification.digest import build_digest
from audens.verification.edits import EditTable
from audens.verification.first_pass import loci_of
from audens.verification.found_proteins import FoundProteins, worth_indexing
from audens.verification.fragments import Ions, cleavage_odds, fragment_table
from audens.verification.loci import LOCUS, ProteinPriors
from audens.verification.masses import allowed_masses
from audens.verification.profile import RunProfile
from audens.verification.proposals import PROPOSAL, propose
from audens.verification.spelling import ladders_of, spell
from tests.support import ladder

PROFILE = RunProfile.before_run(Modifications())
TABLE = EditTable(PROFILE, SearchSettings(), is_accurate=True)


@kernel
def proposed(text, loci, masses, fragments, table):
    proposals = propose(text, loci, 0, np.empty(0, PROPOSAL), masses, fragments, table, 0.0)
    return proposals, ladders_of(text, loci, proposals, table)


def with_fixed(letters):
    return letters.replace("C", "C[Carbamidomethyl]")


@pytest.mark.parametrize(("seed", "backwards"), list(itertools.product(range(8), (0, 1))))
def test_proposals_are_what_their_edits_spell(index_of, seed, backwards):
    chance = random.Random(seed)
    stretch = "".join(chance.choices(RESIDUES.replace("K", "").replace("R", ""), k=12)) + "R"
    real = list(stretch)
    for at in chance.sample(range(2, 11), 1 + seed % 2):
        real[at] = chance.choice("FHWY".replace(real[at], ""))
    peptide = parse_peptide(with_fixed("".join(real)))
    index = index_of(f"MSTAGDEK{stretch}GGSADTEA"[:: -1 if backwards else 1])
    loci = np.zeros(1, LOCUS)
    loci["start"], loci["backwards"] = index.starts[0] + 8, backwards
    loci["stop"] = loci["start"] + len(stretch)
    peaks = prepare_peaks(ladder(str(peptide)), INSTRUMENTS["orbitrap"])
    uninformed = Call(parse_peptide(f"X[+{peptide.mass_da - 18.0106:.4f}]"), "", 0.0, 2)
    fragments = fragment_table(Ions.of(uninformed, peaks, 0.02))
    masses = allowed_masses(peptide.mass_da, 0.02, peptide.mass_da, 0.02, PROFILE)

    proposals, (starts, step_da, *_) = proposed(
        index.text, loci, masses, fragments._replace(call_odds=1e3), TABLE.arrays
    )

    spelled = [spell(index, loci[0], each, TABLE).peptide for each in proposals]
    assert spelled[0].step_masses() == pytest.approx(peptide.step_masses(), abs=0.001)
    totals = proposals["quick"] + proposals["log_prior"]
    assert totals.tolist() == sorted(totals, reverse=True)
    for number, (proposal, each) in enumerate(zip(proposals, spelled, strict=True)):
        own_da = step_da[starts[number] : starts[number + 1]]
        assert own_da == pytest.approx(each.step_masses(), abs=0.001)
        assert proposal["mass_da"] == pytest.approx(each.mass_da, abs=0.001)
        plain = sum(cleavage_odds(*fragments[:2], da, each.mass_da) for da in own_da.cumsum()[:-1])
        assert proposal["quick"] == pytest.approx(plain, rel=0.15)


def test_the_digest_holds_each_tryptic_peptide_of_targets_and_decoys(index_of, random_letters):
    protein = "A" + random_letters(random.Random(3), 600).replace("P", "X") + "G"
    index = index_of(protein, "LEFTAVTKAAAAAAAK")
    peptides = build_digest(index, TABLE, np.array([1, -1])).peptides
    found = {
        (index.letters(start, start + length)[:: -1 if backwards else 1], round(mass_da, 1))
        for mass_da, start, _, length, backwards in peptides.tolist()
    }
    expected = set()
    for sequence in (protein, protein[::-1]):
        pieces = re.findall("[^KR]*[KR]|[^KR]+", sequence)
        for each in (*pieces, *map("".join, itertools.pairwise(pieces))):
            if 6 <= len(each) <= 45 and "X" not in each:
                expected.add((each, round(parse_peptide(with_fixed(each)).mass_da, 1)))
    assert len(expected) > 40
    assert found == expected


def test_a_found_protein_shares_its_prior_with_the_decoy_that_a_fasta_brings(index_of):
    sequences = ["ACDEFGHIK" * 9, "LMNPQRSTV" * 9, "WYACDEFGH" * 9]
    decoys = {f"DECOY_{number}": each[::-1] for number, each in enumerate(sequences)}
    priors = ProteinPriors.learned(index_of(*sequences, **decoys), [{1}] * 6)
    assert priors.usual[1] > priors.less_one[1] > priors.usual[0]
    assert priors.usual[3:].tolist() == priors.usual[:3].tolist()
    assert priors.found.tolist() == [False, True, False] * 2


def test_loci_in_the_found_proteins_are_those_of_the_whole_database(proteome):
    priors = ProteinPriors.learned(proteome, [{0}, {0}, {700}, {1500}])
    numbers = worth_indexing(proteome, priors)
    assert numbers.tolist() == [0, 700, 1500]
    stretch = proteome.protein(1500).sequence[100:114]
    queries = [Query((parse_tag(each),)) for each in (stretch, stretch[::-1])]
    loci = FoundProteins(proteome, numbers).loci(queries, [4, 9], SearchSettings())
    for number, is_decoy in ((4, False), (9, True)):
        best = loci_of(loci, number)[0]
        assert (best["start"] - proteome.starts[1500], best["is_decoy"]) == (100, is_decoy)
