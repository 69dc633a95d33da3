"""The public Python API. Import its names from `audens`."""

from __future__ import annotations

import os
import warnings
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from audens.chemistry.peptide import Peptide
from audens.chemistry.protein import Protein as Protein
from audens.chemistry.tags import parse_listed_tag, parse_peptide, reading_notes
from audens.chemistry.tolerance import Tolerance
from audens.crosscheck import comparison
from audens.crosscheck.comparison import Comparison
from audens.errors import AudensError as AudensError
from audens.findings.assembly import assembler
from audens.findings.assembly.chains import Chain as Chain
from audens.findings.protein_groups import Evidence
from audens.findings.protein_support import Support
from audens.formats.matches import MatchFile, read_matches
from audens.formats.readers import read_proteins as read_proteins
from audens.formats.readers import read_spectra as read_spectra
from audens.formats.translation import STANDARD_CODE, Bases, bases_of
from audens.pipeline import assembling, exporting
from audens.pipeline.disputes import weigh_alone
from audens.pipeline.index_source import IndexSource
from audens.pipeline.job import Observer
from audens.pipeline.requests import Chemistry, SearchRequest, SequencingRequest
from audens.pipeline.run_loading import spectrum_count
from audens.pipeline.search_finishing import compete
from audens.pipeline.searching import search_in_memory, tag_settings
from audens.pipeline.sequencing import BATCH
from audens.pipeline.studying import sequence_all, settings_for_spectra
from audens.pipeline.workers import Workers
from audens.spectra.calls import Call, Sequenced
from audens.spectra.spectrum import Spectrum
from audens.store import assemblies
from audens.store.connection import Store
from audens.store.hits import HIT_KEYS
from audens.store.listing import list_analyses, list_runs
from audens.store.runs import find_run
from audens.store.spectra import load_spectra
from audens.tagsearch import records
from audens.tagsearch.index.proteins import ProteinIndex
from audens.verification.first_pass import query_of


def read_results(
    path: str | os.PathLike[str], *, columns: Mapping[str, str] | None = None
) -> MatchFile:
    """Read another tool's calls or identifications; `columns` is `--column` as {role: name}."""
    return read_matches(Path(path), columns=columns)


def _chemistry(
    enzyme: str, fixed: Sequence[str] | None, variable: Sequence[str] | None
) -> Chemistry:
    def listed(rules: Sequence[str] | None) -> list[str] | None:
        return None if rules is None else [rules] if isinstance(rules, str) else list(rules)

    return Chemistry(enzyme, listed(fixed), listed(variable))


def sequence(
    spectra: Iterable[Spectrum],
    *,
    engine: str = "learned",
    instrument: str = "auto",
    fragment_tolerance: str | None = None,
    precursor_tolerance: str | None = None,
    enzyme: str = "trypsin",
    fixed: Sequence[str] | None = None,
    variable: Sequence[str] | None = None,
    top: int = 5,
    options: Mapping[str, Any] | None = None,
    threads: int | None = None,
) -> list[Sequenced]:
    """Sequence spectra de novo, as `audens sequence` does: one answer for each, in order.

    Pass a run's spectra together, because the instrument's accuracy is worked out from them.
    """
    run = list(spectra)
    request = SequencingRequest(
        engine, instrument, fragment_tolerance, precursor_tolerance, top, dict(options or {})
    )
    settings = settings_for_spectra(run, request, _chemistry(enzyme, fixed, variable))
    return sequence_all(run, settings, Workers(threads), Observer().progress)


class Place(NamedTuple):
    """Where a stretch lies in a protein; `start` and `end` are 1-based and inclusive."""

    protein: str
    start: int
    end: int
    matched: str


@dataclass(frozen=True, slots=True)
class Hit:
    """A database stretch that explains a tag, at the first of its `places`."""

    protein: str
    start: int
    end: int
    matched: str
    reconstructed: Peptide
    alignment: str
    score: float
    evalue: float
    q_value: float | None  # None when a single tag was searched
    is_mutated: bool
    places: tuple[Place, ...]
    bases: Bases | None = field(default=None, kw_only=True)  # in a database of nucleotides
    place_count: int = 0  # more than `places` lists, for a stretch that occurs very often


def _hit(found: records.Hit, q_value: float | None, index: ProteinIndex) -> Hit:
    places = tuple(Place(index.name(each.protein), *each[1:]) for each in found.places)
    return Hit(
        *places[0],
        reconstructed=found.reconstructed,
        alignment=records.format_alignment(found.alignment),
        score=found.score,
        evalue=found.evalue,
        q_value=q_value,
        is_mutated=found.is_mutated,
        places=places,
        place_count=found.place_count,
    )


def _with_bases(hit: Hit) -> Hit:
    return replace(hit, bases=bases_of(hit.protein, hit.start, hit.end))


