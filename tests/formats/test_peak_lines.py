"""The quick reader of peak lines, against Python's own."""

import random

import pytest

from audens.formats.readers import read_spectra
from audens.formats.spectra import entry
from audens.formats.spectra.peak_lines import read_plain_peaks


def test_numbers_are_read_to_the_last_bit():
    chance = random.Random(0)
    forms = ["{:.4f}", "{:.9f}", "{:.0f}", "{:.0f}.", "{:.6e}", "{:.2E}", "{:.12g}"]
    rows = [
        [chance.choice(forms).format(10 ** chance.uniform(-3, 6)) for _ in range(2)]
        for _ in range(5000)
    ]
    lines = [
        chance.choice([" ", "\t", "  "]).join(row) + chance.choice(["", " ", " 2+"]) for row in rows
    ]
    assert read_plain_peaks("\n".join(lines)).tolist() == [list(map(float, row)) for row in rows]


@pytest.mark.parametrize(
    "line",
    [
        "100,5 3",
        "100.5",
        "100.5,3",
        "1 2x",
        "1 -2",
        "1 2e",
        "1 1e400",
        "1/K0=0.9",
        "",
        "1 2.0.0",
        "1 \uff12",
    ],
)
def test_any_other_line_is_left_to_the_general_reader(line):
    assert read_plain_peaks(f"1 2\n{line}\n3 4") is None
    assert read_plain_peaks("100.123456789012345678 3") is None


def test_a_long_file_reads_the_same_either_way(tmp_path, monkeypatch):
    peaks = "".join(f"{100 + 7.3 * at:.4f} {at + 0.5}\n" for at in range(40))
    blocks = [peaks, peaks.replace(".", ",")]
    path = tmp_path / "run.mgf"
    path.write_text("".join(f"BEGIN IONS\nPEPMASS=500\n{each}END IONS\n" for each in blocks))
    slowly = [each.mz.tolist() for each in read_spectra(path)]
    monkeypatch.setattr(entry, "_LONG_FILE_LINES", 0)
    assert [each.mz.tolist() for each in read_spectra(path)] == slowly == [slowly[0]] * 2
