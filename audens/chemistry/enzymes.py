"""Proteases. Their termini are always a bonus, never a filter."""

from __future__ import annotations

from dataclasses import dataclass

from audens.errors import AudensError


@dataclass(frozen=True, slots=True)
class Enzyme:
    """Cuts after any letter of `after` and before any letter of `before`."""

    name: str
    after: str = ""
    before: str = ""


ENZYMES = {
    enzyme.name: enzyme
    for enzyme in (
        Enzyme("trypsin", after="KR"),
        Enzyme("lys-c", after="K"),
        Enzyme("arg-c", after="R"),
        Enzyme("glu-c", after="ED"),
        Enzyme("chymotrypsin", after="FWYLM"),
        Enzyme("asp-n", before="D"),
        Enzyme("lys-n", before="K"),
        Enzyme("none"),
    )
}


def find_enzyme(name: str) -> Enzyme:
    """The enzyme of this name, in any letter case, with or without its hyphen."""
    for enzyme in ENZYMES.values():
        if enzyme.name.replace("-", "") == name.lower().replace("-", ""):
            return enzyme
    raise AudensError(f"unknown enzyme {name!r}; choose from {', '.join(ENZYMES)}")
