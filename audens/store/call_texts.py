"""Stored calls for a search, left as text until a worker needs them."""

from __future__ import annotations

from itertools import groupby
from operator import itemgetter

from sqlalchemy import select

from audens.spectra.call_texts import CallTexts
from audens.store.connection import Store
from audens.store.models import CallRow
from audens.store.spectra import Positions, among


def load_call_texts(
    store: Store, analysis_id: int, positions: Positions, top: int
) -> dict[int, CallTexts]:
    """The best calls of those positions that have any."""
    query = (
        select(CallRow.position, CallRow.peptide, CallRow.multi_sequence, CallRow.score)
        .add_columns(CallRow.charge, CallRow.confidence, CallRow.residue_confidence)
        .where(CallRow.analysis_id == analysis_id, among(CallRow.position, positions))
        .where(CallRow.rank <= top)
        .order_by(CallRow.position, CallRow.rank)
    )
    with store.read() as session:
        rows = session.connection().execute(query).all()
    return {
        position: CallTexts([row[1:] for row in own])
        for position, own in groupby(rows, key=itemgetter(0))
    }
