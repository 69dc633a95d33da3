"""The readings of a batch as the columns that are stored, or as objects for those who ask."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from audens.chemistry.masses import ISOTOPE_STEP, PROTON, WATER
from audens.chemistry.peptide import Peptide
from audens.compiling import kernel
from audens.denovo.learned.batch import MOST_RIVALS, Batch, Readings
from audens.denovo.learned.multi_sequence import put_multi_sequence
from audens.denovo.learned.recombination import NO_VARIABLE, Sites
from audens.denovo.learned.search import C_FORM, LENGTH, N_FORM, PEPTIDE_CHARGE
from audens.denovo.learned.spelling import (
    COMMA,
    END,
    Spelling,
    Text,
    put_number,
    put_word,
    spelling_of,
)
from audens.denovo.learned.vocabulary import Vocabulary
from audens.spectra.call_columns import CallColumns
from audens.spectra.calls import Call, Sequenced, SiteProbability, sites_text

NO_PEPTIDE = "no peptide fits the precursor"

_USUAL_TEXT_BYTES = 400  # for one call


class _Calls(NamedTuple):
    """For each call of a batch."""

    spectrum: NDArray[np.int64]
    rank: NDArray[np.int64]  # from 0
    row: NDArray[np.int64]  # in the readings
    residues_da: NDArray[np.float64]


class Answers:
    """The first `top` peptides of each spectrum of a batch."""

    def __init__(
        self, batch: Batch, readings: Readings, vocabulary: Vocabulary, sites: Sites, top: int
    ) -> None:
        self._batch, self._readings = batch, readings
        self._vocabulary, self._sites = vocabulary, sites
        starts = readings.lists.starts
        self._counts = np.minimum(np.diff(starts), top)
        spectrum, rank = np.nonzero(np.arange(top) < self._counts[:, None])
        row = starts[spectrum] + rank
        self._calls = _Calls(spectrum.copy(), rank.copy(), row, np.zeros(len(row)))
        self._lines = self._written_lines()

    def _written_lines(self) -> list[str]:
        spelling, mass_da = spelling_of(self._vocabulary.alphabet), self._vocabulary.tables.mass_da
        size = _USUAL_TEXT_BYTES * len(self._calls.row)
        while True:
            text = Text(np.empty(size, np.uint8), np.zeros(1, np.int64))
            _write_calls(text, spelling, mass_da, self._readings, self._calls)
            if text.size[0] <= size:
                return text.room[: text.size[0]].tobytes().decode().split("\n")[:-1]
            size = text.size[0]

    def columns(self, positions: Sequence[int]) -> CallColumns:
        """For spectra at these positions of a run."""
        readings, calls, counts = self._readings, self._calls, self._counts.tolist()
        peptides = readings.lists.peptides
        relevance = readings.relevance.astype("<f4", copy=False).tobytes()
        bounds = pairwise((4 * self._batch.starts).tolist())
        used = readings.used_peaks[: readings.used_starts.max()].astype("<u4", copy=False).tobytes()
        used_starts, used_stops = (4 * readings.used_starts[calls.row + step] for step in (0, 1))
        sites = {row: sites_text(found) for row, found in self._site_probabilities().items()}
        return CallColumns(
            positions=list(positions),
            skip_reasons=[None if count else NO_PEPTIDE for count in counts],
            relevance=[
                relevance[start:stop] if count else None
                for count, (start, stop) in zip(counts, bounds, strict=True)
            ],
            assignments=["[]"] * len(counts),
            call_positions=np.asarray(positions)[calls.spectrum].tolist(),
            ranks=(calls.rank + 1).tolist(),
            peptides=self._lines[0::4],
            letters=self._lines[1::4],
            multi_sequences=self._lines[2::4],
            charges=peptides.facts[calls.row, PEPTIDE_CHARGE].tolist(),
            scores=peptides.scores[calls.row].tolist(),
            confidences=readings.confidence[calls.row].tolist(),
            residue_confidences=self._lines[3::4],
            mass_errors_ppm=self._mass_errors_ppm().tolist(),
            used_peaks=list(
                map(used.__getitem__, map(slice, used_starts.tolist(), used_stops.tolist()))
            ),
            site_probabilities=list(map(sites.get, calls.row.tolist())),
        )

    def _mass_errors_ppm(self) -> NDArray[np.float64]:
        tables, calls = self._vocabulary.tables, self._calls
        facts = self._readings.lists.peptides.facts[calls.row]
        mass_da = calls.residues_da + WATER
        mass_da += tables.n_term.shift_da[facts[:, N_FORM]]
        mass_da += tables.c_term.shift_da[facts[:, C_FORM]]
        stated_da = (self._batch.precursor_mz[calls.spectrum] - PROTON) * facts[:, PEPTIDE_CHARGE]
        error_da = stated_da - mass_da
        return (error_da - np.round(error_da / ISOTOPE_STEP) * ISOTOPE_STEP) / mass_da * 1e6

    def sequenced(self) -> list[Sequenced]:
        """One answer for each spectrum."""
        readings, alphabet = self._readings, self._vocabulary.alphabet
        peptides, sites = readings.lists.peptides, self._site_probabilities()
        calls: dict[int, list[Call]] = defaultdict(list)
        places = self._calls.spectrum.tolist(), self._calls.row.tolist()
        for spectrum, row, multi_sequence in zip(*places, self._lines[2::4], strict=True):
            length, charge, n_form, c_form = peptides.facts[row].tolist()
            residues = [alphabet.residues[at] for at in peptides.residues[row, :length].tolist()]
            used = readings.used_peaks[readings.used_starts[row] : readings.used_starts[row + 1]]
            call = Call(
                peptide=Peptide(
                    tuple(residues), alphabet.n_terms[n_form], alphabet.c_terms[c_form]
                ),
                multi_sequence=multi_sequence,
                score=float(peptides.scores[row]),
                charge=charge,
                confidence=float(readings.confidence[row]),
                residue_confidence=tuple(readings.residue_confidence[row, :length].tolist()),
                used_peaks=tuple(used.tolist()),
                site_probabilities=sites.get(row, ()),
            )
            calls[spectrum].append(call)
        return [
            Sequenced(tuple(calls[spectrum]), readings.relevance[start:stop].copy())
            if spectrum in calls
            else Sequenced(skip_reason=NO_PEPTIDE)
            for spectrum, (start, stop) in enumerate(pairwise(self._batch.starts.tolist()))
        ]

    def _site_probabilities(self) -> dict[int, tuple[SiteProbability, ...]]:
        """By row, for a best call that has isomers, and for those."""
        starts = self._readings.lists.starts
        isomers = np.flatnonzero(self._readings.is_isomer)
        firsts = np.searchsorted(isomers, starts)
        found: dict[int, tuple[SiteProbability, ...]] = {}
        for spectrum in np.flatnonzero(np.diff(firsts) > 1).tolist():
            rows = isomers[firsts[spectrum] : firsts[spectrum + 1]]
            found |= dict.fromkeys(rows.tolist(), self._share_out(rows))
        return found

    def _share_out(self, isomers: NDArray[np.int64]) -> tuple[SiteProbability, ...]:
        """A site's probability is the summed share of the isomers that are modified there."""
        peptides, forms = self._readings.lists.peptides, self._vocabulary.alphabet.residues
        residues = peptides.residues[isomers, : peptides.facts[isomers[0], LENGTH]]
        odds = np.exp(peptides.scores[isomers] - peptides.scores[isomers[0]])
        shares = (odds / odds.sum()).tolist()
        isomer, place = np.nonzero(self._sites.variable[residues] != NO_VARIABLE)
        totals: dict[tuple[int, int], float] = defaultdict(float)
        modified = isomer.tolist(), place.tolist(), residues[isomer, place].tolist()
        for one, at, residue in zip(*modified, strict=True):
            totals[at, residue] += shares[one]
        return tuple(
            SiteProbability(at + 1, forms[form].letter, forms[form].modifications[-1].name, share)
            for (at, form), share in sorted(totals.items())
        )


