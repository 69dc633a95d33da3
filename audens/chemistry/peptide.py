"""Residues and peptides. `audens.chemistry.tags.parse_peptide` reads them from text."""

from __future__ import annotations

from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from audens.chemistry.masses import RESIDUE_MASS, WATER
from audens.chemistry.modifications import Modification


def bracketed(modifications: tuple[Modification, ...]) -> str:
    """ProForma for the modifications of one site."""
    return "".join(f"[{modification.name}]" for modification in modifications)


def total_shift(modifications: tuple[Modification, ...]) -> float:
    """The summed mass of the modifications of one site, in Da."""
    return sum(modification.mass_da for modification in modifications)


@dataclass(frozen=True, slots=True)
class Residue:
    """A letter with its modifications. The letter X with a mass is a mass gap."""

    letter: str
    modifications: tuple[Modification, ...] = ()
    mass_da: float = field(init=False, compare=False, repr=False)
    text: str = field(init=False, compare=False, repr=False)

    def __post_init__(self) -> None:
        mass_da = RESIDUE_MASS[self.letter] + total_shift(self.modifications)
        object.__setattr__(self, "mass_da", mass_da)
        object.__setattr__(self, "text", self.letter + bracketed(self.modifications))

    @classmethod
    def gap(cls, mass_da: float) -> Residue:
        """A stretch of which only the mass is known."""
        return cls("X", (Modification.of_mass(mass_da),))

    @property
    def is_gap(self) -> bool:
        return self.letter == "X"

    def __str__(self) -> str:
        return self.text


def with_termini(
    body: str, n_term: tuple[Modification, ...], c_term: tuple[Modification, ...]
) -> str:
    """Add terminal modifications to a ProForma sequence."""
    if n_term:
        body = f"{bracketed(n_term)}-{body}"
    return f"{body}-{bracketed(c_term)}" if c_term else body


@dataclass(frozen=True, slots=True)
class Peptide:
    """A sequence of residues and mass gaps; `str()` gives ProForma."""

    residues: tuple[Residue, ...]
    n_term: tuple[Modification, ...] = ()
    c_term: tuple[Modification, ...] = ()
    # Which reading was taken, where its text had more than one.
    notes: tuple[str, ...] = field(default=(), compare=False, repr=False)

    @property
    def letters(self) -> str:
        """The bare sequence, with X for a gap."""
        return "".join([residue.letter for residue in self.residues])

    @property
    def mass_da(self) -> float:
        """The neutral monoisotopic mass."""
        residues_da = sum([residue.mass_da for residue in self.residues])
        return residues_da + total_shift(self.n_term + self.c_term) + WATER

    def step_masses(self) -> NDArray[np.float64]:
        """The mass of each residue; a terminal modification joins the nearest one."""
        masses = np.array([residue.mass_da for residue in self.residues])
        if self.n_term or self.c_term:
            masses[0] += total_shift(self.n_term)
            masses[-1] += total_shift(self.c_term)
        return masses

    def __len__(self) -> int:
        return len(self.residues)

    def __str__(self) -> str:
        body = "".join([residue.text for residue in self.residues])
        return with_termini(body, self.n_term, self.c_term)
