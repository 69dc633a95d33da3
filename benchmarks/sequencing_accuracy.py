"""Recall and calibration of the default engine on the test sets, and its confidence elsewhere."""

from __future__ import annotations

from pathlib import Path

import numpy as np

from benchmarks.common import SHARED, audens, judge, print_table, read_table, scratch

TEST_SETS = {
    "orbitrap_hcd": [],
    "jurkat_hcd": [],
    "casanovo_sample": [],
    "nontryptic_hcd": ["--enzyme", "none"],
    "tmt": [],
    "phospho": ["--variable", "Phospho@STY", "--variable", "Oxidation@M"],
    "qtof": [],
    "iontrap_cid": [],
}
FIGURES = (
    "peptide_recall",
    "peptide_recall_top10",
    "residue_recall",
    "calibration_error",
    "share_confident",
    "precision_confident",
)


def write_noise(path: Path) -> None:
    """Peaks at random masses, with precursors and peak counts like a run's."""
    rng = np.random.default_rng(0)
    with path.open("w") as out:
        for _ in range(500):
            out.write(f"BEGIN IONS\nPEPMASS={rng.uniform(350, 1000):.4f}\nCHARGE=2+\n")
            for mz in np.sort(rng.uniform(100, 1500, rng.integers(20, 400))):
                out.write(f"{mz:.4f} {rng.lognormal(7, 1):.1f}\n")
            out.write("END IONS\n")


def confidence_row(name: str, calls: Path) -> list[object]:
    """How confident the best calls are."""
    best = np.array([float(row["confidence"]) for row in read_table(calls) if row["rank"] == "1"])
    return [
        name,
        len(best),
        best.mean(),
        np.median(best),
        (best >= 0.5).mean(),
        (best >= 0.9).mean(),
    ]


def main() -> None:
    with scratch() as folder:
        calls = folder / "calls.tsv"
        rows: list[list[object]] = []
        for name, options in TEST_SETS.items():
            spectra = SHARED / "spectra" / "dev" / f"{name}.mgf.gz"
            audens("sequence", spectra, *options, "--top", 10, "--out", calls)
            figures = judge("score_calls", spectra, calls)
            audens("sequence", spectra, *options, "--option", "replicates=false", "--out", calls)
            alone = judge("score_calls", spectra, calls)["peptide_recall"]
            rows.append([name, int(figures["spectra"]), alone, *map(figures.get, FIGURES)])
        print_table(["set", "spectra", "each alone", *FIGURES], rows)

        audens("sequence", SHARED / "runs" / "BSA1.mzML.gz", "--out", calls)
        rows = [confidence_row("BSA1", calls)]
        write_noise(folder / "noise.mgf")
        for kind in ("orbitrap", "iontrap"):
            noise = folder / "noise.mgf"
            audens("sequence", noise, "--name", kind, "--instrument", kind, "--out", calls)
            rows.append(confidence_row(f"noise, as {kind}", calls))
        print_table(
            ["run", "calls", "mean confidence", "median", "0.5 or more", "0.9 or more"], rows
        )


if __name__ == "__main__":
    main()
