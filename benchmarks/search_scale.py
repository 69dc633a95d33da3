"""The index and the search on a large database, and how they grow with it.

../shared/tools/make_swissprot.sh swissprot.fasta
python -m benchmarks.search_scale swissprot.fasta
"""

from __future__ import annotations

import sys
import time
from pathlib import Path

import numpy as np

from audens.formats.readers import read_proteins, read_tags
from audens.pipeline.index_source import IndexSource
from audens.tagsearch.records import Query
from audens.tagsearch.search import search_tags
from audens.tagsearch.settings import SearchSettings
from benchmarks.common import SHARED, audens, print_table, scratch

_TYPED, _BATCH = 100, 1000
_SHARES = (16, 4, 1)  # every 16th protein, every 4th, all


def _every(step: int, source: Path, folder: Path) -> Path:
    if step == 1:
        return source
    path = folder / f"every-{step}.fasta"
    with path.open("w") as out:
        for number, protein in enumerate(read_proteins(source)):
            if number % step == 0:
                out.write(f">{protein.name}\n{protein.sequence}\n")
    return path


def _milliseconds(source: IndexSource, queries: list[Query], thorough: bool) -> float:
    start = time.perf_counter()
    search_tags(source.open(), queries, SearchSettings(thorough=thorough), decoys=1)
    return (time.perf_counter() - start) * 1000


def _row(fasta: Path, queries: list[Query]) -> list[object]:
    build, source = audens("index", fasta), IndexSource.of(fasta)
    index = source.open()
    _milliseconds(source, queries[-1:], True)  # loads the kernels, as a running server has
    typed = [_milliseconds(source, [query], True) for query in queries[:_TYPED]]
    return [
        f"{index.residue_count / 1e6:.0f} M",
        *(f"{build.wall_s:.1f}", f"{build.peak_mb:.0f}", f"{index.path.stat().st_size / 1e6:.0f}"),
        *(f"{np.median(typed):.0f}", f"{max(typed):.0f}"),
        f"{_milliseconds(source, queries[:_BATCH], False) / _BATCH:.2f}",
    ]


def main() -> None:
    if len(sys.argv) != 2:
        raise SystemExit(__doc__)
    with scratch() as folder:
        queries = [Query((tag,)) for _, tag in read_tags(SHARED / "tags" / "speed.tags.tsv")]
        audens("index", SHARED / "proteins" / "ecoli.fasta.gz")  # compiles the kernels
        rows = [_row(_every(step, Path(sys.argv[1]), folder), queries) for step in _SHARES]
    building = ["residues", "build s", "build peak MB", "index MB"]
    searching = ["typed tag, median ms", "slowest ms", "in a batch on one thread, ms a tag"]
    print_table([*building, *searching], rows)


if __name__ == "__main__":
    main()
