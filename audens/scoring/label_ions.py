"""The peaks of an isobaric label. They are often the tallest, and no evidence for any residue."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from audens.chemistry.masses import PROTON, WATER
from audens.compiling import leaf_kernel
from audens.spectra.reporter_ions import ITRAQ4, ITRAQ8, TMT, TMTPRO, Label

NO_LABEL = -1

_WINDOW_MZ = 0.015
_FEWEST_CHANNELS = 3
# Pieces of the 8-plex reagent's balance group, as they are found in the training spectra.
_ITRAQ8_PIECES_MZ = (139.09, 141.09, 143.10, 149.12, 153.11, 201.19, 203.185, 205.19)


def _tag_ions(*labels: Label) -> list[float]:
    return [label.mass_da + PROTON + extra_da for label in labels for extra_da in (0, WATER)]


def _padded(*rows: list[float]) -> NDArray[np.float64]:
    width = max(map(len, rows))
    return np.array([row + [0.0] * (width - len(row)) for row in rows])


# A row for each family of reagents: TMT, then iTRAQ.
_CHANNELS_MZ = _padded([*TMTPRO.reporters_mz], [*ITRAQ8.reporters_mz])
_OWN_IONS_MZ = _padded(
    [*TMTPRO.reporters_mz, *_tag_ions(TMT, TMTPRO)],
    [*ITRAQ8.reporters_mz, *_tag_ions(ITRAQ4, ITRAQ8), *_ITRAQ8_PIECES_MZ],
)
# Ranges of the mass that leaves the precursor with one charge: a reporter with CO, or a whole tag.
_LEAVING_DA = np.array(
    [
        [(152.9, 164.5), (228.9, 230.5), (303.9, 305.5)],
        [(140.9, 149.5), (218.9, 219.5), (303.9, 305.5)],
    ]
)


@leaf_kernel
def label_family(mz: NDArray[np.float64]) -> int:
    """The family of reagents of which this spectrum shows several reporter ions, or NO_LABEL."""
    for family in range(len(_CHANNELS_MZ)):
        seen = peak = 0
        for channel in range(_CHANNELS_MZ.shape[1]):
            while peak < len(mz) and mz[peak] < _CHANNELS_MZ[family, channel] - _WINDOW_MZ:
                peak += 1
            seen += peak < len(mz) and mz[peak] < _CHANNELS_MZ[family, channel] + _WINDOW_MZ
        if seen >= _FEWEST_CHANNELS:
            return family
    return NO_LABEL


@leaf_kernel
def is_label_ion(family: int, mz: float) -> bool:
    """Whether this is a reporter ion, or the tag or a piece of it."""
    is_own = False
    for ion in range(_OWN_IONS_MZ.shape[1] if family != NO_LABEL else 0):
        is_own |= abs(mz - _OWN_IONS_MZ[family, ion]) < _WINDOW_MZ
    return is_own


@leaf_kernel
def is_complement(family: int, mz: float, precursor_mz: float, charge: int) -> bool:
    """Whether this may be what is left of the precursor after such an ion."""
    left_da = precursor_mz * charge - mz * (charge - 1)
    is_left = False
    for kind in range(_LEAVING_DA.shape[1] if family != NO_LABEL else 0):
        is_left |= _LEAVING_DA[family, kind, 0] < left_da < _LEAVING_DA[family, kind, 1]
    return is_left and charge > 1
