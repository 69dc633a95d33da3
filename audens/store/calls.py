"""The calls of a sequencing."""

from __future__ import annotations

import json
from collections import defaultdict
from collections.abc import Iterable

import numpy as np
from sqlalchemy import func, select
from sqlalchemy.orm import Session

from audens.chemistry.masses import ISOTOPE_STEP, neutral_mass
from audens.chemistry.peptide import Peptide
from audens.chemistry.tags import parse_peptide
from audens.spectra.calls import Call, PeakAssignment, Sequenced
from audens.store.connection import Store, insert_rows
from audens.store.models import CallRow, Interpretation
from audens.store.spectra import Positions, among


def lookup_letters(peptide: Peptide) -> str:
    """What the `letters` columns hold."""
    return peptide.letters.replace("I", "L")


def _mass_error_ppm(precursor_mz: float, call: Call) -> float | None:
    if not (call.charge and precursor_mz > 0):
        return None
    mass_da = call.peptide.mass_da
    error_da = neutral_mass(precursor_mz, call.charge) - mass_da
    return (error_da - round(error_da / ISOTOPE_STEP) * ISOTOPE_STEP) / mass_da * 1e6


def save_sequenced(
    session: Session, analysis_id: int, answers: Iterable[tuple[int, float, Sequenced]]
) -> None:
    """Save (position, precursor m/z, answer) triples."""
    interpretations, calls = [], []
    for position, precursor_mz, answer in answers:
        relevance = None if answer.relevance is None else answer.relevance.astype("<f4").tobytes()
        assignments = json.dumps(answer.assignments)
        interpretations.append((analysis_id, position, answer.skip_reason, relevance, assignments))
        calls += [
            (
                *(analysis_id, position, rank, str(call.peptide), lookup_letters(call.peptide)),
                *(call.multi_sequence, call.charge, call.score, call.confidence),
                ",".join([f"{each:.3f}" for each in call.residue_confidence]),
                _mass_error_ppm(precursor_mz, call),
                np.array(call.used_peaks, "<u4").tobytes(),
            )
            for rank, call in enumerate(answer.calls, start=1)
        ]
    insert_rows(session, Interpretation, interpretations)
    insert_rows(session, CallRow, calls)


def load_calls(
    store: Store, analysis_id: int, positions: Positions, top: int | None = None
) -> dict[int, list[Call]]:
    """The calls, best first, of those positions that have any."""
    query = (
        select(CallRow.position, CallRow.peptide, CallRow.multi_sequence, CallRow.score)
        .add_columns(CallRow.charge, CallRow.confidence, CallRow.residue_confidence)
        .add_columns(CallRow.used_peaks)
        .where(CallRow.analysis_id == analysis_id, among(CallRow.position, positions))
        .order_by(CallRow.position, CallRow.rank)
    )
    with store.read() as session:
        rows = session.execute(query.where(CallRow.rank <= top) if top else query).all()
    calls = defaultdict(list)
    for position, peptide, multi_sequence, score, charge, confidence, residues, used in rows:
        calls[position].append(
            Call(
                *(parse_peptide(peptide), multi_sequence, score, charge, confidence),
                residue_confidence=tuple(map(float, residues.split(","))) if residues else (),
                used_peaks=tuple(np.frombuffer(used, "<u4").tolist()),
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
