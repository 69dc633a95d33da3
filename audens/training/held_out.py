"""Which peptides no network is trained on."""

from __future__ import annotations

import zlib

from audens.chemistry.peptide import Peptide

SHIPPED_SHARE = 0.07


def is_held_out(peptide: Peptide, share: float = SHIPPED_SHARE) -> bool:
    """Decided by the sequence alone, so no peptide is on both sides."""
    return _digest(peptide) % 1000 < 1000 * share


def half_of(peptide: Peptide) -> int:
    """0 or 1, by the sequence alone."""
    return _digest(peptide) // 1000 % 2


def _digest(peptide: Peptide) -> int:
    return zlib.crc32(peptide.letters.replace("I", "L").encode())
