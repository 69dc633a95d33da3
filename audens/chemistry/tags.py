"""Tags, and the functions that read what a user types. `notation` has the grammar."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, field

from audens.chemistry.modifications import Modification
from audens.chemistry.notation import MAX_TAG_CHARACTERS as MAX_TAG_CHARACTERS
from audens.chemistry.notation import MAX_TAG_ELEMENTS as MAX_TAG_ELEMENTS
from audens.chemistry.notation import Dialect, read
from audens.chemistry.peptide import Peptide, Residue, with_termini
from audens.errors import TagError

_MOST_NOTES = 20


@dataclass(frozen=True, slots=True)
class Choice:
    """A multi-sequence block: any one alternative, with its residues in any order."""

    alternatives: tuple[tuple[Residue, ...], ...]
    text: str = field(init=False, compare=False, repr=False)

    def __post_init__(self) -> None:
        options = ["".join([residue.text for residue in each]) for each in self.alternatives]
        object.__setattr__(self, "text", f"({'|'.join(options)})")

    def __str__(self) -> str:
        return self.text


@dataclass(frozen=True, slots=True)
class Tag:
    """A peptide that may hold mass gaps and choices."""

    elements: tuple[Residue | Choice, ...]
    n_term: tuple[Modification, ...] = ()
    c_term: tuple[Modification, ...] = ()
    # Which reading was taken, where its text had more than one.
    notes: tuple[str, ...] = field(default=(), compare=False, repr=False)

    @classmethod
    def of(cls, peptide: Peptide) -> Tag:
        """The tag that stands for this peptide alone."""
        return cls(peptide.residues, peptide.n_term, peptide.c_term)

    def __str__(self) -> str:
        body = "".join([element.text for element in self.elements])
        return with_termini(body, self.n_term, self.c_term)


def parse_tag(text: str) -> Tag:
    """Read a tag; a `TagError` points at the first mistake."""
    found = read(text, Dialect.TAG)
    elements = [each if isinstance(each, Residue) else Choice(each) for each in found.elements]
    return Tag(tuple(elements), found.n_term, found.c_term, found.notes)


def parse_listed_tag(text: str, place: str) -> Tag:
    """As `parse_tag`, but a mistake names the tag's place in its list."""
    try:
        return parse_tag(text)
    except TagError as error:
        raise error.at(place) from None


def parse_peptide(text: str) -> Peptide:
    """Read a peptide, which may hold mass gaps, in ProForma or in another tool's spelling."""
    return read(text, Dialect.PEPTIDE).peptide()


def reading_notes(parsed: Iterable[Tag | Peptide]) -> list[str]:
    """The notes of many tags or peptides, each once and with its count, commonest first."""
    counts = Counter(note for each in parsed for note in each.notes)
    notes = [
        f"{note} ({count:,} times)" if count > 1 else note
        for note, count in counts.most_common(_MOST_NOTES)
    ]
    if len(counts) > _MOST_NOTES:
        notes.append(f"{len(counts) - _MOST_NOTES:,} more spellings had two readings")
    return notes
