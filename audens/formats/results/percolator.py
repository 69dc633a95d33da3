"""Percolator's input (PIN), and the tables that Percolator and mokapot write."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator
from dataclasses import replace

from audens.chemistry.masses import PROTON, neutral_mass
from audens.errors import AudensError
from audens.formats import tables
from audens.formats.results.layout import Layout
from audens.formats.results.reported import Heading, Reported, observed_mz
from audens.formats.results.tabular import RowReader
from audens.formats.source import Source
from audens.formats.tables import Header, Row
from audens.spectra.matches import SpectrumReference

_IDS = (
    re.compile(r"(?P<file>.*)\.(?P<scan>\d{1,9})\.\d+\.(?P<charge>\d\d?)(?:_\d+)?"),
    re.compile(  # Comet, Crux and MS-GF+
        r"(?:(?:target|decoy)_(?=\d))?(?P<file>.*?)(?:_SII_\d+_\d+)?"
        r"_(?P<scan>\d{1,9})_(?P<charge>\d\d?)_-?\d{1,3}"
    ),
)
# Each engine fills `ExpMass` and `CalcMass` in its own way: as MH+, neutral or as m/z.
_TO_NEUTRAL: tuple[Callable[[float, int], float], ...] = (
    lambda mass_da, _: mass_da - PROTON,
    lambda mass_da, _: mass_da,
    neutral_mass,
)
_SAMPLE = 300


def _spell(written: str, _: Row) -> str:
    """MSFragger puts the charge behind the last residue."""
    return re.sub(r"(?<=[A-Zc\]])\d(?=\.[A-Z-]$)", "", written)


_PERCOLATOR = Layout(
    "Percolator",
    "Percolator",
    "identifications",
    marks=("PSMId", "peptide", "q-value|posterior_error_prob"),
    peptide="peptide",
    spell=_spell,
    file="filename",
    scan="ScanNr|scan",
    title="PSMId|SpecId",
    charge="charge|precursor_charge",
    score="mokapot score|score",
    finds_scores=True,
    decoy="label|is_decoy",
    proteins="proteinIds|proteins",
    protein_separator=r"[\t;]|,(?! )",
)
LAYOUTS = (
    replace(
        _PERCOLATOR,
        format="mokapot",
        tool="mokapot",
        marks=("peptide", "mokapot q-value", "PSMId|SpecId|ScanNr"),
    ),
    _PERCOLATOR,
    replace(_PERCOLATOR, format="PIN", tool="PIN", marks=("label", "ScanNr", "peptide")),
)


def read(source: Source, heading: Heading, layout: Layout, header: Header) -> Iterator[Reported]:
    """Every row. A row's proteins run on past the last column."""
    reader = RowReader(source, heading, layout, header)
    charge_columns = {
        name: int(found[1])
        for name in header.positions
        if (found := re.fullmatch(r"(?:charge|z)(\d\d?)", name))
    }
    results, masses = [], []
    for row in tables.rows(source, header, is_ragged=True):
        if row.cells[0].lower() == "defaultdirection":
            continue
        if len(row.cells) < header.width - 1:
            raise AudensError(
                f"{len(row.cells)} cells under {header.width} columns; is it cut off?"
            )
        if result := reader.reported(row):
            result.reference = _reference(result, row, charge_columns)
            result.proteins += tuple(filter(None, map(str.strip, row.cells[header.width :])))
            results.append(result)
            masses.append((row.number("ExpMass"), row.number("CalcMass")))
    reader.flag_decoys(results)
    _set_masses(results, masses)
    yield from results


def _reference(result: Reported, row: Row, charge_columns: dict[str, int]) -> SpectrumReference:
    """The id names a match, not a spectrum, so it is taken apart."""
    stated = result.reference
    hot = [charge for name, charge in charge_columns.items() if row.number(name) == 1]
    charge = stated.charge or next(iter(hot), None)
    parts = next(filter(None, (pattern.fullmatch(stated.title or "") for pattern in _IDS)), None)
    if not parts:
        has_scan = row.text("ScanNr|scan").isdigit()
        return replace(stated, charge=charge, title=None if has_scan else stated.title)
    return replace(
        stated,
        file=stated.file or parts["file"] or None,
        scans=(int(parts["scan"]),) if not row.text("ScanNr|scan") else stated.scans,
        title=None,
        charge=charge or int(parts["charge"]) or None,
    )


def _set_masses(results: list[Reported], masses: list[tuple[float | None, float | None]]) -> None:
    """Take the masses in the way that gives most peptides their own."""
    stride = len(results) // _SAMPLE + 1
    sample = [
        (result.peptide.mass_da, calculated or observed, result.reference.charge or 1)
        for result, (observed, calculated) in zip(results[::stride], masses[::stride], strict=True)
        if result.peptide
    ]

    def fits(to_neutral: Callable[[float, int], float]) -> int:
        return sum(
            abs(to_neutral(stated, charge) - own_da) < 0.3
            for own_da, stated, charge in sample
            if stated
        )

    to_neutral = max(_TO_NEUTRAL, key=fits)
    for result, (observed, calculated) in zip(results, masses, strict=True):
        charge = result.reference.charge
        if observed and charge and not result.reference.precursor_mz:
            precursor_mz = observed_mz(to_neutral(observed, charge), charge)
            result.reference = replace(result.reference, precursor_mz=precursor_mz)
        if calculated and (charge or to_neutral is not neutral_mass):
            result.calculated_da = to_neutral(calculated, charge or 1)
