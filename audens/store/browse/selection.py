"""Which of a run's analyses are shown together."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

from audens.store.analyses import get_analysis, run_analyses
from audens.store.browse.paging import NotFound
from audens.store.connection import Store
from audens.store.models import Analysis, Kind, Run
from audens.store.runs import get_run
from audens.store.spectra import WITHOUT_PEAKS

CHOOSABLE = (Kind.SEQUENCING, Kind.SEARCH, Kind.IDENTIFICATIONS, Kind.COMPARISON)


@dataclass(frozen=True)
class Selection:
    """A run with at most one analysis of each kind. Search and comparison are the sequencing's."""

    run: Run
    analyses: list[Analysis]  # all of the run's, oldest first
    reading: Analysis | None
    sequencing: Analysis | None
    search: Analysis | None
    identifications: Analysis | None
    comparison: Analysis | None

    @property
    def spectrum_count(self) -> int:
        """The spectra stored so far."""
        return self.reading.done if self.reading else 0

    @property
    def skipped(self) -> dict[str, int]:
        """How many spectra the reading or the sequencing left out, by reason, commonest first."""
        counts: dict[str, int] = {}
        for each in (self.reading, self.sequencing):
            counts |= each.summary.get("skipped", {}) if each else {}
        return dict(sorted(counts.items(), key=lambda item: -item[1]))

    @property
    def has_peaks(self) -> bool:
        """False for a run that is made of another tool's results alone."""
        return WITHOUT_PEAKS not in self.skipped

    def analysis(self, analysis_id: int | None) -> Analysis | None:
        """One of the run's analyses."""
        return next((each for each in self.analyses if each.id == analysis_id), None)

    def choosing(self, analysis: Analysis) -> dict[str, int | None]:
        """The `wanted` that shows this analysis too, and None for each kind that must give way."""
        wanted: dict[str, int | None] = dict.fromkeys(CHOOSABLE)
        sequencing_id = analysis.id if analysis.kind == Kind.SEQUENCING else analysis.source_id
        if sequencing_id in (None, self.sequencing and self.sequencing.id):
            wanted |= self.ids()
        if analysis.kind in (Kind.IDENTIFICATIONS, Kind.COMPARISON):
            wanted |= {Kind.IDENTIFICATIONS: None, Kind.COMPARISON: None}
        return wanted | {analysis.kind: analysis.id}

    def ids(self) -> dict[str, int]:
        """The `wanted` that gives this selection again."""
        chosen = (self.sequencing, self.search, self.identifications, self.comparison)
        return {each.kind: each.id for each in chosen if each}


def require_run(store: Store, run_id: int) -> Run:
    """A run by its number."""
    if run := get_run(store, run_id):
        return run
    raise NotFound(f"there is no run {run_id}; it may have been deleted")


def require_analysis(store: Store, kind: Kind, analysis_id: int) -> Analysis:
    """An analysis of this kind by its number."""
    analysis = get_analysis(store, analysis_id)
    if analysis is None or analysis.kind != kind:
        raise NotFound(f"there is no {kind} {analysis_id}; it may have been deleted")
    return analysis


def _newest(analyses: list[Analysis], kind: Kind) -> Analysis | None:
    """Finished work comes before unfinished."""
    candidates = [each for each in analyses if each.kind == kind]
    return max(candidates, key=lambda each: (bool(each.finished_at), each.id), default=None)


def _default_sequencing(analyses: list[Analysis]) -> Analysis | None:
    """The newest that has been searched or compared, since it has the most to show."""
    used = {each.source_id for each in analyses if each.finished_at}
    with_results = [each for each in analyses if each.id in used]
    return _newest(with_results, Kind.SEQUENCING) or _newest(analyses, Kind.SEQUENCING)


def select_analyses(store: Store, run_id: int, wanted: Mapping[str, int]) -> Selection:
    """The `wanted` analyses, by kind, and for each other kind the newest that goes with them."""
    return select_among(require_run(store, run_id), run_analyses(store, run_id), wanted)


def select_among(run: Run, analyses: list[Analysis], wanted: Mapping[str, int]) -> Selection:
    """`select_analyses` for a run whose analyses are at hand."""
    by_id: dict[int | None, Analysis] = {each.id: each for each in analyses}
    chosen = {}
    for kind, analysis_id in wanted.items():
        if analysis_id not in by_id or by_id[analysis_id].kind != kind:
            raise NotFound(f"run {run.name!r} has no {kind} {analysis_id}")
        chosen[kind] = by_id[analysis_id]

    dependants = [chosen[kind] for kind in (Kind.SEARCH, Kind.COMPARISON) if kind in chosen]
    implied = by_id.get(dependants[0].source_id) if dependants else _default_sequencing(analyses)
    sequencing = chosen.get(Kind.SEQUENCING, implied)
    of_sequencing = [each for each in analyses if sequencing and each.source_id == sequencing.id]
    for each in dependants:
        if each not in of_sequencing:
            raise NotFound(f"{each.kind} {each.id} belongs to another sequencing of this run")

    identifications = chosen.get(Kind.IDENTIFICATIONS)
    comparable = [
        each
        for each in of_sequencing
        if not identifications or each.reference_id == identifications.id
    ]
    comparison = chosen.get(Kind.COMPARISON) or _newest(comparable, Kind.COMPARISON)
    compared = [each for each in analyses if comparison and each.id == comparison.reference_id]
    return Selection(
        run,
        analyses,
        _newest(analyses, Kind.READING),
        sequencing,
        chosen.get(Kind.SEARCH) or _newest(of_sequencing, Kind.SEARCH),
        identifications or _newest(compared or analyses, Kind.IDENTIFICATIONS),
        comparison,
    )


def selection_of(store: Store, analysis: Analysis) -> Selection | None:
    """The selection that shows this analysis, if it belongs to a run."""
    if analysis.run_id is None:
        return None
    return select_analyses(store, analysis.run_id, {analysis.kind: analysis.id})
