"""A variant, and the changes of a spectrum's first hit, in words."""

from __future__ import annotations

from itertools import zip_longest
from typing import NamedTuple

from audens.chemistry.modifications import SIGNED_MASS
from audens.chemistry.tags import parse_peptide
from audens.findings.change_notation import change_name
from audens.store.browse.spectra import SpectrumDetails
from audens.store.browse.variants import ShownVariant, first_hit_changes, protein_variants
from audens.store.connection import Store
from audens.store.models import Analysis
from audens.tagsearch.changes import NO_SITE, NOTHING, Change


def _mutation_in_words(position: int, database: str, found: str) -> str:
    if database == NOTHING:
        return f"{_letter(found)} is inserted before position {position}"
    if found == NOTHING:
        return f"the {database} at position {position} is missing"
    return f"{_letter(found)} stands for the database's {database} at position {position}"


def _letter(found: str) -> str:
    return "L or I" if found in "IL" else found


def variant_in_words(variant: ShownVariant) -> str:
    return _mutation_in_words(variant.position, variant.database, variant.found)


def changed_residues(peptide: str, other: str) -> frozenset[int]:
    """The residue, if any, that a peptide has and one that differs at a single site lacks."""
    own, others = (parse_peptide(text).letters for text in (peptide, other))
    if len(own) < len(others):
        return frozenset()
    differing = [at for at, (one, two) in enumerate(zip_longest(own, others)) if one != two]
    return frozenset(differing[:1])


def _change_in_words(change: Change, start: int) -> str:
    position = start + change.residue
    if change.is_mutation:
        return _mutation_in_words(position, change.database, change.found)
    shift = f"{change.mass_da:+.4f} Da"
    if change.database == NO_SITE:
        return f"the precursor is off by {shift}, which no fragment shows"
    is_unnamed = SIGNED_MASS.fullmatch(change.found)
    what = f"an unnamed shift of {shift}" if is_unnamed else f"{change.found} ({shift})"
    if len(change.database) > 1:
        return f"the {change.database}inus has {what}"
    return f"the {change.database} at position {position} has {what}"


class ShownChange(NamedTuple):
    """A `Change` at the first place of its hit; positions are the protein's."""

    name: str
    text: str
    kind: str
    position: int
    first_position: int
    last_position: int
    database: str
    found: str
    mass_da: float
    probability: float
    alternative: str
    deciding_peaks: str
    variant_rank: int | None


def shown_changes(
    store: Store, search: Analysis | None, details: SpectrumDetails
) -> list[ShownChange]:
    """Those of the spectrum's first hit."""
    position = details.line["position"]
    changes = first_hit_changes(store, search, [position]).get(position) if search else None
    if not (search and changes):
        return []
    start, variants = details.line["start"], None
    if any(change.is_mutation for change in changes):
        variants = protein_variants(store, search, details.line["protein_number"])
    return [
        ShownChange(
            name=change_name(change, start),
            text=_change_in_words(change, start),
            kind=change.kind,
            position=start + change.residue,
            first_position=start + change.first_residue,
            last_position=start + change.last_residue,
            database=change.database,
            found=change.found,
            mass_da=change.mass_da,
            probability=change.probability,
            alternative=change.alternative,
            deciding_peaks=change.deciding_peaks,
            variant_rank=variants.rank_of(change, start) if variants else None,
        )
        for change in changes
    ]
