"""What every engine, and every imported de novo result, yields."""

from __future__ import annotations

import re
from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from audens.chemistry.peptide import Peptide

_SITE = re.compile(r"([A-Z])(\d+)\[(.*?)\]=([\d.]+)")


class SiteProbability(NamedTuple):
    """How likely a modification is to sit on a residue, if the sequence is right."""

    position: int  # from 1
    letter: str
    modification: str
    probability: float


def sites_text(sites: Iterable[SiteProbability]) -> str:
    """As tables have them: `S3[Phospho]=0.981;T5[Phospho]=0.019`."""
    return ";".join(
        f"{site.letter}{site.position}[{site.modification}]={site.probability:.3f}"
        for site in sites
    )


def parse_sites(text: str) -> tuple[SiteProbability, ...]:
    """The inverse of `sites_text`."""
    return tuple(
        SiteProbability(int(position), letter, modification, float(probability))
        for letter, position, modification, probability in _SITE.findall(text)
    )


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
    site_probabilities: tuple[SiteProbability, ...] = ()  # if a modification has several sites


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
