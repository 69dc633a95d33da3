"""A spectrum's calls as they are stored, which travel to a worker far faster than `Call`s do."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from audens.chemistry.tags import parse_peptide
from audens.spectra.calls import Call


class CallTexts(Sequence[Call]):
    """Each row is read when it is first asked for. The calls have no used peaks."""

    def __init__(self, rows: Sequence[Sequence[Any]]) -> None:
        """A row has a `Call`'s first six fields, in their order."""
        self._rows = rows
        self._calls: dict[int, Call] = {}

    def __reduce__(self) -> tuple[Any, ...]:
        return CallTexts, (self._rows,)

    def __len__(self) -> int:
        return len(self._rows)

    def __getitem__(self, at: Any) -> Any:
        if isinstance(at, slice):
            return [self[each] for each in range(len(self))[at]]
        if at not in self._calls:
            peptide, multi_sequence, score, charge, confidence, residues = self._rows[at]
            self._calls[at] = Call(
                peptide=parse_peptide(peptide),
                multi_sequence=multi_sequence,
                score=score,
                charge=charge,
                confidence=confidence,
                residue_confidence=tuple(map(float, residues.split(","))) if residues else (),
            )
        return self._calls[at]
