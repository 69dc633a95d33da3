import pytest

from audens.crosscheck.agreement import right_residues
from audens.denovo.chen.mowers import MOWERS
from audens.denovo.engines import resolve_settings
from audens.denovo.settings import SequencingSettings
from audens.errors import AudensError
from audens.spectra.instrument import INSTRUMENTS
from audens.spectra.simulation import random_peptides, simulate
from audens.training.tuning import split_by_peptide, tune


def labelled(peptides, copies=1):
    return list(simulate(random_peptides(peptides), copies=copies, gamma=0.8, grass=80))


def test_tuning_mends_bad_mowers():
    blunt = {
        "preset": "paper",
        "max_peaks": 40,
        "max_gap_da": 400,
        "monoisotopic_correction": False,
    }
    blunt["mowers"] = {name: {"factor": 10 * (name == "heavy")} for name in MOWERS}
    settings = SequencingSettings("audens", INSTRUMENTS["iontrap"], options=blunt)
    steps = []
    tuning = tune(labelled(30), settings, right_residues, progress=lambda *step: steps.append(step))

    assert (tuning.fitted_spectra, tuning.held_out_spectra) == (21, 9)
    assert tuning.after.residues > tuning.before.residues + 0.2
    assert steps[-1] == (len(steps), len(steps))
    assert (
        resolve_settings(SequencingSettings("audens", options=tuning.options)).options
        == tuning.options
    )


def test_the_split_keeps_each_peptide_on_one_side():
    pairs = labelled(20, copies=3)
    fitted, held_out = split_by_peptide(pairs, 50, seed=1)
    assert len(fitted) + len(held_out) == 50
    assert held_out and not {each for _, each in fitted} & {each for _, each in held_out}
    assert (fitted, held_out) == split_by_peptide(pairs, 50, seed=1)


def test_what_cannot_be_tuned_is_refused():
    with pytest.raises(AudensError, match="at least 10 different peptides, not 3"):
        tune(labelled(3, copies=10), SequencingSettings("audens"), right_residues)
    with pytest.raises(AudensError, match="only these engines"):
        tune(labelled(20), SequencingSettings("learned"), right_residues)


@pytest.mark.parametrize("engine", ["core", "symdiff"])
def test_the_other_engines_have_a_bad_option_moved(engine):
    crippled = {"max_peaks": 5, "max_gap_da": 300}
    settings = SequencingSettings(engine, INSTRUMENTS["iontrap"], options=crippled)
    assert tune(labelled(10), settings, right_residues).options["max_peaks"] > 5
