"""Telling decoys from targets, and q-values from their competition."""

from __future__ import annotations

import re
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from audens.formats.results.reported import Reported
from audens.target_decoy import ErrorCurve, is_decoy_name

DECOY_WORDS = ("decoy", "d", "-1", "-1.0", "rev", "reverse", "reversed")
_TARGET_WORDS = re.compile(r"(?:target|contaminant|forward).*|c|fwd")
# With the words that spreadsheets save in German, French, Spanish, Italian and Dutch.
_YES = re.compile(r"[+xty]|1(?:[.,]0+)?|true|yes|wahr|vrai|verdadero|vero|waar")
_NO = re.compile(r"[-fn]|0(?:[.,]0+)?|false|no|falsch|faux|falso|onwaar")
# A search that was not told its decoy prefix marks every decoy as a target. A real protein may
# have an unlucky name too, but not this many.
_LEAST_UNMARKED_PROTEINS = 5
_LEAST_UNMARKED_SHARE = 0.01


def yes_or_no(text: str | None) -> bool | None:
    """A flag, however it is spelt; None for anything else."""
    word = (text or "").strip().lower()
    return True if _YES.fullmatch(word) else False if _NO.fullmatch(word) else None


def decoy_flag(text: str | None, column: str = "decoy") -> bool | None:
    """What a cell says; in a column named after targets, or a `label`, yes means a target."""
    word = (text or "").strip().lower()
    if word in DECOY_WORDS:
        return True
    if _TARGET_WORDS.fullmatch(word):
        return False
    flag = yes_or_no(word)
    is_inverse = "target" in column.lower() or column.lower() == "label"
    return not flag if is_inverse and flag is not None else flag


def are_decoys(proteins: Sequence[str], prefix: str) -> bool:
    """Whether a peptide occurs in decoy proteins only. `prefix` is the file's own, if any."""
    return bool(proteins) and all(
        (prefix and name.startswith(prefix)) or is_decoy_name(name) for name in proteins
    )


def mark_decoys(rows: Sequence[Reported], prefix: str) -> list[str]:
    """Decide by protein names where the file has no flag of its own. Returns warnings."""
    has_flagged_decoys = any(row.is_decoy for row in rows)
    disputed = []
    for row in rows:
        if row.is_decoy is None:
            row.is_decoy = are_decoys(row.proteins, prefix)
        elif not has_flagged_decoys and are_decoys(row.proteins, prefix):
            disputed.append(row)
    if not disputed:
        return []
    problem = (
        f"the file marks no decoys, yet {len(disputed):,} matches have only proteins with a "
        f"decoy's name, such as {disputed[0].proteins[0]}"
    )
    are_many = len({row.proteins for row in disputed}) >= _LEAST_UNMARKED_PROTEINS
    if not are_many or len(disputed) < _LEAST_UNMARKED_SHARE * len(rows):
        return [f"{problem}; they stay targets"]
    for row in disputed:
        row.is_decoy = True
    return [f"{problem}; they are taken as decoys"]


def q_values(scores: NDArray[np.float64], is_decoy: NDArray[np.bool_]) -> NDArray[np.float64]:
    """For each spectrum's best match, the least decoys / targets of a threshold that it passes."""
    return ErrorCurve(scores, is_decoy, extra_decoys=0).q_values(scores)
