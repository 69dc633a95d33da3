"""What the readers of calls and identifications fill in."""

from __future__ import annotations

import math
import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Literal

from audens.chemistry.masses import RESIDUE_MASS, mass_to_mz
from audens.chemistry.modifications import Modification, ModificationRule
from audens.chemistry.peptide import Peptide
from audens.formats import notation, values
from audens.formats.tables import column_key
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


# Scores by the end of their names, most telling first, and whether lower is better.
_SCORES = (
    ("interprophet", False),
    ("peptideprophet", False),
    ("percolatorscore", False),
    ("specevalue", True),
    ("expect", True),
    ("expectationvalue", True),
    ("evalue", True),
    ("pep", True),
    ("posteriorerrorprobability", True),
    ("mvh", False),
    ("hyperscore", False),
    ("xcorr", False),
    ("xcorrscore", False),
    ("ionscore", False),
    ("10lgp", False),
    ("score", False),
    ("confidence", False),
    ("probability", False),
)


class ScoreNames:
    """Finds the main score and the q-value among an engine's named values."""

    def __init__(self) -> None:
        self._chosen: dict[tuple[str, ...], tuple[str, bool, str]] = {}

    def read(self, named: Mapping[str, str | None]) -> tuple[float | None, float | None]:
        """The score, turned so that higher is better, and the match's own q-value."""
        names = tuple(named)
        if names not in self._chosen:
            self._chosen[names] = _choose(names)
        score_name, is_lower_better, q_name = self._chosen[names]
        score = values.number(named.get(score_name), score_name)
        q_value = values.number(named.get(q_name), q_name)
        return minus_log10(score) if is_lower_better and score is not None else score, q_value


def _choose(names: Iterable[str]) -> tuple[str, bool, str]:
    keys = {name: column_key(name) for name in names}
    scores = (
        (name, is_lower_better)
        for ending, is_lower_better in _SCORES
        for name, key in keys.items()
        if key.endswith(ending) and not re.search("delta|denovo|next|spscore|fdr", key)
    )
    q_names = (
        name
        for name, key in keys.items()
        if key.endswith("qvalue") and not re.search("pepq|peptide|protein", key)
    )
    return (*next(scores, ("", False)), next(q_names, ""))
