"""Searching genomes: E. coli against its proteins' results, and yeast against PEAKS' own search."""

from __future__ import annotations

import csv
import gzip
import re
import sys
from pathlib import Path

from Bio import SeqIO

from benchmarks.common import SHARED, audens, print_table, read_table, scratch

MAX_Q = 0.01
Row = dict[str, str]


def _letters(peptide: str) -> str:
    return re.sub(r"\[.*?\]|\(.*?\)|[^A-Z]", "", peptide).replace("I", "L")


def _accepted(path: Path) -> list[Row]:
    firsts = (row for row in read_table(path) if row["rank"] == "1")
    return [row for row in firsts if row["q_value"] and float(row["q_value"]) <= MAX_Q]


def _mistranslated(hits: Path, genome: Path) -> str:
    """How many hits, of any rank, have bases that do not translate to their letters."""
    with gzip.open(genome, "rt") as handle:
        contigs = SeqIO.to_dict(SeqIO.parse(handle, "fasta"))
    rows, wrong = read_table(hits), 0
    for row in rows:
        bases = contigs[row["contig"]].seq[int(row["nt_start"]) - 1 : int(row["nt_end"])]
        coding = bases if row["strand"] == "+" else bases.reverse_complement()
        wrong += str(coding.translate()) != row["matched"]
    return f"{wrong} of {len(rows):,}"


def ecoli(folder: Path) -> None:
    genome, hits = SHARED / "genomes/ecoli_K12_W3110.fna.gz", folder / "hits.tsv"
    audens("sequence", SHARED / "runs/Ecoli_MS2_small.mzML.gz", "--name", "ecoli")
    found = []
    for database in (SHARED / "proteins/ecoli.fasta.gz", genome):
        audens("search", "--run", "ecoli", "--fasta", database, "--out", hits)
        firsts = [row for row in read_table(hits) if row["rank"] == "1"]
        sure = [row for row in firsts if float(row["evalue"]) <= MAX_Q]
        found.append(
            [
                {(row["query"], _letters(row["reconstructed"])) for row in rows}
                for rows in (_accepted(hits), sure, firsts)
            ]
        )
    (accepted, by_evalue, _), (accepted_too, by_evalue_too, firsts_too) = found
    rows = [
        [name, len(wanted), len(wanted & firsts_too), len(wanted & again)]
        for name, wanted, again in (
            ("q <= 0.01", accepted, accepted_too),
            ("E <= 0.01", by_evalue, by_evalue_too),
        )
    ]
    print_table(
        ["limit", "in the proteins", "same first hit in the genome", "and within the limit"], rows
    )
    print(f"Mistranslated: {_mistranslated(hits, genome)}\n")


def _identified() -> dict[str, set[str]]:
    """PEAKS' peptides by scan."""
    peptides: dict[str, set[str]] = {}
    with gzip.open(SHARED / "runs/yeast.peaks_db.csv.gz", "rt", newline="") as handle:
        for row in csv.DictReader(handle):
            peptides.setdefault(row["Scan"].rpartition(":")[2], set()).add(_letters(row["Peptide"]))
    return peptides


def _is_plain(hit: Row) -> bool:
    """Whether PEAKS' search could have found it: it allowed only oxidation and deamidation."""
    changes = [each.split()[0] for each in hit["changes"].split("; ") if each]
    return all(re.fullmatch(r"M\d+\[Oxidation]|[NQ]\d+\[Deamidated]", each) for each in changes)


def yeast(folder: Path) -> None:
    genome, hits = SHARED / "genomes/yeast_R64.fna.gz", folder / "hits.tsv"
    audens("import", SHARED / "runs/yeast.peaks_denovo.csv.gz", "--name", "yeast")
    steps = {
        "translate and index": audens("index", genome),
        "search": audens("search", "--run", "yeast", "--fasta", genome, "--out", hits),
    }
    identified = _identified()
    scans = {row["scan"] for row in _table(audens("export", "--run", "yeast").output)}
    judged = [row for row in _accepted(hits) if row["scan"] in identified]
    same = {
        row["scan"] for row in judged if _letters(row["reconstructed"]) in identified[row["scan"]]
    }
    differing = [row for row in judged if row["scan"] not in same]
    plain = list(filter(_is_plain, judged))
    called = len(scans & identified.keys())
    shares = [len(same) / called, len(differing) / len(judged)]
    shares.append(sum(map(_is_plain, differing)) / len(plain))
    titles = ["accepted with that peptide", "accepted that differ", "plain hits that differ"]
    print_table(["identified", "with a call", *titles], [[len(identified), called, *shares]])
    rows = [[name, round(t.wall_s), round(t.cpu_s), round(t.peak_mb)] for name, t in steps.items()]
    print_table(["step", "wall s", "CPU s", "peak MB"], rows)
    print(f"Mistranslated: {_mistranslated(hits, genome)}\n")


def _table(text: str) -> list[Row]:
    return list(csv.DictReader(text.splitlines(), delimiter="\t"))


def main() -> None:
    with scratch() as folder:
        for measure in (ecoli, yeast):
            if measure.__name__ in sys.argv[1:] or not sys.argv[1:]:
                measure(folder)


if __name__ == "__main__":
    main()
