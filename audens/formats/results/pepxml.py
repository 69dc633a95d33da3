"""pepXML, from search engines and from the Trans-Proteomic Pipeline."""

from __future__ import annotations

import re
from collections.abc import Iterator
from typing import TYPE_CHECKING

from audens.chemistry import notation
from audens.chemistry.masses import RESIDUE_MASS
from audens.chemistry.modifications import Modification
from audens.chemistry.peptide import Peptide
from audens.formats import values
from audens.formats.results.dialects import localised_position
from audens.formats.results.reported import Heading, Reported, observed_mz
from audens.formats.source import Source
from audens.formats.xmlstream import below, records
from audens.spectra.matches import SpectrumReference

if TYPE_CHECKING:
    from lxml.etree import _Element as Element

# The shift for a site and a total mass. The total may be an average; the shift is what was meant.
_Declared = dict[tuple[str, float], float]


def read(source: Source, heading: Heading) -> Iterator[Reported]:
    """Every search hit of every rank."""
    declared: _Declared = {}
    for name, element in records(source, "search_summary", "spectrum_query"):
        if name == "search_summary":
            _read_summary(element, heading, declared)
            continue
        reference = _reference(element)
        for hit in below(element, "search_hit"):
            source.line = hit.sourceline
            yield _reported(hit, reference, declared, heading)


def _read_summary(summary: Element, heading: Heading, declared: _Declared) -> None:
    heading.tool = summary.get("search_engine") or heading.tool
    for parameter in below(summary, "parameter"):
        if parameter.get("name") in ("decoy_prefix", "decoy-prefix", "Config: DecoyPrefix"):
            heading.decoy_prefix = parameter.get("value", "")
    for rule in summary.iter("{*}aminoacid_modification", "{*}terminal_modification"):
        site = rule.get("aminoacid") or rule.get("terminus", "").lower()
        total_da, shift_da = (
            values.number(rule.get(key), key) or 0 for key in ("mass", "massdiff")
        )
        if rule.get("variable") == "N":
            is_everywhere = rule.get("protein_terminus", "N") in ("N", "")
            if is_everywhere and not rule.get("peptide_terminus"):
                heading.declare_fixed(notation.by_mass(shift_da, site), site)
        # A variable shift on top of a fixed one is only part of the difference.
        if abs(total_da - shift_da - RESIDUE_MASS.get(site, 0)) < 0.3:
            declared[site, round(total_da, 2)] = shift_da


def _reference(query: Element) -> SpectrumReference:
    charge = values.charge(query.get("assumed_charge"))
    neutral_da = values.number(query.get("precursor_neutral_mass"), "the precursor mass")
    return SpectrumReference(
        query.getparent().get("base_name") if query.getparent() is not None else None,
        values.scans(query.get("start_scan")),
        title=query.get("spectrumNativeID") or query.get("native_id") or query.get("spectrum"),
        precursor_mz=observed_mz(neutral_da, charge),
        charge=charge,
        retention_s=values.seconds(query.get("retention_time_sec")),
    )


def _reported(
    hit: Element, reference: SpectrumReference, declared: _Declared, heading: Heading
) -> Reported:
    named = _named_values(hit)
    probability = named.get("interprophet") or named.get("peptideprophet")
    calculated_da = values.number(hit.get("calc_neutral_pep_mass"), "the peptide mass")
    proteins = [each.get("protein", "") for each in (hit, *below(hit, "alternative_protein"))]
    marked = [each.get("localization_peptide", "") for each in below(hit, "ptm_result")]
    return Reported(
        reference=reference,
        peptide=_peptide(hit, declared, calculated_da),
        calculated_da=calculated_da,
        rank=values.integer(hit.get("hit_rank"), "the rank"),
        confidence=values.number(probability, "the probability"),
        proteins=tuple(name for protein in proteins for name in protein.split()[:1]),
        statistics=heading.statistics((name, "", text) for name, text in named.items()),
        is_rejected=hit.get("is_rejected") == "1",
        shift_da=values.number(hit.get("massdiff", "").replace("+-", "-"), "massdiff"),
        shift_position=localised_position("".join(marked[:1])),
    )


def _named_values(hit: Element) -> dict[str, str | None]:
    """The engine's scores, and those of the tools that judged the hit afterwards."""
    named = {each.get("name", ""): each.get("value") for each in below(hit, "search_score")}
    for parameter in below(hit, "parameter"):
        if re.search("(?i)q.?val", parameter.get("name", "")):
            named[parameter.get("name")] = parameter.get("value")
    for prophet in ("peptideprophet", "interprophet"):
        for result in below(hit, f"{prophet}_result"):
            named[prophet] = result.get("probability")
    for result in below(hit, "percolator_result"):
        named |= {f"percolator {name}": text for name, text in result.items()}
    return named


def _peptide(hit: Element, declared: _Declared, calculated_da: float | None) -> Peptide | None:
    letters = hit.get("peptide", "")
    placed: dict[int, Modification] = {}
    for residue in below(hit, "mod_aminoacid_mass"):
        position = values.integer(residue.get("position"), "the position") or 0
        site = notation.site_at(letters, position)
        total_da = values.number(residue.get("mass"), "the residue mass") or 0
        shift_da = declared.get((site, round(total_da, 2)), total_da - RESIDUE_MASS.get(site, 0))
        placed[position] = notation.by_mass(shift_da, site)
    totals = {
        (position, site): end_da
        for info in below(hit, "modification_info")
        for position, site in ((0, notation.N_TERM), (len(letters) + 1, notation.C_TERM))
        if (end_da := values.number(info.get(f"mod_{site}term_mass"), "the terminal mass"))
    }

    def with_ends(include_end_group: bool) -> Peptide | None:
        ends = {}
        for (position, site), total_da in totals.items():
            shift_da = total_da - include_end_group * notation.END_GROUP_DA[site]
            if abs(shift_da) > 0.02:
                ends[position] = notation.by_mass(shift_da, site)
        return notation.build(letters, (placed | ends).items())

    # A terminal mass should include the H or OH, but some writers give the bare shift.
    if totals and calculated_da:
        literal = with_ends(include_end_group=False)
        if literal and abs(literal.mass_da - calculated_da) < 0.02:
            return literal
    return with_ends(include_end_group=True)
