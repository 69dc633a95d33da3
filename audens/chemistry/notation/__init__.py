"""The one notation: every typed tag and every peptide of a result file is read here.

`read` tries the ways in their order of cost:

1. `plain`: ProForma with choices, as Audens itself writes it;
2. `grammar`: the spellings of users and of other tools, and where a mistake lies;
3. `proforma`: ranges, unsure sites and global modifications, through pyteomics.
"""

from __future__ import annotations

from functools import lru_cache

from audens.chemistry.notation import grammar, plain, proforma
from audens.chemistry.notation.flanks import without_flanks
from audens.chemistry.notation.parsed import (
    MAX_TAG_CHARACTERS,
    MAX_TAG_ELEMENTS,
    Dialect,
    NoSingleMass,
    Parsed,
)
from audens.chemistry.notation.positions import build, placed_modifications, site_at, unknown_names
from audens.chemistry.notation.spellings import (
    C_TERM,
    END_GROUP_DA,
    N_TERM,
    UNKNOWN,
    by_mass,
    by_text,
)
from audens.chemistry.peptide import Peptide
from audens.errors import TagError

__all__ = [
    "C_TERM",
    "END_GROUP_DA",
    "MAX_TAG_CHARACTERS",
    "MAX_TAG_ELEMENTS",
    "N_TERM",
    "UNKNOWN",
    "Dialect",
    "build",
    "by_mass",
    "by_text",
    "parse",
    "placed_modifications",
    "read",
    "site_at",
    "unknown_names",
]


def read(text: str, dialect: Dialect) -> Parsed:
    """Read a sequence; a `TagError` points at the first mistake."""
    text = text.strip().replace("\u2212", "-")  # the minus of typeset papers
    if len(text) > MAX_TAG_CHARACTERS:
        raise TagError(text, 0, f"a tag may have at most {MAX_TAG_CHARACTERS} characters")
    if found := plain.read(text, dialect):
        return found
    body = without_flanks(text)
    if proforma.is_needed(text[body.start : body.end]):
        return proforma.read(text, body, dialect)
    return grammar.read(text, body, dialect)


@lru_cache(maxsize=65536)
def parse(text: str) -> Peptide | None:
    """A result file's peptide. None if it has no one mass, or is too long to be searched."""
    try:
        return read(text, Dialect.REPORTED).peptide()
    except NoSingleMass:
        return None
