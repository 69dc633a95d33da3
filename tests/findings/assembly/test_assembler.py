import math
import random
from difflib import SequenceMatcher

import pytest

from audens.chemistry.protein import Protein
from audens.chemistry.tags import parse_peptide
from audens.findings.assembly.assembler import assemble
from audens.findings.assembly.constants import Constants
from audens.findings.assembly.odds import plain
from audens.findings.assembly.report import fasta_lines, residue_lines
from audens.spectra.calls import Call
from benchmarks.simulated_digests import Experiment, mutated, random_protein, simulate_calls

CHAIN = "MDTHKSEVAHRFKDTGEENFKAWVPYAFAQYSQQEPFEDHVKTVNEVTGFAKTYVADESAGNWDKSMHTPFGDKYR"


def calls_of(*peptides, confidence=0.95):
    return [Call(parse_peptide(p), p, 0.0, 2, None, (confidence,) * len(p)) for p in peptides]


def tiles(sequence, length=12, step=3):
    starts = [*range(0, len(sequence) - length, step), len(sequence) - length]
    return [sequence[start : start + length] for start in starts]


def templates(*sequences):
    return [Protein(f"T{number}", "", each) for number, each in enumerate(sequences)]


def replaced(sequence, start, letters):
    return sequence[:start] + letters + sequence[start + len(letters) :]


@pytest.mark.parametrize(
    "given",
    [
        [replaced(replaced(CHAIN, 10, "G"), 40, "MM")],  # substitutions
        [CHAIN[20:55]],  # both ends are missing
        [CHAIN[:30] + CHAIN[45:]],  # a long insertion
        [CHAIN[:30] + "PPHHMMPPHHMM" + CHAIN[30:]],  # a long deletion
        [CHAIN[:30], CHAIN[48:]],  # two templates, and nothing for what lies between them
    ],
)
def test_the_calls_overrule_and_outgrow_the_templates(given):
    [chain] = assemble(calls_of(*tiles(CHAIN)), templates(*given))
    assert chain.sequence == CHAIN
    assert len(chain.templates) >= len(given)
    assert chain.spectra == len(tiles(CHAIN))
    assert chain.depth[40] == 4 and chain.confidence[40] > 0.95


def test_what_no_call_shows_is_the_templates_and_in_lower_case():
    template = replaced(CHAIN, 36, "W")
    [chain] = assemble(calls_of(*tiles(CHAIN[5:30]), *tiles(CHAIN[45:])), templates(template))
    assert chain.sequence == CHAIN[:5].lower() + CHAIN[5:30] + template[30:45].lower() + CHAIN[45:]
    assert set(chain.confidence[30:45]) == set(chain.depth[30:45]) == {0}


def test_an_unbridged_gap_stays_a_break():
    calls = calls_of(*tiles(CHAIN[:36]), *tiles(CHAIN[42:]))
    [chain] = assemble(calls, templates(CHAIN[:26] + CHAIN[50:]))
    assert chain.sequence == CHAIN[:36] + "X" + CHAIN[42:]
    apart = assemble(calls, templates(CHAIN[:30], CHAIN[46:]))
    assert sorted(each.sequence for each in apart) == sorted([CHAIN[:36], CHAIN[42:]])


def test_a_shared_equal_mass_error_does_not_overrule_the_template():
    wrong = CHAIN.replace("ENFK", "EGGFK")
    calls = [
        Call(parse_peptide(p), p, 0.0, 2, None, tuple(0.5 if x == "G" else 0.95 for x in p))
        for p in tiles(wrong, step=1)
    ]
    [chain] = assemble(calls, templates(CHAIN))
    assert chain.sequence.upper() == CHAIN


def test_a_wrong_end_does_not_stop_the_extension():
    misread = CHAIN[31:29:-1] + CHAIN[32:45]  # its first two residues are swapped
    calls = calls_of(*[misread] * 20, *tiles(CHAIN[33:]), CHAIN[22:37], CHAIN[24:37], CHAIN[25:37])
    [chain] = assemble(calls, templates(CHAIN[33:]))
    assert chain.sequence == CHAIN[22:]


