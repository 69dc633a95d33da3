"""Bringing in another tool's calls or identifications."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path

from audens.crosscheck.join import Joined, join
from audens.crosscheck.lookup import SpectrumHeader
from audens.errors import AudensError, FileError
from audens.formats.matches import MatchFile, read_matches
from audens.formats.results.reported import Kind as ResultKind
from audens.pipeline.checksums import checksum
from audens.pipeline.job import Job
from audens.pipeline.run_loading import read_run, run_instrument, spectrum_count, store_run
from audens.spectra.annotation import annotate
from audens.spectra.calls import Call, Sequenced
from audens.spectra.instrument import Instrument
from audens.spectra.matches import Match, group_by_spectrum
from audens.spectra.spectrum import Spectrum
from audens.store.analyses import finish, saving_batch
from audens.store.browse.overview import refresh_overview
from audens.store.calls import save_sequenced
from audens.store.identifications import save_identifications
from audens.store.models import Analysis, Json, Kind
from audens.store.origins import save_origins
from audens.store.spectra import WITHOUT_PEAKS, load_spectra, spectrum_headers

_BATCH = 2048


@dataclass(frozen=True)
class Results:
    """A file of results that has been read to its end, and so is sound."""

    path: Path
    sha256: str
    content: MatchFile
    columns: Mapping[str, str] = field(default_factory=dict)

    @classmethod
    def read(
        cls, path: Path, kind: ResultKind | None = None, columns: Mapping[str, str] | None = None
    ) -> Results:
        """`kind` overrules what the format suggests, and `columns` the names of a table's."""
        return cls(path, checksum(path), read_matches(path, kind, columns), columns or {})

    def joined_to(self, headers: list[SpectrumHeader]) -> Joined:
        """Each match on its spectrum."""
        try:
            return join(headers, self.content.matches, are_calls=self.content.kind == "calls")
        except AudensError as error:
            raise FileError(self.path, str(error)) from None


def header_of(position: int, file: str, spectrum: Spectrum) -> SpectrumHeader:
    """What a join needs to know of a spectrum."""
    precursor_mz = None if math.isnan(spectrum.precursor_mz) else spectrum.precursor_mz
    return SpectrumHeader(
        *(position, file, spectrum.index, spectrum.scan, spectrum.title),
        *(precursor_mz, spectrum.charges, spectrum.retention_s),
    )


def import_into_run(job: Job, results: Results, run_id: int) -> Analysis:
    """Store results on a run's spectra. A file of another run is refused."""
    spectrum_count(job.store, run_id)  # raises unless all spectra are stored
    stored = enumerate(spectrum_headers(job.store, run_id))
    joined = results.joined_to([header_of(position, *each) for position, each in stored])
    return _store(job, results, run_id, joined)


def import_as_run(job: Job, results: Results, name: str | None) -> Analysis:
    """Store results as a run of their own: without peaks, unless they are labels in an MGF."""
    if results.content.format == "MGF":
        run = read_run(job, [(results.path, results.sha256)], name)
        return import_into_run(job, results, run.id)
    groups = group_by_spectrum(results.content.matches)
    spectra = [_placeholder(position, group[0]) for position, group in enumerate(groups)]
    run = store_run(job, [(results.path, results.sha256, spectra)], name)
    stored = [(each.index, each.scan) for _, each in spectrum_headers(job.store, run.id)]
    if stored != [(each.index, each.scan) for each in spectra]:
        problem = f"gave other spectra when it was imported as {run.name!r}; choose another --name"
        raise FileError(results.path, problem)
    save_origins(job.store, run.id, (group[0].reference for group in groups))
    return _store(job, results, run.id, Joined(dict(enumerate(groups)), [], ()))


def _placeholder(position: int, match: Match) -> Spectrum:
    reference = match.reference
    return Spectrum.from_peaks(
        *([], [], reference.precursor_mz or math.nan),
        charges=(reference.charge,) if reference.charge else (),
        index=position if reference.index is None else reference.index,
        scan=reference.scans[0] if reference.scans else None,
        title=reference.title or "",
        retention_s=reference.retention_s,
        defect=WITHOUT_PEAKS,
    )


