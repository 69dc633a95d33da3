"""What every engine, and every imported de novo result, yields."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from audens.chemistry.peptide import Peptide


@dataclass(frozen=True, slots=True)
class Call:
    """One reading of a spectrum."""

    peptide: Peptide
    multi_sequence: str  # in the tag grammar; contains `peptide`
    score: float  # higher is better; comparable within one engine only
    charge: int  # 0 when an imported result does not say
    confidence: float | None = None  # the probability that the peptide is right
    residue_confidence: tuple[float, ...] = ()  # the same for each residue, or empty
    used_peaks: tuple[int, ...] = ()  # positions in the spectrum's peak arrays


class PeakAssignment(NamedTuple):
    """The ion type that the best interpretation gives a peak, and how firmly."""

    peak: int
    ion: str
    margin: float  # score lost by the best interpretation that assigns this peak otherwise
    in_core: bool


@dataclass(frozen=True, slots=True, eq=False)
class Sequenced:
    """An engine's answer for one spectrum: calls, best first, or the reason for having none."""

    calls: tuple[Call, ...] = ()
    relevance: NDArray[np.float32] | None = None  # one value for each peak
    assignments: tuple[PeakAssignment, ...] = ()
    skip_reason: str | None = None
