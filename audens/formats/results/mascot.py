"""Mascot's CSV export: sections about the search, then the matches under their proteins."""

from __future__ import annotations

import csv
import re
from collections.abc import Iterator

from audens.chemistry import notation
from audens.chemistry.modifications import Modification
from audens.errors import AudensError
from audens.formats import tables, values
from audens.formats.results import modification_lists
from audens.formats.results.layout import Layout
from audens.formats.results.reported import Heading, Reported
from audens.formats.results.tabular import RowReader
from audens.formats.source import Source
from audens.formats.tables import Header, Row

LAYOUT = Layout(
    "Mascot CSV",
    "Mascot",
    "identifications",
    marks=("pep_query", "pep_seq"),
    peptide="pep_seq",
    modifications=("pep_var_mod",),
    file_above=r"^\"?Peak list data path\"?[\t,;]\"?([^\t,;\"\n]+)",
    index="pep_query",  # queries are numbered by mass, so this only groups a spectrum's matches
    title="pep_scan_title",
    mz="pep_exp_mz",
    calculated_mass="pep_calc_mr",
    charge="pep_exp_z",
    rank="pep_rank",
    expect="pep_expect",
    score="pep_score",
    proteins="prot_acc",
    protein_separator="\t",
)
_NAME_AND_SITES = re.compile(r"(.+) \(([^()]+)\)")


class _Search:
    """What the sections above the matches declare."""

    def __init__(self, head: str, header: Header, heading: Heading) -> None:
        self.variable: dict[str, tuple[str, float | None]] = {}  # name and shift, by identifier
        self.significance: float | None = None
        fixed: dict[str, float | None] = {}
        section = ""
        for cells in csv.reader(head.split("\n")[: header.line - 1], delimiter=header.delimiter):
            key, value, delta = (cell.strip() for cell in [*cells, "", "", ""][:3])
            if value.startswith("----"):
                section = key
            elif key == "Significance threshold":
                self.significance = values.number(value, "the significance threshold")
            elif key == "Fixed modifications":
                fixed = dict.fromkeys(modification_lists.split_outside_brackets(value, ",")) | fixed
            elif len(key) == 1 and section == "Fixed modifications":
                fixed[value] = values.number(delta, "a mass shift")
            elif len(key) == 1 and section == "Variable modifications":
                self.variable[key] = value, values.number(delta, "a mass shift")
        for name, shift_da in fixed.items():
            _declare_fixed(heading, name, shift_da)


def _modification(name: str, shift_da: float | None, site: str) -> Modification:
    named = modification_lists.modification(name, site)
    is_right = shift_da is None or abs(named.mass_da - shift_da) < 0.01
    return named if is_right else notation.by_mass(shift_da or 0.0, site)


def _declare_fixed(heading: Heading, name: str, shift_da: float | None) -> None:
    parts = _NAME_AND_SITES.fullmatch(name)
    if not parts or parts[2].startswith("Protein"):
        return
    if end := re.fullmatch(r"([NC])-term ?([A-Z]*)", parts[2]):
        site = end[1].lower()
        heading.declare_fixed(_modification(name, shift_da, site), site, end[2])
    else:
        for letter in parts[2]:
            heading.declare_fixed(_modification(name, shift_da, letter), letter)


def read(source: Source, heading: Heading, layout: Layout, header: Header) -> Iterator[Reported]:
    """Every match, assigned to a protein or not. Quantitation may run on past the last column."""
    search = _Search(source.head, header, heading)
    heading.has_threshold = True if search.significance else None
    reader = RowReader(source, heading, layout, header)
    proteins: tuple[str, ...] = ()
    for row in tables.rows(source, header, is_ragged=True):
        if len(row.cells) > 1 and row.cells[1].startswith("----"):
            if row.cells[0] == "Queries":
                break
            continue
        if len(row.cells) <= header.positions["pepseq"] and row.text("pep_rank"):
            raise AudensError(
                f"{len(row.cells)} cells under {header.width} columns; is it cut off?"
            )
        if result := reader.reported(row):
            # Older versions name a protein on its first row only.
            proteins = result.proteins or (proteins if row.text("prot_hit_num") else ())
            result.proteins = proteins
            _place_variable(result, row, search)
            expect = row.number("pep_expect")
            result.is_rejected = bool(
                expect and search.significance and expect > search.significance
            )
            yield result


def _place_variable(result: Reported, row: Row, search: _Search) -> None:
    """`pep_var_mod_pos`, as in `1.0020.0`, has an identifier for each terminus and residue."""
    letters, codes = row.text("pep_seq"), row.text("pep_var_mod_pos").replace(".", "")
    if len(codes) != len(letters) + 2 or not letters.isupper():
        return
    declared = search.variable or _only_listed(row, codes)
    used = [(position, code) for position, code in enumerate(codes) if code != "0"]
    if all(code in declared for _, code in used):
        placed = [
            (position, _modification(*declared[code], notation.site_at(letters, position)))
            for position, code in used
        ]
        result.peptide, result.remarks = notation.build(letters, placed), ()


def _only_listed(row: Row, codes: str) -> dict[str, tuple[str, float | None]]:
    """Without the section that declares them: `pep_var_mod` lists them in the codes' order."""
    names = dict.fromkeys(each.name for each in modification_lists.parse(row.text("pep_var_mod")))
    used = sorted(set(codes) - {"0"})
    if len(names) != len(used):
        return {}
    return {code: (name, None) for code, name in zip(used, names, strict=True)}
