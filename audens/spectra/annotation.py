"""Which peaks a peptide explains."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from audens.chemistry.breakdown import breakdown_of
from audens.chemistry.ions import IMMONIUM_OFFSET_DA, ION_TYPES
from audens.chemistry.masses import PROTON, mass_to_mz
from audens.chemistry.peptide import Peptide
from audens.chemistry.tolerance import Tolerance
from audens.spectra.spectrum import Spectrum

_SHOWN_IONS = ("y", "b", "a", "y-H2O", "y-NH3", "b-H2O", "b-NH3")


class Fragment(NamedTuple):
    """A theoretical ion."""

    series: str  # a, b, y, immonium (diagnostic ions too) or precursor
    number: int  # residues in the ion; for an immonium ion, its residue's 1-based position
    loss: str
    charge: int
    mz: float
    label: str


class PeakMatch(NamedTuple):
    """A peak, by its position in the spectrum, and the ion that explains it."""

    peak: int
    fragment: Fragment
    error_da: float


def fragments(peptide: Peptide, charge: int) -> list[Fragment]:
    """The ions worth looking for, likeliest kinds first."""
    steps = peptide.step_masses()
    sums = {True: np.cumsum(steps)[:-1].tolist(), False: np.cumsum(steps[::-1])[:-1].tolist()}
    backbone = [(name, z) for z in range(1, min(max(charge, 1), 3) + 1) for name in ("y", "b")]
    ions: list[Fragment] = []
    for name, z in backbone + [(name, 1) for name in _SHOWN_IONS[2:]]:
        if name == _SHOWN_IONS[2]:
            ions += _breakdown_ions(peptide, charge, ions)
        kind = ION_TYPES[name]
        for number, mass_da in enumerate(sums[kind.is_prefix], start=1):
            label = f"{kind.series}{number}{kind.loss}{'+' * z if z > 1 else ''}"
            mz = mass_to_mz(mass_da + kind.offset_da - PROTON, z)
            ions.append(Fragment(kind.series, number, kind.loss, z, mz, label))
    for number, residue in enumerate(peptide.residues, start=1):
        if not residue.is_gap:
            mz = residue.mass_da + IMMONIUM_OFFSET_DA
            ions.append(Fragment("immonium", number, "", 1, mz, f"i{residue.letter}"))
    if charge:
        mz = mass_to_mz(peptide.mass_da, charge)
        ions.append(Fragment("precursor", len(peptide), "", charge, mz, "M" + "+" * charge))
    return ions


def _breakdown_ions(peptide: Peptide, charge: int, backbone: list[Fragment]) -> list[Fragment]:
    """The modifications' diagnostic ions, and the ions that carry one, less its neutral loss."""
    ions: dict[str, Fragment] = {}
    for position, residue in enumerate(peptide.residues, start=1):
        if not (breakdown := breakdown_of(residue)):
            continue
        if name := breakdown.diagnostic:
            ions[name] = Fragment("immonium", position, "", 1, breakdown.diagnostic_mz, name)
        if not breakdown.loss:
            continue
        loss, shortest = f"-{breakdown.loss}", {"b": position, "y": len(peptide) - position + 1}
        for series, number, _, z, mz, _ in backbone:
            if number >= shortest[series]:
                label = f"{series}{number}{loss}{'+' * z if z > 1 else ''}"
                ions[label] = Fragment(series, number, loss, z, mz - breakdown.loss_da / z, label)
        if charge:
            mz = mass_to_mz(peptide.mass_da - breakdown.loss_da, charge)
            label = f"M{loss}{'+' * charge}"
            ions[label] = Fragment("precursor", len(peptide), loss, charge, mz, label)
    return list(ions.values())


def annotate(
    spectrum: Spectrum, peptide: Peptide, charge: int, tolerance: Tolerance
) -> list[PeakMatch]:
    """Give each ion the tallest peak in its window; a peak goes to the likeliest ion only."""
    ions = fragments(peptide, charge)
    expected = np.array([ion.mz for ion in ions])
    absolute, relative = tolerance.terms
    window = absolute + relative * expected
    starts = np.searchsorted(spectrum.mz, expected - window)
    stops = np.searchsorted(spectrum.mz, expected + window, side="right")
    matches: dict[int, PeakMatch] = {}
    for at in np.flatnonzero(stops > starts):
        peak = int(starts[at] + spectrum.intensity[starts[at] : stops[at]].argmax())
        matches.setdefault(peak, PeakMatch(peak, ions[at], float(spectrum.mz[peak] - expected[at])))
    return sorted(matches.values())
