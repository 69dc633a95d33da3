"""Does the cross-check pick the right side? With real identifications, and with planted wrong ones.

Only disagreements that the spectrum's label settles, by equalling one side, are judged.
"""

from __future__ import annotations

import random
from collections import Counter
from pathlib import Path

from audens.chemistry.peptide import Peptide
from audens.chemistry.tags import parse_peptide
from audens.crosscheck.disputes import is_same
from audens.crosscheck.summary import calibration
from audens.formats.readers import read_labelled
from audens.formats.writing import write_table
from audens.training.wrong_peptides import KINDS, wrong_peptide
from benchmarks.common import SHARED, audens, print_table, read_table, scratch

SETS = {"orbitrap_hcd": SHARED / "runs/orbitrap_hcd.comet.pep.xml.gz", "iontrap_cid": None}
PLANTED_SHARE = 0.2
SIDES = ("call", "identification")


def plant(labels: dict[int, Peptide], path: Path) -> Path:
    """The labels as identifications, a fifth of them made wrong; all claim the same low q-value."""
    chance, rows = random.Random(0), []
    for index, label in labels.items():
        is_planted = chance.random() < PLANTED_SHARE
        wrong = wrong_peptide(label, chance.choice(list(KINDS)), chance) if is_planted else None
        rows.append((index, str(wrong or label), 0.001))
    with path.open("w") as handle:
        write_table(handle, ("index", "peptide", "q_value"), rows)
    return path


def imported(path: Path, run: str) -> str:
    """The number under which a file's identifications are stored."""
    printed = audens("import", path, "--run", run, "--kind", "identifications").output
    return printed.removeprefix("Stored as identifications ").split()[0]


def judged(table: Path, labels: dict[int, Peptide]) -> list[object]:
    """How often each side is right, how those cases were decided, and the calibration error."""
    right_sides, outcomes = Counter[str](), Counter[str]()
    stated = []
    for row in read_table(table):
        if not row["supported"]:
            continue
        label = labels[int(row["index"])]
        right = [side for side in SIDES if is_same(parse_peptide(row[side]), label)]
        stated += [(float(row[f"{side}_probability"]), side in right) for side in SIDES]
        if right:
            right_sides[right[0]] += 1
            is_wrong = row["supported"] not in (*right, "neither")
            outcomes["wrong" if is_wrong else row["supported"]] += 1
    return [
        *(right_sides[side] for side in SIDES),
        *(outcomes[outcome] / outcomes.total() for outcome in ("wrong", "neither")),
        calibration(stated)["calibration_error"],
    ]


def main() -> None:
    rows = []
    with scratch() as folder:
        table = folder / "comparison.tsv"
        for name, real in SETS.items():
            spectra = SHARED / f"spectra/dev/{name}.mgf.gz"
            labels = {spectrum.index: label for spectrum, label in read_labelled(spectra)}
            sides = {"Comet": real, "planted": plant(labels, folder / "planted.tsv")}
            files = {title: path for title, path in sides.items() if path}
            audens("sequence", spectra, "--name", name)
            numbers = {title: imported(path, name) for title, path in files.items()}
            for hits in ("no", "yes"):
                if hits == "yes":
                    audens("search", "--run", name, "--fasta", SHARED / "proteins/human.fasta.gz")
                for title, number in numbers.items():
                    audens("compare", "--run", name, "--against", number, "--out", table)
                    rows.append([name, title, hits, *judged(table, labels)])
    header = ["set", "against", "hits", "call is right", "identification is right"]
    print_table([*header, "wrong side", "undecided", "calibration error"], rows)


if __name__ == "__main__":
    main()
