"""The groups of kernels that are compiled side by side: see `audens.compiling.side_by_side`.

A warm-up does a step's work on one made-up peptide, with arguments of the types that a job passes.
To add a group, write such a function and list it under its step.
"""

from __future__ import annotations

import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import numpy as np

from audens.chemistry.protein import Protein
from audens.chemistry.tags import parse_peptide, parse_tag
from audens.denovo.engines import resolve_settings, sequence_spectra
from audens.denovo.learned.graph import build_graph
from audens.denovo.learned.hypotheses import allowed_charges
from audens.denovo.learned.vocabulary import build_vocabulary
from audens.denovo.replicate_batches import replicate_batches, resequence
from audens.denovo.settings import SequencingSettings
from audens.scoring.model import load_model
from audens.scoring.peaks import fragment_tolerance_da, prepare_peaks
from audens.scoring.peptides import score_peptides
from audens.spectra.call_columns import FirstCall
from audens.spectra.calls import Call
from audens.spectra.instrument import INSTRUMENTS
from audens.spectra.simulation import simulate
from audens.spectra.spectrum import Spectrum
from audens.tagsearch.alignment.places import find_places
from audens.tagsearch.index.proteins import ProteinIndex, open_index
from audens.tagsearch.records import Query
from audens.tagsearch.search import database_of, search_tags
from audens.tagsearch.settings import SearchSettings

_PEPTIDE = "LVNEVTEFAK"
_QUERY = "LVGGEVTEFAK"  # with a sequencing error
_PROTEIN = Protein("homolog", "", "MDAHKSEVAHRFKLVNELTEFAKTCVADESAENCDKLVNEVTEFAK")


def _spectrum() -> Spectrum:
    [(spectrum, _)] = simulate([parse_peptide(_PEPTIDE)], error_da=0.001, grass=20)
    return spectrum


@contextmanager
def _index() -> Iterator[ProteinIndex]:
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        yield open_index(Path(folder), "warm-up", lambda: [_PROTEIN])


def _settings() -> SequencingSettings:
    return resolve_settings(SequencingSettings())


def build_a_graph() -> None:
    spectrum, settings, model = _spectrum(), _settings(), load_model()
    tolerance_da = fragment_tolerance_da(settings.instrument)
    tables = build_vocabulary(settings.modifications, settings.enzyme, tolerance_da).tables
    peaks, charges = prepare_peaks(spectrum, settings.instrument), allowed_charges(spectrum)
    build_graph(peaks, charges, tables, model.precursor, model.sieve, model.node)


def score_a_peptide() -> None:
    settings, candidates = _settings(), [(parse_peptide(_PEPTIDE), 2)]
    score_peptides(
        [_spectrum()], [candidates], settings.instrument, settings.enzyme, settings.modifications
    )


def sequence_a_spectrum() -> None:
    sequence_spectra([_spectrum()], _settings())


def sequence_replicates() -> None:
    spectra, settings = [_spectrum(), _spectrum()], _settings()
    calls = [FirstCall(0, _PEPTIDE, 2, confidence=0.8), FirstCall(1, _QUERY, 2, confidence=0.2)]
    for batch in replicate_batches(calls, lambda _: settings.instrument, settings):
        resequence(settings, (batch, spectra))


def search_a_tag() -> None:
    with _index() as index:
        [[hit, *_]] = search_tags(index, [Query((parse_tag(_QUERY),))], SearchSettings())
        find_places(
            database_of(index), hit.locus.start, hit.locus.stop, np.empty((1, 3), np.int64), 0
        )


def verify_a_hit() -> None:
    from audens.verification.loci import LOCUS, ProteinPriors
    from audens.verification.profile import RunProfile
    from audens.verification.verifier import Observation, Verifier

    call = Call(parse_peptide(_QUERY), _QUERY, score=0.0, charge=2, confidence=0.5)
    settings = SearchSettings()
    with _index() as index:
        profile = RunProfile.before_run(settings.modifications)
        verifier = Verifier(index, settings, profile, ProteinPriors.even(index))
        unaided = Observation(call, np.zeros(0, LOCUS), tries_digest=True)
        verifier.examine(unaided._replace(spectrum=_spectrum(), instrument=INSTRUMENTS["orbitrap"]))


# With the learned engine. The last two call the kernels of the first two.
SEQUENCING = (build_a_graph, score_a_peptide, sequence_a_spectrum, sequence_replicates)
SEARCH = (search_a_tag,)
VERIFICATION = (verify_a_hit,)
# The long ones first, and none so early that it would wait for another's kernels.
ORDER = (
    build_a_graph,
    score_a_peptide,
    search_a_tag,
    sequence_a_spectrum,
    verify_a_hit,
    sequence_replicates,
)
