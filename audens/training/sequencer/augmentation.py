"""Measured spectra as other samples, instruments and peak pickers would have given them."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

from audens.chemistry.enzymes import ENZYMES
from audens.chemistry.masses import ISOTOPE_STEP, mass_to_mz
from audens.chemistry.modifications import Modifications
from audens.chemistry.tolerance import Tolerance
from audens.scoring.peaks import COARSE_TOLERANCE_DA, fragment_tolerance_da
from audens.scoring.precursors import ISOTOPE_ERRORS, WIDE_TOLERANCE_DA
from audens.spectra.instrument import INSTRUMENTS, Instrument
from audens.spectra.spectrum import Spectrum
from audens.training.sequencer.examples import Example, draw_weights
from audens.training.sequencer.modifying import modified

Floats = NDArray[np.float64]

_TOF_TOLERANCES_DA = (0.03, 0.04, 0.06, 0.08, 0.11, 0.11, 0.16)
_ISOTOPE_ERROR_RATES = (0.006, 0.946, 0.035, 0.009, 0.004)
_PLAIN = Modifications()


def variations(
    examples: Sequence[Example], rng: Generator, unvaried: float, is_modifying: bool
) -> Iterator[Example]:
    """An endless stream of examples, of which the share `unvaried` stay as they were measured.

    With `is_modifying`, some get a label or a phosphate first.
    """
    weights = draw_weights(examples)
    while True:
        # Evenly spaced draws show every example as often as its weight asks.
        spots = (np.arange(len(examples)) + rng.random()) / len(examples)
        drawn = np.searchsorted(np.cumsum(weights), spots).clip(max=len(examples) - 1)
        for at in rng.permutation(drawn):
            other = examples[int(rng.integers(len(examples)))]
            example = modified(examples[at], rng) if is_modifying else examples[at]
            yield example if rng.random() < unvaried else vary(example, other, rng)


def vary(example: Example, other: Example, rng: Generator) -> Example:
    """One variation; `other` may be mixed in as a peptide that was isolated along with it."""
    instrument = example.instrument
    mz, intensity = example.spectrum.mz, example.spectrum.intensity.astype(np.float64)
    intensity *= np.exp(rng.normal(0, rng.uniform(0, 0.3), len(mz)))
    is_as_accurate = fragment_tolerance_da(other.instrument) <= fragment_tolerance_da(instrument)
    if is_as_accurate and rng.random() < 0.4:
        heights = other.spectrum.intensity
        scale = _tall(intensity) / _tall(heights) * np.exp(rng.uniform(-3.5, 0))
        mz, intensity = np.append(mz, other.spectrum.mz), np.append(intensity, heights * scale)
    kept = _surviving(mz, intensity, example.spectrum.precursor_mz, rng)
    mz, intensity = mz[kept], intensity[kept]
    if instrument.kind == "orbitrap":
        instrument, mz = _coarsen(example, mz, intensity, rng)
    intensity **= 0.5 if rng.random() < 0.08 else rng.uniform(0.85, 1.15)
    instrument, precursor_mz = _vary_precursor(example, instrument, rng)
    charges = () if rng.random() < 0.04 else example.spectrum.charges
    enzyme = example.enzyme
    is_cut = example.sequence[-1] in enzyme.after
    if rng.random() < (0.04 if is_cut else 0.7):
        enzyme = ENZYMES["none"]
    spectrum = Spectrum.from_peaks(mz, intensity / intensity.max(), precursor_mz, charges=charges)
    return replace(example, spectrum=spectrum, instrument=instrument, enzyme=enzyme)


def _tall(intensity: NDArray[np.floating]) -> float:
    return float(np.sort(intensity)[-3])


def _surviving(
    mz: Floats, intensity: Floats, precursor_mz: float, rng: Generator
) -> NDArray[np.bool_]:
    """The peaks left by a weak signal, a later start of the scan, or the removal of isotopes."""
    kept = np.ones(len(mz), np.bool_)
    if len(mz) > 40 and rng.random() < 0.45:
        count = int(np.exp(rng.uniform(np.log(35), np.log(len(mz)))))
        kept &= intensity >= np.sort(intensity)[-count]
    if rng.random() < 0.15:
        kept &= mz > rng.uniform(100, 200 if rng.random() < 0.7 else max(0.3 * precursor_mz, 200))
    if rng.random() < 0.08:
        order = np.argsort(mz)
        for step_da in (ISOTOPE_STEP, ISOTOPE_STEP / 2):
            lighter = order[np.searchsorted(mz[order], mz - step_da - 0.012)]
            is_isotope = np.abs(mz - mz[lighter] - step_da) < 0.012
            kept &= ~(is_isotope & (intensity < intensity[lighter] * (0.3 + mz / 1200)))
    return kept if kept.sum() >= 10 else np.ones(len(mz), np.bool_)


def _coarsen(
    example: Example, mz: Floats, intensity: Floats, rng: Generator
) -> tuple[Instrument, Floats]:
    """Accurate peaks as a worse Orbitrap, a time-of-flight analyser or an ion trap reads them."""
    instrument, chance = example.instrument, rng.random()
    if chance < 0.55:
        return instrument, mz * (1 + rng.normal(0, 1.5e-6))
    if chance < 0.76 or example.modifications != _PLAIN:  # each tolerance needs a vocabulary
        scatter_da = 0.02 * rng.uniform(0.02, 0.17) * (0.3 + mz / 1400)
    elif chance < 0.96:
        tolerance_da = float(rng.choice(_TOF_TOLERANCES_DA))
        precursor = Tolerance(max(20, round(2000 * (tolerance_da - 0.02))), "ppm")
        instrument = Instrument("tof", Tolerance(tolerance_da), precursor)
        scatter_da = tolerance_da * rng.uniform(0.05, 0.2) * (0.45 + mz / 1800)
    else:
        instrument = replace(INSTRUMENTS["iontrap"], precursor_tolerance=Tolerance(30, "ppm"))
        scatter_da = np.full(len(mz), rng.uniform(0.03, 0.1))
    weakness = np.minimum(intensity / _tall(intensity), 1) ** -0.15
    return instrument, mz + scatter_da * (rng.normal(0, 0.8) + weakness * rng.normal(size=len(mz)))


def _vary_precursor(
    example: Example, instrument: Instrument, rng: Generator
) -> tuple[Instrument, float]:
    mass_da, charge = example.peptide.mass_da, example.charge
    excess_da = (example.spectrum.precursor_mz - mass_to_mz(mass_da, charge)) * charge
    if fragment_tolerance_da(instrument) >= COARSE_TOLERANCE_DA and rng.random() < 0.4:
        tolerance = (Tolerance(30, "ppm"), Tolerance(0.45), Tolerance(2.5))[rng.integers(3)]
        instrument = replace(instrument, precursor_tolerance=tolerance)
        excess_da = rng.normal(0.7, 0.7) if tolerance.value == 2.5 else 0.0
    tolerance_da = instrument.precursor_tolerance.da(mass_da)
    if tolerance_da < WIDE_TOLERANCE_DA:
        is_changed = instrument.precursor_tolerance != example.instrument.precursor_tolerance
        spread = rng.choice((0.02, 0.15, 0.3)) if is_changed else rng.uniform(0.02, 0.15)
        excess_da += rng.normal(0, spread * tolerance_da)
        if abs(excess_da) < 0.5:
            excess_da += ISOTOPE_STEP * rng.choice(ISOTOPE_ERRORS, p=_ISOTOPE_ERROR_RATES)
    return instrument, mass_to_mz(mass_da + excess_da, charge)
