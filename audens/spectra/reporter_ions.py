"""Which isobaric label a run carries, told by its reporter ions."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from audens.chemistry.masses import PROTON
from audens.spectra.spectrum import Spectrum

# Wide enough for the 15N and the 13C form of a channel, and narrower than the 0.03 that lies
# between a channel and the nearest common fragment, such as lysine's 129.102.
_WINDOW_MZ = 0.015
_CONTROL_SHIFT_MZ = 0.3  # no singly charged ion of this size lies so far from a whole number
_CHANNELS_SEEN = 2
_LEAST_SHARE = 0.3


class Label(NamedTuple):
    """A reagent. `modification` is its name in Unimod; it sits on K and on the N-terminus."""

    name: str
    modification: str
    mass_da: float
    reporters_mz: tuple[float, ...]  # one for each nominal mass

    @property
    def rules(self) -> list[str]:
        """The fixed modifications of a labelled sample."""
        return [f"{self.modification}@K", f"{self.modification}@N-term"]


_TMT_MZ = (126.128, 127.128, 128.131, 129.135, 130.138, 131.141)
_ITRAQ_MZ = (114.111, 115.108, 116.111, 117.115)

TMT = Label("TMT", "TMT6plex", 229.162932, _TMT_MZ)
TMTPRO = Label("TMTpro", "TMTpro", 304.207146, (*_TMT_MZ, 132.145, 133.148, 134.151))
ITRAQ4 = Label("iTRAQ 4-plex", "iTRAQ4plex", 144.102063, _ITRAQ_MZ)
ITRAQ8 = Label(
    "iTRAQ 8-plex", "iTRAQ8plex", 304.205360, (113.108, *_ITRAQ_MZ, 118.112, 119.115, 121.122)
)
LABELS = (TMT, TMTPRO, ITRAQ4, ITRAQ8)


def _heights(spectra: Sequence[Spectrum], ions_mz: Sequence[float]) -> NDArray[np.float64]:
    """For each spectrum and ion, the intensity in the ion's window."""
    centres = np.array(ions_mz)
    rows = []
    for spectrum in spectra:
        cumulative = np.concatenate([[0], np.cumsum(spectrum.intensity, dtype=np.float64)])
        starts = np.searchsorted(spectrum.mz, centres - _WINDOW_MZ)
        stops = np.searchsorted(spectrum.mz, centres + _WINDOW_MZ)
        rows.append(cumulative[stops] - cumulative[starts])
    return np.array(rows)


def _reporting_share(spectra: Sequence[Spectrum], label: Label) -> float:
    """The share of spectra that show several channels, less the share that noise alone gives."""

    def share(shift_mz: float) -> float:
        seen = _heights(spectra, [mz + shift_mz for mz in label.reporters_mz]) > 0
        return float(np.mean(seen.sum(axis=1) >= _CHANNELS_SEEN))

    return share(0) - share(_CONTROL_SHIFT_MZ)


def _is_larger_kit(spectra: Sequence[Spectrum], smaller: Label, larger: Label) -> bool:
    """Two kits share channels. The whole tag's ion tells them apart, or else the further ones."""
    tags_seen = _heights(spectra, [smaller.mass_da + PROTON, larger.mass_da + PROTON]) > 0
    smaller_share, larger_share = tags_seen.mean(axis=0)
    if abs(larger_share - smaller_share) >= _LEAST_SHARE:
        return bool(larger_share > smaller_share)
    heights = _heights(spectra, larger.reporters_mz)
    is_shared = np.isin(larger.reporters_mz, smaller.reporters_mz)
    # Isotope impurities put a few percent of a channel into its neighbours.
    is_strong = heights[:, ~is_shared].max(axis=1) > 0.2 * heights[:, is_shared].max(axis=1)
    return bool(is_strong.mean() >= _LEAST_SHARE)


def detect_label(spectra: Sequence[Spectrum]) -> Label | None:
    """The label whose reporter ions at least 30% of these spectra show, if there is one.

    Reporters that are measured at low resolution, or only in MS3, are not seen.
    """
    if not spectra:
        return None
    families = {TMTPRO: TMT, ITRAQ8: ITRAQ4}
    shares = {larger: _reporting_share(spectra, larger) for larger in families}
    larger = max(shares, key=lambda label: shares[label])
    if shares[larger] < _LEAST_SHARE:
        return None
    return larger if _is_larger_kit(spectra, families[larger], larger) else families[larger]
