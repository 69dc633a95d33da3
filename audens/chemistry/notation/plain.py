"""The fast path, for text as Audens writes it: `[Acetyl]-PEM[Oxidation]X[+258.1](I|L)K`.

It costs one cached look-up for each residue or choice.
"""

from __future__ import annotations

import re
from functools import lru_cache, partial

from audens.chemistry.modifications import Modification
from audens.chemistry.notation.parsed import (
    MAX_TAG_ELEMENTS,
    Alternatives,
    Dialect,
    Parsed,
    in_square_brackets,
    shared_residue,
    why_massless,
)
from audens.chemistry.notation.spellings import N_TERM, by_short_name
from audens.chemistry.peptide import Residue
from audens.errors import AudensError

# Not an unsigned mass, nor a capital or two, which may be a flank.
_MODIFICATION = r"\[(?![A-Z]*\])(?:[A-Za-z]|[+-][\d.])[^\[\]#]*\]"
_RESIDUE = re.compile(rf"[A-Z](?:{_MODIFICATION})*+")
_RUN = rf"(?:{_RESIDUE.pattern})++"
_ELEMENT = re.compile(rf"{_RESIDUE.pattern}|\((?!.\)){_RUN}(?:\|{_RUN})*+\)")
_SEQUENCE = re.compile(rf"(?:((?:{_MODIFICATION})++)-)?((?:{_ELEMENT.pattern})++)")


def _modifications(text: str, site: str, letter: str, dialect: Dialect) -> tuple[Modification, ...]:
    names = re.findall(r"\[([^\]]*)\]", text)
    return tuple(each for name in names for each in in_square_brackets(name, site, dialect, letter))


def _residue(text: str, dialect: Dialect) -> Residue:
    letter = text[0]
    modifications = _modifications(text, letter, letter, dialect)
    if problem := why_massless(letter, modifications):
        raise AudensError(problem)
    return shared_residue(letter, modifications)


def _element(text: str, dialect: Dialect) -> Residue | Alternatives:
    if text[0] != "(":
        return _residue(text, dialect)
    runs = re.findall(_RUN, text)
    choice = tuple(tuple(_residue(each, dialect) for each in _RESIDUE.findall(run)) for run in runs)
    has_gap = any(residue.is_gap for run in choice for residue in run)
    if dialect is not Dialect.TAG or has_gap or by_short_name(text[1:-1], ""):
        raise AudensError("not plainly a choice")
    return choice


# A cache for each dialect, since hashing an enum member would cost more than the look-up.
_READERS = {each: lru_cache(maxsize=8192)(partial(_element, dialect=each)) for each in Dialect}


def read(text: str, dialect: Dialect) -> Parsed | None:
    """None for any other spelling, and for a mistake: the grammar says where that is."""
    match = _SEQUENCE.fullmatch(text)
    if not match:
        return None
    start, body = match.groups()
    tokens = body if body.isalpha() else _ELEMENT.findall(body)
    if len(tokens) > MAX_TAG_ELEMENTS:
        return None
    try:
        n_term = _modifications(start, N_TERM, body[0], dialect) if start else ()
        return Parsed(tuple(map(_READERS[dialect], tokens)), n_term)
    except AudensError:
        return None
