import pytest

import audens as api
from audens.formats.writing import write_mgf
from audens.spectra.reporter_ions import TMT
from tests.denovo.learned.test_replicates import PEPTIDE, lacking
from tests.digests import hcd, labelled, phosphopeptide
from tests.lab import audens, rows


@pytest.fixture
def sequence(tmp_path):
    def run(spectra, *options, database=tmp_path / "db.sqlite"):
        path, out = tmp_path / "run.mgf", tmp_path / "calls.tsv"
        with path.open("w") as handle:
            write_mgf(handle, spectra)
        settings = "--db", database, "--instrument", "orbitrap", "--out", out
        result = audens("sequence", path, *settings, *options)
        return [row for row in rows(out.read_text()) if row["rank"] == "1"], result.output

    return run


def test_a_recognised_label_is_used_unless_fixed_modifications_are_given(sequence):
    spectrum, peptide = labelled("AVSEDTFYGK", TMT)
    [call], said = sequence([spectrum])
    assert call["peptide"] == peptide
    assert "Label: TMT, recognised by its reporter ions" in said
    calls, said = sequence([spectrum, hcd("AVSEDTFYGK")], "--fixed", "none", "--name", "told")
    assert not any("TMT" in call["peptide"] for call in calls)
    assert "Warning: the spectra have the reporter ions of TMT" in said
    _, said = sequence([spectrum], "--variable", "+229.163@K", "--name", "variable")
    assert "reporter ions" not in said


def test_site_probabilities_are_exported(sequence):
    spectra = [phosphopeptide("AVEDLS[Phospho]FGTEK"), hcd("AVEDLFGEK")]
    (modified, plain), _ = sequence(spectra, "--variable", "Phospho@STY")
    assert modified["site_probabilities"].startswith(("S6[Phospho]=0.9", "S6[Phospho]=1.0"))
    assert ";T9[Phospho]=0.0" in modified["site_probabilities"]
    assert plain["site_probabilities"] == ""


def test_replicates_are_stored_as_they_are_sequenced_in_memory(sequence, new_database):
    spectra = [lacking(()), hcd("LVNELTEFAK"), lacking({9, 10}, charge=3, seed=1)]
    calls, said = sequence(spectra, database=new_database())
    assert [call["peptide"] for call in calls] == [PEPTIDE, "LVNELTEFAK", PEPTIDE]
    assert "1 calls were changed or confirmed" in said
    expected = [each.calls[0].confidence for each in api.sequence(spectra, instrument="orbitrap")]
    assert [float(call["confidence"]) for call in calls] == pytest.approx(expected, abs=0.01)
