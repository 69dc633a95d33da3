import gzip
import math

import numpy as np
import pynumpress
import pytest

from audens.errors import FileError
from audens.formats.inspection import inspect_file
from audens.formats.readers import read_labelled, read_spectra
from tests.formats.samples import PEAK_LINES, PEAKS, SPECTRA, mgf, mzml, packed, term


def peaks(spectrum):
    return list(zip(spectrum.mz.tolist(), spectrum.intensity.tolist(), strict=True))


@pytest.mark.parametrize("name", SPECTRA)
def test_each_format_is_told_by_content_and_read(file, name):
    path = file(SPECTRA[name])
    [spectrum] = read_spectra(path)
    assert inspect_file(path).format == name
    assert (spectrum.precursor_mz, spectrum.charges) == (pytest.approx(500.25), (2,))
    assert peaks(spectrum) == PEAKS
    assert spectrum.scan == (None if name in ("DTA", "PKL", "MSP") else 7)
    assert spectrum.retention_s == (90 if name in ("mzML", "mzXML", "MS2") else None)


@pytest.mark.parametrize(
    ("headers", "charges"),
    [
        (["PEPMASS=500"], ()),
        (["PEPMASS=500", "CHARGE="], ()),
        (["PEPMASS=500", "CHARGE=0+"], ()),
        (["PEPMASS=500", "CHARGE=2"], (2,)),
        (["PEPMASS=500", "charge = 2.0"], (2,)),
        (["PEPMASS=500", "CHARGE=+3"], (3,)),
        (["PEPMASS=500", "CHARGE=2+ and 3+"], (2, 3)),
        (["PEPMASS=500", "CHARGE=1+, 2+ and 4-"], (1, 2, -4)),
        (["PEPMASS=500 0 3"], (3,)),
        (["CHARGE=2+", "PEPMASS=500 10 3+"], (3,)),
        (["PEPMASS=500 10 3+", "CHARGE="], (3,)),
    ],
)
def test_spellings_of_charge(file, headers, charges):
    assert next(read_spectra(file(mgf(*headers)))).charges == charges


def test_a_global_charge_serves_only_spectra_without_their_own(file):
    text = "CHARGE=2+ and 3+\n" + mgf("PEPMASS=500") + mgf("PEPMASS=500", "CHARGE=4+")
    assert [each.charges for each in read_spectra(file(text))] == [(2, 3), (4,)]


@pytest.mark.parametrize(
    ("header", "scan"),
    [
        ("SCANS=F1:2478", 2478),
        ("SCANS=2478-2481", 2478),
        ("SCANS=2478,2490", 2478),
        ("SCANS=-1", None),
        ("TITLE=a.b.02478.02478.2", 2478),
        ("TITLE=a.2478.2478. File:x", 2478),
        ("TITLE=scan=2478 [PRECURSOR=scan=2470]", 2478),
        ("TITLE=File193 Spectrum1719 scans: 2478", 2478),
        ("TITLE=Cmpd 3543, +MSn(450.6095), 22.5 min", None),
        ("1/K0=0.93", None),
    ],
)
def test_scan_numbers(file, header, scan):
    assert next(read_spectra(file(mgf("PEPMASS=500", header)))).scan == scan


@pytest.mark.parametrize(
    "lines",
    [
        "100.5 10 1+\n200.25 20\n300.125 30 y2\n",
        "300.125 30\n100.5 10\n200.25 20\n",
        "100,5\t10,0\n200,25\t20\n300,125\t30\n",
        "100,5;10,0\n200,25;20\n300,125;30\n",
        "100.5,10\n200.25, 20\n300.125,30\n",
        "  100.5 1e1\n\n# note\n200.25 20\n250 0\n260 nan\n300.125 30\t\n",
    ],
)
@pytest.mark.parametrize("copies", [1, 20])  # few lines and many take different paths
def test_spellings_of_peaks(file, lines, copies):
    [spectrum] = read_spectra(file(mgf("PEPMASS=500,25", peaks=lines * copies)))
    assert (peaks(spectrum), spectrum.precursor_mz) == (sorted(PEAKS * copies), 500.25)


def test_unusable_spectra_keep_their_place(file):
    text = mgf("TITLE=a") + mgf("PEPMASS=-1") + mgf("PEPMASS=500", peaks="") + mgf("PEPMASS=500")
    spectra = list(read_spectra(file(text)))
    assert [each.index for each in spectra] == [0, 1, 2, 3]
    assert [each.skip_reason for each in spectra] == [*["no precursor m/z"] * 2, "no peaks", None]
    assert math.isnan(spectra[0].precursor_mz)
    assert spectra[3].title == ""


@pytest.mark.parametrize(
    ("text", "line", "problem"),
    [
        (mgf("PEPMASS=500") + "BEGIN IONS\nPEPMASS=400\n100 1", 9, "cut off.*line 7"),
        (mgf("PEPMASS=500") + "BEGIN I", 7, "cut off"),
        ("BEGIN IONS\n" + mgf("PEPMASS=500"), 2, "no END IONS"),
        (mgf("PEPMASS=500") + "END IONS\n", 7, "without BEGIN"),
        (mgf("PEPMASS=abc"), 2, "PEPMASS should be a number"),
        (mgf("CHARGE=two"), 2, "not a charge"),
        (mgf("PEPMASS=500", peaks=PEAK_LINES * 9 + "400 x\n" + PEAK_LINES), 30, "intensity"),
        (SPECTRA["MS2"] + "400.2", 8, "m/z and intensity"),
        (SPECTRA["MSP"].replace("peaks: 3", "peaks: 4"), 7, "cut off"),
        (SPECTRA["mzML"][:-300], 8, "cut off"),
        (SPECTRA["mzML"].replace("</scan>", ""), 5, "ill-formed"),
        (mzml(mz=(packed([1, 2]), (1000523, 1000574))), 3, "2 m/z values but 3"),
        (mzml(mz=(packed([1, 2, 3])[:-6], (1000523, 1000574))), 3, "damaged"),
    ],
)
def test_a_fault_is_named_with_file_and_line(file, text, line, problem):
    path = file(text)
    with pytest.raises(FileError, match=problem) as caught:
        list(read_spectra(path))
    assert (caught.value.path, caught.value.line) == (path, line)


