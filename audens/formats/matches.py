"""Other tools' calls and identifications, made uniform."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Hashable, Iterator, Mapping
from dataclasses import dataclass, replace
from pathlib import Path

from audens.chemistry import notation
from audens.chemistry.fixed import is_near
from audens.chemistry.peptide import Peptide
from audens.chemistry.tags import parse_tag, reading_notes
from audens.errors import AudensError, FileError
from audens.formats.detection import TABLE, detect
from audens.formats.results import (
    acceptance,
    any_table,
    decoys,
    labels,
    lutefisk,
    masses,
    mzidentml,
    mztab,
    pepnovo,
    pepxml,
    sequest,
    shifts,
    xtandem,
)
from audens.formats.results.reported import Heading, Kind, Reported
from audens.formats.results.score_choice import choose_statistics
from audens.formats.source import Source, files_in, open_source
from audens.spectra.matches import Match, group_by_spectrum

_READERS: dict[str, Callable[[Source, Heading], Iterator[Reported]]] = {
    "pepXML": pepxml.read,
    "mzIdentML": mzidentml.read,
    "X!Tandem": xtandem.read,
    "mzTab": mztab.read,
    "SQT": sequest.read_sqt,
    "Sequest out": sequest.read_out,
    "PepNovo": pepnovo.read,
    "Lutefisk": lutefisk.read,
    "MGF": labels.read,
}


@dataclass(frozen=True, slots=True)
class MatchFile:
    """A file of results. `matches` has each spectrum's together, ranked from 1, decoys too."""

    kind: Kind
    format: str
    tool: str
    matches: list[Match]
    q_values: acceptance.QValueSource
    warnings: tuple[str, ...]
    count: int  # results as the file lists them, before any is merged or left out
    first: Peptide  # of the file's first result
    score_name: str  # as the file has it, like the next; empty if there is none
    q_value_name: str
    rejected: int  # first matches that only the file's own verdict keeps out


def read_matches(
    path: Path | str, kind: Kind | None = None, columns: Mapping[str, str] | None = None
) -> MatchFile:
    """Read a file of results, or a folder of .out files.

    `kind` overrules the format's own. `columns` names a table's columns for `any_table.ROLES`.
    """
    heading, rows = _read_rows(Path(path), columns or {})
    heading.kind = kind or heading.kind
    warnings = heading.notes + reading_notes(row.peptide for row in rows if row.peptide)
    warnings += _complete_peptides(path, rows, heading)
    warnings += decoys.mark_decoys(rows, heading.decoy_prefix)
    warnings += choose_statistics(rows, heading)
    usable = [(row, row.peptide) for row in rows if row.peptide]
    if not usable:
        what = "SEQ= labels" if heading.format == "MGF" else heading.kind
        raise FileError(path, f"holds no {what}" + " with a known mass" * bool(rows))
    groups = group_by_spectrum(_merged([_match(row, peptide) for row, peptide in usable]))
    warnings += _remarks(rows)
    source = acceptance.set_q_values(groups)
    rejected = acceptance.honour_verdicts(groups, heading, source)
    if source == "none" and heading.kind == "identifications" and heading.format != "MGF":
        warnings.append(acceptance.without_error_rate(groups, heading, rejected))
    return MatchFile(
        kind=heading.kind,
        format=heading.format,
        tool=heading.tool,
        matches=[match for group in groups for match in group],
        q_values=source,
        warnings=tuple(warnings),
        count=len(rows) + heading.blank_rows,
        first=usable[0][1],
        score_name=heading.score_name,
        q_value_name=heading.q_value_name if source == "file" else "",
        rejected=rejected,
    )


def _read_rows(path: Path, columns: Mapping[str, str]) -> tuple[Heading, list[Reported]]:
    heading, rows = Heading("", ""), []
    for file in files_in(path, ".out"):
        with open_source(file) as source:
            for row in _results_in(source, heading, columns):
                row.line = row.line or source.line
                if row.multi_sequence:
                    source.line = row.line  # a table has been read to its end by now
                    parse_tag(row.multi_sequence)
                rows.append(row)
    return heading, rows


