"""The protein record."""

from __future__ import annotations

from dataclasses import dataclass


@dataclass(frozen=True, slots=True)
class Protein:
    """A database entry. `name` is the header's first word; `sequence` is in upper case."""

    name: str
    description: str
    sequence: str
