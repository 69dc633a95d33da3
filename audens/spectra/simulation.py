"""Random spectra, after section 6.1 of Bafna and Edwards.

The model is meant to be hard in controlled ways, not to look real.
"""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator

import numpy as np
from numpy.typing import NDArray

from audens.chemistry.alphabet import residue_forms
from audens.chemistry.ions import ION_TYPES
from audens.chemistry.masses import AMMONIA, PROTON, STANDARD_LETTERS, WATER, mass_to_mz
from audens.chemistry.modifications import Modifications
from audens.chemistry.peptide import Peptide, Residue
from audens.errors import AudensError
from audens.spectra.annotation import Fragment
from audens.spectra.spectrum import Spectrum

CHARGE = 2
MAX_ERROR_DA = 5.0
MAX_GRASS = 100_000

_SERIES_INTENSITY = {"b": 1.0, "y": 1.0, "a": 0.5}
_LOSSES = {"-H2O": (WATER, "STDE"), "-NH3": (AMMONIA, "KQR")}  # and the residues that allow it
_LOSS_INTENSITY = 0.2
_DOUBLY_CHARGED_INTENSITY = 0.1
_PARENT_LOSS_INTENSITY = 0.05
_GRASS_INTENSITY = (0.01, 0.3)
_LIGHTEST_GRASS_MZ = 50.0


def synthetic_ions(peptide: Peptide) -> list[tuple[Fragment, float]]:
    """Every ion of the model, with its intensity."""
    ions = []

    def add(series: str, number: int, loss: str, z: int, mass_da: float, height: float) -> None:
        name = "M" if series == "precursor" else f"{series}{number}"
        label = f"{name}{loss}{'+' * z if z > 1 else ''}"
        ions.append((Fragment(series, number, loss, z, mass_to_mz(mass_da, z), label), height))

    def losses(letters: str) -> list[tuple[str, float]]:
        return [(name, da) for name, (da, sites) in _LOSSES.items() if set(sites) & set(letters)]

    steps, letters = peptide.step_masses(), peptide.letters
    for series, intensity in _SERIES_INTENSITY.items():
        kind = ION_TYPES[series]
        for number in range(1, len(peptide)):
            part = slice(number) if kind.is_prefix else slice(-number, None)
            mass_da = float(steps[part].sum()) + kind.offset_da - PROTON
            add(series, number, "", 1, mass_da, intensity)
            if series == "y":
                add(series, number, "", 2, mass_da, _DOUBLY_CHARGED_INTENSITY)
            if series != "a":
                for loss, loss_da in losses(letters[part]):
                    add(series, number, loss, 1, mass_da - loss_da, _LOSS_INTENSITY)
    whole_da = peptide.mass_da
    add("precursor", len(peptide), "", CHARGE, whole_da, _DOUBLY_CHARGED_INTENSITY)
    for loss, loss_da in losses(letters):
        add("precursor", len(peptide), loss, CHARGE, whole_da - loss_da, _PARENT_LOSS_INTENSITY)
    return ions


def draw_ions(
    peptide: Peptide, gamma: float, error_da: float, rng: np.random.Generator
) -> tuple[list[Fragment], NDArray[np.float64], NDArray[np.float64]]:
    """The ions that one random spectrum shows, their measured m/z and their intensities."""
    kept = [
        (ion, height) for ion, height in synthetic_ions(peptide) if rng.random() < gamma * height
    ]
    mz = np.array([ion.mz for ion, _ in kept]) + rng.uniform(-error_da, error_da, len(kept))
    return [ion for ion, _ in kept], mz, np.array([height for _, height in kept])


def simulate(
    peptides: Iterable[Peptide],
    *,
    copies: int = 1,
    gamma: float = 1.0,
    error_da: float = 0.1,
    grass: int = 0,
    seed: int = 0,
) -> Iterator[tuple[Spectrum, Peptide]]:
    """`copies` doubly charged spectra of each peptide, each with its peptide.

    An ion of intensity i is seen with probability min(gamma * i, 1). Every m/z, the precursor's
    too, is off by up to `error_da`. `grass` adds that many low peaks at random.
    """
    _check(copies >= 1, "copies must be at least 1")
    _check(0 < gamma < math.inf, "gamma must be above 0")
    _check(0 <= error_da <= MAX_ERROR_DA, f"the error must be from 0 to {MAX_ERROR_DA:g} Da")
    _check(0 <= grass <= MAX_GRASS, f"grass must be from 0 to {MAX_GRASS} peaks")
    rng = _generator(seed)

    def draw(index: int, peptide: Peptide) -> Spectrum:
        _, mz, intensity = draw_ions(peptide, gamma, error_da, rng)
        return Spectrum.from_peaks(
            [*mz, *rng.uniform(_LIGHTEST_GRASS_MZ, peptide.mass_da + _LIGHTEST_GRASS_MZ, grass)],
            [*intensity, *rng.uniform(*_GRASS_INTENSITY, grass)],
            mass_to_mz(peptide.mass_da, CHARGE) + rng.uniform(-error_da, error_da),
            charges=(CHARGE,),
            index=index,
            scan=index + 1,
            title=f"simulated {index + 1}",
        )

    repeated = (peptide for peptide in peptides for _ in range(copies))
    return ((draw(index, peptide), peptide) for index, peptide in enumerate(repeated))


def random_peptides(count: int, seed: int = 0) -> list[Peptide]:
    """Tryptic peptides of 7 to 16 residues, with the default fixed modifications."""
    _check(count >= 0, "the number of peptides cannot be negative")
    rng = _generator(seed)
    inner = [letter for letter in STANDARD_LETTERS if letter not in "KR"]
    forms: dict[str, Residue] = {
        letter: residue_forms(letter, Modifications())[0] for letter in STANDARD_LETTERS
    }
    sequences = (
        [*rng.choice(inner, rng.integers(6, 16)), rng.choice(["K", "R"])] for _ in range(count)
    )
    return [Peptide(tuple(forms[letter] for letter in letters)) for letters in sequences]


def _generator(seed: int) -> np.random.Generator:
    _check(seed >= 0, "the seed cannot be negative")
    return np.random.default_rng(seed)


def _check(holds: bool, problem: str) -> None:
    if not holds:
        raise AudensError(problem)
