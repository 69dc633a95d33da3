"""How a variant, and a hit's changes, are written."""

from __future__ import annotations

from collections.abc import Iterable

from audens.tagsearch.changes import NO_SITE, NOTHING, Change


def variant_name(position: int, database: str, found: str) -> str:
    """`K402E`, `K402del`, or `401insG` for a G between 401 and 402."""
    if database == NOTHING:
        return f"{position - 1}ins{found}"
    return f"{database}{position}{'del' if found == NOTHING else found}"


def change_name(change: Change, start: int) -> str:
    """In a stretch that begins at `start`: a variant's name, `M42[Oxidation]` or `[+2.0948]`."""
    position = start + change.residue
    if change.is_mutation:
        return variant_name(position, change.database, change.found)
    if change.database == NO_SITE:
        return f"[{change.found}]"
    site = f"{change.database}{position}" if len(change.database) == 1 else change.database
    return f"{site}[{change.found}]"


def _doubts(change: Change, start: int) -> list[str]:
    doubts = []
    if change.database == NO_SITE:
        doubts.append("on no fragment")
    elif change.first_residue != change.last_residue:
        doubts.append(f"within {start + change.first_residue}-{start + change.last_residue}")
    if change.alternative:
        doubts.append(f"or {change.alternative}")
    return doubts


def changes_text(changes: Iterable[Change], start: int) -> str:
    """Such as `A47T 0.85 (within 45-47); N52[Deamidated] 0.93 (or N to D)`."""
    texts = []
    for change in sorted(changes, key=lambda each: each.residue):
        text = f"{change_name(change, start)} {change.probability:.2f}"
        doubts = ", ".join(_doubts(change, start))
        texts.append(f"{text} ({doubts})" if doubts else text)
    return "; ".join(texts)
