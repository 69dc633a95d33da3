"""Whether what a run's search says of the sample is true: variants, modifications, error rates.

python -m benchmarks.variants [planted] [shewanella] [untold] [known] [small] [homologs] [shuffled]
"""

from __future__ import annotations

import gzip
import random
import re
import sys
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

from benchmarks.common import SHARED, audens, judge, print_table, read_table, scratch, timed

HUMAN = SHARED / "proteins/human.fasta.gz"
SEEDS = (1, 2, 3)
Row = dict[str, str]


class Found(NamedTuple):
    """The tables of one `audens run`; `hits` has the first hits only."""

    hits: list[Row]
    variants: list[Row]
    modifications: list[Row]

    def accepted(self) -> list[Row]:
        return [hit for hit in self.hits if float(hit["q_value"]) <= 0.01]

    def reported(self) -> list[Row]:
        return [variant for variant in self.variants if float(variant["q_value"]) <= 0.05]

    def heading_shifts(self) -> str:
        rows = self.modifications[:2]
        return ", ".join(f"{row['name']} on {row['site']} ({row['spectra']})" for row in rows)


def run(folder: Path, spectra: Path, fasta: Path, *options: str) -> Found:
    hits, variants, shifts = (folder / f"{name}.tsv" for name in Found._fields)
    outputs = "--hits-out", hits, "--variants-out", variants, "--modifications-out", shifts
    audens("run", spectra, "--fasta", fasta, *outputs, *options)
    firsts = [hit for hit in read_table(hits) if hit["rank"] == "1"]
    return Found(firsts, read_table(variants), read_table(shifts))


def _dev(name: str) -> Path:
    return SHARED / f"spectra/dev/{name}.mgf.gz"


def _truth(name: str, proteins: str = "human") -> Path:
    return SHARED / f"tags/{name}.{proteins}.truth.tsv"


def _letters(peptide: str) -> str:
    return re.sub(r"\[[^\]]*\]|[^A-Z]", "", peptide).replace("I", "L")


def _entries(path: Path) -> list[str]:
    return re.findall(r"BEGIN IONS.*?END IONS\n", gzip.decompress(path.read_bytes()).decode(), re.S)


def _only_those_in(truth: Path, spectra: Path, out: Path) -> Path:
    entries = _entries(spectra)
    out.write_text("".join(entries[int(row["query"])] for row in read_table(truth)))
    return out


def planted(folder: Path) -> None:
    rows = []
    for name in ("orbitrap_hcd", "jurkat_hcd", "iontrap_cid"):
        spectra = _only_those_in(_truth(name), _dev(name), folder / f"{name}.mgf")
        for seed in SEEDS:
            fasta, sites = folder / "planted.fasta", folder / "planted.tsv"
            planter = SHARED / "tools/plant_variants.py"
            timed(sys.executable, planter, HUMAN, _truth(name), fasta, sites, seed)
            run(folder, spectra, fasta)
            figures = judge("score_variants", sites, folder / "variants.tsv")
            rows.append([name, seed, figures["planted"], figures["recall"], figures["wrong"]])
    print_table(["spectra", "seed", "planted", "recall", "wrong"], rows)


def shewanella(folder: Path) -> None:
    spectra = SHARED / "runs/shewanella_qe_slice.mgf.gz"
    found = run(folder, spectra, SHARED / "proteins/shewanella.fasta.gz")
    mutated = sum(hit["is_mutated"] == "true" for hit in found.accepted())
    row = [len(found.accepted()), mutated, len(found.reported())]
    print_table(["hits at q <= 0.01", "of which mutated", "variants at q <= 0.05"], [row])


def _labelled_rows(folder: Path, *searches: tuple[str, ...]) -> None:
    rows = []
    for name, *options in searches:
        found = run(folder, _dev(name), HUMAN, *options)
        figures = judge("score_hits", _truth(name), folder / "hits.tsv")
        truths = {row["query"]: _letters(row["peptide"]) for row in read_table(_truth(name))}
        right = sum(
            truths.get(hit["query"]) == _letters(hit["reconstructed"]) for hit in found.accepted()
        )
        scores = figures["accepted_q01"], figures["wrong_q01"], right / len(truths)
        shown = " ".join([name, *options])
        rows.append([shown, *scores, len(found.reported()), found.heading_shifts()])
    columns = (
        "accepted_q01",
        "wrong_q01",
        "accepted with the right letters",
        "variants at q <= 0.05",
    )
    print_table(["spectra", *columns, "heading the modifications"], rows)


