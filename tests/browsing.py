"""A small run, made by the real pipeline, that the tests of the browser and its queries share."""

import random
from dataclasses import dataclass
from pathlib import Path

from sqlalchemy import case, delete, update

from audens.chemistry.masses import STANDARD_LETTERS
from audens.formats.writing import mgf_entry, write_table
from audens.pipeline.job import Job
from audens.pipeline.requests import SearchRequest, SequencingRequest, Workflow
from audens.pipeline.workflow import run_workflow
from audens.spectra.spectrum import Spectrum
from audens.store.analyses import run_analyses
from audens.store.browse.overview import OverviewColumn, refresh_overview
from audens.store.connection import Store
from audens.store.models import Analysis, HitRow, Kind, ProteinGroupRow
from audens.store.variant_models import ModificationRow, VariantRow, VariantSpectrum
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


def write_inputs(folder, planned=SPECTRA):
    """The files of the run."""
    names = ("serum.mgf", "proteins.fasta", "calls.tsv", "identifications.tsv")
    inputs = Inputs(*(folder / name for name in names))
    spectra, calls, identifications = [], [], []
    for index, (peptide, call, confidence, identification) in enumerate(planned):
        scan, charge = FIRST_SCAN + index, 3 if len(peptide) > 14 else 2
        title = f"=well {index} {MARKUP}"
        spectra.append(ladder(peptide, charge, scan=scan, title=title, retention_s=60.0 * index))
        if call:
            residues = [0.3, 0.3] + [0.9] * (len(call) - 2)
            calls.append((index, scan, 1, call, call, 10 * confidence, confidence, residues))
        if identification:
            identifications.append((scan, identification, 0.001, f"ALBU{MARKUP}"))
    spectra.append(
        Spectrum.from_peaks([], [], 500.0, scan=FIRST_SCAN + len(planned), title="empty")
    )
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


# Against SPECTRA: it has the first peptide twice, lacks most others, and has one of its own.
PLASMA = [
    (peptide, peptide, 0.99, peptide)
    for peptide in ("LVNEVTEFAK", "LVNEVTEFAK", "KVPQVSTPTLVEVSR", "DLGEENFK")
]


def _settle(run, variant_spectra):
    """Give a search q-values and a variant that do not depend on how so few hits are judged."""
    of_search = {"analysis_id": run.search}
    q_value = case((HitRow.protein == 0, 0.001), else_=0.5)
    group_q_value = case((ProteinGroupRow.protein == 0, 0.001), else_=0.5)
    with run.store.write() as session:
        session.execute(update(HitRow).filter_by(**of_search).values(q_value=q_value))
        session.execute(
            update(ProteinGroupRow).filter_by(**of_search).values(q_value=group_q_value)
        )
        for model in (OverviewColumn, VariantRow, VariantSpectrum, ModificationRow):
            session.execute(delete(model).filter_by(**of_search))
        search = session.get(Analysis, run.search)
        search.summary = search.summary | {"variants": int(bool(variant_spectra))}
        if variant_spectra:
            site = {"protein": 0, "position": 108, "first_position": 108, "last_position": 108}
            change = {"database": "F", "found": "Y", "probability": 0.999, "q_value": 0.001}
            evidence = {"spectra_for": variant_spectra, "spectra_against": 0, "deciding_peaks": ""}
            others = {"rank": 1, "places": "[[0, 108]]", "alternative": ""}
            session.add(VariantRow(**of_search, **site, **change, **evidence, **others))
    refresh_overview(run.store, run.run)
    return run


def store_pair(store, folder):
    """Two runs in one database. All their hits in albumin, and no others, pass 1% FDR."""
    (folder / "plasma").mkdir()
    serum = store_run(store, write_inputs(folder))
    plasma = store_run(store, write_inputs(folder / "plasma", PLASMA), name="Plasma")
    return _settle(serum, variant_spectra=1), _settle(plasma, variant_spectra=0)


def shared_pair(new_database, tmp_path_factory):
    """One pair for each database engine, for the tests that leave it as it is."""
    if (key := (new_database, "pair")) not in _shared:
        _shared[key] = store_pair(Store(new_database()), tmp_path_factory.mktemp("pair"))
    return _shared[key]
