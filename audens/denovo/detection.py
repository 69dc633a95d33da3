"""Work out a run's mass accuracy from its peaks, without sequencing anything."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from audens.chemistry.alphabet import sequencing_alphabet, terminal_forms
from audens.chemistry.compositions import residue_share, run_density
from audens.chemistry.ions import IMMONIUM_OFFSET_DA
from audens.chemistry.masses import ISOTOPE_STEP, PROTON, WATER, neutral_mass
from audens.chemistry.modifications import Modifications
from audens.chemistry.peptide import total_shift
from audens.chemistry.tolerance import Tolerance
from audens.errors import AudensError
from audens.spectra.instrument import INSTRUMENTS, Instrument
from audens.spectra.spectrum import Spectrum

Floats = NDArray[np.float64]

_TALLEST_PEAKS = 30
_MOST_SPECTRA = 600
_FEWEST_FOR_STATISTICS = 15  # with fewer spectra the presets are a better guess
# Peptide masses gather around multiples of this spacing, within about the spread.
_PEPTIDE_SPACING_DA = 1.000495
_PEPTIDE_SPREAD_DA = 0.045
# The largest fragment scatter of each class; above these it is an ion trap.
_LARGEST_SCATTER_DA = {"orbitrap": 0.0036, "tof": 0.035}


def detect_instrument(
    spectra: Sequence[Spectrum],
    kind: str | None = None,
    modifications: Modifications | None = None,
) -> Instrument:
    """The class, tolerances and constant mass errors of a run. A given `kind` is kept."""
    if kind is not None and kind not in INSTRUMENTS:
        raise AudensError(f"unknown instrument {kind!r}; choose from {', '.join(INSTRUMENTS)}")
    modifications = modifications or Modifications()
    usable = [spectrum for spectrum in spectra if not spectrum.skip_reason]
    if not usable:
        return INSTRUMENTS[kind or "orbitrap"]
    sample = usable[:: -(-len(usable) // _MOST_SPECTRA)]
    tallest = [_tallest(spectrum) for spectrum in sample]
    scatter_da = _fragment_scatter_da(tallest, modifications)
    kind = kind or next(
        (name for name, most_da in _LARGEST_SCATTER_DA.items() if scatter_da <= most_da), "iontrap"
    )
    if len(sample) < _FEWEST_FOR_STATISTICS:
        return INSTRUMENTS[kind]
    tolerance = _fragment_tolerance(kind, scatter_da)
    offset_ppm = _fragment_offset_ppm(np.concatenate(tallest), tolerance, modifications)
    if kind == "iontrap":
        precursor_tolerance, precursor_ppm = _precursor_accuracy_from_masses(usable), 0.0
    else:
        corrected = [mz / (1 + offset_ppm * 1e-6) for mz in tallest]
        precursor_tolerance, precursor_ppm = _precursor_accuracy_from_pairs(
            sample, corrected, tolerance
        ) or (INSTRUMENTS[kind].precursor_tolerance, 0.0)
    return Instrument(kind, tolerance, precursor_tolerance, offset_ppm, precursor_ppm)


def _tallest(spectrum: Spectrum) -> Floats:
    order = np.argsort(-spectrum.intensity, kind="stable")
    return spectrum.mz[np.sort(order[:_TALLEST_PEAKS])]


def _bell(x: Floats, spread: Floats | float) -> Floats:
    return np.exp(-0.5 * (x / spread) ** 2) / (spread * np.sqrt(2 * np.pi))


def _fragment_scatter_da(tallest: list[Floats], modifications: Modifications) -> float:
    """The standard deviation of a fragment's m/z, by maximum likelihood.

    A distance between two peaks that is near a residue's mass is either that residue, blurred by
    the scatter; or other peptide matter, blurred by its own spread too; or noise.
    """
    masses = np.unique([residue.mass_da for residue in sequencing_alphabet(modifications)])
    distances = np.concatenate([np.subtract.outer(mz, mz).ravel() for mz in tallest])
    distances = distances[(distances > masses[0] - 0.5) & (distances < masses[-1] + 0.5)]
    nearest = masses[np.searchsorted((masses[1:] + masses[:-1]) / 2, distances)]
    counts, edges = np.histogram(np.abs(distances - nearest), bins=500, range=(0, 0.5))
    error = (edges[1:] + edges[:-1]) / 2
    scatters = np.geomspace(0.001, 0.25, 41)
    blur = np.sqrt(2) * scatters[:, None]
    residue, matter = (
        _bell(error, spread) + _bell(1 - error, spread)
        for spread in (blur, np.hypot(blur, _PEPTIDE_SPREAD_DA))
    )
    likelihoods = [
        np.log(noise + (1 - noise) * (share * residue + (1 - share) * matter)) @ counts
        for noise in (0.02, 0.06, 0.15, 0.3, 0.5, 0.7)
        for share in (0.1, 0.2, 0.35, 0.5, 0.7)
    ]
    # A few spectra are easily taken for the class in the middle, which is also the rarest.
    is_tof = (scatters > _LARGEST_SCATTER_DA["orbitrap"]) & (scatters <= _LARGEST_SCATTER_DA["tof"])
    return float(scatters[(np.max(likelihoods, axis=0) - is_tof).argmax()])


def _fragment_tolerance(kind: str, scatter_da: float) -> Tolerance:
    if kind == "iontrap":
        return INSTRUMENTS[kind].fragment_tolerance
    # Weak and heavy fragments scatter more than the tall ones that were measured.
    if kind == "orbitrap":
        return Tolerance(round(min(max(6 * scatter_da, 0.02), 0.05), 2))
    return Tolerance(round(min(max(9 * scatter_da, 0.03), 0.25), 2))


def _fragment_offset_ppm(mz: Floats, tolerance: Tolerance, modifications: Modifications) -> float:
    """The shift that best lays the peaks on the masses that light b and y ions can have."""
    blur_da = tolerance.value / 8
    limit_da = 500 + 1400 * tolerance.value
    bin_da = blur_da / 4
    density = _ion_density(modifications, bin_da, limit_da)
    density = np.convolve(density, _bell(np.arange(-12.0, 13.0), 4.0), "same")
    fit = np.log(density + 0.3 * density.mean())
    mz = mz[mz < limit_da - 2]
    if len(mz) < 50:
        return 0.0
    offsets_ppm = np.linspace(-1, 1, 241) * min(60 + 700 * tolerance.value, 400)
    fits = [fit[np.rint(mz / (1 + ppm * 1e-6) / bin_da).astype(int)].sum() for ppm in offsets_ppm]
    # Where the blur hides single compositions, a sample's own composition biases the estimate.
    trust = 1.0 if tolerance.value < 0.15 else 0.6
    return round(trust * float(offsets_ppm[np.argmax(fits)]), 1)


def _ion_density(modifications: Modifications, bin_da: float, limit_da: float) -> Floats:
    alphabet = sequencing_alphabet(modifications)
    masses = [residue.mass_da for residue in alphabet]
    shares = np.array([residue_share(residue) for residue in alphabet])
    runs = run_density(masses, (shares / shares.sum()).tolist(), bin_da, limit_da)
    runs[0] = 0
    n_term_da = total_shift(terminal_forms("N", "A", modifications)[0])
    c_term_da = total_shift(terminal_forms("C", "A", modifications)[0])
    density = np.zeros(len(runs))
    for offset_da, weight in (
        (c_term_da + WATER + PROTON, 1.0),
        (n_term_da + PROTON, 0.7),
        (IMMONIUM_OFFSET_DA, 0.2),
    ):
        density += weight * np.roll(runs, round(offset_da / bin_da))
    return density


def _precursor_accuracy_from_pairs(
    spectra: Sequence[Spectrum], tallest: list[Floats], fragment_tolerance: Tolerance
) -> tuple[Tolerance, float] | None:
    """Tolerance and offset, from the b and y ions that add up to each precursor."""
    errors_ppm = []
    for spectrum, mz in zip(spectra, tallest, strict=True):
        mass_da = neutral_mass(spectrum.precursor_mz, (spectrum.usable_charges or (2,))[0])
        errors = mass_da + 2 * PROTON - np.add.outer(mz, mz).ravel()
        errors = errors[(errors > -1.5) & (errors < 2.5)]
        agreeing = np.abs(np.subtract.outer(errors, errors)) < fragment_tolerance.value / 2
        if len(errors) and agreeing.sum(axis=1).max() >= 4:  # two pairs, each counted twice
            error_da = errors[agreeing[agreeing.sum(axis=1).argmax()]].mean()
            errors_ppm.append((error_da - round(error_da) * ISOTOPE_STEP) / mass_da * 1e6)
    if len(errors_ppm) < 8:
        return None
    offset_ppm = float(np.median(errors_ppm))
    spread_ppm = float(np.quantile(np.abs(np.array(errors_ppm) - offset_ppm), 0.6))
    if spread_ppm > 110:  # no better than chance
        return INSTRUMENTS["iontrap"].precursor_tolerance, 0.0
    tolerance_ppm = max(20, 5 * spread_ppm, 2000 * (fragment_tolerance.value - 0.02))
    return Tolerance(round(min(tolerance_ppm, 250), -1), "ppm"), round(offset_ppm, 1)


def _precursor_accuracy_from_masses(spectra: Sequence[Spectrum]) -> Tolerance:
    """Ion-trap fragments cannot check a precursor, but accurate precursors betray themselves.

    They lie where peptide masses gather, and one that is picked twice repeats within a few ppm.
    """
    masses = np.sort(
        [neutral_mass(each.precursor_mz, (each.usable_charges or (2,))[0]) for each in spectra]
    )
    gathering = np.exp(2j * np.pi * masses / _PEPTIDE_SPACING_DA).mean()
    if abs(gathering) < 0.3 + 1 / np.sqrt(len(masses)) or abs(np.angle(gathering)) > 1.5:
        return INSTRUMENTS["iontrap"].precursor_tolerance
    steps_ppm = np.diff(masses) / masses[1:] * 1e6
    repeats = np.count_nonzero((steps_ppm > 0) & (steps_ppm < 3))
    near_misses = np.count_nonzero((steps_ppm > 6) & (steps_ppm < 24))
    return Tolerance(30, "ppm") if repeats >= 5 + near_misses else Tolerance(0.45)
