"""X!Tandem's own XML."""

from __future__ import annotations

import re
from collections.abc import Iterator
from typing import TYPE_CHECKING

from audens.chemistry import notation
from audens.chemistry.masses import PROTON
from audens.chemistry.peptide import Peptide
from audens.formats import values
from audens.formats.results.reported import Heading, Reported, minus_log10, observed_mz
from audens.formats.source import Source
from audens.formats.xmlstream import below, records
from audens.spectra.matches import SpectrumReference

if TYPE_CHECKING:
    from lxml.etree import _Element as Element


def read(source: Source, heading: Heading) -> Iterator[Reported]:
    """One result a spectrum. Its domains all have the same score, and the first stands for them."""
    heading.score_name = "expect"
    named = re.search(r"label=\"models from '([^\"]*)'\"", source.head)
    title = ""
    for _, group in records(source, "group"):
        if group.get("type") == "support":  # lies within its model, so it closes first
            notes = [each.text or "" for each in group.iterfind("{*}note[@label='Description']")]
            title = re.sub(r"\s*RTINSECONDS=\S*\s*$", "", "".join(notes[:1])).strip() or title
        elif group.get("type") == "model":
            if domains := list(below(group, "domain")):
                yield _reported(group, domains[0], named[1] if named else None, title)
            title = ""


def _neutral(element: Element) -> float | None:
    mh_da = values.number(element.get("mh"), "mh")
    return mh_da and mh_da - PROTON


def _reported(group: Element, domain: Element, file: str | None, title: str) -> Reported:
    charge = values.charge(group.get("z"))
    scan = values.scan_in_title(title)
    reference = SpectrumReference(
        file,
        () if scan is None else (scan,),
        values.integer(group.get("id"), "the id"),  # a scan or a position, by the input's format
        title or None,
        observed_mz(_neutral(group), charge),
        charge,
        values.seconds(group.get("rt")),
    )
    expect = values.number(group.get("expect"), "expect")
    labels = [
        protein.findtext("{*}note") or protein.get("label", "")
        for protein in below(group, "protein")
    ]
    return Reported(
        reference,
        _peptide(domain),
        _neutral(domain),
        score=None if expect is None else minus_log10(expect),
        is_decoy=(bool(labels) and all(label.endswith(":reversed") for label in labels)) or None,
        proteins=tuple(dict.fromkeys(name for label in labels for name in label.split()[:1])),
    )


def _peptide(domain: Element) -> Peptide | None:
    letters = domain.get("seq", "")
    start = values.integer(domain.get("start"), "start") or 1
    placed = []
    for change in below(domain, "aa"):
        position = (values.integer(change.get("at"), "at") or start) - start + 1
        site = notation.site_at(letters, position)
        if change.get("pm"):  # a point mutation; `modified` is only its mass difference
            letters = letters[: position - 1] + change.get("pm") + letters[position:]
        else:
            shift_da = values.number(change.get("modified"), "modified") or 0
            placed.append((position, notation.by_mass(shift_da, site)))
    return notation.build(letters, placed)
