"""Spellings with two readings: `M[147]` may be a mass gap, `K(ac)` a choice and `pS` two residues.

The modification is taken only if it is a known one of that residue.
"""

from __future__ import annotations

from functools import cache
from itertools import combinations_with_replacement

from audens.chemistry.masses import RESIDUE_MASS, STANDARD_LETTERS
from audens.chemistry.modifications import Modification, resolve_modification
from audens.chemistry.notation.spellings import (
    C_TERM,
    END_GROUP_DA,
    N_TERM,
    USUAL_SITES,
    precision_of,
    usual_near,
)

LIGHTEST_GAP_DA = 56.5  # glycine, as an ion trap may measure it

_PHOSPHO, _OXIDATION = resolve_modification("Phospho"), resolve_modification("Oxidation")
BY_LOWER_CASE = {
    **dict.fromkeys("sty", _PHOSPHO),
    "m": _OXIDATION,
    "c": resolve_modification("Carbamidomethyl"),
}
BY_PREFIX = {
    **dict.fromkeys(("pS", "pT", "pY", "phS", "phT", "phY"), _PHOSPHO),
    "oxM": _OXIDATION,
    "acK": resolve_modification("Acetyl"),
    "camC": resolve_modification("Carbamidomethyl"),
    **dict.fromkeys(("deamN", "deamQ"), resolve_modification("Deamidated")),
    **dict.fromkeys(("meK", "meR"), resolve_modification("Methyl")),
    **dict.fromkeys(("ggK", "ubK"), resolve_modification("GG")),
    **dict.fromkeys(("pyroQ", "pgQ"), resolve_modification("Gln->pyro-Glu")),
    **dict.fromkeys(("pyroE", "pgE"), resolve_modification("Glu->pyro-Glu")),
}


def is_usual_on(modification: Modification, site: str) -> bool:
    """Whether this is one of the few modifications that every lab meets on this site."""
    return site in USUAL_SITES.get(modification, "")


def is_known_on(modification: Modification, site: str) -> bool:
    """Whether it is usual there, or else, if it is no usual one anywhere, listed in Unimod."""
    if modification in USUAL_SITES:
        return is_usual_on(modification, site)
    return is_listed_on(modification, site)


def is_listed_on(modification: Modification, site: str) -> bool:
    """Whether Unimod lists this site for it."""
    from audens.chemistry.ontologies import unimod_terms

    term = unimod_terms().get(modification.name.lower())
    return bool(term and {N_TERM: "N-term", C_TERM: "C-term"}.get(site, site) in term.sites)


@cache
def _pair_masses_da() -> list[float]:
    """Without cysteine, which is all but never bare."""
    pairs = combinations_with_replacement(STANDARD_LETTERS.replace("C", ""), 2)
    return [RESIDUE_MASS[first] + RESIDUE_MASS[second] for first, second in pairs]


def usual_by_number(number: str, site: str) -> Modification | None:
    """The usual modification of this site whose shift, or whose whole residue, has this mass."""
    mass_da, precision_da = float(number), precision_of(number)
    shifts_da = [mass_da]
    # TPP writes whole residues without decimals. With them, K[170.1] is likelier AV than acetyl.
    fits_pair = any(abs(pair_da - mass_da) <= precision_da for pair_da in _pair_masses_da())
    if number[0] not in "+-" and not (fits_pair and "." in number):
        shifts_da.append(mass_da - (END_GROUP_DA.get(site) or RESIDUE_MASS.get(site, 0.0)))
    return usual_near(shifts_da, site, precision_da)


def could_be_modification(number: str, letter: str) -> bool:
    """Whether a gap of this mass after this letter is worth a word to the user."""
    mass_da, precision_da = float(number), precision_of(number)
    shifts_da = (mass_da, mass_da - RESIDUE_MASS.get(letter, 0.0))
    return mass_da < LIGHTEST_GAP_DA or any(
        abs(modification.mass_da - shift_da) <= precision_da
        for modification in USUAL_SITES
        for shift_da in shifts_da
    )
