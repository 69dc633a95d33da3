"""From a verdict to the hits that are reported."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from audens.scoring.candidates import ENZYME_BONUS
from audens.spectra.calls import Call
from audens.spectra.deciding_peaks import deciding_peaks_of
from audens.tagsearch.alignment.model import model_for
from audens.tagsearch.alignment.places import find_places
from audens.tagsearch.alignment.reconstruction import reconstructor_for
from audens.tagsearch.changes import Change
from audens.tagsearch.index.proteins import ProteinIndex
from audens.tagsearch.records import Block, Hit, Locus, Place
from audens.tagsearch.search import (
    REPORT_MARGIN_BITS,
    chance_bits,
    database_of,
    evalue_of,
    places_of,
)
from audens.tagsearch.settings import SearchSettings
from audens.verification.changes import ChosenPeptide
from audens.verification.differences import mutations_of
from audens.verification.first_pass import tag_of
from audens.verification.posterior import Verdict
from audens.verification.realignment import align
from audens.verification.spelling import Explanation, spell
from audens.verification.verifier import Observation

# A lower rank is reported if E <= 1, or if it is close to the first and E <= 16.
_BELOW_CHANCE_BITS = 4.0


class Verified(NamedTuple):
    """A spectrum's best targets and its best decoy, and the changes of the first target."""

    hits: list[Hit]
    changes: list[Change]


def chosen_row(verdict: Verdict, stretch: int) -> int:
    """A stretch's likeliest proposal; a mutated one only if a mutation is likelier than none."""
    rows = verdict.rows(stretch)
    if len(rows) == 1:
        return rows.start
    probabilities = verdict.probabilities[rows.start : rows.stop]
    is_mutated = verdict.examined.proposals["mutations"][rows.start : rows.stop] > 0
    if is_mutated.all() or 2 * probabilities[is_mutated].sum() > probabilities.sum():
        return rows.start + int(np.where(is_mutated, probabilities, -1).argmax())
    return rows.start + int(np.where(is_mutated, -1, probabilities).argmax())


def explain(verdict: Verdict, stretch: int, index: ProteinIndex) -> tuple[int, Explanation]:
    """The chosen proposal of a stretch, and its peptide."""
    row, examined = chosen_row(verdict, stretch), verdict.examined
    return row, spell(index, verdict.locus(stretch), examined.proposals[row], examined.table)


class Reporter:
    """Spells out hits. `log_weights` put a stretch's likeliest protein first among its places."""

    def __init__(
        self, index: ProteinIndex, log_weights: np.ndarray, settings: SearchSettings
    ) -> None:
        self._index, self._log_weights, self._top = index, log_weights, settings.top
        self._database, self._notable_bits = database_of(index), chance_bits(index)
        self._spelling = reconstructor_for(model_for(settings))

    def report(
        self, verdict: Verdict | None, observation: Observation, calls: Sequence[Call]
    ) -> Verified:
        if verdict is None:
            return Verified([], [])
        scores = verdict.scores.tolist()
        targets: list[Hit] = []
        decoys: list[Hit] = []
        changes: list[Change] = []
        for stretch in sorted(range(len(scores)), key=lambda at: -scores[at]):
            if verdict.locus(stretch)["is_decoy"]:
                if not decoys:
                    decoys.append(self._decoy(verdict, stretch))
                continue
            if targets and not self._is_worth_a_rank(scores[stretch], targets):
                continue
            row, explanation = explain(verdict, stretch, self._index)
            peaks = _peaks_of_mutations(explanation, observation)
            if not targets:
                changes = ChosenPeptide(verdict, stretch, row, explanation).changes()
                for number, own in enumerate(peaks):
                    changes[number] = changes[number]._replace(deciding_peaks=own)
            targets.append(self._target(verdict, stretch, row, explanation, peaks, calls))
        return Verified(sorted([*targets, *decoys], key=lambda hit: -hit.score), changes)

    def _is_worth_a_rank(self, score: float, better: list[Hit]) -> bool:
        least = max(better[0].score - REPORT_MARGIN_BITS, self._notable_bits - _BELOW_CHANCE_BITS)
        return len(better) < self._top and score >= min(least, self._notable_bits)

    def _decoy(self, verdict: Verdict, stretch: int) -> Hit:
        """Error rates need to know no more of its alignment than whether it is mutated."""
        _, explanation = explain(verdict, stretch, self._index)
        score = float(verdict.scores[stretch])
        kind = "mixed" if any(mutations_of(explanation)) else "equal_mass"
        places, omitted = self._places(explanation.locus, is_decoy=True)
        return Hit(
            places=places,
            reconstructed=explanation.peptide,
            alignment=(Block(kind, "", explanation.peptide.letters, explanation.database),),
            score=score,
            evalue=evalue_of(score, self._index),
            is_decoy=True,
            locus=explanation.locus,
            omitted_places=omitted,
        )

    def _target(
        self,
        verdict: Verdict,
        stretch: int,
        row: int,
        explanation: Explanation,
        peaks: list[str],
        calls: Sequence[Call],
    ) -> Hit:
        examined, score = verdict.examined, float(verdict.scores[stretch])
        settings, tag_rank = examined.table.settings, int(verdict.locus(stretch)["tag_rank"])
        tolerance_da = max(settings.tolerance_da, examined.tolerance_da)
        places, omitted = self._places(explanation.locus, is_decoy=False)
        if places[0].matched != explanation.database:  # I for L
            explanation = explanation.as_at(places[0].matched)
        spectrum_score = None
        if examined.fit:
            letters, enzyme = explanation.peptide.letters, settings.enzyme
            cuts = (letters[0] in enzyme.before) + (letters[-1] in enzyme.after)
            spectrum_score = float(examined.fit.scores[row]) + ENZYME_BONUS * cuts
        return Hit(
            places=places,
            reconstructed=explanation.peptide,
            alignment=align(tag_of(calls[tag_rank - 1]), explanation, self._spelling, tolerance_da),
            score=score,
            evalue=evalue_of(score, self._index),
            tag_rank=tag_rank,
            locus=explanation.locus,
            spectrum_score=spectrum_score,
            deciding_peaks=_named(peaks, explanation, places[0].start),
            omitted_places=omitted,
        )

    def _places(self, locus: Locus, is_decoy: bool) -> tuple[tuple[Place, ...], int]:
        rows = np.empty((64, 3), np.int64)
        while (count := find_places(self._database, locus.start, locus.stop, rows, 0)) > len(rows):
            rows = np.empty((count, 3), np.int64)
        rows = rows[:count]
        if count > 1:
            rows = rows[np.lexsort((rows[:, 2], -self._log_weights[rows[:, 0]]))]
        return places_of(self._index, rows, locus, is_decoy)


def _peaks_of_mutations(explanation: Explanation, observation: Observation) -> list[str]:
    """Empty without a spectrum."""
    spans = [(each.first, each.stop) for each in mutations_of(explanation)]
    if not (spans and observation.spectrum and observation.instrument):
        return []
    window = observation.instrument.fragment_tolerance
    return deciding_peaks_of(explanation.peptide, spans, observation.spectrum, window)


def _named(peaks: list[str], explanation: Explanation, start: int) -> str:
    """Such as `N42H: b5 544.225, y3 431.240; A47T: no peak`."""
    return "; ".join(
        f"{each.database}{start + each.offset}{each.found}: {own}"
        for own, each in zip(peaks, mutations_of(explanation), strict=False)
    )
