"""The calls of a sequencing."""

from __future__ import annotations

import json
from collections import defaultdict
from collections.abc import Iterable
from itertools import repeat

import numpy as np
from sqlalchemy import delete, func, select
from sqlalchemy.orm import Session

from audens.chemistry.tags import parse_peptide
from audens.spectra.call_columns import SPECTRUM_COLUMNS, CallColumns, FirstCall
from audens.spectra.call_columns import lookup_letters as lookup_letters
from audens.spectra.calls import Call, PeakAssignment, Sequenced, parse_sites
from audens.store.connection import Store, insert_rows
from audens.store.models import CallRow, Interpretation
from audens.store.spectra import Positions, among


def save_sequenced(
    session: Session, analysis_id: int, answers: Iterable[tuple[int, float, Sequenced]]
) -> None:
    """Save (position, precursor m/z, answer) triples."""
    save_columns(session, analysis_id, CallColumns.of(answers))


def save_columns(session: Session, analysis_id: int, columns: CallColumns) -> None:
    """The columns are in the order of the two tables'."""
    of_spectra, of_calls = columns[:SPECTRUM_COLUMNS], columns[SPECTRUM_COLUMNS:]
    insert_rows(session, Interpretation, list(zip(repeat(analysis_id), *of_spectra)))
    insert_rows(session, CallRow, list(zip(repeat(analysis_id), *of_calls)))


def replace_columns(session: Session, analysis_id: int, columns: CallColumns) -> None:
    """Save answers in place of those that their spectra have."""
    for model in (CallRow, Interpretation):
        removal = delete(model).filter_by(analysis_id=analysis_id)
        session.execute(removal.where(among(model.position, columns.positions)))
    save_columns(session, analysis_id, columns)


def first_calls(store: Store, analysis_id: int) -> list[FirstCall]:
    """The best call of each spectrum that has one, in order of position."""
    query = select(CallRow.position, CallRow.peptide, CallRow.charge, CallRow.confidence)
    query = query.filter_by(analysis_id=analysis_id, rank=1).order_by(CallRow.position)
    with store.read() as session:
        return list(map(FirstCall._make, session.execute(query)))


def load_calls(
    store: Store, analysis_id: int, positions: Positions, top: int | None = None
) -> dict[int, list[Call]]:
    """The calls, best first, of those positions that have any."""
    query = (
        select(CallRow.position, CallRow.peptide, CallRow.multi_sequence, CallRow.score)
        .add_columns(CallRow.charge, CallRow.confidence, CallRow.residue_confidence)
        .add_columns(CallRow.used_peaks, CallRow.site_probabilities)
        .where(CallRow.analysis_id == analysis_id, among(CallRow.position, positions))
        .order_by(CallRow.position, CallRow.rank)
    )
    with store.read() as session:
        rows = session.execute(query.where(CallRow.rank <= top) if top else query).all()
    calls = defaultdict(list)
    for position, peptide, multi_sequence, score, charge, confidence, residues, used, sites in rows:
        calls[position].append(
            Call(
                *(parse_peptide(peptide), multi_sequence, score, charge, confidence),
                residue_confidence=tuple(map(float, residues.split(","))) if residues else (),
                used_peaks=tuple(np.frombuffer(used, "<u4").tolist()),
                site_probabilities=parse_sites(sites) if sites else (),
            )
        )
    return dict(calls)


def load_sequenced(store: Store, analysis_id: int, positions: Positions) -> dict[int, Sequenced]:
    """The engine's whole answers, by position."""
    calls = load_calls(store, analysis_id, positions)
    query = select(Interpretation).filter_by(analysis_id=analysis_id)
    with store.read() as session:
        return {
            row.position: Sequenced(
                tuple(calls.get(row.position, ())),
                None if row.relevance is None else np.frombuffer(row.relevance, "<f4"),
                tuple(PeakAssignment(*each) for each in json.loads(row.assignments)),
                row.skip_reason,
            )
            for row in session.scalars(query.where(among(Interpretation.position, positions)))
        }


def first_confidences(store: Store, analysis_id: int) -> list[float]:
    """The confidence of each spectrum's best call, where it has one."""
    query = select(CallRow.confidence).filter_by(analysis_id=analysis_id, rank=1)
    with store.read() as session:
        return [confidence for confidence in session.scalars(query) if confidence is not None]


def count_answers(store: Store, analysis_id: int) -> dict[str | None, int]:
    """How many spectra were skipped for each reason; the key None counts those that were not."""
    reason = Interpretation.skip_reason
    query = select(reason, func.count()).where(Interpretation.analysis_id == analysis_id)
    with store.read() as session:
        return dict(session.execute(query.group_by(reason)).all())
