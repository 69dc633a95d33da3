"""Seeded property tests of the parsers."""

import io
from contextlib import suppress

import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from audens.chemistry import notation
from audens.chemistry.protein import Protein
from audens.chemistry.tags import parse_peptide
from audens.errors import AudensError, FileError
from audens.formats import tables, values
from audens.formats.inspection import inspect_file
from audens.formats.readers import read_proteins, read_spectra, read_tags
from audens.formats.source import open_source
from audens.formats.spectra.binary import Encoding, decode
from audens.formats.writing import write_fasta, write_mgf, write_table
from audens.spectra.spectrum import Spectrum
from tests.formats.samples import ALL
from tests.formats.tool_samples import TABLES

seeded = settings(
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=40,
    suppress_health_check=list(HealthCheck),
)
FRAGMENTS = ["", "\n", "\t", ",", ";", " ", "-", "0", ".", '"', "[", "(", "=", "é", "²", "1e999"]
FRAGMENTS += ["nan", "9" * 30, "-1e308", "X", "*", "<", "#"]
printable = st.text(st.characters(categories=["L", "N", "P", "S"]) | st.just(" "), max_size=20)


@st.composite
def damaged(draw, text):
    for _ in range(draw(st.integers(1, 3))):
        start = draw(st.integers(0, len(text)))
        length = draw(st.sampled_from([0, 1, 3, 8, 40, len(text)]))
        text = text[:start] + draw(st.sampled_from(FRAGMENTS)) + text[start + length :]
    return text


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("name", ALL | TABLES)
@seeded
@given(data=st.data())
def test_a_damaged_file_is_read_or_refused_but_never_crashes(file, name, data):
    path = file(data.draw(damaged((ALL | TABLES)[name])))
    try:
        found = inspect_file(path)
    except FileError as error:
        assert str(path) in str(error)
    else:
        assert found.count > 0
        if "peptide" in found.first:
            assert str(parse_peptide(found.first["peptide"])) == found.first["peptide"]


@seeded
@given(damaged("query\ttag\n1\tV(N|GG)M[+15.995]K\n2\t[258.1]AK\n"))
def test_a_damaged_tags_file_never_crashes(file, text):
    with suppress(FileError):
        assert all(name and tag.elements for name, tag in read_tags(file(text)))


@settings(seeded, max_examples=300)
@given(st.binary(max_size=40), st.sampled_from(["linear", "pic", "slof"]), st.integers(0, 20))
def test_any_bytes_are_safe_as_numpress(data, scheme, count):
    import base64

    with suppress(AudensError):
        assert (
            len(decode(base64.b64encode(data).decode(), "<f8", Encoding("", scheme), count))
            == count
        )


@settings(seeded, max_examples=300)
@given(st.lists(st.sampled_from([*"ACMKXnc[]()+-._*|/", "15.99", "160", "ox"]), max_size=10))
def test_any_notation_that_is_accepted_gives_valid_proforma(pieces):
    try:
        peptide = notation.parse("".join(pieces))
    except AudensError:
        return
    if peptide and not notation.unknown_names(peptide):
        assert parse_peptide(str(peptide)).mass_da == pytest.approx(peptide.mass_da)


@seeded
@given(st.floats(allow_nan=False, allow_infinity=False))
def test_a_number_reads_the_same_with_a_decimal_comma(value):
    assert values.number(repr(value).replace(".", ",")) == value


@seeded
@given(
    st.lists(st.tuples(st.floats(50, 5000), st.floats(1e-3, 1e12)), max_size=30),
    st.lists(st.integers(-3, 9).filter(bool), unique=True, max_size=3).map(tuple),
    printable.map(str.strip),
    st.sampled_from(["\n", "\r", "\r\n"]),
    st.sampled_from(["utf-8", "utf-8-sig", "utf-16"]),
)
def test_any_spectrum_survives_mgf(file, peaks, charges, title, newline, encoding):
    mz, intensity = np.array(peaks).reshape(-1, 2).T
    spectrum = Spectrum.from_peaks(mz, intensity, 500.25, charges=charges, title=title, scan=3)
    handle = io.StringIO(newline=newline)
    write_mgf(handle, [spectrum])
    [read] = read_spectra(file(handle.getvalue().encode(encoding)))
    assert (read.charges, read.title, read.scan) == (charges, title, 3)
    assert read.mz == pytest.approx(spectrum.mz, rel=1e-9)
    assert read.intensity == pytest.approx(spectrum.intensity, rel=1e-6)


@seeded
@given(st.lists(st.tuples(printable, st.text("DEFHIKLMPQRSVWYX*", min_size=1)), min_size=1))
def test_any_proteins_survive_fasta(file, entries):
    proteins = [
        Protein(f"P{n}", note.strip(), letters) for n, (note, letters) in enumerate(entries)
    ]
    handle = io.StringIO()
    write_fasta(handle, proteins)
    assert list(read_proteins(file(handle.getvalue()))) == proteins


@settings(seeded, max_examples=150)
@given(
    st.lists(printable.map(str.strip) | st.text("'=+-@\",;1", max_size=4)), st.sampled_from("\t,")
)
def test_any_text_survives_a_table(file, texts, delimiter):
    handle = io.StringIO()
    write_table(handle, ["row", "text"], enumerate(texts), delimiter)
    with open_source(file(handle.getvalue())) as source:
        header = tables.find_header(source.head, lambda keys: "row" in keys)
        assert [row.text("text") for row in tables.rows(source, header)] == texts
