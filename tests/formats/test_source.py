"""Encodings, line ends and limits, which all formats share."""

import gzip
import subprocess
import sys
import zlib

import pytest

from audens.errors import FileError
from audens.formats import source, xmlstream
from audens.formats.inspection import inspect_file
from audens.formats.readers import read_proteins, read_spectra
from audens.formats.spectra import entry
from tests.formats.samples import ALL, SPECTRA, mgf, mzml
from tests.support import ROOT

SAVED_AS = {
    "gzip": lambda text: gzip.compress(text.encode()),
    "byte-order mark": lambda text: text.encode("utf-8-sig"),
    "UTF-16": lambda text: text.encode("utf-16"),
    "UTF-16 without a mark": lambda text: text.encode("utf-16-be"),
    "gzipped UTF-16": lambda text: gzip.compress(text.encode("utf-16")),
    "CRLF": lambda text: text.replace("\n", "\r\n"),
    "CR": lambda text: text.replace("\n", "\r"),
    "blank lines": lambda text: "\n" + text.replace("\n", "\n\n"),
    "no last line end": lambda text: text.rstrip("\n"),
}


@pytest.mark.parametrize("name", ALL)
def test_however_a_file_was_saved_it_reads_the_same(file, name):
    clean = inspect_file(file(ALL[name]))
    for way, save in SAVED_AS.items():
        assert inspect_file(file(save(ALL[name]))) == clean, way


@pytest.mark.parametrize("name", ALL)
def test_where_the_text_is_cut_into_chunks_makes_no_difference(file, name, monkeypatch):
    path = file(ALL[name].replace("\n", "\r\n"))
    clean = inspect_file(path)
    original = source.Source.chunks
    for size in (1, 7):
        monkeypatch.setattr(
            source.Source,
            "chunks",
            lambda self, n=size: (
                c[i : i + n] for c in original(self) for i in range(0, len(c), n)
            ),
        )
        assert inspect_file(path) == clean


@pytest.mark.parametrize("encoding", ["utf-8", "cp1252"])
def test_accents_in_a_windows_code_page(file, encoding):
    assert next(read_spectra(file(mgf("TITLE=5 µl été €").encode(encoding)))).title == "5 µl été €"


@pytest.mark.parametrize(
    ("content", "problem"),
    [
        (b"", "is empty"),
        (b" \r\n", "is empty"),
        (gzip.compress(SPECTRA["MGF"].encode(), mtime=0)[:-12], "gzip data is cut off"),
        (b"\x1f\x8b" + bytes(range(40)), "gzip data is damaged"),
        (SPECTRA["MGF"].encode("utf-16")[:-1], "UTF-16"),
        (b"\x01\xa1F\x00i\x00n\x00", "Thermo RAW"),
        (b"PK\x03\x04rest", "Excel"),
        (bytes(range(256)), "binary data"),
    ],
)
def test_unreadable_content(file, content, problem):
    with pytest.raises(FileError, match=problem):
        inspect_file(file(content))


def test_a_missing_file_and_a_folder(tmp_path):
    with pytest.raises(FileError, match="no such file"):
        inspect_file(tmp_path / "absent.mgf")
    with pytest.raises(FileError, match=r"folder without \.dta"):
        list(read_spectra(tmp_path))
    with pytest.raises(FileError, match="is a folder"):
        list(read_proteins(tmp_path))


def test_the_limit_on_line_length(file):
    with pytest.raises(FileError, match="line 2: a line may have at most 10,000,000"):
        list(read_spectra(file("BEGIN IONS\nTITLE=" + "x" * source.MAX_LINE_CHARACTERS)))


def test_the_limit_on_decompressed_size(file):
    bomb = gzip.compress(b"BEGIN IONS\n") + gzip.compress(b"\n" * (1 << 22)) * 2000
    with pytest.raises(FileError, match="expands more than 250 times"):
        list(read_spectra(file(bomb)))


def test_a_small_file_may_expand_by_any_factor(file):
    text = f"#{' ' * 3_000_000}\n"
    assert len(list(read_spectra(file(gzip.compress((SPECTRA["MGF"] + text).encode() * 2))))) == 2


def test_the_limit_on_peaks(file, monkeypatch):
    bomb = zlib.compress(bytes(17 * entry.MAX_PEAKS), 1), (1000523, 1000574)
    with pytest.raises(FileError, match="at most 2,000,000 peaks"):
        list(read_spectra(file(mzml(bomb, bomb))))
    monkeypatch.setattr(entry, "MAX_PEAKS", 2)
    for text in SPECTRA.values():
        with pytest.raises(FileError, match="at most 2 peaks"):
            list(read_spectra(file(text)))


def test_the_limit_on_one_xml_record(file, monkeypatch):
    monkeypatch.setattr(xmlstream, "MAX_RECORD_CHARACTERS", 1000)
    with pytest.raises(FileError, match="a record may have at most"):
        list(read_spectra(file("<mzML>" + "<a/>" * 1000)))


@pytest.mark.parametrize("entity", ['"aaaa"', 'SYSTEM "other.txt"'])
def test_xml_entities_are_refused(file, entity):
    file("private", "other.txt")
    text = f'<?xml version="1.0"?><!-- <mzML> --><!DOCTYPE mzML [<!ENTITY e {entity}>]><mzML>&e;'
    with pytest.raises(FileError, match="XML entities"):
        inspect_file(file(text + "</mzML>"))


def test_text_formats_load_no_heavy_library(file):
    code = (
        "import sys; from audens.formats.inspection import inspect_file; inspect_file(sys.argv[1]);"
        "print({'pyteomics', 'lxml', 'numba', 'Bio'} & set(sys.modules))"
    )
    command = [sys.executable, "-c", code, file(SPECTRA["MGF"])]
    assert subprocess.check_output(command, text=True, cwd=ROOT).strip() == "set()"
