"""The tag grammar, of which a ProForma peptide is the part without choices.

tag      = [ mod+ "-" ] ( residue | gap | choice )+ [ "-" mod+ ]
residue  = LETTER mod*                      M[Oxidation]  M[+15.995]
gap      = "[" MASS "]" | "X[+" MASS "]"    [258.1]
choice   = "(" residue+ ( "|" residue+ )* ")"   each alternative is a composition, in any order
"""

from __future__ import annotations

import re
from dataclasses import dataclass
from functools import lru_cache

from audens.chemistry.masses import RESIDUE_MASS
from audens.chemistry.modifications import Modification, resolve_modification
from audens.chemistry.peptide import Peptide, Residue, with_termini
from audens.errors import AudensError, TagError

MAX_TAG_CHARACTERS = 20_000
MAX_TAG_ELEMENTS = 200


@dataclass(frozen=True, slots=True)
class Choice:
    """A multi-sequence block: any one alternative, with its residues in any order."""

    alternatives: tuple[tuple[Residue, ...], ...]

    def __str__(self) -> str:
        return f"({'|'.join(''.join(map(str, option)) for option in self.alternatives)})"


@dataclass(frozen=True, slots=True)
class Tag:
    """A peptide that may hold mass gaps and choices."""

    elements: tuple[Residue | Choice, ...]
    n_term: tuple[Modification, ...] = ()
    c_term: tuple[Modification, ...] = ()

    @classmethod
    def of(cls, peptide: Peptide) -> Tag:
        """The tag that stands for this peptide alone."""
        return cls(peptide.residues, peptide.n_term, peptide.c_term)

    def __str__(self) -> str:
        return with_termini("".join(map(str, self.elements)), self.n_term, self.c_term)


_MASS = r"(?:\d+\.?\d*|\.\d+)"
_MODIFICATION = rf"\[(?!\s*{_MASS}\s*\])[^\[\]]*\]"
_GAP = re.compile(rf"\[\s*({_MASS})\s*\]", re.ASCII)
_RESIDUE = re.compile(rf"[A-Za-z](?:{_MODIFICATION})*", re.ASCII)
_N_TERM = re.compile(rf"(?:{_MODIFICATION})+-", re.ASCII)
_C_TERM = re.compile(rf"-(?:{_MODIFICATION})+$", re.ASCII)


def _modifications(text: str) -> tuple[Modification, ...]:
    return tuple(map(resolve_modification, re.findall(r"\[([^\]]*)\]", text)))


@lru_cache(maxsize=4096)
def _residue(text: str) -> Residue:
    letter = text[0].upper()
    if letter not in RESIDUE_MASS:
        raise AudensError(f"{letter} is not a residue with one mass")
    residue = Residue(letter, _modifications(text))
    if residue.mass_da <= 0:
        raise AudensError(
            "a gap needs a mass above 0, as in X[+258.1] or [258.1]"
            if residue.is_gap
            else "this modification leaves the residue no mass"
        )
    return residue


class _Parser:
    """Recursive descent; `position` is always at the token being read, for error messages."""

    def __init__(self, text: str, allow_choices: bool) -> None:
        self.text, self.allow_choices, self.position = text, allow_choices, 0

    def tag(self) -> Tag:
        if len(self.text) > MAX_TAG_CHARACTERS:
            raise AudensError(f"a tag may have at most {MAX_TAG_CHARACTERS} characters")
        n_term = self.terminus(_N_TERM)
        elements: list[Residue | Choice] = []
        while self.position < len(self.text) and not _C_TERM.match(self.text, self.position):
            if len(elements) == MAX_TAG_ELEMENTS:
                raise AudensError(f"a tag may have at most {MAX_TAG_ELEMENTS} residues or blocks")
            elements.append(self.choice() if self.at("(") else self.residue())
        if not elements:
            raise AudensError("expected a residue")
        return Tag(tuple(elements), n_term, self.terminus(_C_TERM))

    def at(self, symbols: str) -> bool:
        return self.position < len(self.text) and self.text[self.position] in symbols

    def terminus(self, pattern: re.Pattern[str]) -> tuple[Modification, ...]:
        match = pattern.match(self.text, self.position)
        if not match:
            return ()
        modifications = _modifications(match[0])
        self.position = match.end()
        return modifications

    def residue(self) -> Residue:
        if match := _RESIDUE.match(self.text, self.position):
            residue = _residue(match[0])
        elif match := _GAP.match(self.text, self.position):
            residue = _residue(f"X[+{match[1]}]")
        elif self.at("["):
            closed = "]" in self.text[self.position :]
            raise AudensError("a modification needs a residue" if closed else "unclosed [")
        else:
            raise AudensError(f"unexpected {self.text[self.position]!r}")
        self.position = match.end()
        return residue

    def choice(self) -> Choice:
        if not self.allow_choices:
            raise AudensError("a peptide cannot hold a (..|..) block")
        opening, alternatives = self.position, []
        while not self.at(")"):
            self.position += 1
            alternatives.append(self.alternative(opening))
        self.position += 1
        return Choice(tuple(alternatives))

    def alternative(self, opening: int) -> tuple[Residue, ...]:
        residues = []
        while not self.at("|)"):
            start = self.position
            if start == len(self.text):
                self.position = opening
                raise AudensError("unclosed (")
            residues.append(self.residue())
            if residues[-1].is_gap:
                self.position = start
                raise AudensError("a mass gap cannot stand inside a (..|..) block")
        if not residues:
            raise AudensError("empty alternative")
        return tuple(residues)


def _parse(text: str, allow_choices: bool) -> Tag:
    parser = _Parser(text.strip(), allow_choices)
    try:
        return parser.tag()
    except AudensError as error:
        raise TagError(parser.text, parser.position, str(error)) from None


def parse_tag(text: str) -> Tag:
    """Read a tag; a `TagError` points at the first mistake."""
    return _parse(text, allow_choices=True)


def parse_peptide(text: str) -> Peptide:
    """Read a ProForma peptide, which may hold mass gaps."""
    tag = _parse(text, allow_choices=False)
    residues = tuple([element for element in tag.elements if isinstance(element, Residue)])
    return Peptide(residues, tag.n_term, tag.c_term)
