"""Letting the spectrum have the last word on each hit. See docs/rescoring.md."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from operator import mul
from typing import NamedTuple

from audens.scoring.peptides import score_peptides
from audens.scoring.precursors import precursor_windows
from audens.spectra.calls import Call
from audens.spectra.instrument import Instrument
from audens.spectra.spectrum import Spectrum
from audens.tagsearch.index.letters import as_leucine
from audens.tagsearch.index.proteins import ProteinIndex
from audens.tagsearch.records import Hit, Query
from audens.tagsearch.search import evalue_of
from audens.tagsearch.settings import SearchSettings
from audens.verification.deciding_peaks import deciding_peaks
from audens.verification.proposals import Proposal, propose_peptides
from audens.verification.realignment import realign

_BITS_PER_NAT = 1 / math.log(2)
_LEAST_CONFIDENCE = 1e-9
_UNFIT_BITS = -30.0  # stands in for the spectrum's verdict where no proposal fits the precursor
_CONTENDERS, _IN_CONTENTION_BITS = 3, 6.0  # these get the wider, slower choice of proposals
_OUT_OF_REACH_BITS = 20.0  # a chance hit this far behind the best cannot catch up


class Signs(NamedTuple):
    """What speaks for a hit, in bits. Its new score is a weighted sum of these."""

    tag: float  # the score of the tag search
    peaks: float  # the odds that the peaks give the real peptide over the best de novo call
    confidence: float  # the probability that this call is right
    homology: float  # the odds that the stretch gives the real peptide over random letters
    constant: float = 1.0


# From `python -m benchmarks.rescoring_fit`.
WEIGHTS = Signs(tag=0.88, peaks=0.09, confidence=0.15, homology=0.07, constant=1.0)


class Case(NamedTuple):
    """A mass-corrected spectrum, the learned engine's `best` call, and a query with its hits."""

    spectrum: Spectrum
    best: Call
    query: Query
    hits: list[Hit]


class Weighed(NamedTuple):
    """A hit with the real peptide that peaks and homology together favour, if any fits."""

    hit: Hit
    signs: Signs
    proposal: Proposal | None = None
    spectrum_score: float | None = None


@dataclass(frozen=True)
class Rescorer:
    """Treats targets and decoys alike. `model` is the path of a user's model, if there is one."""

    index: ProteinIndex
    settings: SearchSettings
    instrument: Instrument
    model: str | None = None

    def rescore(self, cases: Sequence[Case]) -> list[list[Hit]]:
        """For each case, its best `settings.top` targets and its best decoy, best first."""
        return [self._ranked(*each) for each in zip(cases, self.weigh(cases), strict=True)]

    def weigh(self, cases: Sequence[Case]) -> list[list[Weighed]]:
        """Test each hit's proposals against the peaks."""
        proposed = [self._proposals(case) for case in cases]
        unscored = [
            {as_leucine(str(p.peptide)): p.peptide for _, each in pairs for p in each}
            for pairs in proposed
        ]
        for case, peptides in zip(cases, unscored, strict=True):
            peptides.pop(str(case.best.peptide), None)
        candidates = [
            [(peptide, case.best.charge) for peptide in peptides.values()]
            for case, peptides in zip(cases, unscored, strict=True)
        ]
        chemistry = self.settings.enzyme, self.settings.modifications
        spectra = [case.spectrum for case in cases]
        scored = score_peptides(spectra, candidates, self.instrument, *chemistry, self.model)
        weighed = []
        for case, pairs, peptides, values in zip(cases, proposed, unscored, scored, strict=True):
            scores = dict(zip(peptides, values.tolist(), strict=True))
            scores[str(case.best.peptide)] = case.best.score
            weighed.append([_weighed(case.best, *pair, scores) for pair in pairs])
        return weighed

    def _proposals(self, case: Case) -> list[tuple[Hit, list[Proposal]]]:
        windows = precursor_windows(case.spectrum.precursor_mz, case.best.charge, self.instrument)
        given = case.best.peptide, windows, self.index, self.settings
        behind = [case.hits[0].score - hit.score for hit in case.hits]
        return [
            (hit, propose_peptides(hit, *given, place < _CONTENDERS and bits < _IN_CONTENTION_BITS))
            for place, (hit, bits) in enumerate(zip(case.hits, behind, strict=True))
            if hit.evalue < 1 or bits < _OUT_OF_REACH_BITS
        ]

    def _ranked(self, case: Case, weighed: list[Weighed]) -> list[Hit]:
        scored = [(sum(map(mul, WEIGHTS, each.signs)), each) for each in weighed]
        kept: dict[bool, dict[str, Hit]] = {False: {}, True: {}}
        for score, (hit, _, proposal, spectrum_score) in sorted(scored, key=lambda pair: -pair[0]):
            alike = kept[hit.is_decoy]
            if len(alike) == (1 if hit.is_decoy else self.settings.top):
                continue
            if proposal:
                tag = case.query.tags[hit.tag_rank - 1]
                hit = realign(hit, tag, proposal, self.index, self.settings)
            peaks = "" if hit.is_decoy else deciding_peaks(hit, case.spectrum, self.instrument)
            evalue = evalue_of(score, self.index)
            hit = replace(
                hit, score=score, evalue=evalue, spectrum_score=spectrum_score, deciding_peaks=peaks
            )
            alike.setdefault(as_leucine(hit.places[0].matched), hit)  # two may have become one
        return sorted([*kept[False].values(), *kept[True].values()], key=lambda hit: -hit.score)


def _weighed(best: Call, hit: Hit, proposals: list[Proposal], scores: dict[str, float]) -> Weighed:
    confidence = math.log2(max(best.confidence or 0.0, _LEAST_CONFIDENCE))
    if not proposals:
        return Weighed(hit, Signs(hit.score, _UNFIT_BITS, confidence, hit.score))
    scored = [(scores[as_leucine(str(each.peptide))], each) for each in proposals]
    score, chosen = max(scored, key=lambda pair: pair[0] * _BITS_PER_NAT + pair[1].log_odds)
    peaks = (score - best.score) * _BITS_PER_NAT
    return Weighed(hit, Signs(hit.score, peaks, confidence, chosen.log_odds), chosen, score)
