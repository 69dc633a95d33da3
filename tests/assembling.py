"""Two digests of one chain, as stored runs."""

from itertools import pairwise

from audens.formats.writing import write_table
from tests.lab import audens

CHAIN = "MDTHKSEVAHRFKDTGEENFKAWVPYAFAQYSQQEPFEDHVKTVNEVTGFAKTYVADESAGNWDKSMHTPFGDKYR"
TEMPLATE = CHAIN[:30] + "W" + CHAIN[31:60]


def import_digests(store, folder):
    """Import the runs `first` and `second`, whose peptides overlap; returns the templates' file."""
    cuts = {"first": [0, 13, 28, 42, 58, 76], "second": [6, 21, 35, 50, 68]}
    for name, bonds in cuts.items():
        peptides = [CHAIN[start:stop] for start, stop in pairwise(bonds)] * 2
        lines = [(at, at + 1, 1, each, each, 1.0, 0.9) for at, each in enumerate(peptides)]
        with (folder / f"{name}.tsv").open("w", newline="") as table:
            header = "index scan rank peptide multi_sequence score confidence"
            write_table(table, header.split(), lines)
        audens("import", folder / f"{name}.tsv", "--name", name, "--db", store.secret_location)
    (folder / "templates.fasta").write_text(f">homolog <b>of it</b>\n{TEMPLATE}\n")
    return folder / "templates.fasta"
