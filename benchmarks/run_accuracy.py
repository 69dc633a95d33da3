"""`audens run` on dev/orbitrap_hcd: its hits, with and without the check against the peaks."""

from __future__ import annotations

import re
from pathlib import Path

from benchmarks.common import SHARED, audens, judge, print_table, read_table, scratch

FIGURES = ("found", "found_at_5pct", "accepted_q01", "wrong_q01", "rebuilt")


def _letters(peptide: str) -> str:
    return re.sub(r"\[.*?\]|-", "", peptide).replace("I", "L")


def de_novo_alone(truth: Path, calls: Path) -> float:
    """The share of the truth table's spectra whose first call already has the true letters."""
    firsts = {row["index"]: row["peptide"] for row in read_table(calls) if row["rank"] == "1"}
    rows = read_table(truth)
    right = sum(_letters(firsts.get(row["query"], "")) == _letters(row["peptide"]) for row in rows)
    return right / len(rows)


def main() -> None:
    rows = []
    with scratch() as folder:
        calls, hits = folder / "calls.tsv", folder / "hits.tsv"
        for proteins in ("human", "relatives"):
            truth = SHARED / f"tags/orbitrap_hcd.{proteins}.truth.tsv"
            for checked, options in (("yes", ()), ("no", ("--no-rescore",))):
                audens(
                    *("run", SHARED / "spectra/dev/orbitrap_hcd.mgf.gz", *options),
                    *("--fasta", SHARED / f"proteins/{proteins}.fasta.gz"),
                    *("--calls-out", calls, "--hits-out", hits),
                )
                figures = judge("score_hits", truth, hits)
                scored = [figures[name] for name in FIGURES]
                rows.append([proteins, checked, *scored, de_novo_alone(truth, calls)])
    print_table(["database", "peaks checked", *FIGURES, "de novo alone"], rows)


if __name__ == "__main__":
    main()
