"""What a file is and holds."""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from audens.formats import databases
from audens.formats.detection import Format, detect
from audens.formats.matches import read_matches
from audens.formats.readers import read_entries
from audens.formats.source import files_in, open_source
from audens.formats.spectra.containers import find_container


@dataclass(frozen=True, slots=True)
class Inspection:
    """Plain values: `dataclasses.asdict` gives JSON."""

    kind: str  # spectra, calls, identifications, proteins or nucleotides
    format: str
    count: int
    first: dict[str, Any]
    details: dict[str, Any] = field(default_factory=dict)
    warnings: tuple[str, ...] = ()


def inspect_file(path: Path | str, columns: Mapping[str, str] | None = None) -> Inspection:
    """Read a file to its end, so that any fault in it shows. `columns` is for `read_matches`."""
    if columns:
        return _results(path, columns)
    if container := find_container(Path(path)):
        return _spectra(path, Format(container.name, "spectra"))
    with open_source(files_in(Path(path), ".dta", ".out")[0]) as source:
        found = detect(source)
        if found.holds == "proteins":
            warnings: list[str] = []
            proteins = databases.sequences(source, found.name, warnings.append)
            first = next(proteins)
            lengths = [len(first.sequence), *(len(protein.sequence) for protein in proteins)]
            shown = {"name": first.name, "length": lengths[0]}
            if databases.holds_nucleotides(source, found.name):
                bases = {"bases": sum(lengths)}
                return Inspection("nucleotides", found.name, len(lengths), shown, bases)
            details = {"residues": sum(lengths)}
            return Inspection("proteins", found.name, len(lengths), shown, details, tuple(warnings))
    return _spectra(path, found) if found.holds == "spectra" else _results(path, None)


def _spectra(path: Path | str, found: Format) -> Inspection:
    first: dict[str, Any] = {}
    count = labelled = 0
    unusable: Counter[str] = Counter()
    warnings: list[str] = []
    for entry in read_entries(path, warnings.append):
        count += 1
        spectrum = entry.spectrum()
        labelled += bool(entry.label)
        if spectrum.skip_reason:
            unusable[spectrum.skip_reason] += 1
        first = first or {
            "title": spectrum.title,
            "scan": spectrum.scan,
            "retention_s": spectrum.retention_s,
            "precursor_mz": entry.precursor_mz,
            "charges": list(spectrum.charges),
            "peak_count": entry.peak_count,  # as written: before centroiding, zeros included
        }
    warnings += [f"{n:,} of {count:,} spectra cannot be used: {why}" for why, n in unusable.items()]
    details = {"usable": count - unusable.total(), "labelled": labelled}
    return Inspection("spectra", found.name, count, first, details, tuple(warnings))


def _results(path: Path | str, columns: Mapping[str, str] | None) -> Inspection:
    read = read_matches(path, columns=columns)
    reference = read.matches[0].reference
    first = {
        "peptide": str(read.first),
        "file": reference.file,
        "scans": list(reference.scans),
        "index": reference.index,
        "title": reference.title,
        "precursor_mz": reference.precursor_mz,
        "charge": reference.charge,
    }
    details = {"tool": read.tool, "spectra": sum(match.rank == 1 for match in read.matches)}
    details["score"] = read.score_name or None
    if read.kind == "identifications":
        details["q_values"] = read.q_values
        details["q_value_name"] = read.q_value_name or None
        details["rejected_by_the_file"] = read.rejected or None
        details["accepted"] = sum(match.is_accepted() for match in read.matches)
    return Inspection(read.kind, read.format, read.count, first, details, read.warnings)
