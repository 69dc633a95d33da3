"""Another tool's result for one spectrum, as its file states it."""

from __future__ import annotations

import re
from collections.abc import Hashable, Iterable
from dataclasses import dataclass, replace

from audens.chemistry.peptide import Peptide

_CHARGE_OF_DTA_NAME = re.compile(r"(\.\d+\.\d+)\.\d+(?:\.dta|\.out)?$")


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
    precursor_is_estimate: bool = False  # the tool's own idea of it, up to a few Da off

    @property
    def key(self) -> Hashable:
        """Equal for results about one spectrum, even if it was searched at several charges."""
        if self.title or self.index is not None or self.precursor_is_estimate:
            title = _CHARGE_OF_DTA_NAME.sub(r"\1", self.title or "")
            return self.file, self.scans, self.index, title
        # Scan numbers alone can repeat.
        return self.file, self.scans, round(self.precursor_mz or 0.0, 1)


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
    multi_sequence: str = ""  # only our own table has one
    is_rejected: bool = False  # by the tool's own threshold; its q-value then keeps it out

    def is_accepted(self, max_q_value: float = 0.01) -> bool:
        """Whether this is its spectrum's identification. Without q-values, any first target is."""
        passes = self.q_value is None or self.q_value <= max_q_value
        return self.rank == 1 and not self.is_decoy and passes


def ranked(matches: Iterable[Match]) -> list[Match]:
    """One spectrum's matches, best first and numbered from 1; scores order equal ranks."""
    ordered = sorted(matches, key=lambda m: (m.rank, m.score is None, -(m.score or 0.0)))
    return [m if m.rank == rank else replace(m, rank=rank) for rank, m in enumerate(ordered, 1)]


def group_by_spectrum(matches: Iterable[Match]) -> list[list[Match]]:
    """Each spectrum's matches, `ranked`, in the order in which the spectra first appear."""
    groups: dict[Hashable, list[Match]] = {}
    for match in matches:
        groups.setdefault(match.reference.key, []).append(match)
    return [ranked(group) for group in groups.values()]