def as_call(match: Match, spectrum: Spectrum, instrument: Instrument) -> Call:
    """An imported call as an ordinary one; its used peaks are those that its peptide explains."""
    charge = match.reference.charge or next(iter(spectrum.usable_charges), 0)
    explained = annotate(
        spectrum, match.peptide, charge, instrument.of(spectrum).fragment_tolerance
    )
    return Call(
        *(match.peptide, match.multi_sequence or str(match.peptide), match.score or 0.0, charge),
        *(match.confidence, match.residue_confidence, tuple(each.peak for each in explained)),
    )


def _store(job: Job, results: Results, run_id: int, joined: Joined) -> Analysis:
    content = results.content
    kind = Kind.SEQUENCING if content.kind == "calls" else Kind.IDENTIFICATIONS
    wanted = Analysis(run_id=run_id, kind=kind, name=content.tool)
    wanted.settings = {"imported": content.tool, "format": content.format}
    if results.columns:
        wanted.settings["columns"] = dict(results.columns)
    wanted.inputs = {results.path.name: results.sha256}
    wanted.total = spectrum_count(job.store, run_id)
    analysis = job.claim(wanted)
    warnings = [*content.warnings, *joined.warnings]
    if not analysis.finished_at:
        for start in range(analysis.done, analysis.total, _BATCH):
            stop = min(start + _BATCH, analysis.total)
            placed = {at: joined.placed[at] for at in range(start, stop) if at in joined.placed}
            _save_batch(job, analysis, run_id, placed, stop)
            job.progress("Importing", analysis.done, analysis.total)
        finish(job.store, analysis, _summary(content, joined) | {"warnings": warnings})
    refresh_overview(job.store, run_id)
    for warning in warnings:
        job.note(f"Warning: {warning}.")
    job.note(_report(content, analysis, len(joined.placed)))
    return analysis


def _summary(content: MatchFile, joined: Joined) -> Json:
    summary = {"joined_by": ", ".join(joined.ways), "unmatched": len(joined.unmatched)}
    summary["score"] = content.score_name
    if content.kind == "calls":
        return summary | {"sequenced": len(joined.placed)}
    accepted = sum(matches[0].is_accepted() for matches in joined.placed.values())
    return summary | {
        "matched": len(joined.placed),
        "accepted": accepted,
        "q_values": content.q_values,
        "q_value_name": content.q_value_name,
    }


def _save_batch(
    job: Job, analysis: Analysis, run_id: int, placed: dict[int, list[Match]], done: int
) -> None:
    if analysis.kind == Kind.IDENTIFICATIONS:
        with saving_batch(job.store, analysis, done) as session:
            save_identifications(session, analysis.id, placed.items())
        return
    instrument, answers = run_instrument(job.store, run_id), []
    for position, stored in load_spectra(job.store, run_id, placed.keys()).items():
        spectrum = instrument.corrected(stored)
        calls = tuple(as_call(match, spectrum, instrument) for match in placed[position])
        answers.append((position, spectrum.precursor_mz, Sequenced(calls)))
    with saving_batch(job.store, analysis, done) as session:
        save_sequenced(session, analysis.id, answers)


def _report(content: MatchFile, analysis: Analysis, spectra: int) -> str:
    text = f"Imported {content.tool} {content.kind} for {spectra:,} spectra"
    if joined_by := analysis.summary["joined_by"]:
        text += f", joined by {joined_by}"
    if content.kind == "calls":
        return text + "."
    accepted = analysis.summary["accepted"]
    if content.q_values == "decoys":
        text += f"; by its decoys, competing on {content.score_name!r}, {accepted:,} pass 1% FDR"
    elif content.q_values == "file":
        text += f"; by its q-values ({content.q_value_name!r}), {accepted:,} pass 1% FDR"
    elif content.rejected:
        text += f"; {accepted:,} pass its own threshold"
    if content.rejected and content.q_values != "none":
        text += f", without {content.rejected:,} that fail its own threshold"
    if content.score_name and content.q_values != "decoys":
        text += f"; the score is {content.score_name!r}"
    return text + "."