def test_two_readings_are_both_shown():
    calls = calls_of(*tiles(CHAIN, step=1) * 2, *tiles(replaced(CHAIN, 40, "M")[30:52], step=1))
    [chain] = assemble(calls, templates(CHAIN))
    [reading] = chain.second_readings
    assert (chain.sequence, *reading[:3]) == (CHAIN, 40, 41, "M")
    assert chain.confidence[40] < chain.confidence[20]
    assert "second_readings=41:V/M" in next(fasta_lines([chain]))
    assert [line.position for line in residue_lines([chain]) if line.second_reading] == [41]


def test_i_comes_from_the_template_and_is_else_unsure():
    truth = replaced(replaced(replaced(CHAIN, 15, "I"), 30, "L"), 70, "I")
    [chain] = assemble(calls_of(*tiles(plain(truth))), templates(truth[:60]))
    assert chain.sequence[:60] == truth[:60]
    assert chain.unsure_leucines == (70,)


def test_the_proteases_tell_i_from_l():
    chance = random.Random(1)
    truth = random_protein(chance, 160)
    blind = truth.replace("I", "A").replace("L", "A")
    experiment = Experiment(("chymotrypsin", "pepsin"), 3.0, 3.0, noise_share=0)
    [chain] = assemble(simulate_calls(chance, {truth: 1}, experiment), templates(blind))
    assert plain(chain.sequence.upper()) == plain(truth)
    sites = [at for at, letter in enumerate(truth) if letter in "IL"]
    assert sum(chain.sequence[at] == truth[at] for at in sites) >= truth.count("L") + 4


@pytest.mark.parametrize("confidences", ["residue", "none"])
def test_a_noisy_digest_gives_its_two_chains_and_nothing_for_strangers(confidences):
    chance = random.Random(0)
    first, second, contaminant, *strangers = (random_protein(chance, 90) for _ in range(10))
    amounts = {first: 1.0, second: 0.6, contaminant: 0.3}
    calls = simulate_calls(
        chance,
        amounts,
        Experiment(spectra_per_residue=1.2, confidences=confidences, noise_share=0.3),
    )
    homologs = [mutated(chance, each, 0.2) for each in (first[:35], first[48:], second)]
    chains = assemble(calls, templates(*strangers, *homologs))
    assert len(chains) == 2
    for chain, truth in zip(chains, (first, second), strict=True):
        same = SequenceMatcher(None, plain(truth), plain(chain.sequence.upper()))
        assert same.ratio() > 0.95
        for call in chain.calls:
            assert "".join(part.letters for part in call.segments) == plain(
                calls[call.calls[0]].peptide.letters
            )
    assert assemble(calls, templates(*strangers)) == []


@pytest.mark.parametrize("peptides", [[], ["PEP"], ["X[+200.1]X[+300.1]KAAX[+150]"], ["AAAAAAAA"]])
def test_calls_that_say_nothing(peptides):
    calls = [Call(parse_peptide(each), each, 0.0, 2) for each in peptides]
    assert assemble(calls, templates(CHAIN, "X", "A*B")) == []


def test_a_reagent_that_the_sequencer_was_not_told_of_does_not_spoil_the_cysteines():
    chain = replaced(replaced(CHAIN, 20, "SCK"), 52, "SCK")
    misread = tiles(chain.replace("SCK", "FNN"), step=1)  # which weighs as SC[Carbamidomethyl]K
    calls = [
        Call(parse_peptide(p), p, 0.0, 2, None, tuple(0.6 if x in "FN" else 0.95 for x in p))
        for p in [*misread * 3, "C" + chain[22:32]]  # one call shows the mass that was assumed
    ]
    untried = Constants(other_alkylation=math.inf)
    assert "FNN" in assemble(calls, templates(chain), constants=untried)[0].sequence
    assert assemble(calls, templates(chain))[0].sequence.upper() == chain
