"""How alike two spectra are."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from audens.chemistry.tolerance import Tolerance
from audens.spectra.spectrum import Spectrum

_TALLEST = 1000  # peaks of each spectrum, which bounds the pairs under a wide tolerance


class Similarity(NamedTuple):
    """Both figures are 1 for equal spectra, and 0 for those that share no peak."""

    cosine: float
    spectral_angle: float  # 1 - 2 arccos(cosine) / π, which spreads the high cosines out
    shared_peaks: int


def similarity(one: Spectrum, other: Spectrum, tolerance: Tolerance) -> Similarity:
    """The cosine of the square-rooted intensities.

    Peaks within the tolerance are paired one to one, the largest product first.
    """
    kept = [np.argsort(-each.intensity, kind="stable")[:_TALLEST] for each in (one, other)]
    one_mz, other_mz = one.mz[kept[0], None], other.mz[kept[1]]
    one_roots = np.sqrt(one.intensity[kept[0]], dtype=np.float64)
    other_roots = np.sqrt(other.intensity[kept[1]], dtype=np.float64)
    absolute, relative = tolerance.terms
    is_near = np.abs(one_mz - other_mz) <= absolute + relative * (one_mz + other_mz) / 2
    ours, theirs = np.nonzero(is_near)
    products = one_roots[ours] * other_roots[theirs]

    paired_ours, paired_theirs, total = set(), set(), 0.0
    for pair in np.argsort(-products, kind="stable"):
        if ours[pair] not in paired_ours and theirs[pair] not in paired_theirs:
            paired_ours.add(ours[pair])
            paired_theirs.add(theirs[pair])
            total += products[pair]
    norms = np.linalg.norm(one_roots) * np.linalg.norm(other_roots)
    cosine = min(float(total / norms), 1.0) if total else 0.0
    return Similarity(cosine, 1 - 2 * math.acos(cosine) / math.pi, len(paired_ours))