def _results_in(source: Source, heading: Heading, columns: Mapping[str, str]) -> Iterator[Reported]:
    found = detect(source)
    heading.format = heading.tool = found.name
    if found == TABLE:
        return any_table.read(source, heading, columns)
    if found.name not in _READERS:
        raise AudensError(f"holds {found.holds} ({found.name}), not calls or identifications")
    if columns:
        raise AudensError(f"is {found.name}, and only a table has columns to name")
    return _READERS[found.name](source, heading)


def _complete_peptides(path: Path | str, rows: list[Reported], heading: Heading) -> list[str]:
    """Add to the peptides what their masses show. Says what it did, and remarks on misfits."""
    notes = masses.restore_fixed(rows, heading.fixed) + masses.weigh_unknown(rows)
    if heading.kind == "identifications":  # a call that misses its precursor is just wrong
        notes += shifts.restore_labels(rows) + shifts.assume_labels(rows)
        shifts.keep_open_shifts(rows)
    is_monoisotopic = masses.are_monoisotopic(rows)
    for row in rows:
        if row.peptide and row.has_unknown_modification:
            name = notation.unknown_names(row.peptide)[0][1:]
            if not masses.reported_mass(row):
                problem = f"unknown modification {name!r}; write a Unimod name or a signed mass"
                raise FileError(path, problem, row.line)
            row.peptide = None
            row.remarks += (f"were left out, as the mass of {name!r} is unknown",)
        elif fault := _fault(row, is_monoisotopic):
            row.remarks += (fault,)
    return notes


def _fault(row: Reported, is_monoisotopic: bool) -> str | None:
    if not row.peptide:
        return "were left out, as they are too long or hold B, X or Z"
    mass_da, precursor_da = row.peptide.mass_da, row.precursor_da
    if row.calculated_da and not masses.is_mass_of(mass_da, row.calculated_da, is_monoisotopic):
        return "do not have their reported mass, so a modification may be missing"
    if precursor_da and not is_near(mass_da, precursor_da):
        return "miss their precursor's mass by more than 3 Da"
    return None


def _remarks(rows: list[Reported]) -> list[str]:
    counts = Counter(remark for row in rows for remark in row.remarks)
    lines = {remark: row.line for row in reversed(rows) for remark in row.remarks}
    return [
        f"{count:,} of {len(rows):,} peptides {remark} (the first is on line {lines[remark]})"
        for remark, count in counts.items()
    ]


def _probability(value: float) -> float:
    return min(max(value, 0.0), 1.0)


def _match(row: Reported, peptide: Peptide) -> Match:
    per_residue = _per_residue(row, peptide)
    if row.residue_confidence and not per_residue:
        row.remarks += ("have residue scores that do not fit their length, which are dropped",)
    return Match(
        reference=row.reference,
        peptide=peptide,
        rank=1 if row.rank is None else row.rank,
        score=row.score,
        confidence=None if row.confidence is None else _probability(row.confidence),
        residue_confidence=tuple(map(_probability, per_residue)),
        q_value=None if row.q_value is None else _probability(row.q_value),
        is_decoy=bool(row.is_decoy),
        proteins=row.proteins,
        multi_sequence=row.multi_sequence,
        is_rejected=row.is_rejected,
    )


def _per_residue(row: Reported, peptide: Peptide) -> tuple[float, ...]:
    """Neural tools score tokens: an N-terminal modification is one, and so may be the stop."""
    scores = row.residue_confidence
    if row.scores_stop_last and len(scores) == len(peptide) + bool(peptide.n_term) + 1:
        scores = scores[:-1][::-1]
    if peptide.n_term and len(scores) > len(peptide):
        scores = (min(scores[:2]), *scores[2:])
    return scores[: len(peptide)] if len(scores) - len(peptide) in (0, 1) else ()


def _merged(matches: list[Match]) -> list[Match]:
    """One match where a file repeats it for each protein."""
    distinct: dict[Hashable, Match] = {}
    for match in matches:
        key = match.reference, match.rank, str(match.peptide)
        if seen := distinct.get(key):
            proteins = tuple(dict.fromkeys(seen.proteins + match.proteins))
            match = replace(seen, proteins=proteins, is_decoy=seen.is_decoy and match.is_decoy)
        distinct[key] = match
    return list(distinct.values())
