"""A peptide laid over a spectrum: what the figure draws and the ion table lists."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from audens.chemistry.masses import ISOTOPE_STEP, PROTON, neutral_mass
from audens.chemistry.peptide import Peptide, with_termini
from audens.chemistry.tolerance import Tolerance
from audens.spectra.annotation import Fragment, annotate, fragments
from audens.spectra.calls import Call
from audens.spectra.spectrum import MAX_CHARGE, Spectrum
from webui.presentation import short_shift

_LARGEST_ISOTOPE_ERROR = 3


class ShownResidue(NamedTuple):
    """`mass_da` includes a terminal modification next to it."""

    letter: str
    text: str
    shift: str
    mass_da: float
    confidence: float | None


class ShownMatch(NamedTuple):
    """A peak and its ion. `residue` is the 0-based residue at which the ion ends."""

    peak: int
    label: str
    series: str
    number: int
    loss: str
    charge: int
    mz: float
    residue: int
    error_da: float
    error_ppm: float


@dataclass
class Annotation:
    """The precursor's error is measured minus calculated, after `isotope_error` steps."""

    peptide: str
    charge: int
    mass_da: float
    precursor_error_da: float
    precursor_error_ppm: float
    isotope_error: int
    explained_intensity: float
    n_term: str
    c_term: str
    residues: list[ShownResidue]
    matches: list[ShownMatch]
    used_peaks: Sequence[int]
    deciding_peaks: Sequence[int] = field(default_factory=list)
    caption: str = ""


def likely_charge(spectrum: Spectrum, peptide: Peptide) -> int:
    """The charge at which the peptide fits the precursor, or else the nearest stated one."""
    if not spectrum.precursor_mz > PROTON:
        return min(spectrum.usable_charges, default=2)

    def misfit_da(charge: int) -> float:
        return abs(neutral_mass(spectrum.precursor_mz, charge) - peptide.mass_da)

    best = min(range(1, MAX_CHARGE + 1), key=misfit_da)
    if misfit_da(best) < _LARGEST_ISOTOPE_ERROR + 1:
        return best
    return min(spectrum.usable_charges, key=misfit_da, default=best)


def _last_residue(ion: Fragment, length: int) -> int:
    return length - ion.number if ion.series == "y" else ion.number - 1


def annotate_with(
    spectrum: Spectrum, peptide: Peptide, tolerance: Tolerance, call: Call | None = None
) -> Annotation:
    """The spectrum is mass-corrected. A `call` of this peptide adds confidences and used peaks."""
    charge = (call and call.charge) or likely_charge(spectrum, peptide)
    matches = [
        ShownMatch(
            *(peak, ion.label, ion.series, ion.number, ion.loss, ion.charge, ion.mz),
            *(_last_residue(ion, len(peptide)), error_da, error_da / ion.mz * 1e6),
        )
        for peak, ion, error_da in annotate(spectrum, peptide, charge, tolerance)
    ]
    confidences = dict(enumerate(call.residue_confidence if call else ()))
    steps = peptide.step_masses().tolist()
    error_da = neutral_mass(spectrum.precursor_mz, charge) - peptide.mass_da
    is_near = abs(error_da) < _LARGEST_ISOTOPE_ERROR + 0.5
    isotope_error = round(error_da / ISOTOPE_STEP) if is_near else 0
    error_da -= isotope_error * ISOTOPE_STEP
    intensity = spectrum.intensity.astype(float)
    return Annotation(
        *(str(peptide), charge, peptide.mass_da),
        *(error_da, error_da / peptide.mass_da * 1e6, isotope_error),
        explained_intensity=sum(intensity[each.peak] for each in matches) / (intensity.sum() or 1),
        n_term=with_termini("", peptide.n_term, ()),
        c_term=with_termini("", (), peptide.c_term),
        residues=[
            ShownResidue(each.letter, each.text, short_shift(each), steps[at], confidences.get(at))
            for at, each in enumerate(peptide.residues)
        ],
        matches=matches,
        used_peaks=call.used_peaks if call else (),
    )


class IonColumn(NamedTuple):
    """One kind of ion: for each residue, its m/z and the peak found there, where there is one."""

    series: str
    title: str
    cells: dict[int, tuple[float, int | None]]


def ion_table(peptide: Peptide, annotation: Annotation) -> list[IonColumn]:
    """b and y, and each other kind of ion that explains a peak."""
    peaks = {(each.label, each.residue): each.peak for each in annotation.matches}
    columns: dict[str, IonColumn] = {}
    for ion in fragments(peptide, annotation.charge):
        if ion.series != "precursor":
            title = ion.series + ion.loss + ("+" * ion.charge if ion.charge > 1 else "")
            residue = _last_residue(ion, len(peptide))
            column = columns.setdefault(title, IonColumn(ion.series, title, {}))
            column.cells[residue] = (ion.mz, peaks.get((ion.label, residue)))
    return [
        column
        for column in columns.values()
        if column.title in ("b", "y") or any(peak is not None for _, peak in column.cells.values())
    ]
