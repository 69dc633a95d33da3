"""What stands round a sequence without being part of it: flanking residues and the charge."""

from __future__ import annotations

import re
from typing import NamedTuple

_ONE = r"[A-Z*_?@-]"
_BRACKETED = rf"\[{_ONE}+\]|\({_ONE}+\)"
_ANY = rf"(?:{_BRACKETED}|{_ONE}*|[a-z])"
_CHARGE = re.compile(
    r"(?:/[+-]?\d+\+?(?:\[[^\[\]]*\])?"
    r"|(?<=_)\.\d"
    r"|(?<=[A-Z\])])(?:\+{1,6}| ?[1-6]\+| ?\+[23]))$"  # K+4 and R+6 are labels
)
# Tried in order; the group is the sequence. A full stop before a digit is a decimal point.
_FLANKED = tuple(
    re.compile(pattern)
    for pattern in (
        rf"{_ANY}\.(?!\d)(.+)\.{_ANY}",
        rf"(?:{_BRACKETED}|{_ONE}?)\.(?!\d)(.+)",
        rf"(.+)\.(?:{_BRACKETED}|{_ONE}?)",
        rf"\[{_ONE}\](?!-)(.+)\[{_ONE}\]",
        *(rf"{_ONE}{mark}(.{{2,}}){mark}{_ONE}" for mark in (r"\|", "_", "-")),
    )
)
_IN_PARENTHESES = re.compile(rf"\(({_ONE})\)(.+)\(({_ONE})\)")


class Body(NamedTuple):
    """Where the sequence lies in its text."""

    start: int
    end: int
    notes: tuple[str, ...] = ()


def without_flanks(text: str) -> Body:
    """The sequence in `K.PEP.R`, `[K].PEP.[R]`, `(K)PEP(R)`, `K|PEP|R`, `_PEP_` or `PEP/2`."""
    start, end = 0, len(text)
    notes: tuple[str, ...] = ()
    if charge := _CHARGE.search(text):
        end = charge.start()
    if match := next(filter(None, (each.fullmatch(text, 0, end) for each in _FLANKED)), None):
        start, end = match.span(1)
    elif match := _IN_PARENTHESES.fullmatch(text, 0, end):
        start, end = match.span(2)
        notes = ("single letters in parentheses at both ends are read as flanks, and left out",)
    if text.startswith("_", start, end):
        start += 1
    if text.endswith("_", start, end):
        end -= 1
    return Body(start, end, notes)