def untold(folder: Path) -> None:
    _labelled_rows(folder, ("orbitrap_hcd", "--fixed", "none", "--variable", "none"), ("phospho",))


def known(folder: Path) -> None:
    _labelled_rows(folder, ("jurkat_hcd",), ("orbitrap_hcd",), ("iontrap_cid",), ("tmt",))


def small(folder: Path) -> None:
    found = run(folder, SHARED / "runs/BSA1.mzML.gz", HUMAN, "--name", "BSA1")
    audens("export", "--run", "BSA1", "--table", "proteins", "--out", folder / "proteins.tsv")
    [albumin] = [row for row in read_table(folder / "proteins.tsv") if "ALBU_" in row["protein"]]
    hits = sum("ALBU_" in hit["protein"] for hit in found.accepted())
    variants = [each for each in found.reported() if "ALBU_" in each["protein"]]
    row = [hits, f"{float(albumin['q_value']):.1e}", len(variants)]
    print_table(["albumin hits at q <= 0.01", "its protein q", "its variants at q <= 0.05"], [row])


def homologs(folder: Path) -> None:
    """A true difference is one between a label and the stretch that its first hit lies in."""
    truth = _truth("orbitrap_hcd", "relatives")
    spectra = _only_those_in(truth, _dev("orbitrap_hcd"), folder / "with_homologs.mgf")
    found = run(folder, spectra, SHARED / "proteins/relatives.fasta.gz")
    sequences = _sequences(SHARED / "proteins/relatives.fasta.gz")
    real: set[tuple[str, int, str]] = set()
    wanted: set[tuple[tuple[str, int, str], ...]] = set()
    named = {
        (_accession(each["protein"]), int(each["position"]), _letters(each["found"]))
        for each in found.reported()
    }
    hits = {int(hit["query"]): hit for hit in found.hits}
    for query, row in enumerate(read_table(truth)):
        places = [re.split("[:-]", place) for place in row["places"].split(";")]
        differences = {
            name: _differences(name, int(start), _letters(row["peptide"]), sequences[name])
            for name, start, _ in places
        }
        real.update(*differences.values())
        own = _accession(hits[query]["protein"]) if query in hits else None
        nearest = differences.get(own or "") or min(differences.values(), key=len)
        for name, position, letter in nearest:
            start = next(int(start) for other, start, _ in places if other == name)
            wanted.add(
                tuple((other, int(at) + position - start, letter) for other, at, _ in places)
            )
    reported = sum(not named.isdisjoint(places) for places in wanted) / len(wanted)
    row_values = [len(wanted), reported, len(named), len(named - real) / len(named)]
    print_table(["true differences", "share reported", "reported", "share false"], [row_values])


def _accession(name: str) -> str:
    return name.split("|")[1] if "|" in name else name.lstrip(">")


def _differences(name: str, start: int, peptide: str, sequence: str) -> list[tuple[str, int, str]]:
    stretch = _letters(sequence)[start - 1 :]
    pairs = enumerate(zip(peptide, stretch, strict=False), start)
    return [(name, position, ours) for position, (ours, theirs) in pairs if ours != theirs]


def _sequences(fasta: Path) -> dict[str, str]:
    entries = gzip.decompress(fasta.read_bytes()).decode().split("\n>")
    return {_accession(entry.split()[0]): "".join(entry.splitlines()[1:]) for entry in entries}


def shuffled(folder: Path) -> None:
    chance, fasta = random.Random(1), folder / "shuffled.fasta"
    with fasta.open("w") as out:
        for name, sequence in _sequences(HUMAN).items():
            out.write(f">{name}\n{''.join(chance.sample(sequence, len(sequence)))}\n")
    rows = []
    for name in ("orbitrap_hcd", "jurkat_hcd", "iontrap_cid"):
        entries = _entries(_dev(name))
        rows.append([name, "whole", len(entries), len(run(folder, _dev(name), fasta).accepted())])
        accepted = 0
        for start in range(0, 500, 100):
            part = folder / f"{name}_{start}.mgf"
            part.write_text("".join(entries[start : start + 100]))
            accepted += len(run(folder, part, fasta).accepted())
        rows.append([name, "5 of 100", 500, accepted])
    print_table(["spectra", "runs", "searched", "accepted at q <= 0.01"], rows)


PARTS: tuple[Callable[[Path], None], ...] = (
    planted,
    shewanella,
    untold,
    known,
    small,
    homologs,
    shuffled,
)

if __name__ == "__main__":
    with scratch() as scratch_folder:
        for part in PARTS:
            if part.__name__ in sys.argv[1:] or not sys.argv[1:]:
                part(scratch_folder)
