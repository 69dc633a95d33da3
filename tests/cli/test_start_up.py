"""Start-up time goes to imports, so a typed tag must not load what only other work needs."""

import subprocess
import sys

from tests.lab import audens

UNNEEDED = (
    "alembic",
    "flask",
    "lxml",
    "psims",
    "pyteomics",
    "Bio",
    "numba.np.linalg",  # stands for the compiler's libraries
    "audens.denovo.engines",
    "audens.formats.readers",
    "audens.scoring",
    "audens.store.all_tables",
)


def test_a_typed_tag_loads_no_reader_no_sequencer_and_no_compiler(lab, tmp_path):
    options = ["--fasta", lab.fasta, "--db", tmp_path / "audens.sqlite"]
    audens("search", lab.peptides[0], *options)
    command = [sys.executable, "-X", "importtime", "-m", "audens", "search", lab.peptides[1]]
    done = subprocess.run([*command, *options], capture_output=True, text=True, check=True)
    imported = {line.split("|")[-1].strip() for line in done.stderr.splitlines()}
    assert lab.peptides[1] in done.stdout and "sqlalchemy" in imported
    assert not imported.intersection(UNNEEDED)
