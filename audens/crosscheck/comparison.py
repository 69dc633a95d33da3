"""One spectrum's calls against its identification, or against another engine's call."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import groupby
from typing import Literal, get_args

from audens.chemistry.containment import contains
from audens.chemistry.peptide import Peptide
from audens.chemistry.tags import Tag, parse_tag
from audens.chemistry.tolerance import Tolerance
from audens.crosscheck.agreement import Block, align, difference, right_residues
from audens.crosscheck.support import Support
from audens.spectra.annotation import PeakMatch
from audens.spectra.calls import Call
from audens.spectra.contrast import contrast
from audens.spectra.spectrum import Spectrum

Verdict = Literal["identical", "isobaric", "partial", "conflict", "denovo_only", "database_only"]
VERDICTS: tuple[Verdict, ...] = get_args(Verdict)

# Any two readings of one precursor have the same mass, so an isobaric block must also be short.
LONGEST_ISOBARIC_BLOCK = 3
SHORTEST_SHARED_RUN = 3
_MOST_PEAKS_SHOWN = 8


@dataclass(frozen=True, slots=True)
class Comparison:
    """Plain values, one row of the comparison table. docs/cross-check.md defines each."""

    verdict: Verdict
    call: str | None
    identification: str | None
    confidence: float | None
    difference: str = ""
    containing_rank: int | None = None
    supported: str | None = None  # call, identification or neither; None if nothing was weighed
    deciding_peaks: str = ""
    right_residues: int = 0
    call_residues: int = 0
    identification_residues: int = 0
    call_probability: float | None = None  # that the call is right; None if nothing was weighed
    identification_probability: float | None = None

    def with_support(self, support: Support) -> Comparison:
        """The same, with the probabilities of its two sides."""
        return replace(
            self,
            supported=support.side,
            call_probability=support.call,
            identification_probability=support.identification,
        )


def differ(call: Peptide, other: Peptide, tolerance: Tolerance) -> bool:
    """Whether their verdict is any but `identical`."""
    return not all(block.is_same for block in align(call, other, tolerance.da(other.mass_da)))


def compare(
    calls: Sequence[Call], other: Peptide | None, spectrum: Spectrum | None, tolerance: Tolerance
) -> Comparison | None:
    """Judge the first call; None if both sides are silent. `tolerance` is that of fragments."""
    if not calls:
        if other is None:
            return None
        return Comparison(
            "database_only", None, str(other), None, identification_residues=len(other)
        )
    best = calls[0]
    call_residues = sum(not residue.is_gap for residue in best.peptide.residues)
    if other is None:
        return Comparison(
            "denovo_only", str(best.peptide), None, best.confidence, call_residues=call_residues
        )
    blocks = align(best.peptide, other, tolerance.da(other.mass_da))
    verdict = _verdict(blocks, len(other))
    deciding_peaks = ""
    if verdict != "identical" and spectrum is not None and len(spectrum.mz):
        charge = best.charge or max(spectrum.usable_charges, default=2)
        weighed = contrast(spectrum, best.peptide, other, charge, tolerance)
        sides = (("call", weighed.first_peaks), ("identification", weighed.second_peaks))
        deciding_peaks = "; ".join(_listed(side, peaks, spectrum) for side, peaks in sides if peaks)
    return Comparison(
        verdict=verdict,
        call=str(best.peptide),
        identification=str(other),
        confidence=best.confidence,
        difference="" if verdict == "identical" else difference(best.peptide, other, blocks),
        containing_rank=1 if verdict == "identical" else containing_rank(calls, other, tolerance),
        deciding_peaks=deciding_peaks,
        right_residues=len(right_residues(best.peptide, other)),
        call_residues=call_residues,
        identification_residues=len(other),
    )


def containing_rank(calls: Sequence[Call], peptide: Peptide, tolerance: Tolerance) -> int | None:
    """The rank of the first call whose multi-sequence stands for the peptide."""
    for rank, call in enumerate(calls, start=1):
        tag = parse_tag(call.multi_sequence) if call.multi_sequence else Tag.of(call.peptide)
        if contains(tag, peptide, tolerance):
            return rank
    return None


def _verdict(blocks: Sequence[Block], length: int) -> Verdict:
    differing = [block for block in blocks if not block.is_same]
    if not differing:
        return "identical"
    if all(
        block.is_equal_mass and max(len(block.call), len(block.other)) <= LONGEST_ISOBARIC_BLOCK
        for block in differing
    ):
        return "isobaric"
    runs = [len(list(run)) for is_same, run in groupby(b.is_same for b in blocks) if is_same]
    is_shared = max(runs, default=0) >= SHORTEST_SHARED_RUN or 2 * sum(runs) >= length
    return "partial" if is_shared else "conflict"


def _listed(side: str, peaks: Sequence[PeakMatch], spectrum: Spectrum) -> str:
    shown = [f"{m.fragment.label} {spectrum.mz[m.peak]:.3f}" for m in peaks[:_MOST_PEAKS_SHOWN]]
    more = f" and {len(peaks) - len(shown)} more" if len(peaks) > len(shown) else ""
    return f"{side}: {', '.join(shown)}{more}"
