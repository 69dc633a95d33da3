"""The few numbers that say what a sequencing or a search found."""

from __future__ import annotations

from sqlalchemy import case, func, select

from audens.crosscheck.summary import CONFIDENT
from audens.store.connection import Store
from audens.store.models import Analysis, CallRow, HitRow, Kind, ProteinGroupRow

ACCEPTED_Q = 0.01
COUNTED_KINDS = (Kind.SEQUENCING, Kind.SEARCH)


def count_findings(store: Store, analysis: Analysis) -> dict[str, int | None]:
    """Those fields of `headlines.Headline` that this finished analysis decides."""
    if analysis.kind == Kind.SEQUENCING:
        sure = case((CallRow.confidence >= CONFIDENT, 1), (CallRow.confidence < CONFIDENT, 0))
        calls = select(func.sum(sure)).select_from(CallRow)
        with store.read() as session:
            firsts = calls.where(CallRow.analysis_id == analysis.id, CallRow.rank == 1)
            confident = session.scalar(firsts)
        return {"confident_calls": confident}

    peptide = func.replace(HitRow.reconstructed, "I", "L")  # as `peptides.peptide_key`
    hits = select(func.count(), func.count(peptide.distinct())).where(
        HitRow.analysis_id == analysis.id, HitRow.rank == 1, HitRow.q_value <= ACCEPTED_Q
    )
    groups = select(func.count()).where(
        ProteinGroupRow.analysis_id == analysis.id, ProteinGroupRow.q_value <= ACCEPTED_Q
    )
    with store.read() as session:
        hit_count, peptide_count = session.execute(hits).one()
        return {
            "hits": hit_count,
            "peptides": peptide_count,
            "proteins": session.scalar(groups),
            "variants": analysis.summary.get("variants"),
        }