@pytest.mark.parametrize(
    ("text", "problem"),
    [
        (">P1\nMKWV\n", "holds proteins"),
        ("hello\n", "not a file of spectra"),
        ("100.5 10.5\n200.5 20.5\n", "no precursor charge"),
        ("<html><body/></html>", "root element is <html>"),
        (mzml(level=1), "no MS2 spectra"),
    ],
)
def test_files_of_other_kinds(file, text, problem):
    with pytest.raises(FileError, match=problem):
        list(read_spectra(file(text)))


def test_mzml_falls_back_on_possible_charges_and_the_isolation_window(file):
    [spectrum] = read_spectra(file(mzml(ion=term(1000633, 2) + term(1000633, 3))))
    assert (spectrum.precursor_mz, spectrum.charges) == (500.75, (2, 3))


def test_negative_ions_are_not_sequenced(file):
    assert next(read_spectra(file(mzml(terms=term(1000129))))).skip_reason == "negative ion mode"


def numpress_mzml(count, cut=0):
    mz, intensity = np.linspace(100, 900, count) ** 1.01, np.arange(1.0, count + 1) * 37
    linear = bytes(pynumpress.encode_linear(mz, 1e6))
    heights = bytes(pynumpress.encode_pic(intensity)), (1002313,)
    if count % 2:
        heights = packed(pynumpress.encode_slof(intensity, 5000.0), "u1"), (1002748,)
    return mzml((linear[: len(linear) - cut], (1002312,)), heights, count), mz, intensity


@pytest.mark.parametrize("count", range(1, 12))
def test_numpress(file, count):
    text, mz, intensity = numpress_mzml(count)
    [spectrum] = read_spectra(file(text))
    assert spectrum.mz == pytest.approx(mz, abs=1e-5)
    assert spectrum.intensity == pytest.approx(intensity, rel=1e-3)


@pytest.mark.parametrize("cut", [1, 2, 5, 13, 25, 37])
def test_cut_numpress_is_an_error_and_not_an_abort(file, cut):
    with pytest.raises(FileError, match="numpress"):
        list(read_spectra(file(numpress_mzml(12, cut)[0])))


def test_profile_scans_are_centroided_but_inspected_as_written(file):
    mz = np.arange(499.0, 503.0, 0.01)
    trace = sum(100 * np.exp(-(((mz - centre) / 0.04) ** 2)) for centre in (500.123, 501.126))
    arrays = [(packed(values), (1000523, 1000574)) for values in (mz, trace.round(3))]
    path = file(mzml(*arrays, count=len(mz), terms=term(1000128)))
    assert next(read_spectra(path)).mz == pytest.approx([500.123, 501.126], abs=1e-3)
    assert inspect_file(path).first["peak_count"] == len(mz)


def test_dta_files_joined_by_blank_lines(file):
    first, second = read_spectra(
        file(f"999.5 2\n{PEAK_LINES}\n400 3\n500 1\n\n800.5 1\n{PEAK_LINES}")
    )
    assert (len(first.mz), second.precursor_mz, len(second.mz)) == (5, pytest.approx(800.5), 3)


def test_a_double_spaced_dta_is_one_spectrum(file):
    [spectrum] = read_spectra(file("999.5 2\n\n100 3\n\n200 2\n\n300 1\n"))
    assert len(spectrum.mz) == 3


def test_a_folder_of_dta_files_is_read_in_the_order_of_its_scans(file, tmp_path):
    file(SPECTRA["DTA"], "run.10.10.2.dta")
    file(gzip.compress(SPECTRA["DTA"].encode()), "run.9.9.2.dta.gz")
    file("notes", "readme.txt")
    found = [(each.index, each.scan, each.title) for each in read_spectra(tmp_path)]
    assert found == [(0, 9, "run.9.9.2.dta"), (1, 10, "run.10.10.2.dta")]


def test_msp_with_several_peaks_on_a_line(file):
    text = "NAME: x\nPRECURSORMZ: 500.25\nNum Peaks: 3\n100.5 10; 200.25 20;\n300.125 30;\n"
    assert peaks(next(read_spectra(file(text)))) == PEAKS


def test_labels_in_any_notation_with_unwritten_alkylation(file):
    text = mgf("PEPMASS=500") + mgf("PEPMASS=263.1116", "CHARGE=2+", "SEQ=ACM+15.995K")
    [(spectrum, peptide)] = read_labelled(file(text))
    assert (spectrum.index, str(peptide)) == (1, "AC[Carbamidomethyl]M[Oxidation]K")


def test_a_bad_label_stops_training_but_not_sequencing(file):
    path = file(mgf("PEPMASS=500", "SEQ=AM[Nonsense]K"))
    assert len(list(read_spectra(path))) == 1
    with pytest.raises(FileError, match=r"line 1.*Nonsense"):
        list(read_labelled(path))
    with pytest.raises(FileError, match="no spectrum with a SEQ="):
        list(read_labelled(file(SPECTRA["MGF"])))
