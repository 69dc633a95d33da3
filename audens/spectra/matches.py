"""Another tool's result for one spectrum, as its file states it."""

from __future__ import annotations

from dataclasses import dataclass

from audens.chemistry.peptide import Peptide


@dataclass(frozen=True, slots=True)
class SpectrumReference:
    """Everything that a result says about its spectrum. Each tool gives a different subset."""

    file: str | None = None
    scans: tuple[int, ...] = ()
    index: int | None = None
    title: str | None = None  # a title or a native id
    precursor_mz: float | None = None
    charge: int | None = None
    retention_s: float | None = None


@dataclass(frozen=True, slots=True)
class Match:
    """A de novo call or a database identification."""

    reference: SpectrumReference
    peptide: Peptide
    rank: int = 1
    score: float | None = None  # higher is better
    confidence: float | None = None
    residue_confidence: tuple[float, ...] = ()
    q_value: float | None = None
    is_decoy: bool = False
    proteins: tuple[str, ...] = ()
