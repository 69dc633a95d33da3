"""What the tag search finds, in each mode and beside BLAST, and how honest its statistics are.

python -m benchmarks.search_sensitivity [--no-blast]
"""

from __future__ import annotations

import random
import sys
from pathlib import Path

from audens.formats.readers import read_proteins
from audens.tagsearch.settings import MODES
from benchmarks.common import SHARED, audens, judge, print_table, read_table, scratch, timed

TOLERANCES = {"orbitrap_hcd": "0.02Da", "iontrap_cid": "0.5Da"}
DATABASES = ("human", "relatives")
FIGURES = ("found", "found_at_5pct", "accepted_q01", "wrong_q01", "rebuilt")


def _tags(name: str) -> Path:
    return SHARED / "tags" / f"{name}.tags.tsv"


def _search(tags: str, fasta: Path, mode: str, hits: Path) -> None:
    options = "--mode", mode, "--tolerance", TOLERANCES[tags], "--out", hits
    audens("search", "--tags", _tags(tags), "--fasta", fasta, *options)


def _figures(tags: str, database: str, method: str, hits: Path) -> dict[str, float]:
    fasta = SHARED / "proteins" / f"{database}.fasta.gz"
    if method == "blastp-short":
        timed(sys.executable, SHARED / "tools" / "blast_baseline.py", _tags(tags), fasta, hits)
    else:
        _search(tags, fasta, method, hits)
    return judge("score_hits", SHARED / "tags" / f"{tags}.{database}.truth.tsv", hits)


def _shuffled_rows(folder: Path) -> list[list[object]]:
    generator, fasta, hits = random.Random(1), folder / "shuffled.fasta", folder / "hits.tsv"
    with fasta.open("w") as out:
        for protein in read_proteins(SHARED / "proteins" / "human.fasta.gz"):
            letters = generator.sample(protein.sequence, len(protein.sequence))
            out.write(f">{protein.name}\n{''.join(letters)}\n")
    rows: list[list[object]] = []
    for tags in TOLERANCES:
        _search(tags, fasta, "homology", hits)
        first, count = (
            [h for h in read_table(hits) if h["rank"] == "1"],
            len(read_table(_tags(tags))),
        )
        passing = [
            sum(float(hit[column] or 1) <= limit for hit in first) / count
            for column, limit in (
                ("q_value", 0.01),
                ("evalue", 0.01),
                ("evalue", 0.05),
                ("evalue", 1),
            )
        ]
        rows.append([tags, *passing])
    return rows


def main() -> None:
    methods = [*MODES] if "--no-blast" in sys.argv else [*MODES, "blastp-short"]
    cases = [(tags, database) for tags in TOLERANCES for database in DATABASES]
    with scratch() as folder:
        figures = {
            (case, method): _figures(*case, method, folder / "hits.tsv")
            for case in cases
            for method in methods
        }
        print("The default mode:")
        rows = [[*case, *(figures[case, "homology"][name] for name in FIGURES)] for case in cases]
        print_table(["tags", "database", *FIGURES], rows)
        print("Each method's found / found_at_5pct; in `relatives` only a homolog is present:")
        cell = "{found:.3f} / {found_at_5pct:.3f}".format_map
        rows = [[method, *(cell(figures[case, method]) for case in cases)] for method in methods]
        print_table(["method", *map(", ".join, cases)], rows)
        print("The share of tags that pass in shuffled human proteins:")
        header = ["tags", "q <= 0.01", "E <= 0.01", "E <= 0.05", "E <= 1"]
        print_table(header, _shuffled_rows(folder))


if __name__ == "__main__":
    main()
