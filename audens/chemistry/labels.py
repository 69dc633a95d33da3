"""The usual isotope and amine labels, which result files often leave unwritten."""

from __future__ import annotations

from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

from audens.chemistry.fixed import with_fixed
from audens.chemistry.masses import ISOTOPE_STEP
from audens.chemistry.modifications import Modification, Modifications
from audens.chemistry.peptide import Peptide, Residue

_EXACT_DA, _EXACT_PPM = 0.02, 15
_N_TERM = "n"
_NITROGEN_15_DA = 0.997035
_NITROGENS = dict.fromkeys("ACDEFGILMPSTVY", 1) | dict.fromkeys("KNQW", 2) | {"H": 3, "R": 4}


class Label(NamedTuple):
    """A modification for each site. An isotope goes under others; a reagent needs a bare site."""

    name: str
    sites: dict[str, Modification]
    is_isotope: bool = True

    def _takes(self, site: str, present: tuple[Modification, ...]) -> tuple[Modification, ...]:
        fits = site in self.sites and (self.is_isotope or not present)
        return (self.sites[site],) if fits else ()

    def shift_da(self, peptide: Peptide) -> float:
        """What `on` adds to the peptide's mass."""
        sites = [
            (_N_TERM, peptide.n_term),
            *((r.letter, r.modifications) for r in peptide.residues),
        ]
        return sum(
            each.mass_da for site in sites if site[0] in self.sites for each in self._takes(*site)
        )

    def on(self, peptide: Peptide) -> Peptide:
        """The labelled peptide."""
        residues = tuple(
            Residue(each.letter, self._takes(each.letter, each.modifications) + each.modifications)
            for each in peptide.residues
        )
        n_term = self._takes(_N_TERM, peptide.n_term) + peptide.n_term
        return Peptide(residues, n_term, peptide.c_term)


def _on_amines(name: str, mass_da: float) -> Label:
    modification = Modification(name, mass_da)
    return Label(name, {_N_TERM: modification, "K": modification}, is_isotope=False)


_PLUS_4 = Modification("Label:2H(4)", 4.025107)
_PLUS_6 = Modification("Label:13C(6)", 6.020129)
_PLUS_8 = Modification("Label:13C(6)15N(2)", 8.014199)
_PLUS_10 = Modification("Label:13C(6)15N(4)", 10.008269)
_SILAC = (_PLUS_4, _PLUS_6, _PLUS_8, _PLUS_10)
SILAC_HEAVY = Label("SILAC K+8, R+10", {"K": _PLUS_8, "R": _PLUS_10})
SILAC_MEDIUM = Label("SILAC K+4, R+6", {"K": _PLUS_4, "R": _PLUS_6})
_LABELS = (
    SILAC_HEAVY,
    SILAC_MEDIUM,
    Label("SILAC K+6, R+10", {"K": _PLUS_6, "R": _PLUS_10}),
    Label("SILAC K+6, R+6", {"K": _PLUS_6, "R": _PLUS_6}),
    Label("SILAC K+8", {"K": _PLUS_8}),
    Label("SILAC K+6", {"K": _PLUS_6}),
    Label("15N", {a: Modification.of_mass(n * _NITROGEN_15_DA) for a, n in _NITROGENS.items()}),
    _on_amines("Dimethyl", 28.0313),
    _on_amines("Dimethyl:2H(4)", 32.056407),
    _on_amines("Dimethyl:2H(6)13C(2)", 36.07567),
    _on_amines("iTRAQ4plex", 144.102063),
    _on_amines("TMT6plex", 229.162932),
    _on_amines("+304.2071", 304.2071),  # TMTpro and iTRAQ 8-plex are 0.002 Da apart
)


def has_silac(peptide: Peptide) -> bool:
    """Whether a residue carries one of the usual SILAC labels."""
    return any(each in _SILAC for residue in peptide.residues for each in residue.modifications)


def _without_silac(peptide: Peptide) -> Peptide:
    residues = tuple(
        Residue(residue.letter, tuple(each for each in residue.modifications if each not in _SILAC))
        for residue in peptide.residues
    )
    return Peptide(residues, peptide.n_term, peptide.c_term)


def _error_da(mass_da: float, measured_da: Sequence[float]) -> float:
    """The distance to the nearest measured mass, which may be that of the second isotope."""
    return min(abs(each - step - mass_da) for each in measured_da for step in (0, ISOTOPE_STEP))


@lru_cache(maxsize=4096)
def _candidates(peptide: Peptide) -> list[tuple[float, Label, Peptide]]:
    """The mass that each label gives, with the form that it would go on."""
    bases = [_without_silac(peptide) if has_silac(peptide) else peptide]
    if "C" in peptide.letters:
        bases.append(with_fixed(bases[0], Modifications().fixed))
    return [
        (base.mass_da + shift_da, label, base)
        for base in bases
        for label in _LABELS
        if (shift_da := label.shift_da(base))
    ]


def labelled_form(peptide: Peptide, masses_da: Sequence[float]) -> tuple[Label, Peptide] | None:
    """The label that gives the peptide one of these masses exactly, and the peptide with it.

    A SILAC label that the peptide has may give way to another. None if it needs no other.
    """
    own_da = peptide.mass_da
    window_da = max(_EXACT_DA, _EXACT_PPM * 1e-6 * own_da)
    if _error_da(own_da, masses_da) <= window_da:
        return None
    best = None
    for mass_da, label, base in _candidates(peptide):
        if (error_da := _error_da(mass_da, masses_da)) < window_da:
            best, window_da = (label, base), error_da
    return (best[0], best[0].on(best[1])) if best else None
