"""Modifications by name or mass, and the rules that say where they may sit."""

from __future__ import annotations

import re
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Literal

from audens.chemistry.masses import RESIDUE_MASS
from audens.errors import AudensError

LARGEST_SHIFT_DA = 10_000.0
SIGNED_MASS = re.compile(r"[+-](\d+\.?\d*|\.\d+)", re.ASCII)


@dataclass(frozen=True, slots=True)
class Modification:
    """A mass shift. `name` is what ProForma shows in brackets: `Oxidation` or `+15.995`."""

    name: str
    mass_da: float

    @classmethod
    def of_mass(cls, mass_da: float) -> Modification:
        """A shift that has no name."""
        return cls(f"{mass_da:+.4f}", round(mass_da, 4))


# Unimod accession, name and mass of the usual ones, which spares loading Unimod.
_COMMON = (
    (1, "Acetyl", 42.010565),
    (2, "Amidated", -0.984016),
    (4, "Carbamidomethyl", 57.021464),
    (5, "Carbamyl", 43.005814),
    (6, "Carboxymethyl", 58.005479),
    (7, "Deamidated", 0.984016),
    (21, "Phospho", 79.966331),
    (27, "Glu->pyro-Glu", -18.010565),
    (28, "Gln->pyro-Glu", -17.026549),
    (34, "Methyl", 14.01565),
    (35, "Oxidation", 15.994915),
    (36, "Dimethyl", 28.0313),
    (37, "Trimethyl", 42.04695),
    (39, "Methylthio", 45.987721),
    (121, "GG", 114.042927),
    (214, "iTRAQ4plex", 144.102063),
    (259, "Label:13C(6)15N(2)", 8.014199),
    (267, "Label:13C(6)15N(4)", 10.008269),
    (385, "Ammonia-loss", -17.026549),
    (737, "TMT6plex", 229.162932),
    (2016, "TMTpro", 304.207146),
)
_COMMON_BY_NAME = {
    key: Modification(name, mass_da)
    for accession, name, mass_da in _COMMON
    for key in (name.lower(), f"unimod:{accession}")
}
SAME_MASS_DA = 0.001


def _from_ontologies(text: str) -> Modification | None:
    """Under its Unimod name where it has one, so that equal modifications are equal."""
    from audens.chemistry.ontologies import find_term

    term = find_term(text)
    if term is None:
        return None
    equal = find_term(term.unimod) if term.unimod else None
    if equal and abs(equal.mass_da - term.mass_da) < SAME_MASS_DA:
        term = equal
    # A name with brackets of its own, such as Cation:Fe[II], is shown by accession.
    is_named = term.accession.startswith("UNIMOD") and "[" not in term.name
    return Modification(term.name if is_named else term.accession, term.mass_da)


def resolve_modification(text: str) -> Modification:
    """The modification for a Unimod or PSI-MOD name or accession, or a mass such as `+15.995`."""
    text = text.strip()
    if SIGNED_MASS.fullmatch(text):
        if abs(float(text)) > LARGEST_SHIFT_DA:
            raise AudensError(f"a mass shift may be at most {LARGEST_SHIFT_DA:g} Da")
        return Modification(text, float(text))
    found = _COMMON_BY_NAME.get(text.lower().removeprefix("u:")) or _from_ontologies(text)
    if found is None:
        raise AudensError(f"unknown modification {text!r} (use a Unimod name or a signed mass)")
    return found


Terminus = Literal["N", "C"]


@dataclass(frozen=True, slots=True)
class ModificationRule:
    """A modification and its sites: some letters, a terminus, or some letters at a terminus."""

    modification: Modification
    letters: str = ""
    terminus: Terminus | None = None

    @classmethod
    def parse(cls, text: str) -> ModificationRule:
        """Read `Oxidation@M`, `+79.966@STY`, `Acetyl@N-term` or `Gln->pyro-Glu@N-term:Q`."""
        name, _, site = text.rpartition("@")
        match = re.fullmatch(r"(?:([NC])-?TERM(?::|$))?([A-Z]*)", site.strip().upper())
        if not name or not match or not any(match.groups()):
            raise AudensError(
                f"{text!r} is not a modification rule; write it like Oxidation@M, "
                "+79.966@STY, Acetyl@N-term or Gln->pyro-Glu@N-term:Q"
            )
        if re.fullmatch(r"[\d.]+", name):
            name = "+" + name
        modification = resolve_modification(name)
        for letter in match[2]:
            if not RESIDUE_MASS.get(letter):
                raise AudensError(f"{letter} in {text!r} is not a residue")
            if RESIDUE_MASS[letter] + modification.mass_da < 30:
                raise AudensError(f"{text!r} leaves {letter} with almost no mass")
        terminus: Terminus | None = None if not match[1] else "N" if match[1] == "N" else "C"
        return cls(modification, match[2], terminus)

    def __str__(self) -> str:
        sites = [f"{self.terminus}-term" if self.terminus else "", self.letters]
        return f"{self.modification.name}@{':'.join(filter(None, sites))}"


@dataclass(frozen=True, slots=True)
class Modifications:
    """The fixed and variable modifications of an analysis."""

    fixed: tuple[ModificationRule, ...] = (ModificationRule.parse("Carbamidomethyl@C"),)
    variable: tuple[ModificationRule, ...] = (ModificationRule.parse("Oxidation@M"),)

    @classmethod
    def parse(cls, fixed: Iterable[str], variable: Iterable[str]) -> Modifications:
        """From rules as text."""
        return cls(
            tuple(map(ModificationRule.parse, fixed)), tuple(map(ModificationRule.parse, variable))
        )

    def to_dict(self) -> dict[str, list[str]]:
        """The arguments of `parse`."""
        return {"fixed": list(map(str, self.fixed)), "variable": list(map(str, self.variable))}