def search(
    tags: Iterable[str | Peptide | Sequenced],
    fasta: str | os.PathLike[str],
    *,
    mode: str = "homology",
    tolerance: str = "0.02Da",
    enzyme: str = "trypsin",
    fixed: Sequence[str] | None = None,
    variable: Sequence[str] | None = None,
    top: int = 5,
    genetic_code: int = STANDARD_CODE,
    threads: int | None = None,
) -> list[list[Hit]]:
    """Find tags, or the answers of `sequence`, in a FASTA file: for each, its hits, best first."""
    if isinstance(tags, str):
        raise AudensError("tags must be a list, even of one tag")
    queries = [
        query_of(tag.calls)
        if isinstance(tag, Sequenced)
        else records.Query((parse_listed_tag(str(tag), f"tags[{position}]"),))
        for position, tag in enumerate(tags)
    ]
    for note in reading_notes(tag for query in queries for tag in query.tags):
        warnings.warn(note, stacklevel=2)
    request = SearchRequest(mode=mode, tolerance=tolerance, top=top)
    settings = tag_settings(request, _chemistry(enzyme, fixed, variable), len(queries))
    source = IndexSource.of(Path(fasta), genetic_code)
    index = source.open()
    found = search_in_memory(Workers(threads), queries, source, settings)
    targets, decoys = (
        [[hit for hit in hits if hit.is_decoy == wanted] for hits in found]
        for wanted in (False, True)
    )
    support = Support(Evidence.of(hits[0]) for hits in targets if hits)
    targets = [[hits[at] for at in support.order([*map(Evidence.of, hits)])] for hits in targets]
    q_values = iter(compete(_keys(targets), _keys(decoys), len(queries))[0].tolist())
    answers = [
        [_hit(hit, next(q_values) if len(queries) > 1 else None, index) for hit in hits]
        for hits in targets
    ]
    return [list(map(_with_bases, hits)) for hits in answers] if source.genetic_code else answers


def _keys(found: list[list[records.Hit]]) -> np.ndarray:
    keys = [
        (position, rank, hit.evalue, hit.is_mutated)
        for position, hits in enumerate(found)
        for rank, hit in enumerate(hits, start=1)
    ]
    return np.array(keys, HIT_KEYS)


def compare(
    call: str | Peptide | Sequenced,
    identification: str | Peptide,
    spectrum: Spectrum | None = None,
    *,
    tolerance: str = "0.02Da",
) -> Comparison:
    """Judge a de novo call against an identification; with the spectrum, let its peaks decide."""
    calls = call.calls if isinstance(call, Sequenced) else (_as_call(call),)
    other = parse_peptide(str(identification))
    within = Tolerance.parse(tolerance)
    compared = comparison.compare(calls, other, spectrum, within)
    assert compared
    if not compared.difference or spectrum is None or spectrum.skip_reason:
        return compared
    return compared.with_support(weigh_alone(spectrum, calls[0].peptide, other, within))


def assemble(
    calls: Iterable[str | Peptide | Call | Sequenced],
    fasta: str | os.PathLike[str],
    *,
    tolerance: str = "0.02Da",
    max_templates: int = assembler.DEFAULT_TEMPLATES,
    genetic_code: int = STANDARD_CODE,
) -> list[Chain]:
    """Build whole chains, best first, from peptides or the answers of `sequence`, and homologs."""
    if isinstance(calls, str):
        raise AudensError("calls must be a list")
    firsts = {}
    for position, each in enumerate(calls):
        if not isinstance(each, Sequenced):
            firsts[position] = each if isinstance(each, Call) else _as_call(each)
        elif each.calls:
            firsts[position] = each.calls[0]
    chains = assembler.assemble(
        calls=list(firsts.values()),
        templates=assembling.templates_in(IndexSource.of(Path(fasta), genetic_code).open()),
        tolerance_da=assembling.block_tolerance_da(Tolerance.parse(tolerance)),
        most_templates=assembling.checked_templates(max_templates),
    )
    return [assembling.renumbered(chain, list(firsts)) for chain in chains]


def _as_call(peptide: str | Peptide) -> Call:
    return Call(parse_peptide(str(peptide)), str(peptide), score=0.0, charge=0)


class Archive:
    """The runs in a database, from `open_store`. A run is given by its name or its number."""

    def __init__(self, store: Store) -> None:
        self._store = store

    def runs(self) -> list[dict[str, Any]]:
        """Every run, oldest first, as `audens runs --json` lists them."""
        return list_runs(self._store)

    def analyses(self, run: str | int) -> list[dict[str, Any]]:
        """A run's sequencings, searches, identification sets and comparisons, with settings."""
        return list_analyses(self._store, find_run(self._store, run).id)

    def spectra(self, run: str | int) -> Iterator[Spectrum]:
        """A run's spectra, in order, with their peaks as measured."""
        run_id = find_run(self._store, run).id
        for start in range(0, spectrum_count(self._store, run_id), BATCH):
            yield from load_spectra(self._store, run_id, range(start, start + BATCH)).values()

    def table(
        self, run: str | int, name: str, *, analysis: str | int | None = None
    ) -> Iterator[dict[str, Any]]:
        """The rows of a table of `audens export`, from the newest analysis or the one named."""
        wanted = None if analysis is None else str(analysis)
        chosen = exporting.choose(self._store, name, find_run(self._store, run).id, wanted)
        return exporting.table_of(self._store, exporting.Selection(name, chosen)).dicts()

    def chains(self, run: str | int) -> list[Chain]:
        """The chains of the newest assembly that a run has a part in, without their calls."""
        found = assemblies.finished_assemblies(self._store, find_run(self._store, run).id)
        if not found:
            raise AudensError("this run has no finished assembly; run `audens assemble`")
        return assemblies.load_chains(self._store, found[0].id)

    def close(self) -> None:
        """Close the connections."""
        self._store.close()

    def __enter__(self) -> Archive:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()


def open_store(location: str | os.PathLike[str] | None = None) -> Archive:
    """Open a SQLite file or a postgresql:// URL; by default the command line's database."""
    store = Store(location)
    if not store.exists:
        raise AudensError(f"there is no database {store}")
    store.prepare()
    return Archive(store)