@kernel
def _write_calls(
    text: Text, spelling: Spelling, mass_da: NDArray[np.float64], readings: Readings, calls: _Calls
) -> None:
    """Four lines for each call: peptide, letters, multi-sequence, residue confidences.

    Also adds up the masses of its residues.
    """
    starts, peptides = readings.lists
    residues, facts = peptides.residues, peptides.facts
    for call in range(len(calls.row)):
        row, spectrum = calls.row[call], calls.spectrum[call]
        calls.residues_da[call] = 0.0
        put_word(text, spelling, spelling.n_terms + facts[row, N_FORM])
        for at in range(facts[row, LENGTH]):
            put_word(text, spelling, spelling.residues + residues[row, at])
            calls.residues_da[call] += mass_da[residues[row, at]]
        put_word(text, spelling, spelling.c_terms + facts[row, C_FORM])
        put_word(text, spelling, END)
        for at in range(facts[row, LENGTH]):
            put_word(text, spelling, spelling.letters + residues[row, at])
        put_word(text, spelling, END)
        first, stop = (
            starts[spectrum],
            min(starts[spectrum] + MOST_RIVALS + 1, starts[spectrum + 1]),
        )
        is_seen = readings.is_seen[row]
        put_multi_sequence(text, spelling, mass_da, peptides, row, first, stop, is_seen)
        for at in range(facts[row, LENGTH]):
            put_word(text, spelling, COMMA if at else END)
            put_number(text, spelling, readings.residue_confidence[row, at], 3)
        put_word(text, spelling, END)
