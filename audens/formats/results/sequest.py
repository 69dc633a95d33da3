"""Sequest's .out files and SQT."""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import replace

from audens.chemistry import notation
from audens.chemistry.masses import PROTON
from audens.chemistry.peptide import Peptide
from audens.errors import AudensError
from audens.formats import values
from audens.formats.results.reported import Heading, Reported, observed_mz
from audens.formats.source import Source
from audens.spectra.matches import SpectrumReference

_VARIABLE = re.compile(r"(?:[A-Z]+|[nc]t?)([^\w\s=])[ =]+([+-]?\d+\.?\d*)")  # STY* +80, M#=+16
_FIXED = re.compile(r"(?<!\S)([A-Z]+)=(\d+\.\d+)")
_FIXED_END = re.compile(r"(?<!\S)\+([nc])t=([+-]?\d+\.\d+)")
_PRECURSOR = re.compile(r"\(M\+H\)\+ mass = ([\d.]+).*?(?:\(|, )\+(\d+)[),]")
_CANDIDATE = re.compile(r"(?:\d+\.\s+)?(\d+)\s*/\s*\d+\s+(?:\d+\s+)?(\d+\.\d+)\s+(.*)")


class _Symbols:
    """The modifications that a header declares."""

    def __init__(self, heading: Heading) -> None:
        self._heading = heading
        self._shifts: dict[int, str] = {}

    def declare(self, line: str) -> None:
        for symbol, shift in _VARIABLE.findall(line):
            # Sequest closes the N-terminus with ] and opens the C-terminus with [.
            self._shifts[ord(symbol)] = f"{'-' * (symbol == '[')}({float(shift):+f})"
        for end, shift in _FIXED_END.findall(line):
            self._heading.declare_fixed(notation.by_mass(float(shift), end), end)
        for letters, mass in _FIXED.findall(line):
            for letter in letters:
                self._heading.declare_residue_mass(letter, float(mass))

    def peptide(self, text: str) -> Peptide | None:
        return notation.parse(text.translate(self._shifts))


def read_out(source: Source, heading: Heading) -> Iterator[Reported]:
    """The candidates of one .out file, or of several that were joined."""
    heading.score_name = "XCorr"
    symbols, title = _Symbols(heading), source.path.name
    reference: SpectrumReference | None = None
    score_names: list[str] = []
    for line in map(str.strip, source.lines()):
        if re.fullmatch(r"[^\t]*\.\d+\.\d+\.\d+\.out", line):
            title, reference, score_names = re.split(r"[/\\]", line)[-1], None, []
        elif precursor := _PRECURSOR.match(line):
            mh_da, charge = values.number(precursor[1], "(M+H)+"), values.charge(precursor[2])
            mz = observed_mz(mh_da and mh_da - PROTON, charge)
            reference = SpectrumReference(None, values.scans(title), None, title, mz, charge)
        elif "Rank/Sp" in line:
            score_names = line.lower().partition("(m+h)+")[2].split()
        elif not score_names:
            symbols.declare(line)
        elif candidate := _CANDIDATE.match(line):
            if not reference or "xcorr" not in score_names:
                raise AudensError("a candidate needs an (M+H)+ line and an XCorr column above it")
            rest = re.fullmatch(r"(.*?)\s\d+\s*/\s*\d+\s+(\S+).*\s(\S+\.\S+\.\S)", candidate[3])
            if not rest:
                raise AudensError("this candidate lacks its protein or peptide; is it cut off?")
            scores = dict(zip(score_names, rest[1].split(), strict=False))
            yield Reported(
                reference,
                symbols.peptide(rest[3]),
                float(candidate[2]) - PROTON,
                values.integer(candidate[1], "the rank"),
                values.number(scores.get("xcorr"), "XCorr"),
                proteins=(rest[2],),
            )


def read_sqt(source: Source, heading: Heading) -> Iterator[Reported]:
    """Every M line, with the proteins of the L lines below it."""
    heading.score_name = "XCorr"
    symbols = _Symbols(heading)
    spectrum_fields: list[str] = []
    pending: Reported | None = None
    for line in source.lines():
        kind, *fields = line.split() or [""]
        if pending and kind in ("S", "M"):
            yield pending
            pending = None
        if kind in ("S", "M") and len(fields) < (6 if kind == "S" else 9):
            raise AudensError(f"this {kind} line has too few fields; is the file cut off?")
        if kind == "S":
            spectrum_fields = fields
        elif kind == "M":
            if not spectrum_fields:
                raise AudensError("an M line comes before any S line")
            pending = _sqt_match(spectrum_fields, fields, symbols)
            pending.line = source.line
        elif kind == "L" and pending:
            pending.proteins += tuple(fields[:1])
        elif kind == "H" and fields[1:]:
            if fields[0] in ("StaticMod", "DynamicMod", "DiffMod"):
                symbols.declare(" ".join(fields[1:]))
            elif fields[0] == "SQTGenerator":
                heading.tool = fields[1]
    if pending:
        yield pending


def _sqt_match(spectrum: list[str], fields: list[str], symbols: _Symbols) -> Reported:
    charge = values.charge(spectrum[2])
    observed = values.number(spectrum[5], "the precursor mass") or 0.0
    calculated_mh = values.number(fields[2], "the peptide mass") or 0.0
    mz = observed_mz(observed and observed - PROTON, charge)
    reference = SpectrumReference(None, values.scans(spectrum[0]), None, None, mz, charge)
    if charge and abs(observed * charge - calculated_mh) < abs(observed - calculated_mh):
        reference = replace(reference, precursor_mz=observed)  # early Crux writes m/z, not MH+
    # ProLuCID adds columns, so the peptide is found by its flanks.
    flanked = [field for field in fields[8:] if re.fullmatch(r"[A-Z*-]*\..+\.[A-Z*-]*", field)]
    return Reported(
        reference,
        symbols.peptide(re.sub(r"^[^.]*\.|\.[^.]*$", "", flanked[0]) if flanked else fields[8]),
        calculated_mh and calculated_mh - PROTON,
        values.integer(fields[0], "the rank"),
        values.number(fields[4], "XCorr"),
    )
