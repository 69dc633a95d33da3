"""The PSM section of mzTab 1.0, which holds calls if a de novo tool wrote it."""

from __future__ import annotations

import re
from collections.abc import Iterator

from audens.chemistry.masses import neutral_mass
from audens.chemistry.peptide import Peptide
from audens.errors import AudensError
from audens.formats import notation, values
from audens.formats.results.reported import Heading, Reported, ScoreNames, native_reference
from audens.formats.source import Source
from audens.formats.tables import unguarded
from audens.spectra.matches import SpectrumReference

_DE_NOVO_TOOLS = re.compile(r"novo|\bAudens\b", re.I)
# Optional columns are named freely, so they are known by a part of their names.
_OPTIONAL = {
    "proforma": r"proforma",
    "aa_scores": r"aa_scores$",
    "decoy": r"decoy_peptide$|target_or_decoy$|is_decoy$",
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


class _Section:
    def __init__(self, names: list[str], metadata: dict[str, str], heading: Heading) -> None:
        self._metadata, self._heading, self._score_names = metadata, heading, ScoreNames()
        self._names = [self._short(name) for name in names if name]
        self._scores = {
            name: _parameter(metadata.get(f"psm_{name}", ""))[2] or name
            for name in self._names
            if name.startswith("search_engine_score") or re.search(r"q.?value$", name)
        }
        _, _, tool, version = _parameter(metadata.get("software[1]", ""))
        heading.tool = f"{tool} {version}".strip() or heading.tool
        self._is_casanovo = "casanovo" in tool.lower()
        release = tuple(map(int, re.findall(r"\d{1,4}", version)[:2]))
        self._scores_run_backwards = self._is_casanovo and (3, 3) <= release < (4, 3)
        self._is_first_row = True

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
            self._heading.kind = "calls" if is_de_novo else "identifications"
            self._is_first_row = False
        reference = self._reference(row)
        score, q_value = self._score_names.read({n: row.get(c) for c, n in self._scores.items()})
        if score is None and q_value is None:
            score = values.number(row.get("search_engine_score[1]"), "the score")
        confidence = values.number(row.get("confidence"), "the confidence")
        if self._is_casanovo and score is not None:
            confidence = max(score, 0.0)  # below 0, the call misses the precursor mass
        residues = values.numbers(row.get("aa_scores", ""), "a residue's score")
        yield Reported(
            reference,
            _peptide(row),
            _calculated_mass(row, reference),
            values.integer(row.get("rank"), "the rank"),
            score,
            confidence,
            residues[::-1] if self._scores_run_backwards else residues,
            q_value,
            row.get("decoy", "").lower() in ("1", "decoy", "true") or None,
            tuple(filter(None, row.get("accession", "").split(","))),
            row.get("multi_sequence", ""),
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


def _calculated_mass(row: dict[str, str], reference: SpectrumReference) -> float | None:
    calculated = values.number(row.get("calc_mass_to_charge"), "the calculated m/z")
    if not calculated or not reference.charge:
        return None
    observed_da = neutral_mass(reference.precursor_mz or 0.0, reference.charge)
    is_a_mass = reference.charge > 1 and abs(calculated - observed_da) < 10  # as Tide writes it
    return calculated if is_a_mass else neutral_mass(calculated, reference.charge)


def _peptide(row: dict[str, str]) -> Peptide | None:
    written = row.get("proforma") or row["sequence"]
    if "proforma" in row or not written.isalpha():
        return notation.parse(written)
    placed = []
    # Square brackets hold localisation scores and neutral losses.
    for item in re.sub(r"\[[^\]]*\]", "", row.get("modifications", "")).split(","):
        positions, _, accession = item.strip(" |").partition("-")
        if accession:
            position = values.integer(positions.split("|")[0], "a modification's position") or 0
            accession = re.sub(r".*(UNIMOD:\d+)$", r"\1", _signed(accession))
            placed.append(
                (position, notation.by_text(accession, notation.site_at(written, position)))
            )
    return notation.build(written, placed)
