"""`audens assemble` on measured data: two antibodies, and bovine albumin against human."""

from __future__ import annotations

import json
import sys
from pathlib import Path

from audens.formats.readers import read_proteins
from audens.formats.writing import write_fasta
from benchmarks.common import SHARED, audens, print_table, scratch, timed

FIGURES = ("identity", "strict_identity", "evidenced", "wrong")
ANTIBODIES = {"mab2489": "mab2489.peaks.csv.gz", "nb6": "nb6.instanovo.csv.gz"}


def _scored(run: str, templates: Path, truth: Path, chains: Path) -> list[list[object]]:
    timing = audens("assemble", "--run", run, "--fasta", templates, "--out", chains)
    scorer = SHARED / "tools/score_assembly.py"
    lines = map(json.loads, timed(sys.executable, scorer, truth, chains).output.splitlines())
    costs = [round(timing.cpu_s), round(timing.wall_s), round(timing.peak_mb)]
    return [
        [line["chain"].split()[0], *(float(line[name]) for name in FIGURES), *costs]
        for line in lines
    ]


def _extracted(name: str, database: Path, path: Path) -> Path:
    with path.open("w") as handle:
        write_fasta(handle, [next(each for each in read_proteins(database) if name in each.name)])
    return path


def main() -> None:
    rows, unrelated = [], []
    with scratch() as folder:
        chains, templates = folder / "chains.fasta", SHARED / "proteins/immunoglobulins.fasta"
        strangers = (
            SHARED / "proteins/shewanella.fasta.gz"
        )  # its contaminants include bovine albumin
        for run, calls in ANTIBODIES.items():
            audens("import", SHARED / "antibodies" / calls, "--name", run)
            rows += _scored(run, templates, SHARED / f"antibodies/{run}.truth.fasta", chains)
            own = [each for each in read_proteins(strangers) if each.name.startswith("SO")]
            with (folder / "strangers.fasta").open("w") as handle:
                write_fasta(handle, own)
            found = audens("assemble", "--run", run, "--fasta", folder / "strangers.fasta").output
            unrelated.append([run, len(own), found.count(">")])
        audens("sequence", SHARED / "runs/BSA1.mzML.gz", "--name", "BSA1")
        human = _extracted("ALBU_HUMAN", SHARED / "proteins/human.fasta.gz", folder / "human.fasta")
        bovine = _extracted("ALBU_BOVIN", strangers, folder / "cow.fasta")
        rows += _scored("BSA1", human, bovine, chains)
    print_table(["chain", *FIGURES, "CPU s", "wall s", "peak MB"], rows)
    print_table(["run", "unrelated templates", "chains found"], unrelated)


if __name__ == "__main__":
    main()
