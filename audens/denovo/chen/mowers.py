"""The grass mowers. Each gives every peak a value from 0 (grass) to 1 (likely a b or y ion).

To add one, write a function under `@mower`. Its keyword parameters become options.
"""

from __future__ import annotations

import inspect
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from audens.chemistry.masses import AMMONIA, CARBON_MONOXIDE, ISOTOPE_STEP, PROTON, WATER
from audens.chemistry.tolerance import Tolerance
from audens.compiling import kernel
from audens.denovo.graph.peaks import Peaks, tallest_nearby
from audens.denovo.options import Between, Limits, Options
from audens.spectra.quality import has_neighbour

Marks = NDArray[np.float64] | NDArray[np.bool_]
Mower = Callable[..., Marks]

METHYL_DA = 14.01565

MOWERS: dict[str, Mower] = {}
MOWER_DEFAULTS: Options = {}
MOWER_LIMITS: Limits = {
    "percent": Between(0, 100),
    "absolute": Between(0, 1e30),
    "peaks": Between(1, 100),
    "width_da": Between(1, 1000),
    "isotopes": Between(1, 5),
    "half_rank": Between(1, 1000),
    "shift_da": Between(-500, 500),
    "max_shifts": Between(1, 10),
    "unshifted": Between(0, 1),
}


class Lawn(NamedTuple):
    """What a mower sees."""

    peaks: Peaks
    peptide_da: float
    tolerance: Tolerance
    replicates: tuple[NDArray[np.float64], ...] = ()  # peaks of the run's spectra of this mass
    partners: tuple[NDArray[np.float64], ...] = ()  # the same from the paired run

    def has_neighbour(self, offset_da: float) -> NDArray[np.bool_]:
        """Whether each peak has another one this far above it."""
        return has_neighbour(self.peaks.mz, offset_da, *self.tolerance.terms)

    def found_in(self, mz: NDArray[np.float64], targets: NDArray[np.float64]) -> NDArray[np.bool_]:
        """Whether the sorted `mz` has a peak at each target, one target for each of our peaks."""
        absolute, relative = self.tolerance.terms
        window = absolute + relative * np.maximum(targets, self.peaks.mz)
        return mz.searchsorted(targets + window, "right") > mz.searchsorted(targets - window)

    def ranks(self) -> NDArray[np.int64]:
        """How many peaks are taller than each."""
        return np.sort(-self.peaks.intensity).searchsorted(-self.peaks.intensity)


def mower(function: Mower) -> Mower:
    """Register a mower under its function's name. It is off until its factor is set."""
    parameters = list(inspect.signature(function).parameters.values())[1:]
    MOWERS[function.__name__] = function
    MOWER_DEFAULTS[function.__name__] = {"factor": 0.0} | {
        parameter.name: parameter.default for parameter in parameters
    }
    return function


def mow(lawn: Lawn, name: str, options: Options) -> Marks:
    """One mower's values, under its own options."""
    return MOWERS[name](lawn, **{key: value for key, value in options.items() if key != "factor"})


def relevance(lawn: Lawn, mowers: Options) -> NDArray[np.float64]:
    """1 + the sum of each mower's factor times its value."""
    total = np.ones(len(lawn.peaks.mz))
    for name, options in mowers.items():
        if options["factor"]:
            total += options["factor"] * mow(lawn, name, options)
    return total


