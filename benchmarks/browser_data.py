"""A large database for `browser_speed`, written straight into the tables.

Each spectrum repeats one of a pool of made-up ones, so no engine has to run. The rows have the
shape and size of real ones: 100 peaks, five calls, two hits, an identification for 40%, and
the variants and modifications of `browser_sites`.
"""

from __future__ import annotations

import random
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np

from audens.chemistry.masses import STANDARD_LETTERS, mass_to_mz
from audens.chemistry.tags import parse_peptide
from audens.crosscheck.comparison import VERDICTS, Comparison
from audens.crosscheck.summary import summarise
from audens.denovo.settings import SequencingSettings
from audens.spectra.annotation import fragments
from audens.spectra.instrument import INSTRUMENTS
from audens.store import models
from audens.store.browse.overview import refresh_overview
from audens.store.connection import Store, insert_rows
from audens.store.databases import register_database
from audens.store.models import Analysis, Kind, RunFile, utc_now
from audens.store.runs import ensure_run
from audens.tagsearch.settings import SearchSettings
from benchmarks.browser_sites import MUTATED_EVERY, add_sites

PROTEINS = 5000
TAGS = 500
_PROTEIN_LENGTH = 500
_POOL = 10_000
_PEAKS = 100
_BATCH = 20_000
_LETTERS = STANDARD_LETTERS.replace("I", "")
_USED_PEAKS = np.arange(16, dtype="<u4").tobytes()
_RELEVANCE = np.linspace(0, 1, _PEAKS, dtype="<f4").tobytes()

Rows = Iterable[tuple[Any, ...]]


@dataclass(frozen=True)
class Sample:
    """A stretch of a protein, and a spectrum of it."""

    peptide: str
    protein: int
    start: int
    precursor_mz: float
    mz: bytes
    intensity: bytes


def _sample(chance: random.Random, sequences: list[str]) -> Sample:
    protein = int(PROTEINS * chance.random() ** 3)  # a few proteins take most of the spectra
    start = chance.randrange(_PROTEIN_LENGTH - 25)
    text = sequences[protein][start : start + chance.randint(7, 20)]
    peptide = parse_peptide(text)
    mz = [ion.mz for ion in fragments(peptide, 1)[: 2 * len(text) - 2]]
    mz += [chance.uniform(100, 1800) for _ in range(_PEAKS - len(mz))]
    heights = np.array([chance.expovariate(1e-4) for _ in mz], "<f4")
    peaks = np.sort(np.array(mz, "<f8")).tobytes(), heights.tobytes()
    return Sample(text, protein, start + 1, mass_to_mz(peptide.mass_da, 2), *peaks)


