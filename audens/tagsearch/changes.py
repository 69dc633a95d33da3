"""One way in which a real peptide differs from its stretch of the database."""

from __future__ import annotations

from typing import NamedTuple

MODIFICATION = "modification"
NOTHING = "-"
NO_SITE = "none"  # of a shift that the precursor has and no fragment


class Change(NamedTuple):
    """Its fields are those of `store.variant_models.HitChange`, which describes them."""

    kind: str  # substitution, insertion, deletion or modification
    residue: int
    first_residue: int
    last_residue: int
    database: str
    found: str
    mass_da: float
    probability: float
    alternative: str = ""
    deciding_peaks: str = ""

    @property
    def is_mutation(self) -> bool:
        return self.kind != MODIFICATION
