"""The changes of a chosen peptide: how sure each is, its range, and what else it could be."""

from __future__ import annotations

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from audens.chemistry.masses import RESIDUE_MASS
from audens.tagsearch import changes
from audens.tagsearch.changes import NO_SITE, Change
from audens.verification.differences import Mutation, Shift, mutations_of, shifts_of
from audens.verification.posterior import Verdict
from audens.verification.proposals import UNPLACED
from audens.verification.spelling import Explanation, edits_of
from audens.verification.weights import shipped_weights

_NO_EDIT, _NOT_COVERED = -2, -3
_LEAST_RANK = 0.3  # of a peak that places a cleavage: about the tallest 150
_RIVAL_SHARE = 0.1
_SUREST = 9.0  # in log odds
_CLOSE, _DISTANT = 0.02, 0.06  # the divergences of the samples that the sites were calibrated on


class ChosenPeptide:
    """Proposal `row` of one stretch of a verdict, spelled out as `explanation`."""

    def __init__(self, verdict: Verdict, stretch: int, row: int, explanation: Explanation) -> None:
        self._verdict, self._stretch, self._row = verdict, stretch, row
        self._explanation, self._examined = explanation, verdict.examined
        self._proposal = self._examined.proposals[row]
        self._probabilities = {at: float(verdict.probabilities[at]) for at in verdict.rows(stretch)}
        self.mutations = list(mutations_of(explanation))
        self._readings: dict[int, tuple[range, dict[int, int]]] = {}  # by row
        self._seen: list[bool] | None = None

    def changes(self) -> list[Change]:
        """The mutations in their order, then the modifications."""
        fixed = self._examined.table.settings.modifications
        found = [self._mutation(each) for each in self.mutations]
        found += [self._modification(each) for each in shifts_of(self._explanation, fixed)]
        if self._proposal["isotope"] == UNPLACED:
            found.append(self._unplaced())
        return found

    def site_features(self, mutation: Mutation) -> NDArray[np.float64]:
        """What the chance that a mutation is real is worked out from."""
        agreeing, proposed = self._support(mutation.offset)
        of_stretch = float(self._verdict.stretch_probabilities[self._stretch])
        seen = self._seen_cleavages()
        first, last = self._open_range(mutation.first, mutation.stop, mutation.offset)
        closeness = _closeness(self._examined.table.profile.divergence)
        return np.array(
            [
                _log_odds(agreeing),
                _log_odds(of_stretch * agreeing / max(proposed, 1e-300)),
                math.log(max(of_stretch, 1e-4)),
                seen[mutation.first] and seen[mutation.stop],
                math.log1p(last - first),
                math.log(len(self.mutations)),
                closeness,
                # In a close sample, two mutations are mostly one that was read wrongly.
                closeness * (len(self.mutations) > 1),
                mutation.kind != "substitution",
                math.log(self._examined.tolerance_da / 0.02),
                1.0,
            ]
        )

    def _mutation(self, mutation: Mutation) -> Change:
        has_peaks = self._examined.peaks is not None
        weights = shipped_weights()["with_peaks" if has_peaks else "without_peaks"]["site"]
        probability = 1 / (1 + math.exp(-(self.site_features(mutation) @ weights)))
        found_da = RESIDUE_MASS.get(mutation.found, 0.0)
        database_da = RESIDUE_MASS.get(mutation.database, 0.0)
        first, last = self._open_range(mutation.first, mutation.stop, mutation.offset)
        return Change(
            kind=mutation.kind,
            residue=mutation.offset,
            first_residue=first,
            last_residue=last,
            database=mutation.database,
            found=mutation.found,
            mass_da=found_da - database_da,
            probability=min(probability, float(self._verdict.stretch_probabilities[self._stretch])),
            alternative=self._same_mass(mutation.offset) or self._rival(mutation.offset),
        )

    def _modification(self, shift: Shift) -> Change:
        offset = self._explanation.sources[shift.residue]
        first, last = self._open_range(shift.residue, shift.residue + 1, offset)
        agreeing, proposed = self._support(offset)
        share = agreeing / max(proposed, 1e-300)
        return Change(
            kind=changes.MODIFICATION,
            residue=offset,
            first_residue=first,
            last_residue=last,
            database=f"{shift.terminus}-term" if shift.terminus else shift.letter,
            found=shift.modification.name,
            mass_da=shift.modification.mass_da,
            probability=share * float(self._verdict.stretch_probabilities[self._stretch]),
            alternative=self._same_mass(offset),
        )

    def _unplaced(self) -> Change:
        shift_da = round(self._examined.precursor_da - float(self._proposal["mass_da"]), 4)
        return Change(
            kind=changes.MODIFICATION,
            residue=0,
            first_residue=0,
            last_residue=len(self._explanation.database) - 1,
            database=NO_SITE,
            found=f"{shift_da:+.4f}",
            mass_da=shift_da,
            probability=float(self._verdict.probabilities[self._row]),
        )

    def _edit_at(self, row: int, offset: int) -> int:
        """What a proposal does at an offset of the chosen one's stretch."""
        if row not in self._readings:
            proposal, origin = self._examined.proposals[row], int(self._proposal["first"])
            covered = range(int(proposal["first"]) - origin, int(proposal["stop"]) - origin)
            self._readings[row] = covered, edits_of(proposal)
        covered, edits = self._readings[row]
        return edits.get(offset - covered.start, _NO_EDIT) if offset in covered else _NOT_COVERED

    def _support(self, offset: int) -> tuple[float, float]:
        """The summed probability of the proposals that read an offset alike, and of them all."""
        chosen, shares = self._edit_at(self._row, offset), self._probabilities
        agreeing = sum([shares[row] for row in shares if self._edit_at(row, offset) == chosen])
        return agreeing, sum(shares.values())

    def _seen_cleavages(self) -> list[bool]:
        """Before each residue and after the last: whether a peak or the call has that cleavage."""
        if self._seen is None:
            examined = self._examined
            rows = slice(*examined.ladders.starts[self._row : self._row + 2])
            if examined.fit:
                inner = examined.fit.peak_ranks[rows][:-1] >= _LEAST_RANK
            else:
                inner = self._called_cleavages(examined.ladders.step_da[rows].cumsum()[:-1])
            self._seen = [True, *inner.tolist(), True]
        return self._seen

    def _called_cleavages(self, prefixes_da: NDArray[np.float64]) -> NDArray[Any]:
        call = self._examined.call
        called_da = call.peptide.step_masses().cumsum()[:-1]
        if len(call.residue_confidence) == len(call.peptide):
            confidences = np.array(call.residue_confidence)
            called_da = called_da[np.maximum(confidences[:-1], confidences[1:]) >= 0.5]
        errors_da = np.abs(prefixes_da[:, None] - called_da)
        return (errors_da <= self._examined.tolerance_da).any(axis=1)

    def _open_range(self, first: int, stop: int, offset: int) -> tuple[int, int]:
        """The stretch's offsets between the nearest cleavages that are seen."""
        seen, sources = self._seen_cleavages(), self._explanation.sources
        while not seen[first]:
            first -= 1
        while not seen[stop]:
            stop += 1
        if first == stop:
            return offset, offset
        return min(sources[first], offset), max(sources[stop - 1], offset)

    def _same_mass(self, offset: int) -> str:
        chosen = self._edit_at(self._row, offset)
        if chosen < 0:
            return ""
        window_da = min(self._examined.precursor_tolerance_da, 0.5)
        return self._examined.table.double_of(chosen, self._explanation.database[offset], window_da)

    def _rival(self, offset: int) -> str:
        """The likeliest other reading of the stretch, if it is nearly as likely."""
        chosen, shares = self._edit_at(self._row, offset), self._probabilities
        rows = [row for row in shares if self._edit_at(row, offset) != chosen]
        rival = max(rows, key=shares.__getitem__, default=None)
        if rival is None or shares[rival] < _RIVAL_SHARE * shares[self._row]:
            return ""
        proposal = self._examined.proposals[rival]
        if proposal["mutations"]:
            return "another mutation nearby"
        if proposal["count"]:
            return "a modification nearby"
        return "an error of the precursor" if proposal["isotope"] else "other peptide ends"


def _closeness(divergence: float) -> float:
    """From 0 for another species' proteins to 1 for the sample's own."""
    return min(max((_DISTANT - divergence) / (_DISTANT - _CLOSE), 0.0), 1.0)


def _log_odds(probability: float) -> float:
    limit = 1 / (1 + math.exp(_SUREST))
    probability = min(max(probability, limit), 1 - limit)
    return math.log(probability / (1 - probability))
