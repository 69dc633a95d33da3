"""What the readers of calls and identifications fill in."""

from __future__ import annotations

import math
import re
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Literal

from audens.chemistry import notation
from audens.chemistry.masses import RESIDUE_MASS, mass_to_mz, neutral_mass
from audens.chemistry.modifications import Modification, ModificationRule
from audens.chemistry.peptide import Peptide
from audens.errors import AudensError
from audens.formats import values
from audens.formats.results.score_names import Meaning, Sense, meaning_of
from audens.spectra.matches import SpectrumReference

Kind = Literal["calls", "identifications"]


@dataclass(slots=True)
class Heading:
    """What a file says about all of its results."""

    format: str
    tool: str
    kind: Kind = "identifications"
    fixed: list[ModificationRule] = field(default_factory=list)
    decoy_prefix: str = ""
    blank_rows: int = 0  # rows for spectra that the tool left unanswered
    meanings: dict[str, Meaning] = field(default_factory=dict)  # of the rows' `statistics`
    score_name: str = ""
    q_value_name: str = ""
    has_threshold: bool | None = None  # whether one stands behind the file's verdicts, if it says
    unread_decoy_column: str = ""  # its name, if its values are no flags
    notes: list[str] = field(default_factory=list)  # warnings about the whole file

    def statistics(self, named: Iterable[tuple[str, str, str | None]]) -> dict[str, float]:
        """Those of a match's (name, accession, text) values that may be a score or a q-value."""
        found = {}
        for name, accession, text in named:
            meaning = self.meanings.get(name) or meaning_of(name, accession)
            if not meaning or not text:
                continue
            try:
                value = values.number(text, repr(name))
            except AudensError:
                if meaning.sense is Sense.Q_VALUE:
                    raise
                continue  # words, under a name that only looks like a score's
            if value is not None:
                self.meanings[name], found[name] = meaning, value
        return found

    def declare_fixed(self, modification: Modification, site: str, letters: str = "") -> None:
        """`site` is a letter or a terminus of `notation`; `letters` narrows a terminus."""
        if site in notation.END_GROUP_DA:
            rule = ModificationRule(modification, letters, "N" if site == notation.N_TERM else "C")
        else:
            rule = ModificationRule(modification, site)
        leaves_mass = site in notation.END_GROUP_DA or RESIDUE_MASS.get(site, 0) > max(
            0, -modification.mass_da
        )
        if abs(modification.mass_da) > 0.2 and leaves_mass and rule not in self.fixed:
            self.fixed.append(rule)

    def declare_residue_mass(self, letter: str, mass_da: float) -> None:
        """A fixed modification in Sequest's way, `C=160.03`."""
        self.declare_fixed(notation.by_mass(mass_da - RESIDUE_MASS.get(letter, 0), letter), letter)


@dataclass(slots=True)
class Reported:
    """One result as written. `peptide` is None where `notation` can give it no mass."""

    reference: SpectrumReference
    peptide: Peptide | None
    calculated_da: float | None = None  # the tool's own neutral mass of the peptide
    rank: int | None = None
    score: float | None = None
    confidence: float | None = None
    residue_confidence: tuple[float, ...] = ()
    q_value: float | None = None
    is_decoy: bool | None = None  # None leaves it to the protein names
    proteins: tuple[str, ...] = ()
    multi_sequence: str = ""
    line: int = 0
    statistics: dict[str, float] = field(default_factory=dict)  # for `score` and `q_value`
    is_rejected: bool = False  # by the tool's own threshold
    label_state: int = 0  # 0 is light; the others are heavier
    shift_da: float | None = None  # what an open search left unexplained
    shift_position: int | None = None
    scores_stop_last: bool = False  # a value too many shows that they run from the C-terminus
    remarks: tuple[str, ...] = ()  # each completes "3 of 10 peptides ..."

    @property
    def precursor_da(self) -> float | None:
        """The neutral mass of the precursor, as the file has it."""
        mz, charge = self.reference.precursor_mz, self.reference.charge
        return neutral_mass(mz, charge) if mz and charge else None

    @property
    def has_unknown_modification(self) -> bool:
        return f"[{notation.UNKNOWN}" in str(self.peptide)


def observed_mz(neutral_da: float | None, charge: int | None) -> float | None:
    """The precursor m/z, for tools that report its neutral mass."""
    return mass_to_mz(neutral_da, charge) if neutral_da and charge else None


def native_reference(native_id: str) -> tuple[tuple[int, ...], int | None, str | None]:
    """The scans, index and title in a spectrum id of mzTab or mzIdentML."""
    if position := re.fullmatch(r"(index|query|mzMLid)=(\d{1,9})", native_id):
        return (), int(position[2]), None
    is_number = re.fullmatch(r"(?:scan=)?[\d-]+", native_id)
    return values.scans(native_id), None, None if is_number else native_id or None


def minus_log10(value: float) -> float:
    """An E-value or an error probability as a score that is higher for better matches."""
    return -math.log10(max(value, 1e-300))
