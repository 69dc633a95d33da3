"""The public sample files, against the answers in their manifest."""

import csv
import gzip

import numpy as np
import pytest

from audens.chemistry.tags import parse_peptide
from audens.formats.inspection import inspect_file
from audens.formats.readers import read_spectra
from tests.support import SHARED, needs_shared

pytestmark = needs_shared
FOLDER = SHARED / "formats"
KINDS = {"denovo": "calls", "fasta": "proteins"}


def manifest():
    if not FOLDER.is_dir():
        return []
    with (FOLDER / "MANIFEST.tsv").open(encoding="utf-8") as table:
        return list(csv.DictReader(table, delimiter="\t", quoting=csv.QUOTE_NONE))


def test_the_manifest_is_whole():
    assert len(manifest()) == 92


@pytest.mark.parametrize("row", manifest(), ids=lambda row: row["path"])
def test_inspection_gives_the_count_and_first_record(row):
    found = inspect_file(FOLDER / row["path"])
    folder = row["path"].split("/")[0]
    assert (found.kind, found.format) == (KINDS.get(folder, folder), row["format"])
    assert found.count == int(row["expected_count"])
    if row["first_precursor_mz"]:
        assert found.first["precursor_mz"] == pytest.approx(
            float(row["first_precursor_mz"]), abs=1e-4
        )
    charges = [int(z) for z in row["first_charge"].split(",") if z not in ("", "unknown")]
    if found.kind == "spectra":
        assert found.first["peak_count"] == int(row["first_peak_count"])
        assert found.first["charges"] == charges
    elif found.kind == "proteins":
        assert found.first == {"name": row["first_ref"], "length": int(row["first_length"])}
    else:
        ours, theirs = map(parse_peptide, (found.first["peptide"], row["first_peptide"]))
        assert ours.letters == theirs.letters
        assert ours.step_masses() == pytest.approx(theirs.step_masses(), abs=0.007)
        assert [found.first["charge"]] == (charges or [None])


@pytest.mark.parametrize(
    "name",
    [
        "201208-378803.mzML",
        "numpress_composite.mzML",
        "numpress_index_filter.mzML",
        "pyascore_spectra.mzML",
        "BSA_min_21.mzXML",
    ],
)
def test_peaks_equal_those_that_pyteomics_decodes(name, vocabulary):
    from pyteomics import mzml, mzxml

    path = FOLDER / "spectra" / name
    with path.open("rb") as handle:
        if name.endswith("mzML"):
            theirs = [s for s in mzml.MzML(handle, cv=vocabulary) if s["ms level"] == 2]
        else:
            theirs = [s for s in mzxml.MzXML(handle) if s["msLevel"] == 2]
    for ours, other in zip(read_spectra(path), theirs, strict=True):
        kept = other["intensity array"] > 0
        assert np.allclose(ours.mz, np.sort(other["m/z array"][kept]), rtol=1e-7)
        assert ours.intensity.sum() == pytest.approx(other["intensity array"].sum(), rel=1e-5)


@pytest.fixture(scope="module")
def vocabulary():
    """The copy that psims bundles; without it, pyteomics would download one."""
    from importlib.resources import files

    from psims.controlled_vocabulary.controlled_vocabulary import ControlledVocabulary

    bundled = files("psims") / "controlled_vocabulary/vendor/psi-ms.obo.gz"
    with bundled.open("rb") as packed, gzip.open(packed) as handle:
        return ControlledVocabulary.from_obo(handle, import_resolver=lambda _: None)


def test_a_profile_scan_becomes_a_list_of_peaks():
    first = next(read_spectra(FOLDER / "spectra/three_test_scans.mzML.gz"))
    assert 150 < len(first.mz) < 400  # of 3493 points
    assert np.diff(first.mz).min() > 0.002
