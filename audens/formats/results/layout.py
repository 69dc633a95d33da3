"""How one tool's table is read.

A column is given by its alternative names, `a|b`; the first that is filled counts. Letter case,
spaces and punctuation do not matter.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal

from audens.formats.results.reported import Kind, Reported
from audens.formats.tables import Row

Scale = Literal["probability", "%", "log"]


@dataclass(frozen=True)
class Layout:
    """One tool's table. It is recognised by having all the columns in `marks`."""

    format: str
    tool: str
    kind: Kind
    marks: tuple[str, ...]
    peptide: str
    spell: Callable[[str, Row], str] = lambda written, _: written  # for `notation.parse`
    modifications: tuple[str, ...] = ()  # columns that list them
    modification_sites: str = ""  # their positions, where those have a column of their own
    is_general: bool = False  # no tool's own, so a column that is not read may matter
    file: str = ""
    file_of: Callable[[Row], str] = lambda _: ""
    file_above: str = ""  # a pattern that finds the file's name above the header
    scan: str = ""
    zero_is_no_scan: bool = False
    index: str = ""
    title: str = ""
    mz: str = ""
    observed_mass: str = ""  # neutral, as is the next
    calculated_mass: str = ""
    charge: str = "charge|z"
    retention: str = ""
    retention_unit_s: float = 1.0
    rank: str = ""
    expect: str = ""  # lower is better; preferred to `score`
    score: str = ""
    finds_scores: bool = False  # among the other columns, by name; q-values are always sought
    is_score_presumed: bool = False  # `score` may be any tool's, so decoys can turn it round
    confidence: str = ""
    residue_confidence: str = ""
    residue_text: Callable[[Row, Layout], str] = lambda row, own: row.text(own.residue_confidence)
    scale: Scale = "probability"  # of both confidences
    q_value: str = ""
    decoy: str = ""
    proteins: str = ""
    protein_separator: str = r"[;,] ?"
    multi_sequence: str = ""
    refine: Callable[[Reported, Row], None] = lambda *_: None  # whatever only this tool has
