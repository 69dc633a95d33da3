"""The PSM section of mzTab 1.0, which holds calls if a de novo tool wrote it."""

from __future__ import annotations

import re
from collections.abc import Iterator

from audens.chemistry import notation
from audens.chemistry.masses import neutral_mass
from audens.chemistry.peptide import Peptide
from audens.errors import AudensError
from audens.formats import values
from audens.formats.results import modification_lists
from audens.formats.results.decoys import decoy_flag, yes_or_no
from audens.formats.results.modification_lists import Listed, split_outside_brackets
from audens.formats.results.reported import Heading, Reported, native_reference
from audens.formats.results.score_names import (
    UNRECOGNISED,
    Meaning,
    Sense,
    is_recognised,
    meaning_of,
)
from audens.formats.source import Source
from audens.formats.tables import unguarded
from audens.spectra.matches import SpectrumReference

_DE_NOVO_TOOLS = re.compile(r"novo|\bAudens\b", re.I)
_OPTIONAL_NAME = re.compile(r"(?:opt_(?:global|[a-z_]+\[\d+\])_)?(?:cv_(MS:\d+)_?)?(.*)")
_MODIFICATION = re.compile(
    r"(?:(?P<sites>(?:(?:\d+|null)(?:\[[^\]]*\])?\|?)+)-)?"
    r"(?P<accession>[A-Za-z][^|\[]*)?(?:\|?\[.*\])?"
)
# Optional columns are named freely, so they are known by a part of their names.
_OPTIONAL = {
    "proforma": r"proforma",
    "aa_scores": r"aa_scores$",
    "decoy": r"decoy(?:_?(?:peptide|hit|flag))?$",
    "passes": r"pass_?threshold$",
    "scan": r"scan_number$|global_scan$",
    "title": r"spectrum_title$",
    "rank": r"global_rank$",
    "confidence": r"global_confidence$",
    "multi_sequence": r"global_multi_sequence$",
}


def read(source: Source, heading: Heading) -> Iterator[Reported]:
    """Every PSM row; a match has one for each of its proteins."""
    metadata: dict[str, str] = {}
    section: _Section | None = None
    for line in source.lines():
        prefix, *cells = (cell.strip() for cell in line.split("\t"))
        if prefix == "MTD" and len(cells) > 1:
            metadata[cells[0]] = cells[1]
        elif prefix == "PSH":
            _declare_fixed(metadata, heading)
            section = _Section(cells, metadata, heading)
        elif prefix == "PSM":
            if not section:
                raise AudensError("a PSM row comes before the PSH line that names its columns")
            yield from section.reported(cells)
        elif source.ends_mid_line and not cells and prefix:
            raise AudensError("the file is cut off")


def _parameter(text: str) -> list[str]:
    """The label, accession, name and value in `[MS, MS:1003281, Casanovo, 4.2.1]`."""
    return [*(part.strip(' "') for part in text.strip("[] ").split(",", 3)), "", "", ""][:4]


def _declare_fixed(metadata: dict[str, str], heading: Heading) -> None:
    for key, text in metadata.items():
        if re.fullmatch(r"fixed_mod\[\d+\]", key):
            _, accession, name, _ = _parameter(text)
            stated = metadata.get(f"{key}-site", "")
            site = {"N-term": notation.N_TERM, "C-term": notation.C_TERM}.get(stated, stated)
            position = metadata.get(f"{key}-position", "Anywhere")
            if site and (position == "Anywhere" or position == f"Any {stated}"):
                heading.declare_fixed(notation.by_text(_signed(accession or name), site), site)


def _signed(accession: str) -> str:
    return re.sub(r"^CHEMMOD:(?=\d)", "CHEMMOD:+", accession)


def _score_columns(
    written_names: list[str], names: list[str], metadata: dict[str, str]
) -> dict[str, tuple[str, str]]:
    """The name and accession of each column that is a score or a q-value."""
    columns = {}
    for written, column in zip(written_names, names, strict=True):
        if column.startswith("search_engine_score"):
            _, accession, name, _ = _parameter(metadata.get(f"psm_{column}", ""))
            columns[column] = name or accession or column, accession
        elif column.startswith("opt_") or re.search(r"q.?value$", column):
            parts = _OPTIONAL_NAME.fullmatch(written)
            assert parts
            name, accession = parts[2].replace("_", " "), parts[1] or ""
            if (meaning := meaning_of(name, accession)) and is_recognised(meaning):
                columns[column] = name, accession
    return columns


