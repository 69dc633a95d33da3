"""The `variants` and `modifications` of a run's search, from its stored hits."""

from __future__ import annotations

import json
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from audens.chemistry.tags import parse_peptide
from audens.findings.modifications import RecurringShift, recurring_shifts
from audens.findings.protein_groups import ProteinGroup
from audens.findings.variants import (
    FirstHit,
    Reading,
    Variant,
    add_opposition,
    gather_variants,
    rank_variants,
)
from audens.spectra.deciding_peaks import deciding_peaks
from audens.spectra.instrument import Instrument
from audens.spectra.spectrum import Spectrum
from audens.store import site_saving
from audens.store.connection import Store
from audens.store.models import Analysis
from audens.store.spectra import load_spectra
from audens.tagsearch.changes import NOTHING
from audens.tagsearch.settings import SearchSettings

ACCEPTED_Q = 0.01
_OPPOSING_KEPT = 20  # spectra listed against one variant; all are counted
_SPECTRA_AT_A_TIME = 500
_SAME_SHIFT_DA = 0.01

InstrumentOf = Callable[[Spectrum], Instrument]


class SiteTables(NamedTuple):
    """Rows for `site_saving.save_sites`."""

    variants: list[tuple[Any, ...]]
    variant_spectra: list[tuple[Any, ...]]
    modifications: list[RecurringShift]


def find_variants(
    store: Store, search: Analysis, q_values: NDArray[np.float64], groups: Sequence[ProteinGroup]
) -> list[Variant]:
    """`q_values` has that of each spectrum's first hit, and 1 where there is none."""
    changes = site_saving.load_changes(store, search.id)
    peptide_of = lru_cache(maxsize=10_000)(parse_peptide)

    def first_hits(placed: Iterable[site_saving.PlacedHit], max_q: float) -> Iterator[FirstHit]:
        for position, reconstructed, places in placed:
            if (q_value := float(q_values[position])) <= max_q:
                own = tuple(changes.get(position, ()))
                yield FirstHit(position, q_value, peptide_of(reconstructed), places, own)

    leaders = {group.protein: rank for rank, group in enumerate(groups)}
    mutated = first_hits(site_saving.mutated_hits(store, search.id), max_q=np.nextafter(1, 0))
    variants = gather_variants(mutated, leaders)
    covering = site_saving.hits_in(store, search.id, {variant.protein for variant in variants})
    add_opposition(variants, first_hits(covering, ACCEPTED_Q))
    return rank_variants(variants)


def site_tables(
    store: Store,
    search: Analysis,
    variants: Sequence[Variant],
    q_values: NDArray[np.float64],
    instrument_of: InstrumentOf | None,
) -> SiteTables:
    """`instrument_of` is None if the search left the peaks out."""
    settings = SearchSettings.from_dict(search.settings)
    seen = site_saving.seen_shifts(store, search.id)
    accepted = (shift for shift in seen if q_values[shift.position] <= ACCEPTED_Q)
    tolerance_da = max(_SAME_SHIFT_DA, settings.tolerance_da / 2)
    return SiteTables(
        variants=[_variant_row(rank, each) for rank, each in enumerate(variants, start=1)],
        variant_spectra=list(_spectrum_rows(store, search, variants, settings, instrument_of)),
        modifications=recurring_shifts(accepted, tolerance_da),
    )


def _variant_row(rank: int, variant: Variant) -> tuple[Any, ...]:
    return (
        rank,
        variant.protein,
        variant.position,
        variant.database,
        variant.found,
        variant.probability,
        variant.q_value,
        len(variant.supporting),
        len(variant.opposing),
        json.dumps(variant.places),
        *variant.open_range,
        variant.best.alternative,
        variant.best.deciding_peaks,
    )


def _listed(variant: Variant) -> list[Reading]:
    """A spectrum can show a site both ways at two places of one protein; it is listed once."""
    opposing = sorted(variant.opposing, key=lambda each: (each.hit.q_value, each.hit.position))
    readings = [*opposing[:_OPPOSING_KEPT], *variant.supporting]
    return list({reading.hit.position: reading for reading in readings}.values())


def _spectrum_rows(
    store: Store,
    search: Analysis,
    variants: Sequence[Variant],
    settings: SearchSettings,
    instrument_of: InstrumentOf | None,
) -> Iterator[tuple[Any, ...]]:
    listed = [
        (rank, variant, reading)
        for rank, variant in enumerate(variants, start=1)
        for reading in _listed(variant)
    ]
    for start in range(0, len(listed), _SPECTRA_AT_A_TIME):
        some = listed[start : start + _SPECTRA_AT_A_TIME]
        opposing = {reading.hit.position for _, _, reading in some if not reading.mutation}
        spectra = {}
        if instrument_of and opposing and search.run_id:
            spectra = load_spectra(store, search.run_id, opposing)
        for rank, variant, reading in some:
            position = reading.hit.position
            peaks = reading.mutation.deciding_peaks if reading.mutation else ""
            if instrument_of and not reading.mutation:
                peaks = _opposing_peaks(variant, reading, spectra[position], instrument_of)
            peptides = map(str, variant.peptides(reading, settings.modifications))
            yield rank, position, bool(reading.mutation), reading.probability, *peptides, peaks


def _opposing_peaks(
    variant: Variant, reading: Reading, spectrum: Spectrum, instrument_of: InstrumentOf
) -> str:
    instrument = instrument_of(spectrum)
    return deciding_peaks(
        peptide=reading.hit.peptide,
        first=reading.residue,
        stop=reading.residue + (variant.database != NOTHING),
        spectrum=instrument.corrected(spectrum),
        window=instrument.fragment_tolerance,
    )
