"""Which peptide masses a precursor allows, and how likely each is."""

from __future__ import annotations

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from audens.chemistry.masses import ISOTOPE_STEP
from audens.scoring.precursors import WIDE_TOLERANCE_DA
from audens.spectra.call_columns import mass_error_ppm
from audens.spectra.calls import Call
from audens.verification.profile import ISOTOPES, RunProfile

MASS = np.dtype(
    [
        ("centre_da", "f8"),
        ("tolerance_da", "f8"),
        ("ladder_da", "f8"),  # the same mass as the y ions have it, where the precursor is rough
        ("log_prior", "f8"),
        ("isotope", "i8"),
        ("is_likely", "i8"),  # whether peptides with several edits are looked for
    ]
)
_NOMINAL_STEP_DA = 1.0005
_LIKELY_SHARE = 0.1
_MOST_NOMINAL_STEPS = 6
_WIDEST_CALL_ERROR_PPM = 50.0  # beyond that, the precursor is too rough to say anything


def tolerance_of_call(call: Call, precursor_mz: float, tolerance_da: float) -> float:
    """How far from a call's mass the true one may lie: as far as the precursor, and a bit more.

    A sequencer that allows 20 ppm may write F for oxidised M, or K for Q. Holding the peptide to
    that call's mass would turn its error into a mutation.
    """
    error_ppm = abs(mass_error_ppm(precursor_mz, call) or 0.0)
    if tolerance_da >= WIDE_TOLERANCE_DA or error_ppm > _WIDEST_CALL_ERROR_PPM:
        return tolerance_da
    return tolerance_da + error_ppm * call.peptide.mass_da / 1e6


def allowed_masses(
    precursor_da: float,
    precursor_tolerance_da: float,
    call_da: float,
    fragment_tolerance_da: float,
    profile: RunProfile,
) -> NDArray[Any]:
    """A `MASS` for each isotope error, or for each whole Da of a wide tolerance."""
    if precursor_tolerance_da >= WIDE_TOLERANCE_DA:
        return _nominal_masses(precursor_da, precursor_tolerance_da, call_da)
    called_isotope = round((precursor_da - call_da) / ISOTOPE_STEP)
    call_error_da = call_da + called_isotope * ISOTOPE_STEP - precursor_da
    trusts_call = (
        precursor_tolerance_da > 3 * fragment_tolerance_da / 2
        and abs(call_error_da) <= precursor_tolerance_da
    )
    rows = []
    for isotope, share in zip(ISOTOPES, profile.isotope_shares.tolist(), strict=True):
        centre_da = precursor_da - isotope * ISOTOPE_STEP
        ladder_da = centre_da + call_error_da if trusts_call else centre_da
        is_likely = isotope in (0, called_isotope) or share > _LIKELY_SHARE
        rows.append(
            (centre_da, precursor_tolerance_da, ladder_da, math.log(share), isotope, is_likely)
        )
    return np.array(rows, MASS)


def _nominal_masses(precursor_da: float, tolerance_da: float, call_da: float) -> NDArray[Any]:
    """The call's mass and its neighbours. The ranking network judges their precursor errors."""
    low_da = precursor_da - max(tolerance_da, ISOTOPES[-1] + WIDE_TOLERANCE_DA)
    high_da = precursor_da + max(tolerance_da, 1 + WIDE_TOLERANCE_DA)
    rows = []
    for step in range(-_MOST_NOMINAL_STEPS, _MOST_NOMINAL_STEPS + 1):
        centre_da = call_da + step * _NOMINAL_STEP_DA
        if step == 0 or low_da <= centre_da <= high_da:
            rows.append((centre_da, 0.5, centre_da, -0.7 * min(abs(step), 2), 0, abs(step) <= 1))
    return np.array(rows, MASS)