class Filler:
    """Adds runs that share one protein database."""

    def __init__(self, store: Store) -> None:
        self.store, self.chance = store, random.Random(0)
        sequences = [
            "".join(self.chance.choices(_LETTERS, k=_PROTEIN_LENGTH)) for _ in range(PROTEINS)
        ]
        self.pool = [_sample(self.chance, sequences) for _ in range(_POOL)]
        self.database = register_database(store, "0" * 64, "made-up.fasta", "", PROTEINS)
        rows = [
            (self.database.id, at, f"sp|P{at:05d}|PROT{at}_HUMAN", f"Protein kinase {at}", sequence)
            for at, sequence in enumerate(sequences)
        ]
        with store.write() as session:
            insert_rows(session, models.ProteinRow, rows)

    def add_run(self, name: str, size: int) -> dict[str, int]:
        """A run with one finished analysis of each kind; returns their numbers, and the run's."""
        file = RunFile(number=0, name=f"{name}.mzML", sha256="0" * 64, spectrum_count=size)
        run = ensure_run(self.store, name, name, name, [file])
        samples = self.chance.choices(self.pool, k=size)
        ids = {"run": run.id}

        def analysis(kind: Kind, **values: Any) -> int:
            row = Analysis(run_id=run.id, kind=kind, name=kind, fingerprint=f"{name} {kind}")
            row.settings, row.inputs, row.program_version = {}, {}, "0"
            row.done, row.total, row.finished_at = size, size, utc_now()
            for key, value in values.items():
                setattr(row, key, value)
            with self.store.write() as session:
                session.add(row)
            ids[kind] = row.id
            return row.id

        def fill(model: type[models.Base], key: int, rows: Callable[[int, Sample], Rows]) -> None:
            for start in range(0, size, _BATCH):
                batch = enumerate(samples[start : start + _BATCH], start)
                values = [(key, at, *row) for at, each in batch for row in rows(at, each)]
                with self.store.write() as session:
                    insert_rows(session, model, values)

        analysis(Kind.READING, summary={"instrument": INSTRUMENTS["orbitrap"].to_dict()})
        fill(models.SpectrumRow, run.id, self._spectrum)
        fill(models.PeakList, run.id, lambda _, each: [(each.mz, each.intensity)])
        calls = analysis(Kind.SEQUENCING, settings=SequencingSettings().to_dict())
        fill(models.Interpretation, calls, lambda *_: [(None, _RELEVANCE, "[]")])
        fill(models.CallRow, calls, self._calls)
        search = analysis(Kind.SEARCH, source_id=calls, database_id=self.database.id)
        fill(models.QueryRow, search, self._query)
        fill(models.HitRow, search, self._hits)
        fill(models.HitPlace, search, self._places)
        self._add_groups(search, sorted({each.protein for each in samples}))
        add_sites(
            self.store, search, [(each.protein, each.start, each.peptide) for each in samples]
        )
        identified = analysis(Kind.IDENTIFICATIONS)
        fill(models.IdentificationRow, identified, self._identification)
        summary = summarise(Comparison("identical", "", "", at / 100) for at in range(100))
        compared = analysis(
            Kind.COMPARISON, source_id=calls, reference_id=identified, summary=summary
        )
        fill(models.ComparisonRow, compared, self._comparison)
        refresh_overview(self.store, run.id)
        return ids

    def add_tag_search(self) -> int:
        """A finished search of typed tags; returns its number."""
        search = Analysis(kind=Kind.SEARCH, name="tags", fingerprint="tags", program_version="0")
        search.settings, search.inputs = SearchSettings().to_dict(), {}
        search.done, search.total, search.finished_at = TAGS, TAGS, utc_now()
        search.database_id = self.database.id
        tables = {
            models.QueryRow: self._query,
            models.HitRow: self._hits,
            models.HitPlace: self._places,
        }
        with self.store.write() as session:
            session.add(search)
            session.flush()
            for model, rows in tables.items():
                tags = enumerate(self.pool[:TAGS])
                values = [(search.id, at, *row) for at, each in tags for row in rows(at, each)]
                insert_rows(session, model, values)
        return search.id

    def _query(self, at: int, each: Sample) -> Rows:
        yield (str(at), each.peptide, None)

    def _spectrum(self, at: int, each: Sample) -> Rows:
        title = f"controllerType=0 controllerNumber=1 scan={at + 1}"
        quality = (_PEAKS, self.chance.uniform(1e4, 1e7), at % 13, at % 31, at % 17, at % 5)
        yield (0, at, at + 1, title, each.precursor_mz, "2", at * 0.05, None, *quality, "")

    def _calls(self, at: int, each: Sample) -> Rows:
        confidence, text = self.chance.random(), each.peptide
        residues = ",".join([f"{confidence:.3f}"] * len(text))
        for rank in range(1, 6):
            scores = (40 * confidence - rank, confidence / rank, residues, self.chance.gauss(0, 4))
            yield (rank, text, text, text, 2, *scores, _USED_PEAKS, None)
            text = text[1:] + text[0]

    def _places(self, at: int, each: Sample) -> Rows:
        for rank, one in enumerate((each, self.pool[at % _POOL]), start=1):
            yield (rank, one.protein, one.start, one.start + len(one.peptide) - 1, one.peptide)

    def _hits(self, at: int, each: Sample) -> Rows:
        evalue = 10 ** self.chance.uniform(-12, 1)
        for *place, text in self._places(at, each):
            scores = (30.0, evalue * place[0], min(evalue, 1), None, "", 0)
            yield (*place, text, text, text, text, at % MUTATED_EVERY == 0, 1, *scores)

    def _identification(self, at: int, each: Sample) -> Rows:
        if at % 5 < 2:
            yield (1, each.peptide, each.peptide, 2, 3.0, 0.001, False, f"P{each.protein:05d}")

    def _comparison(self, at: int, each: Sample) -> Rows:
        verdict = self.chance.choice(VERDICTS[:4]) if at % 5 < 2 else "denovo_only"
        other = each.peptide[::-1] if at % 5 < 2 else None
        yield (verdict, each.peptide, other, 0.5, "", None, None, "", 5, 10, 10, None, None)

    def _add_groups(self, search: int, proteins: list[int]) -> None:
        members = [(search, rank, protein) for rank, protein in enumerate(proteins, start=1)]
        with self.store.write() as session:
            insert_rows(session, models.GroupMember, members)
            groups = [(*member, 100.0, 0.001, 0.3, 5, 9) for member in members]
            insert_rows(session, models.ProteinGroupRow, groups)