@mower
def threshold(lawn: Lawn, times_median: float = 1.0, absolute: float = 0.0) -> Marks:
    """Peaks that reach a multiple of the median intensity, and an absolute intensity."""
    intensity = lawn.peaks.intensity
    median = np.sort(intensity)[(len(intensity) - 1) // 2]
    return intensity >= max(times_median * median, absolute)


@mower
def percentage(lawn: Lawn, percent: float = 30.0) -> Marks:
    """The tallest peaks."""
    return lawn.ranks() < percent / 100 * len(lawn.peaks.mz)


@mower
def window(lawn: Lawn, peaks: int = 2, width_da: float = 50.0) -> Marks:
    """In proportion to how many windows, one starting at each peak, have it among the tallest."""
    marks = _window_marks(lawn.peaks.mz, lawn.ranks(), peaks, width_da)
    return marks / marks.max()


@mower
def isotope(lawn: Lawn, isotopes: int = 1) -> Marks:
    """The share of the next isotopes that are present."""
    found = [lawn.has_neighbour(step * ISOTOPE_STEP) for step in range(1, isotopes + 1)]
    return np.add.reduce(found, dtype=np.float64) / isotopes


@mower
def water(lawn: Lawn) -> Marks:
    """Peaks with a water loss."""
    return lawn.has_neighbour(-WATER)


@mower
def ammonia(lawn: Lawn) -> Marks:
    """Peaks with an ammonia loss."""
    return lawn.has_neighbour(-AMMONIA)


@mower
def complement(lawn: Lawn) -> Marks:
    """Peaks with a complement: the y ion of a b ion, or the reverse."""
    return _complement_among(lawn, np.ones(len(lawn.peaks.mz)))


def _complement_among(lawn: Lawn, marks: Marks) -> Marks:
    """The complement test once the unmarked peaks are removed."""
    kept, mz = marks > 0, lawn.peaks.mz
    return kept & lawn.found_in(mz[kept], lawn.peptide_da + 2 * PROTON - mz)


@mower
def percentage_complement(lawn: Lawn, percent: float = 30.0) -> Marks:
    """Complements among the tallest peaks."""
    return _complement_among(lawn, percentage(lawn, percent))


@mower
def window_complement(lawn: Lawn, peaks: int = 2, width_da: float = 50.0) -> Marks:
    """Complements among the peaks that the window mower marks."""
    return _complement_among(lawn, window(lawn, peaks, width_da))


@mower
def isotope_complement(lawn: Lawn, isotopes: int = 1) -> Marks:
    """Complements among the peaks with an isotope."""
    return _complement_among(lawn, isotope(lawn, isotopes))


@mower
def water_complement(lawn: Lawn) -> Marks:
    """Complements among the peaks with a water loss."""
    return _complement_among(lawn, water(lawn))


@mower
def ammonia_complement(lawn: Lawn) -> Marks:
    """Complements among the peaks with an ammonia loss."""
    return _complement_among(lawn, ammonia(lawn))


@mower
def intersection(lawn: Lawn) -> Marks:
    """The share of the run's other spectra of this mass that hold the peak too."""
    total = np.zeros(len(lawn.peaks.mz))
    for other in lawn.replicates:
        total += lawn.found_in(other, lawn.peaks.mz)
    return total / max(len(lawn.replicates), 1)


@mower
def offset(
    lawn: Lawn, shift_da: float = METHYL_DA, max_shifts: int = 1, unshifted: float = 0.5
) -> Marks:
    """The share of the paired run's spectra that hold the peak shifted, or, for less, in place."""
    mz = lawn.peaks.mz
    total = np.zeros(len(mz))
    for other in lawn.partners:
        moved = [lawn.found_in(other, mz + times * shift_da) for times in range(1, max_shifts + 1)]
        total += np.maximum(np.any(moved, axis=0), unshifted * lawn.found_in(other, mz))
    return total / max(len(lawn.partners), 1)


# The rest are not in the papers.


@mower
def rank(lawn: Lawn, half_rank: float = 20.0) -> Marks:
    """1 for the tallest peak, falling to a half at `half_rank`."""
    return half_rank / (half_rank + lawn.ranks())


@mower
def prominence(lawn: Lawn, width_da: float = 50.0) -> Marks:
    """The root of a peak's share of the tallest one within `width_da`."""
    mz, intensity = lawn.peaks.mz, lawn.peaks.intensity
    return np.sqrt(intensity / tallest_nearby(mz, intensity, width_da))


@mower
def principal(lawn: Lawn) -> Marks:
    """Peaks that are neither a heavier isotope nor a remnant of the precursor."""
    return ~lawn.peaks.is_satellite


@mower
def intact(lawn: Lawn) -> Marks:
    """Peaks that are not the water, ammonia or carbon monoxide loss of another."""
    losses = [lawn.has_neighbour(loss_da) for loss_da in (WATER, AMMONIA, CARBON_MONOXIDE)]
    return 1 - np.add.reduce(losses, dtype=np.float64) / len(losses)


@mower
def carbon_monoxide(lawn: Lawn) -> Marks:
    """Peaks with an a ion."""
    return lawn.has_neighbour(-CARBON_MONOXIDE)


@mower
def heavy(lawn: Lawn) -> Marks:
    """Rises to 1 at half the peptide's mass, since internal and immonium ions are light."""
    return np.minimum(2 * lawn.peaks.mz / lawn.peptide_da, 1.0)


@kernel
def _window_marks(
    mz: NDArray[np.float64], ranks: NDArray[np.int64], peaks: int, width_da: float
) -> NDArray[np.float64]:
    """A peak is marked by each window that holds it and fewer than `peaks` taller ones."""
    marks = np.zeros(len(mz))
    for peak in range(len(mz)):
        stop, taller = peak + 1, 0
        while stop < len(mz) and mz[stop] <= mz[peak] + width_da:
            taller += ranks[stop] < ranks[peak]
            stop += 1
        # Slide the window down from the one that starts at this peak.
        for start in range(peak, -1, -1):
            if mz[start] + width_da < mz[peak]:
                break
            taller += ranks[start] < ranks[peak]
            while mz[stop - 1] > mz[start] + width_da:
                stop -= 1
                taller -= ranks[stop] < ranks[peak]
            marks[peak] += taller < peaks
    return marks
