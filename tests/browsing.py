"""A small run, made by the real pipeline, that the tests of the browser and its queries share."""

import random
from dataclasses import dataclass
from pathlib import Path

from audens.chemistry.masses import STANDARD_LETTERS
from audens.formats.writing import mgf_entry, write_table
from audens.pipeline.job import Job
from audens.pipeline.requests import SearchRequest, SequencingRequest, Workflow
from audens.pipeline.workflow import run_workflow
from audens.spectra.spectrum import Spectrum
from audens.store.analyses import run_analyses
from audens.store.connection import Store
from audens.store.models import Kind
from tests.support import ladder

# Whatever a user or a file can name holds this, and it must stay text everywhere.
MARKUP = "</script><img/src=x/onerror=alert(1)>\"'&"
RUN_NAME = f"Serum {MARKUP}"
ALBUMIN = (
    "MKWVTFISLLFLFSSAYSRGVFRRDAHKSEVAHRFKDLGEENFKALVLIAFAQYLQQCPFEDHVKLVNEVTEFAKTCVADESAENCDK"
    "SLHTLFGDKHPYFYAPELLFFAKRYLYEIARRVFDEFKPLVEEPQNLIKYTKKVPQVSTPTLVEVSRNLGKEKCCKADDKETCFAEEGKKLV"
)

# The peptide in the spectrum, its imported call, that call's confidence, and its identification.
SPECTRA = [
    ("LVNEVTEFAK", "LVNEVTEFAK", 0.99, "LVNEVTEFAK"),
    ("YLYEIAR", "YLYELAR", 0.95, "YLYEIAR"),
    ("KVPQVSTPTLVEVSR", "KVPQVSTPTLVEVSR", 0.97, None),
    ("SLHTLFGDK", "LSHTLFGDK", 0.40, "SLHTLFGDK"),
    ("HPYFYAPELLYFAK", "HPYFYAPELLYFAK", 0.92, None),  # albumin has F for this second-last Y
    ("VFDEFKPLVEEPQNLIK", "VFDEFKPLVEEPQNLLK", 0.80, "ILNQPEEVLPKFEDFVK"),
    ("DLGEENFK", None, None, "DLGEENFK"),
    ("WGWHMWHR", "WGWHMWHR", 0.10, None),
]
ISOBARIC, MUTATED, CONFLICT, UNCALLED, SKIPPED = 3, 4, 5, 6, 8
FIRST_SCAN = 101


@dataclass(frozen=True)
class Inputs:
    spectra: Path
    fasta: Path
    calls: Path
    identifications: Path


def write_inputs(folder):
    """The files of the run."""
    names = ("serum.mgf", "proteins.fasta", "calls.tsv", "identifications.tsv")
    inputs = Inputs(*(folder / name for name in names))
    spectra, calls, identifications = [], [], []
    for index, (peptide, call, confidence, identification) in enumerate(SPECTRA):
        scan, charge = FIRST_SCAN + index, 3 if len(peptide) > 14 else 2
        title = f"=well {index} {MARKUP}"
        spectra.append(ladder(peptide, charge, scan=scan, title=title, retention_s=60.0 * index))
        if call:
            residues = [0.3, 0.3] + [0.9] * (len(call) - 2)
            calls.append((index, scan, 1, call, call, 10 * confidence, confidence, residues))
        if identification:
            identifications.append((scan, identification, 0.001, f"ALBU{MARKUP}"))
    spectra.append(Spectrum.from_peaks([], [], 500.0, scan=FIRST_SCAN + SKIPPED, title="empty"))
    inputs.spectra.write_text("".join(map(mgf_entry, spectra)))

    header = "index scan rank peptide multi_sequence score confidence residue_confidence"
    with inputs.calls.open("w", newline="") as table:
        write_table(table, header.split(), calls)
    with inputs.identifications.open("w", newline="") as table:
        write_table(table, ["scan", "peptide", "q_value", "proteins"], identifications)

    chance = random.Random(0)
    others = ("".join(chance.choices(STANDARD_LETTERS, k=300)) for _ in range(20))
    entries = [f">ALBU{MARKUP} Albumin {MARKUP}\n{ALBUMIN}\n"]
    entries += [f">OTHER{at} Filler\n{sequence}\n" for at, sequence in enumerate(others)]
    inputs.fasta.write_text("".join(entries))
    return inputs


@dataclass(frozen=True)
class StoredRun:
    """The numbers of the run and its analyses. The imported calls are searched and compared."""

    store: Store
    run: int
    imported: int
    identifications: int
    search: int
    comparison: int
    database: int

    @property
    def url(self):
        return f"/runs/{self.run}"

    def sequence(self, engine):
        """Add a sequencing, and return its number."""
        with Job(self.store, "Sequence") as job:
            workflow = Workflow(run_id=self.run, sequencing=SequencingRequest(engine, "orbitrap"))
            return run_workflow(job, workflow).sequencing.id


def store_run(store, inputs, name=RUN_NAME):
    """Read, import, search and compare."""
    workflow = Workflow(
        spectra=[str(inputs.spectra)],
        name=name,
        results=[str(inputs.calls), str(inputs.identifications)],
        search=SearchRequest(str(inputs.fasta), tolerance="0.02Da"),
        compare=True,
    )
    with Job(store, f"New run {name}") as job:
        run_id = run_workflow(job, workflow).run_id
    made = {each.kind: each for each in run_analyses(store, run_id)}
    kinds = (Kind.SEQUENCING, Kind.IDENTIFICATIONS, Kind.SEARCH, Kind.COMPARISON)
    return StoredRun(
        store, run_id, *(made[kind].id for kind in kinds), made[Kind.SEARCH].database_id
    )


_shared = {}


def shared_run(new_database, tmp_path_factory):
    """One run for each database engine, for the tests that leave it as it is."""
    if new_database not in _shared:
        inputs = write_inputs(tmp_path_factory.mktemp("inputs"))
        _shared[new_database] = store_run(Store(new_database()), inputs)
    return _shared[new_database]
