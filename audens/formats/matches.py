"""Other tools' calls and identifications, made uniform."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterator
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Literal

import numpy as np

from audens.chemistry.fixed import is_near
from audens.chemistry.peptide import Peptide
from audens.chemistry.tags import parse_tag
from audens.errors import AudensError, FileError
from audens.formats import notation
from audens.formats.detection import detect
from audens.formats.results import (
    decoys,
    labels,
    lutefisk,
    masses,
    mzidentml,
    mztab,
    pepnovo,
    pepxml,
    sequest,
    tabular,
    xtandem,
)
from audens.formats.results.reported import Heading, Kind, Reported
from audens.formats.source import Source, files_in, open_source
from audens.spectra.matches import Match, group_by_spectrum

QValueSource = Literal["file", "decoys", "none"]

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
    "table": tabular.read,
}


@dataclass(frozen=True, slots=True)
class MatchFile:
    """A file of results. `matches` has each spectrum's together, ranked from 1, decoys too."""

    kind: Kind
    format: str
    tool: str
    matches: list[Match]
    q_values: QValueSource
    warnings: tuple[str, ...]
    count: int  # results as the file lists them, before any is merged or left out
    first: Peptide  # of the file's first result


def read_matches(path: Path | str, kind: Kind | None = None) -> MatchFile:
    """Read a file of results, or a folder of .out files. `kind` overrules the format's own."""
    heading, rows = _read_rows(Path(path))
    kind = kind or heading.kind
    warnings = masses.restore_fixed(rows, heading.fixed) + masses.weigh_unknown(rows)
    warnings += _check_peptides(path, rows)
    usable = [(row, row.peptide) for row in rows if row.peptide]
    if not usable:
        what = "SEQ= labels" if heading.format == "MGF" else kind
        raise FileError(path, f"holds no {what}" + " with a known mass" * bool(rows))
    merged = _merged([_match(row, peptide, heading) for row, peptide in usable])
    groups = group_by_spectrum(merged)
    source = _set_q_values(groups)
    if source == "none" and kind == "identifications" and heading.format != "MGF":
        warnings.append(
            "the file has neither q-values nor decoys, so every first match is accepted"
        )
    matches = [match for group in groups for match in group]
    return MatchFile(
        kind,
        heading.format,
        heading.tool,
        matches,
        source,
        tuple(warnings),
        len(rows) + heading.blank_rows,
        usable[0][1],
    )


def _read_rows(path: Path) -> tuple[Heading, list[Reported]]:
    heading, rows = Heading("", ""), []
    for file in files_in(path, ".out"):
        with open_source(file) as source:
            found = detect(source)
            if found.name not in _READERS:
                raise AudensError(
                    f"holds {found.holds} ({found.name}), not calls or identifications"
                )
            heading.format = heading.tool = found.name
            for row in _READERS[found.name](source, heading):
                row.line = row.line or source.line
                if row.multi_sequence:
                    parse_tag(row.multi_sequence)
                rows.append(row)
    return heading, rows


def _check_peptides(path: Path | str, rows: list[Reported]) -> list[str]:
    """Refuse a modification without a mass; warn of peptides left out or not of their mass."""
    for row in rows:
        if row.peptide and row.has_unknown_modification:
            name = notation.unknown_names(row.peptide)[0][1:]
            problem = f"unknown modification {name!r}; write a Unimod name or a signed mass"
            raise FileError(path, problem, row.line)
    faults = {
        "were left out, as they are too long or hold B, X or Z": [r for r in rows if not r.peptide],
        "do not have their reported mass, so a modification may be missing": [
            row
            for row in rows
            if row.peptide and row.calculated_da
            if not is_near(row.peptide.mass_da, row.calculated_da)
        ],
    }
    return [
        f"{len(found):,} of {len(rows):,} peptides {fault} (the first is on line {found[0].line})"
        for fault, found in faults.items()
        if found
    ]


def _probability(value: float) -> float:
    return min(max(value, 0.0), 1.0)


def _match(row: Reported, peptide: Peptide, heading: Heading) -> Match:
    return Match(
        row.reference,
        peptide,
        1 if row.rank is None else row.rank,
        row.score,
        None if row.confidence is None else _probability(row.confidence),
        tuple(map(_probability, _per_residue(row.residue_confidence, peptide))),
        None if row.q_value is None else _probability(row.q_value),
        row.is_decoy or decoys.are_decoys(row.proteins, heading.decoy_prefix),
        row.proteins,
        row.multi_sequence,
    )


def _per_residue(scores: tuple[float, ...], peptide: Peptide) -> tuple[float, ...]:
    """Neural tools score tokens: an N-terminal modification is one, and so may be the stop."""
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


def _set_q_values(groups: list[list[Match]]) -> QValueSource:
    """Give each spectrum's first match a q-value, if the file allows, and say from where."""
    firsts = [group[0] for group in groups]
    source: QValueSource
    if any(match.q_value is not None for match in firsts):
        source, found = "file", [1.0 if m.q_value is None else m.q_value for m in firsts]
    elif any(match.is_decoy and match.score is not None for group in groups for match in group):
        scores = np.array([-np.inf if match.score is None else match.score for match in firsts])
        is_decoy = np.array([match.is_decoy for match in firsts])
        source, found = "decoys", decoys.q_values(scores, is_decoy).tolist()
    else:
        return "none"
    for group, q_value in zip(groups, found, strict=True):
        if group[0].q_value is None:
            group[0] = replace(group[0], q_value=q_value)
    return source
