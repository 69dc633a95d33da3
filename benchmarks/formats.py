"""Reading speed, and the cost of a join."""

from __future__ import annotations

import random
import time
from collections.abc import Callable, Iterable
from pathlib import Path

from audens.chemistry.tags import parse_peptide
from audens.crosscheck.join import join
from audens.crosscheck.lookup import SpectrumHeader
from audens.formats.matches import read_matches
from audens.formats.readers import read_proteins, read_spectra, read_tags
from audens.spectra.matches import Match, SpectrumReference
from benchmarks.common import SHARED, print_table

READERS: tuple[tuple[str, Callable[[Path], Iterable[object]]], ...] = (
    ("spectra/dev/orbitrap_hcd.mgf.gz", read_spectra),
    ("runs/BSA1.mzML.gz", read_spectra),
    ("proteins/human.fasta.gz", read_proteins),
    ("tags/speed.tags.tsv", read_tags),
    ("runs/orbitrap_hcd.comet.pep.xml.gz", lambda path: read_matches(path).matches),
)
JOINED_SPECTRA = 100_000


def reading_row(name: str, reader: Callable[[Path], Iterable[object]]) -> list[object]:
    """The best of three passes."""
    times_s = []
    for _ in range(3):
        start = time.process_time()
        count = sum(1 for _ in reader(SHARED / name))
        times_s.append(time.process_time() - start)
    return [f"read {name}", count, min(times_s), round(min(times_s) / count * 1e6)]


def join_row() -> list[object]:
    """A made-up run whose results give scan numbers as `index=`, as Tide's do."""
    chance, peptide = random.Random(0), parse_peptide("PEPTIDEK")
    headers = [
        SpectrumHeader(n, "run", n, 2 * n + 1, f"scan={2 * n + 1}", chance.uniform(400, 1200), (2,))
        for n in range(JOINED_SPECTRA)
    ]
    matches = [
        Match(SpectrumReference(index=each.scan, precursor_mz=each.precursor_mz, charge=2), peptide)
        for each in headers
    ]
    start = time.process_time()
    count = len(join(headers, matches).placed)
    cpu_s = time.process_time() - start
    return ["join", count, cpu_s, round(cpu_s / count * 1e6)]


def main() -> None:
    rows = [*(reading_row(*each) for each in READERS), join_row()]
    print_table(["step", "records", "CPU s", "microseconds each"], rows)


if __name__ == "__main__":
    main()
