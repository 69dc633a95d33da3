"""A small generated experiment, and ways to run the command line on it."""

import csv
import io
import random
import re
import subprocess
import sys
from dataclasses import dataclass
from pathlib import Path

from click.testing import CliRunner

from audens.chemistry.protein import Protein
from audens.chemistry.tags import parse_peptide
from audens.cli import cli
from audens.formats.writing import write_fasta, write_mgf, write_table
from audens.spectra.spectrum import Spectrum
from tests.support import ladder

_LETTERS = "AADEEFGGHLLNPQSSTVVWY"


@dataclass
class Lab:
    """Spectra of known peptides, their proteins, and a table that identifies half of them."""

    peptides: list[str]
    spectra: Path
    fasta: Path
    identifications: Path


def _tryptic(chance):
    return "".join(chance.choices(_LETTERS, k=chance.randint(8, 11))) + chance.choice("KR")


def _measured(peptide, scan, chance):
    clean = ladder(peptide)
    grass = [chance.uniform(150, 1100) for _ in range(12)]
    return Spectrum.from_peaks(
        [*(mz + chance.gauss(0, 0.001) for mz in clean.mz), *grass],
        [*(height * chance.uniform(0.5, 1) for height in clean.intensity), *[40] * len(grass)],
        clean.precursor_mz,
        charges=(2,),
        scan=scan,
        title=f"scan {scan}",
        retention_s=scan / 2,
    )


def make_lab(folder, count=40, seed=0):
    """Write the files of an experiment with `count` spectra."""
    chance = random.Random(seed)
    sequences = ["".join(_tryptic(chance) for _ in range(10)) for _ in range(count // 4 + 20)]
    peptides = re.findall("[^KR]+[KR]", "".join(sequences))[:count]
    spectra = [_measured(peptide, 100 + 3 * n, chance) for n, peptide in enumerate(peptides)]
    lab = Lab(peptides, folder / "sample.mgf", folder / "proteins.fasta", folder / "found.tsv")
    with lab.spectra.open("w") as handle:
        write_mgf(handle, zip(spectra, map(parse_peptide, peptides), strict=True))
    with lab.fasta.open("w") as handle:
        write_fasta(handle, (Protein(f"P{n}", "generated", s) for n, s in enumerate(sequences)))
    with lab.identifications.open("w") as handle:
        found = [(each.scan, peptide) for each, peptide in zip(spectra, peptides, strict=True)]
        write_table(handle, ("scan", "peptide"), found[::2])
    return lab


def audens(*arguments, fails=False, **details):
    """Run a command in this process; it must end as `fails` says, and without a traceback."""
    result = CliRunner().invoke(cli, list(map(str, arguments)), catch_exceptions=False, **details)
    assert bool(result.exit_code) == fails, result.output
    return result


def start_audens(*arguments, **details):
    """Start a command in a process of its own."""
    command = [sys.executable, "-m", "audens", *map(str, arguments)]
    pipes = {"stdout": subprocess.DEVNULL, "stderr": subprocess.PIPE}
    return subprocess.Popen(command, text=True, **(pipes | details))


def rows(text, delimiter="\t"):
    """The rows of a table."""
    return list(csv.DictReader(io.StringIO(text), delimiter=delimiter))


def exported(database, run, *tables):
    """Some tables of a run, as text."""
    return [audens("export", "--db", database, "--run", run, "--table", t).stdout for t in tables]
