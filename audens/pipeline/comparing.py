"""Cross-checking a sequencing against identifications, or against another sequencing."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from audens.chemistry.peptide import Peptide
from audens.crosscheck.comparison import Comparison, compare
from audens.crosscheck.disputes import Dispute
from audens.crosscheck.summary import summarise
from audens.crosscheck.support import estimate_wrong_share, log_odds, supports
from audens.errors import AudensError
from audens.pipeline.disputes import Evidence, newest_search
from audens.pipeline.job import Job
from audens.pipeline.run_loading import sample_positions
from audens.store.analyses import choose_analysis, finish, finished_analyses, saving_batch
from audens.store.browse.overview import refresh_overview
from audens.store.calls import load_calls
from audens.store.connection import Store
from audens.store.identifications import (
    load_accepted,
    load_q_values,
    save_comparisons,
    stream_comparisons,
)
from audens.store.models import Analysis, Kind
from audens.store.spectra import Positions, load_spectra

_BATCH = 1024
DEFAULT_MAX_Q = 0.01


def _other_side(store: Store, run_id: int, sequencing: Analysis, against: str | None) -> Analysis:
    """By default the newest identifications, or failing those the newest other sequencing."""
    if against is not None:
        other = choose_analysis(
            store, run_id, Kind.IDENTIFICATIONS, Kind.SEQUENCING, wanted=against
        )
        if other.id == sequencing.id:
            raise AudensError("a sequencing cannot be compared with itself; see --sequencing")
        return other
    others = [a for a in finished_analyses(store, run_id, Kind.SEQUENCING) if a.id != sequencing.id]
    if others and not finished_analyses(store, run_id, Kind.IDENTIFICATIONS):
        return others[-1]
    return choose_analysis(store, run_id, Kind.IDENTIFICATIONS)


@dataclass(frozen=True)
class _Sides:
    """Our sequencing with all that is known of its spectra, and what it is compared with."""

    evidence: Evidence
    theirs: Analysis
    max_q: float

    @property
    def against_calls(self) -> bool:
        return self.theirs.kind == Kind.SEQUENCING

    def peptides(self, positions: Positions) -> dict[int, Peptide]:
        """Theirs."""
        store = self.evidence.store
        if self.against_calls:
            firsts = load_calls(store, self.theirs.id, positions, top=1)
            return {position: calls[0].peptide for position, calls in firsts.items()}
        accepted = load_accepted(store, self.theirs.id, positions, self.max_q)
        return {position: peptide for position, (peptide, _) in accepted.items()}

    def _log_odds(self, disputes: dict[int, Dispute]) -> NDArray[np.float64]:
        is_searched = self.evidence.search is not None
        scoring = self.evidence.scoring
        return log_odds(list(disputes.values()), scoring, is_searched, self.against_calls)

    def wrong_share(self) -> float | None:
        """Of the identifications, from a sample spread over them."""
        if self.against_calls:
            return None
        total = self.evidence.sequencing.total
        identified = sorted(
            load_q_values(self.evidence.store, self.theirs.id, range(total)).items()
        )
        accepted = [at for at, q_value in identified if (q_value or 0.0) <= self.max_q]
        sample = [accepted[at] for at in sample_positions(len(accepted))]
        disputes, agreeing = self.evidence.disputes(self.peptides(sample), {})
        return estimate_wrong_share(self._log_odds(disputes), agreeing)

    def compare(self, positions: range, wrong_share: float | None) -> list[tuple[int, Comparison]]:
        store, ours = self.evidence.store, self.evidence.sequencing
        instrument = self.evidence.scoring.instrument
        calls, others = load_calls(store, ours.id, positions), self.peptides(positions)
        q_values = {} if self.against_calls else load_q_values(store, self.theirs.id, positions)
        disputes, _ = self.evidence.disputes(others, q_values)
        odds = self._log_odds(disputes)
        weighed = supports(odds, [each.q_value for each in disputes.values()], wrong_share)
        support_at = dict(zip(disputes, weighed, strict=True))
        rows = []
        for at, stored in load_spectra(store, ours.run_id or 0, positions).items():
            spectrum, tolerance = (
                instrument.corrected(stored),
                instrument.of(stored).fragment_tolerance,
            )
            if row := compare(calls.get(at, ()), others.get(at), spectrum, tolerance):
                rows.append((at, row.with_support(support_at[at]) if at in support_at else row))
        return rows


def compare_run(
    job: Job,
    run_id: int,
    sequencing: str | None = None,
    against: str | None = None,
    max_q: float = DEFAULT_MAX_Q,
) -> Analysis:
    """Give each spectrum a verdict. The two sides are chosen by number or name."""
    store = job.store
    ours = choose_analysis(store, run_id, Kind.SEQUENCING, wanted=sequencing)
    theirs = _other_side(store, run_id, ours, against)
    search = newest_search(store, ours)
    sides = _Sides(Evidence(store, ours, search), theirs, max_q)
    tolerance = sides.evidence.scoring.instrument.fragment_tolerance
    wanted = Analysis(
        run_id=run_id, kind=Kind.COMPARISON, source_id=ours.id, reference_id=theirs.id
    )
    wanted.name, wanted.total, wanted.inputs = f"{ours.name} against {theirs.name}", ours.total, {}
    wanted.settings = {"max_q_value": max_q, "tolerance": str(tolerance)}
    wanted.settings["hits_of_search"] = search and search.id
    analysis = job.claim(wanted)
    if not analysis.finished_at:
        wrong_share = sides.wrong_share()
        for start in range(analysis.done, analysis.total, _BATCH):
            positions = range(start, min(start + _BATCH, analysis.total))
            rows = sides.compare(positions, wrong_share)
            with saving_batch(store, analysis, positions.stop) as session:
                save_comparisons(session, analysis.id, rows)
            job.progress("Comparing", analysis.done, analysis.total)
        summary = summarise(stream_comparisons(store, analysis.id))
        finish(store, analysis, summary | {"wrong_identification_share": wrong_share})
    refresh_overview(store, run_id)
    counts = (f"{count:,} {verdict}" for verdict, count in analysis.summary["verdicts"].items())
    job.note(f"Compared {analysis.name}: {', '.join(counts)}.")
    return analysis
