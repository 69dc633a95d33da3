"""Cross-checking a sequencing against identifications, or against another sequencing."""

from __future__ import annotations

from audens.chemistry.peptide import Peptide
from audens.crosscheck.comparison import compare
from audens.crosscheck.summary import summarise
from audens.errors import AudensError
from audens.pipeline.job import Job
from audens.pipeline.run_loading import run_instrument
from audens.store.analyses import choose_analysis, finish, finished_analyses, saving_batch
from audens.store.browse.overview import refresh_overview
from audens.store.calls import load_calls
from audens.store.connection import Store
from audens.store.identifications import load_accepted, save_comparisons, stream_comparisons
from audens.store.models import Analysis, Kind
from audens.store.spectra import load_spectra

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


def _peptides(store: Store, other: Analysis, positions: range, max_q: float) -> dict[int, Peptide]:
    if other.kind == Kind.SEQUENCING:
        firsts = load_calls(store, other.id, positions, top=1)
        return {position: calls[0].peptide for position, calls in firsts.items()}
    accepted = load_accepted(store, other.id, positions, max_q)
    return {position: peptide for position, (peptide, _) in accepted.items()}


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
    instrument = run_instrument(store, run_id, ours)
    tolerance = instrument.fragment_tolerance
    wanted = Analysis(
        run_id=run_id, kind=Kind.COMPARISON, source_id=ours.id, reference_id=theirs.id
    )
    wanted.name, wanted.total, wanted.inputs = f"{ours.name} against {theirs.name}", ours.total, {}
    wanted.settings = {"max_q_value": max_q, "tolerance": str(tolerance)}
    analysis = job.claim(wanted)
    if not analysis.finished_at:
        for start in range(analysis.done, analysis.total, _BATCH):
            positions = range(start, min(start + _BATCH, analysis.total))
            calls = load_calls(store, ours.id, positions)
            others = _peptides(store, theirs, positions, max_q)
            rows = []
            for at, stored in load_spectra(store, run_id, positions).items():
                spectrum = instrument.corrected(stored)
                if row := compare(calls.get(at, ()), others.get(at), spectrum, tolerance):
                    rows.append((at, row))
            with saving_batch(store, analysis, positions.stop) as session:
                save_comparisons(session, analysis.id, rows)
            job.progress("Comparing", analysis.done, analysis.total)
        finish(store, analysis, summarise(stream_comparisons(store, analysis.id)))
    refresh_overview(store, run_id)
    counts = (f"{count:,} {verdict}" for verdict, count in analysis.summary["verdicts"].items())
    job.note(f"Compared {analysis.name}: {', '.join(counts)}.")
    return analysis
