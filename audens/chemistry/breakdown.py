"""How modified residues break down in a collision: neutral losses and diagnostic ions."""

from __future__ import annotations

from typing import NamedTuple

from audens.chemistry.peptide import Residue, total_shift

# A modification is known by its mass, so one that was given as `+79.97` breaks down too.
SAME_SHIFT_DA = 0.02


class Breakdown(NamedTuple):
    """What a modification on one of these letters loses, and the light ion that betrays it."""

    letters: str
    shift_da: float
    loss: str = ""
    loss_da: float = 0.0
    is_labile: bool = False  # the ions that have lost it are often taller than the intact ones
    diagnostic: str = ""
    diagnostic_mz: float = 0.0


BREAKDOWNS = (
    Breakdown("ST", 79.966331, "H3PO4", 97.976896, is_labile=True),
    Breakdown("Y", 79.966331, "HPO3", 79.966331, diagnostic="pY", diagnostic_mz=216.042021),
    Breakdown("M", 15.994915, "CH4OS", 63.998285),
    Breakdown("STY", 79.956815, "SO3", 79.956815, is_labile=True),
    Breakdown("NST", 203.079373, "HexNAc", 203.079373, True, "HexNAc", 204.086649),
    Breakdown("ST", 162.052824, "Hex", 162.052824, is_labile=True),
    Breakdown("R", 0.984016, "HNCO", 43.005814, True, "Cit", 130.097488),
    Breakdown("K", 42.010565, diagnostic="acK", diagnostic_mz=126.091340),
    Breakdown("K", 42.046950, "C3H9N", 59.073499),
    Breakdown("Y", 44.985078, diagnostic="nitroY", diagnostic_mz=181.060768),
)


def breakdown_of(residue: Residue) -> Breakdown | None:
    """The entry whose mass is nearest to that of the residue's modifications, if one fits."""
    if not residue.modifications:
        return None
    shift_da = total_shift(residue.modifications)
    fitting = [
        each
        for each in BREAKDOWNS
        if residue.letter in each.letters and abs(each.shift_da - shift_da) < SAME_SHIFT_DA
    ]
    return min(fitting, key=lambda each: abs(each.shift_da - shift_da), default=None)
