"""`audens run` against Comet's plain search, on the spectra of train/high_*; needs comet-ms.

With --memory, also the peak memory on ten times as many spectra.
"""

from __future__ import annotations

import argparse
import gzip
import shutil
from collections.abc import Iterable
from pathlib import Path

from benchmarks.common import SHARED, Timing, audens, print_table, scratch, timed


def unpack(sources: Iterable[Path], target: Path) -> Path:
    """Join gzipped files into one plain one, which both programs read."""
    with target.open("wb") as joined:
        for source in sources:
            with gzip.open(source) as content:
                shutil.copyfileobj(content, joined)
    return target


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--memory", action="store_true")
    wants_memory = parser.parse_args().memory
    with scratch() as folder:
        files = sorted(SHARED.glob("spectra/train/high_*"))
        spectra = unpack(files, folder / "high.mgf")
        fasta = unpack([SHARED / "proteins/human.fasta.gz"], folder / "human.fasta")
        outputs = ("--calls-out", folder / "calls.tsv", "--hits-out", folder / "hits.tsv")
        # Compiles the kernels and builds the index, as only a first run has to.
        audens("run", files[-1], "--fasta", fasta, "--db", folder / "warm-up.sqlite")
        comet = timed(
            "comet-ms", f"-P{SHARED / 'tools/comet_orbitrap.params'}", spectra, cwd=folder
        )
        count = spectra.read_bytes().count(b"BEGIN IONS")
        timings: list[tuple[str, int, Timing]] = [
            ("Comet", count, comet),
            ("audens run", count, audens("run", spectra, "--fasta", fasta, *outputs)),
        ]
        if wants_memory:
            many = unpack(files * 10, folder / "tenfold.mgf")
            timings.append(
                ("audens run", 10 * count, audens("run", many, "--fasta", fasta, *outputs))
            )
    print_table(
        ["program", "spectra", "wall s", "CPU s", "peak MB", "speed, Comet = 1"],
        [
            [
                *(name, f"{n:,}", f"{each.wall_s:.1f}", f"{each.cpu_s:.1f}", round(each.peak_mb)),
                f"{(n / each.wall_s) / (count / comet.wall_s):.2f}",
            ]
            for name, n, each in timings
        ],
    )


if __name__ == "__main__":
    main()
