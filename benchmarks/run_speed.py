"""`audens run` against Comet's plain search, on the spectra of train/high_*; needs comet-ms.

With --memory, instead the peak memory on ten times as many spectra.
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


def _row(name: str, spectra: Path, timing: Timing) -> list[object]:
    count = spectra.read_bytes().count(b"BEGIN IONS")
    return [
        name,
        f"{count:,}",
        f"{timing.wall_s:.1f}",
        f"{timing.cpu_s:.1f}",
        round(timing.peak_mb),
    ]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--memory", action="store_true")
    wants_memory = parser.parse_args().memory
    header = ["program", "spectra", "wall s", "CPU s", "peak MB"]
    with scratch() as folder:
        files = sorted(SHARED.glob("spectra/train/high_*"))
        spectra = unpack(files * 10 if wants_memory else files, folder / "high.mgf")
        fasta = unpack([SHARED / "proteins/human.fasta.gz"], folder / "human.fasta")
        outputs = ("--calls-out", folder / "calls.tsv", "--hits-out", folder / "hits.tsv")
        # Compiles the kernels and builds the index, as only a first run has to.
        audens("run", files[-1], "--fasta", fasta, "--db", folder / "warm-up.sqlite")
        ours = audens("run", spectra, "--fasta", fasta, *outputs)
        if wants_memory:
            print_table(header, [_row("audens run", spectra, ours)])
            return
        comet = timed(
            "comet-ms", f"-P{SHARED / 'tools/comet_orbitrap.params'}", spectra, cwd=folder
        )
        print_table(header, [_row("Comet", spectra, comet), _row("audens run", spectra, ours)])
    print(f"audens run is {comet.wall_s / ours.wall_s:.2f} times as fast as Comet")


if __name__ == "__main__":
    main()
