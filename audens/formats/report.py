"""What mzTab and mzIdentML say of an analysis: its matches, and how they were found."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import PureWindowsPath
from typing import NamedTuple
from urllib.parse import quote

from audens.chemistry.modifications import Modification, ModificationRule, Modifications
from audens.chemistry.ontologies import Term, find_term
from audens.chemistry.peptide import Peptide
from audens.chemistry.protein import Protein
from audens.chemistry.tolerance import Tolerance
from audens.spectra.matches import Match, SpectrumReference

# PSI-MS accessions, by the ending of a file's name and by the shape of a spectrum's id.
_FILE_FORMATS = {
    "mgf": "MS:1001062",
    "mzml": "MS:1000584",
    "mzmlb": "MS:1002838",
    "mzxml": "MS:1000566",
    "ms2": "MS:1001466",
    "dta": "MS:1000613",
    "pkl": "MS:1000565",
    "raw": "MS:1000563",
}
_ID_FORMATS = (
    (r"index=\d+", "MS:1000774"),
    (r"scan=\d+", "MS:1000776"),
    (r"controllerType=\d+ controllerNumber=\d+ scan=\d+", "MS:1000768"),
    (r"sample=\d+ period=\d+ cycle=\d+ experiment=\d+", "MS:1000770"),
    (r"\w+=\w+(?: \w+=\w+)*", "MS:1001530"),
    (r"(?s).*", "MS:1000824"),
)


class Occurrence(NamedTuple):
    """A peptide in a protein. An imported match knows only the protein."""

    protein: str
    start: int | None = None
    end: int | None = None
    before: str | None = None  # the flanking residues; `-` at a terminus
    after: str | None = None
    matched: str | None = None  # the database's letters


class Psm(NamedTuple):
    """A match. `spectrum` is the same number for all the matches of one spectrum."""

    spectrum: int
    match: Match
    occurrences: tuple[Occurrence, ...] = ()
    evalue: float | None = None


class ProteinGroup(NamedTuple):
    """`members` begins with the leading protein."""

    members: tuple[str, ...]
    score: float
    q_value: float | None
    coverage: float


@dataclass(frozen=True)
class Report:
    """`psms` gives the matches afresh each time, in the order of their spectra."""

    description: str
    psms: Callable[[], Iterable[Psm]]
    tool: str | None = None  # of imported results
    is_de_novo: bool = False
    searched: Modifications | None = None  # unknown for imported results
    enzyme: str | None = None
    fragment_tolerance: Tolerance | None = None
    precursor_tolerance: Tolerance | None = None
    max_q_value: float = 0.01  # of a match that passes
    database: str | None = None
    proteins: Mapping[str, Protein] = field(default_factory=dict)
    groups: Sequence[ProteinGroup] = ()


class SpectrumFile(NamedTuple):
    """`number` counts from 1. The formats are PSI-MS accessions."""

    number: int
    location: str | None
    file_format: str | None
    id_format: str


class Survey(NamedTuple):
    """What a heading must say of the matches below it."""

    files: dict[str | None, SpectrumFile]
    modifications: Modifications


def survey(report: Report) -> Survey:
    """Go through the matches once."""
    files: dict[str | None, SpectrumFile] = {}
    peptides: set[Peptide] = set()
    for psm in report.psms():
        reference = psm.match.reference
        peptides.add(psm.match.peptide)
        if reference.file not in files:
            files[reference.file] = _spectrum_file(len(files) + 1, reference)
    return Survey(files, _declared(peptides, report.searched))


def _file_format(file: str | None) -> str | None:
    ending = re.search(r"\.(\w+?)(?:\.gz|\.zst)?$", (file or "").lower())
    return _FILE_FORMATS.get(ending[1]) if ending else None


def spectrum_id(reference: SpectrumReference) -> str:
    """A spectrum's id in its file: a native id, an index in a peak list, or else a scan."""
    file_format, title = _file_format(reference.file), reference.title or ""
    is_peak_list = file_format in [_FILE_FORMATS[ending] for ending in ("mgf", "dta", "pkl")]
    if not is_peak_list and re.fullmatch(_ID_FORMATS[-2][0], title):
        return title
    if reference.scans and (reference.index is None or (file_format and not is_peak_list)):
        return f"scan={reference.scans[0]}"
    return title or "unknown" if reference.index is None else f"index={reference.index}"


def _spectrum_file(number: int, first: SpectrumReference) -> SpectrumFile:
    first_id = spectrum_id(first)
    id_format = next(term for shape, term in _ID_FORMATS if re.fullmatch(shape, first_id))
    return SpectrumFile(
        number, first.file and _uri(first.file), _file_format(first.file), id_format
    )


def _uri(file: str) -> str:
    if re.match(r"[a-z]{3,5}:/", file):
        return quote(file, safe="/:%")
    return "file:///" + quote(PureWindowsPath(file).as_posix().lstrip("/"), safe="/:")


def term_of(modification: Modification) -> Term | None:
    """Its entry in Unimod or PSI-MOD; a bare mass has none."""
    term = None if modification.name[0] in "+-" else find_term(modification.name)
    return term if term and term.accession.startswith(("UNIMOD:", "MOD:")) else None


def _declared(peptides: Iterable[Peptide], searched: Modifications | None) -> Modifications:
    """The searched rules and whatever else the peptides carry.

    Where the search is unknown, a modification counts as fixed if no site of its kind lacks it.
    """
    sites: Counter[str] = Counter()
    modified: Counter[tuple[str, Modification]] = Counter()
    for peptide in peptides:
        residues = [(each.letter, each.modifications) for each in peptide.residues]
        for site, present in (("N-term", peptide.n_term), *residues, ("C-term", peptide.c_term)):
            sites[site] += 1
            modified.update((site, each) for each in set(present))
    fixed = list(searched.fixed if searched else ())
    variable = list(searched.variable if searched else ())
    for site, modification in sorted(modified, key=lambda key: (key[0], key[1].mass_da)):
        rule = ModificationRule(modification, site)
        if site.endswith("-term"):
            rule = ModificationRule(modification, "", "N" if site == "N-term" else "C")
        if site != "X" and not any(_covers(known, rule) for known in fixed + variable):
            is_fixed = not searched and modified[site, modification] == sites[site]
            (fixed if is_fixed else variable).append(rule)
    return Modifications(tuple(fixed), tuple(variable))


def _covers(known: ModificationRule, rule: ModificationRule) -> bool:
    is_its_site = rule.letters in known.letters if rule.letters else rule.terminus == known.terminus
    return known.modification == rule.modification and is_its_site
