"""Monoisotopic masses in Da.

Computed here rather than imported, because importing pyteomics.mass would slow every command;
a test holds the two together.
"""

from __future__ import annotations

_C, _H, _N, _O = 12.0, 1.00782503207, 14.0030740048, 15.99491461956
_S, _SE = 31.972071, 79.9165213

PROTON = 1.00727646677
HYDROGEN = _H
WATER = 2 * _H + _O
AMMONIA = _N + 3 * _H
CARBON_MONOXIDE = _C + _O
ISOTOPE_STEP = 1.0033548378  # 13C minus 12C

STANDARD_LETTERS = "ACDEFGHIKLMNPQRSTVWY"


def _formula(carbon: int, hydrogen: int, nitrogen: int, oxygen: int) -> float:
    return carbon * _C + hydrogen * _H + nitrogen * _N + oxygen * _O


RESIDUE_MASS = {
    "G": _formula(2, 3, 1, 1),
    "A": _formula(3, 5, 1, 1),
    "S": _formula(3, 5, 1, 2),
    "P": _formula(5, 7, 1, 1),
    "V": _formula(5, 9, 1, 1),
    "T": _formula(4, 7, 1, 2),
    "C": _formula(3, 5, 1, 1) + _S,
    "L": _formula(6, 11, 1, 1),
    "I": _formula(6, 11, 1, 1),
    "J": _formula(6, 11, 1, 1),
    "N": _formula(4, 6, 2, 2),
    "D": _formula(4, 5, 1, 3),
    "Q": _formula(5, 8, 2, 2),
    "K": _formula(6, 12, 2, 1),
    "E": _formula(5, 7, 1, 3),
    "M": _formula(5, 9, 1, 1) + _S,
    "H": _formula(6, 7, 3, 1),
    "F": _formula(9, 9, 1, 1),
    "U": _formula(3, 5, 1, 1) + _SE,
    "R": _formula(6, 12, 4, 1),
    "Y": _formula(9, 9, 1, 2),
    "W": _formula(11, 10, 2, 1),
    "O": _formula(12, 19, 3, 2),
    "X": 0.0,  # as in ProForma: X[+258.1] is a gap of that mass
}


def neutral_mass(mz: float, charge: int) -> float:
    """The mass of an ion without its protons."""
    return (mz - PROTON) * charge


def mass_to_mz(mass_da: float, charge: int) -> float:
    """Where a neutral mass appears once it carries `charge` protons."""
    return mass_da / charge + PROTON
