"""zstd, mzMLb and vendors' files."""

import re
import struct
import sys
import zlib

import numpy as np
import pytest

from audens.errors import FileError
from audens.formats.compression import zstd_module
from audens.formats.inspection import inspect_file
from audens.formats.readers import read_spectra
from audens.formats.spectra import thermo
from audens.formats.spectra.binary import restore
from tests.formats.samples import PEAKS, SPECTRA, mzml, term
from tests.support import SHARED, needs_shared

zstd = zstd_module()
MZ = np.array([100.5, 200.25, 300.125])


def shuffled(values):
    return values.view("u1").reshape(len(values), -1).T.tobytes()


def peaks(path):
    [spectrum] = read_spectra(path)
    return list(zip(spectrum.mz.tolist(), spectrum.intensity.tolist(), strict=True))


@pytest.mark.parametrize(
    ("accession", "data"),
    [
        (1003780, zstd.compress(MZ.tobytes())),
        (1003781, zstd.compress(shuffled(MZ))),
        (1003782, zstd.compress(struct.pack("<QQ", 40, 3) + shuffled(MZ[::-1].copy()) + b"\2\1\0")),
        # At a scale of 8: 804 and 1602, then 2401, which is 1 above their line.
        (1003783, zstd.compress(struct.pack(">d", 8) + struct.pack("<II", 804, 1602) + b"\x71")),
        (1003088, zlib.compress(MZ.tobytes())),
        (1003089, zlib.compress(np.array([100.5, 200.25, 200.375]).tobytes())),
        (1003090, zlib.compress(np.array([100.5, 200.25, 200.375]).tobytes())),
    ],
    ids=lambda value: value if isinstance(value, int) else "",
)
def test_encodings_of_arrays(file, accession, data):
    assert peaks(file(mzml((data, (1000523, accession))))) == PEAKS
    with pytest.raises(FileError, match="damaged"):
        peaks(file(mzml((data[:-3], (1000523, accession)))))


@pytest.mark.parametrize("dtype", ["<f4", "<f8"])
def test_predicted_arrays_equal_those_of_pyteomics(dtype):
    pytest.importorskip("h5py")
    from pyteomics.mzmlb import delta_predict, linear_predict

    stored = np.random.default_rng(0).uniform(100, 101, 50).astype(dtype)
    for transform, predict in (("delta", delta_predict), ("extrapolation", linear_predict)):
        assert restore(stored.tobytes(), dtype, transform, 50).tolist() == predict(stored).tolist()


def test_a_whole_file_in_zstd(file):
    packed = zstd.compress(SPECTRA["MGF"].encode())
    assert peaks(file(packed)) == PEAKS
    with pytest.raises(FileError, match="zstd data is damaged or cut off"):
        peaks(file(packed[:-5]))


@pytest.fixture
def mzmlb(tmp_path):
    h5py = pytest.importorskip("h5py")
    names = iter(("mz", "intensity"))
    text = re.sub(
        "<binary>[^<]*</binary>",
        lambda _: term(1002841, next(names)) + term(1002842, 2) + term(1002843, 3) + "<binary/>",
        mzml(),
    )
    with h5py.File(tmp_path / "run", "w") as container:
        container["mzML"] = np.frombuffer(text.encode(), "i1")
        container.create_dataset("mz", data=[1, 2, *MZ], compression="gzip")
        container["intensity"] = np.array([1, 2, 10, 20, 30], "f4")
    return tmp_path / "run"


def test_mzmlb(mzmlb):
    assert peaks(mzmlb) == PEAKS
    found = inspect_file(mzmlb)
    assert (found.format, found.first["scan"], found.first["charges"]) == ("mzMLb", 7, [2])


def test_mzmlb_without_its_reader(file, monkeypatch):
    monkeypatch.setitem(sys.modules, "h5py", None)
    with pytest.raises(FileError, match=r"pip install h5py.*msconvert"):
        peaks(file(b"\x89HDF\r\n\x1a\n" + bytes(100)))


def test_a_cut_mzmlb_and_other_hdf5(mzmlb, file):
    import h5py

    with pytest.raises(FileError, match="damaged or cut off"):
        peaks(file(mzmlb.read_bytes()[:2000]))
    h5py.File(mzmlb, "w").close()
    with pytest.raises(FileError, match="not mzMLb"):
        peaks(mzmlb)


@pytest.mark.parametrize(
    ("folder", "content", "problem"),
    [
        ("run.d", ["analysis.tdf", "analysis.tdf_bin"], "is a Bruker .d folder.*msconvert$"),
        ("run.d", ["analysis.baf", "run_5.2.mgf"], "or give the run_5.2.mgf in it"),
        ("run.raw", ["_FUNC001.DAT"], "Waters"),
    ],
)
def test_a_vendors_folder_gets_advice(tmp_path, folder, content, problem):
    (tmp_path / folder).mkdir()
    for name in content:
        (tmp_path / folder / name).touch()
    for read in (inspect_file, peaks):
        with pytest.raises(FileError, match=problem):
            read(tmp_path / folder)


def test_thermo_without_the_extra(file, monkeypatch):
    monkeypatch.setitem(sys.modules, "opentfraw", None)
    with pytest.raises(FileError, match=r"pip install .\.\[thermo\].*msconvert"):
        peaks(file(thermo.SIGNATURE + bytes(100)))


def test_a_thermo_file_that_cannot_be_read(file):
    pytest.importorskip("opentfraw")
    with pytest.raises(FileError, match=r"cannot read.*convert it to mzML"):
        peaks(file(thermo.SIGNATURE + bytes(100)))


@needs_shared
def test_thermo_equals_the_reference_conversion():
    pytest.importorskip("opentfraw")
    ours = list(read_spectra(SHARED / "vendor" / "small.RAW"))
    reference = list(read_spectra(SHARED / "vendor" / "small.reference.mgf.gz"))[:34]
    for read, expected in zip(ours, reference, strict=True):
        assert read.title.endswith(f"scan={expected.title.split('.')[1]}")
        assert read.precursor_mz == pytest.approx(expected.precursor_mz, abs=1e-4)
        assert read.retention_s == pytest.approx(expected.retention_s, abs=1e-2)
        assert read.mz == pytest.approx(expected.mz, abs=1e-5)
        assert read.intensity == pytest.approx(expected.intensity, rel=1e-5)
