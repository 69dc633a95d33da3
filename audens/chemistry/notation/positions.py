"""Peptides from letters and numbered modifications, as XML formats and table columns give them."""

from __future__ import annotations

import re
from collections.abc import Iterable

from audens.chemistry.modifications import Modification
from audens.chemistry.notation.parsed import MAX_TAG_ELEMENTS, shared_residue, why_massless
from audens.chemistry.notation.spellings import C_TERM, N_TERM, UNKNOWN
from audens.chemistry.peptide import Peptide
from audens.errors import AudensError


def site_at(letters: str, position: int) -> str:
    """The letter at a 1-based position; 0 is `N_TERM`, and one past the end `C_TERM`."""
    if not 0 <= position <= len(letters) + 1:
        raise AudensError(f"{letters[:60]!r} has no position {position} for a modification")
    return f"{N_TERM}{letters}{C_TERM}"[position]


def build(letters: str, placed: Iterable[tuple[int, Modification]]) -> Peptide | None:
    """A peptide from modifications at `site_at` positions.

    None if it has no one mass (it holds B, Z or a bare X) or is too long to be searched.
    """
    if not re.fullmatch(r"[A-Z*]+", letters):
        raise AudensError(f"{letters[:60]!r} is not a peptide")
    sites: dict[int, tuple[Modification, ...]] = {}
    for position, modification in placed:
        site_at(letters, position)
        if modification.mass_da or modification.name.startswith(UNKNOWN):
            sites[position] = (*sites.get(position, ()), modification)
    forms = [(letter, sites.get(position, ())) for position, letter in enumerate(letters, 1)]
    if len(forms) > MAX_TAG_ELEMENTS or any(why_massless(*form) for form in forms):
        return None
    residues = tuple([shared_residue(*form) for form in forms])
    return Peptide(residues, sites.get(0, ()), sites.get(len(letters) + 1, ()))


def placed_modifications(peptide: Peptide) -> list[tuple[int, Modification]]:
    """The inverse of `build`."""
    sites = [peptide.n_term, *(each.modifications for each in peptide.residues), peptide.c_term]
    return [(position, each) for position, site in enumerate(sites) for each in site]


def unknown_names(peptide: Peptide) -> list[str]:
    """The modifications that `by_text` could not place, once for each use."""
    return [each.name for _, each in placed_modifications(peptide) if each.name[0] == UNKNOWN]