class _Section:
    def __init__(self, names: list[str], metadata: dict[str, str], heading: Heading) -> None:
        self._metadata, self._heading = metadata, heading
        self._names = [self._short(name) for name in names if name]
        self._scores = _score_columns([name for name in names if name], self._names, metadata)
        _, _, tool, version = _parameter(metadata.get("software[1]", ""))
        heading.tool = f"{tool} {version}".strip() or heading.tool
        self._is_casanovo = "casanovo" in tool.lower()
        release = tuple(map(int, re.findall(r"\d{1,4}", version)[:2]))
        self._scores_run_backwards = self._is_casanovo and (3, 3) <= release < (4, 3)
        self._is_first_row = True
        if "search_engine_score[1]" in self._scores:
            name, accession = self._scores["search_engine_score[1]"]
            if any(_parameter(metadata.get(f"software[{n}]", ""))[2] == "Audens" for n in (1, 2)):
                heading.meanings[name] = Meaning(Sense.HIGHER_IS_BETTER, -1)
            elif not meaning_of(name, accession):  # whatever its name, it is the main score
                heading.meanings[name] = UNRECOGNISED

    @staticmethod
    def _short(name: str) -> str:
        name = name.lower()
        fitting = (short for short, part in _OPTIONAL.items() if re.search(part, name))
        return next(fitting, name) if name.startswith("opt_") else name

    def reported(self, cells: list[str]) -> Iterator[Reported]:
        if len(cells) < len(self._names):
            raise AudensError(
                f"{len(cells)} cells under {len(self._names)} columns; is it cut off?"
            )
        row = {n: c for n, c in zip(self._names, cells, strict=False) if c not in ("", "null")}
        if "sequence" not in row and "proforma" not in row:
            self._heading.blank_rows += 1
            return
        if self._is_first_row:  # Casanovo can search a database too, and then names proteins
            is_de_novo = _DE_NOVO_TOOLS.search(self._heading.tool) and "accession" not in row
            is_ours = self._metadata.get("description", "").startswith("Audens calls:")
            self._heading.kind = "calls" if is_de_novo or is_ours else "identifications"
            self._is_first_row = False
        reference = self._reference(row)
        named = ((*described, row.get(column)) for column, described in self._scores.items())
        confidence = values.number(row.get("confidence"), "the confidence")
        if self._is_casanovo:
            score = values.number(row.get("search_engine_score[1]"), "the score")
            confidence = score and max(score, 0.0)  # below 0, the call misses the precursor mass
        residues = values.numbers(row.get("aa_scores", ""), "a residue's score")
        peptide, is_site_guessed = _peptide(row)
        yield Reported(
            reference=reference,
            peptide=peptide,
            calculated_da=_calculated_mass(row, reference, peptide),
            rank=values.integer(row.get("rank"), "the rank"),
            confidence=confidence,
            residue_confidence=residues[::-1] if self._scores_run_backwards else residues,
            is_decoy=decoy_flag(row.get("decoy")),
            proteins=tuple(filter(None, unguarded(row.get("accession", "")).split(","))),
            multi_sequence=row.get("multi_sequence", ""),
            statistics=self._heading.statistics(named),
            is_rejected=yes_or_no(row.get("passes")) is False,
            remarks=(modification_lists.GUESSED_SITE,) if is_site_guessed else (),
        )

    def _reference(self, row: dict[str, str]) -> SpectrumReference:
        run, _, native_id = row.get("spectra_ref", "").split("|")[0].partition(":")
        scans, index, title = native_reference(native_id)
        location = self._metadata.get(f"{run}-location", "null")
        return SpectrumReference(
            run or None if location == "null" else location,
            scans or values.scans(row.get("scan")),
            index,
            title or unguarded(row.get("title", "")) or None,
            values.number(row.get("exp_mass_to_charge"), "the precursor m/z"),
            values.charge(row.get("charge")),
            values.seconds(row.get("retention_time")),
        )


def _calculated_mass(
    row: dict[str, str], reference: SpectrumReference, peptide: Peptide | None
) -> float | None:
    calculated = values.number(row.get("calc_mass_to_charge"), "the calculated m/z")
    if not calculated or not reference.charge:
        return None
    observed_da = neutral_mass(reference.precursor_mz or 0.0, reference.charge)
    is_a_mass = abs(calculated - observed_da) < 10  # as Tide writes it
    if reference.charge == 1:
        is_a_mass = bool(peptide and abs(calculated - peptide.mass_da) < 0.01)
    return calculated if is_a_mass else neutral_mass(calculated, reference.charge)


def _peptide(row: dict[str, str]) -> tuple[Peptide | None, bool]:
    """The peptide, and whether the site of a modification is a guess."""
    written = row.get("proforma") or row["sequence"]
    if "proforma" in row or not written.isalpha():
        return notation.parse(written), False
    items = split_outside_brackets(row.get("modifications", ""), ",")
    return modification_lists.applied(written, (), filter(None, map(_listed, items)))


def _listed(item: str) -> Listed | None:
    """One of `3-UNIMOD:35`, `3[, , probability, 0.2]|4[, , probability, 0.8]-MOD:00046`...

    None for a neutral loss, which is a parameter in place of the accession or after it.
    """
    parts = _MODIFICATION.fullmatch(item)
    if not parts or not parts["accession"]:
        if item != "0" and not re.fullmatch(r"(?:[\d|]+-)?\[.*\]", item):
            raise AudensError(f"cannot read the modification {values.shown(item)}")
        return None
    accession = re.sub(r".*(UNIMOD:\d+)$", r"\1", _signed(parts["accession"].strip()))
    if formula := re.fullmatch(r"CHEMMOD:([+-]?)([A-Z].*)", accession):
        mass_da = notation.by_text(f"Formula:{formula[2]}", "X").mass_da
        accession = f"{formula[1] or '+'}{mass_da:.6f}" if mass_da else accession
    sites = re.findall(r"(\d{1,4})(?:\[([^\]]*)\])?", parts["sites"] or "")
    chances = {int(at): _site_score(parameter) for at, parameter in sites}
    positions = sorted(chances, key=lambda position: -chances[position])
    is_open = len(positions) > 1 and chances[positions[0]] == chances[positions[1]]
    return Listed(accession, tuple(positions), is_site_open=is_open)


def _site_score(parameter: str) -> float:
    _, _, name, value = _parameter(parameter)
    score = values.number(value, "a site's score") or 0.0
    return -score if re.search(r"(?i)false locali|\bFLR\b", name) else score
