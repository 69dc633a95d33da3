"""The whole `audens search` process beside blastp-short, on the 10,000 timing tags.

    python -m benchmarks.search_speed [TAGS_FOR_BLAST]

Both use two threads and an index that is already built. BLAST takes minutes; given a number, it
searches only so many tags, and its time is scaled up.
"""

from __future__ import annotations

import json
import sys

from benchmarks.common import SHARED, audens, print_table, scratch, timed

_REPEATS = 3


def main() -> None:
    tags, fasta = SHARED / "tags" / "speed.tags.tsv", SHARED / "proteins" / "human.fasta.gz"
    header, *rows = tags.read_text().splitlines(keepends=True)
    sample = rows[: int(sys.argv[1])] if sys.argv[1:] else rows
    with scratch() as folder:
        audens("search", "LVNEVTEFAK", "--fasta", fasta)  # builds the index, compiles the kernels
        options = "--tags", tags, "--fasta", fasta, "--threads", 2, "--out", folder / "hits.tsv"
        # A new database each time, or the stored search would be reused.
        runs = [audens("search", *options, "--db", folder / f"{n}.sqlite") for n in range(_REPEATS)]
        ours = sorted(runs, key=lambda run: run.wall_s)[_REPEATS // 2]
        (folder / "sample.tsv").write_text("".join([header, *sample]))
        baseline = SHARED / "tools" / "blast_baseline.py"
        blast = timed(sys.executable, baseline, folder / "sample.tsv", fasta, folder / "blast.tsv")
    blast_s = json.loads(blast.output)["search_seconds"] * len(rows) / len(sample)
    print_table(
        ["program", "tags", "wall s", "times faster"],
        [
            [f"blastp-short, search step, from {len(sample):,} tags", len(rows), blast_s, 1.0],
            [f"audens search, median of {_REPEATS}", len(rows), ours.wall_s, blast_s / ours.wall_s],
        ],
    )
    print(f"audens: {ours.cpu_s:.1f} CPU s, {ours.peak_mb:.0f} MB at the peak")


if __name__ == "__main__":
    main()
