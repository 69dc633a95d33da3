"""The figures of a whole comparison, as plain values for JSON."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Sequence
from typing import Any, Protocol

import numpy as np

from audens.crosscheck.comparison import VERDICTS

CONFIDENT = 0.9
_CALIBRATION_BINS = 10
_CURVE_POINTS = 100

Judged = tuple[float, bool]  # a stated confidence, and whether the thing stated was right


class ComparedRow(Protocol):
    """A `Comparison`, or a stored row with these of its fields."""

    @property
    def verdict(self) -> str: ...
    @property
    def confidence(self) -> float | None: ...
    @property
    def containing_rank(self) -> int | None: ...
    @property
    def supported(self) -> str | None: ...
    @property
    def right_residues(self) -> int: ...
    @property
    def call_residues(self) -> int: ...
    @property
    def identification_residues(self) -> int: ...


def share(part: float, whole: float) -> float | None:
    """None where there is nothing to take a share of."""
    return part / whole if whole else None


def summarise(rows: Iterable[ComparedRow]) -> dict[str, Any]:
    """Recall and precision count only the spectra that have an identification."""
    verdicts, supported = Counter[str](), Counter[str | None]()
    judged: list[Judged] = []
    peptides_right = contained = residues_right = residues_called = residues = discoveries = 0
    for row in rows:
        verdicts[row.verdict] += 1
        if row.verdict == "denovo_only":
            discoveries += (row.confidence or 0.0) >= CONFIDENT
            continue
        is_right = row.right_residues == row.call_residues == row.identification_residues
        peptides_right += is_right
        contained += row.containing_rank is not None
        supported[row.supported] += 1
        residues_right += row.right_residues
        residues_called += row.call_residues
        residues += row.identification_residues
        if row.confidence is not None:
            judged.append((row.confidence, is_right))
    identified = verdicts.total() - verdicts["denovo_only"]
    return {
        "verdicts": {verdict: verdicts[verdict] for verdict in VERDICTS},
        "identified": identified,
        "discoveries": discoveries,
        "supported": {side: supported[side] for side in ("call", "identification", "neither")},
        "peptide_recall": share(peptides_right, identified),
        "peptide_precision": share(peptides_right, identified - verdicts["database_only"]),
        "containing_recall": share(contained, identified),
        "residue_recall": share(residues_right, residues),
        "residue_precision": share(residues_right, residues_called),
        "precision_coverage": precision_coverage(judged, identified),
        **calibration(judged),
    }


def precision_coverage(judged: Sequence[Judged], total: int) -> list[dict[str, float]]:
    """Points of the curve that a falling threshold of confidence traces."""
    if not judged:
        return []
    confidences, rights = np.array(judged).T
    thresholds, level = np.unique(-confidences, return_inverse=True)
    kept, right = np.bincount(level).cumsum(), np.bincount(level, weights=rights).cumsum()
    wanted = np.linspace(0, len(judged), _CURVE_POINTS + 1)[1:]
    return [
        {
            "confidence": float(-thresholds[at]),
            "coverage": float(kept[at] / total),
            "precision": float(right[at] / kept[at]),
        }
        for at in np.unique(np.searchsorted(kept, wanted))
    ]


def calibration(judged: Sequence[Judged]) -> dict[str, Any]:
    """Stated confidence against observed agreement, in equal bins; empty bins are left out."""
    confidences, rights = np.array(judged, dtype=float).reshape(-1, 2).T
    bins = np.clip((confidences * _CALIBRATION_BINS).astype(int), 0, _CALIBRATION_BINS - 1)
    counts, stated, observed = (
        np.bincount(bins, weights) for weights in (None, confidences, rights)
    )
    confident = rights[confidences >= CONFIDENT]
    return {
        "calibration": [
            {
                "low": at / _CALIBRATION_BINS,
                "high": (at + 1) / _CALIBRATION_BINS,
                "count": int(counts[at]),
                "confidence": float(stated[at] / counts[at]),
                "agreement": float(observed[at] / counts[at]),
            }
            for at in np.flatnonzero(counts).tolist()
        ],
        "calibration_error": share(float(np.abs(stated - observed).sum()), len(judged)),
        "share_confident": share(len(confident), len(judged)),
        "precision_confident": share(float(confident.sum()), len(confident)),
    }
