"""What the three ways of reading share: dialects, limits and the result."""

from __future__ import annotations

from enum import Enum, auto
from functools import lru_cache
from typing import NamedTuple

from audens.chemistry.masses import RESIDUE_MASS
from audens.chemistry.modifications import SIGNED_MASS, Modification, resolve_modification
from audens.chemistry.notation.spellings import UNKNOWN, by_text
from audens.chemistry.peptide import Peptide, Residue
from audens.errors import AudensError, TagError

MAX_TAG_CHARACTERS = 20_000
MAX_TAG_ELEMENTS = 200
TOO_LONG = f"a tag may have at most {MAX_TAG_ELEMENTS} residues or blocks"

Alternatives = tuple[tuple[Residue, ...], ...]


class Dialect(Enum):
    """Who wrote the text, which decides what its brackets may mean."""

    TAG = auto()  # typed: `[258.1]` may be a gap, and `(AC)` a choice
    PEPTIDE = auto()  # typed, without choices
    REPORTED = auto()  # by a tool: brackets are modifications, and an unknown one is weighed later


class NoSingleMass(TagError):
    """Well written, but not one peptide of one mass. An importer leaves such a row out."""


class Parsed(NamedTuple):
    """A sequence as it was read. `notes` say which reading was taken, where there were two."""

    elements: tuple[Residue | Alternatives, ...]
    n_term: tuple[Modification, ...] = ()
    c_term: tuple[Modification, ...] = ()
    notes: tuple[str, ...] = ()

    def peptide(self) -> Peptide:
        """For the dialects without choices."""
        residues = tuple([each for each in self.elements if isinstance(each, Residue)])
        return Peptide(residues, self.n_term, self.c_term, self.notes)


def written(text: str, site: str, dialect: Dialect, letter: str = "") -> tuple[Modification, ...]:
    """The modification that a pair of brackets holds, or none for a mere remark."""
    modification = by_text(text, site, letter)
    if not modification.name.startswith(UNKNOWN):
        return (modification,) if modification.mass_da else ()
    if dialect is Dialect.REPORTED:
        return (modification,)
    raise AudensError(f"unknown modification {text!r} (use a Unimod name or a signed mass)")


def in_square_brackets(
    text: str, site: str, dialect: Dialect, letter: str = ""
) -> tuple[Modification, ...]:
    """As `written`, but a user's `[+15.99]` is that very mass, while a tool's is a rounded one."""
    if dialect is not Dialect.REPORTED and SIGNED_MASS.fullmatch(text.strip()):
        return (resolve_modification(text),)
    return written(text, site, dialect, letter)


shared_residue = lru_cache(maxsize=4096)(Residue)


def why_massless(letter: str, modifications: tuple[Modification, ...]) -> str | None:
    """What keeps a letter with these modifications from being a residue, if anything."""
    if letter not in RESIDUE_MASS:
        return f"{letter} is not a residue with one mass"
    if shared_residue(letter, modifications).mass_da > 0:
        return None
    if letter == "X":
        return "a gap needs a mass above 0, as in X[+258.1] or [258.1]"
    return "this modification leaves the residue no mass"
