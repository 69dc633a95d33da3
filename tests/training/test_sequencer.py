import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest

from audens.chemistry.masses import mass_to_mz
from audens.chemistry.tags import parse_peptide
from audens.denovo.learned.search import PEPTIDE_CHARGE
from audens.denovo.learned.spelling import read_peptides
from audens.errors import AudensError
from audens.scoring.layers import LINEAR, dense, packed, run
from audens.scoring.model import SHIPPED_MODEL, load_model, model_checksum, read_weights
from audens.scoring.ranking import rank
from audens.spectra.annotation import annotate
from audens.spectra.reporter_ions import TMT
from audens.training.sequencer.examples import make_examples
from audens.training.sequencer.models import adapt_model, rebuild_model
from tests.digests import digest, hcd

torch = pytest.importorskip("torch")

from audens.training.sequencer import fitting, graph, modifying, ranking_loss  # noqa: E402


@pytest.fixture(scope="module")
def example():
    return make_examples(digest(1))[0]


def test_sequencing_does_not_import_torch():
    code = "import sys, audens.denovo.learned.engine; sys.exit('torch' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0


def test_the_kernels_compute_what_torch_trains(example):
    model, weights = load_model(), read_weights(SHIPPED_MODEL)
    layers = {name: list(map(torch.tensor, each)) for name, each in weights.items()}
    rivals = read_peptides([example.sequence, example.sequence[::-1]], example.vocabulary.alphabet)
    rivals.facts[:, PEPTIDE_CHARGE] = example.charge
    (starts, *_), evidence = ranking_loss.examine_proposals(
        example.peaks, rivals, example.tables, model.intensity
    )
    expected = ranking_loss.rank(layers["ranking"], *map(torch.tensor, evidence), np.diff(starts))
    np.testing.assert_allclose(rank(evidence, starts, model.ranking)[0], expected, atol=1e-3)
    for name in weights.keys() - {"ranking"}:
        rows = np.random.default_rng(0).random((5, len(weights[name][0]) - 1), np.float32)
        expected = fitting.forward(layers[name], torch.tensor(rows))
        found = run(getattr(model, name), rows)[:, : expected.shape[1]]
        np.testing.assert_allclose(found, expected, rtol=1e-3, atol=1e-3)


@pytest.mark.parametrize("sequence", ["AVSEDTFK", "AVS[Phospho]EDY[Phospho]FK"])
def test_the_graphs_gradient_equals_finite_differences(sequence):
    [example], model = make_examples([(hcd(sequence), parse_peptide(sequence))]), load_model()
    lesson, rng = graph.lesson(example, model.precursor, model.sieve), np.random.default_rng(0)

    def loss(terms):
        return graph.graph_loss(terms, *lesson[1:])

    terms, direction = rng.normal(0, 0.3, (2, len(lesson.inputs), graph.TERMS)).astype(np.float32)
    slope = (loss(terms + 0.01 * direction)[0] - loss(terms - 0.01 * direction)[0]) / 0.02
    assert abs(slope) > 0.1
    assert (loss(terms)[1] * direction).sum() == pytest.approx(slope, abs=0.03)


def test_fitting_finds_a_known_layer():
    rng = np.random.default_rng(0)
    wanted, rows = fitting.new_layer(32, 1, rng), rng.normal(size=(200, 32)).astype(np.float32)
    answers = torch.tensor(dense(rows, packed(wanted), LINEAR))

    def loss(layers):
        return (fitting.forward(layers, torch.tensor(rows)) - answers).square().mean()

    (found,) = fitting.fit([np.zeros_like(wanted)], loss, 200, 0.03, 0.0, lambda *_: None)
    np.testing.assert_allclose(found, wanted, atol=0.01)


def test_settings_are_worked_out_from_the_labels_and_misfits_dropped():
    labelled = ["AVSEDTFK[Dimethyl]", "LVS[Phospho]EDSSK[Dimethyl]", "AVN[Deamidated]EDTFR"]
    pairs = [(replace(hcd(each, 3), charges=()), parse_peptide(each)) for each in labelled]
    examples = make_examples([*pairs, (hcd("AVSEDTFK"), parse_peptide("AVSEDTFR"))])
    assert [each.charge for each in examples] == [3, 3, 3]
    assert examples[1].modifications.to_dict() == {
        "fixed": ["Dimethyl@K", "Carbamidomethyl@C"],
        "variable": ["Oxidation@M", "Phospho@STY"],
    }
    assert str(examples[2].peptide) == "AVDEDTFR"


def test_a_label_or_a_phosphate_takes_the_peaks_along():
    [plain] = make_examples([(hcd("AVSEDTFK", noise=0), parse_peptide("AVSEDTFK"))])
    rng = np.random.default_rng(0)
    for example in (modifying.labelled(plain, TMT, rng), modifying.phosphorylated(plain, rng)):
        spectrum, peptide = example.spectrum, example.peptide
        matches = annotate(spectrum, peptide, 2, example.instrument.fragment_tolerance)
        assert {each.fragment.number for each in matches if each.fragment.series == "y"} == {
            *range(1, 8)
        }
        assert peptide.mass_da > plain.peptide.mass_da + 79
        assert spectrum.precursor_mz == pytest.approx(mass_to_mz(peptide.mass_da, 2))


def test_a_rebuild_is_seeded(tmp_path):
    def rebuild(name, effort):
        path, matched = tmp_path / name, [digest(20, seed=1, noise=0)]
        return rebuild_model([digest(100)], path, matched_only=matched, effort=effort), path

    (report, first), (_, second) = rebuild("a.npz", 0.001), rebuild("b.npz", 0.001)
    assert report.trained_spectra + report.held_out_spectra == 100
    assert report.recall_before is None
    assert model_checksum(first) == model_checksum(second) != model_checksum()


def test_adapting_reports_recall_before_and_after(tmp_path):
    stages = set()
    report = adapt_model(
        [digest(60)], tmp_path / "own.npz", effort=0.1, progress=lambda stage, _: stages.add(stage)
    )
    assert report.recall_after >= report.recall_before > 0.7
    assert {"intensity", "ranking"} <= stages
    assert model_checksum(tmp_path / "own.npz") != model_checksum()


def test_bad_requests_fail_before_training(tmp_path):
    with pytest.raises(AudensError, match="at least 50 spectra"):
        adapt_model([digest(10), []], tmp_path / "own.npz")
    with pytest.raises(AudensError, match="distinct peptides"):
        adapt_model([digest(1) * 60], tmp_path / "own.npz")
    with pytest.raises(AudensError, match="folder that exists"):
        adapt_model([], tmp_path / "absent" / "own.npz")
    with pytest.raises(AudensError, match="effort"):
        adapt_model([], tmp_path / "own.npz", effort=0)
