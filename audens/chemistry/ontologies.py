"""Unimod, PSI-MOD, RESID and XL-MOD, from the copies that psims bundles.

The files are read directly: psims and pyteomics try to download them first, and take seconds.
"""

from __future__ import annotations

import gzip
import html
import re
from collections import defaultdict
from collections.abc import Iterator
from functools import cache
from importlib.util import find_spec
from pathlib import Path
from typing import NamedTuple


class Term(NamedTuple):
    """A modification as an ontology defines it."""

    accession: str  # with its prefix: UNIMOD:35, MOD:00719
    name: str
    mass_da: float
    sites: frozenset[str] = frozenset()  # letters, `N-term` and `C-term`; Unimod only
    unimod: str = ""  # the accession that another ontology gives as its equal


def bundled_vocabulary(name: str) -> bytes:
    """One of the gzipped files that psims ships, found without the cost of importing it."""
    package = find_spec("psims")
    assert package and package.origin
    folder = Path(package.origin).parent / "controlled_vocabulary" / "vendor"
    return gzip.decompress((folder / name).read_bytes())


@cache
def unimod_rows(table: str) -> list[dict[str, str]]:
    """A table of Unimod, in a tenth of the time that an XML parser takes; its rows are flat."""
    text = bundled_vocabulary("unimod_tables.xml.gz").decode()
    return [
        {key: html.unescape(value) for key, value in re.findall(r'(\w+)="([^"]*)"', row)}
        for row in re.findall(f"<{table}_row (.*)", text)
    ]


@cache
def unimod_terms() -> dict[str, Term]:
    """By accession, name and interim name, in lower case."""
    sites = defaultdict(set)
    for row in unimod_rows("specificity"):
        sites[row["mod_key"]].add(row["one_letter"])
    terms: dict[str, Term] = {}
    for row in unimod_rows("modifications"):
        number, interim_name = row["record_id"], row["code_name"]
        term = Term(
            accession=f"UNIMOD:{number}",
            name=row.get("ex_code_name") or interim_name,
            mass_da=float(row["mono_mass"]),
            sites=frozenset(sites[number]),
        )
        terms[term.accession.lower()] = terms[term.name.lower()] = term
        terms.setdefault(interim_name.lower(), term)
    return terms


def _stanzas(file: str, mass_pattern: str) -> Iterator[tuple[Term, str]]:
    """Each term of an OBO file that has a mass, with its text."""
    for stanza in bundled_vocabulary(file).decode().split("[Term]")[1:]:
        heading = re.search(r"^id: (\S+)\s+name: (.*\S)", stanza, re.M)
        mass = re.search(rf'{mass_pattern}: "(-?[\d.]+)"', stanza)
        unimod = re.search(r'^xref: Unimod: "(Unimod:\d+)', stanza, re.M)
        if heading and mass:
            equal = unimod[1].upper() if unimod else ""
            yield Term(heading[1], heading[2], float(mass[1]), unimod=equal), stanza


@cache
def psi_mod_terms() -> dict[str, Term]:
    """By accession and name, and by `resid:` with RESID's accession or name; in lower case."""
    terms: dict[str, Term] = {}
    by_resid = defaultdict(list)
    for term, stanza in _stanzas("psi-mod.obo.gz", "DiffMono"):
        terms[term.accession.lower()] = terms[term.name.lower()] = term
        accessions = re.findall(r"RESID:(AA\d+)", stanza)
        names = re.findall(r'^synonym: "(.*)" EXACT RESID-name', stanza, re.M)
        for key in accessions + names:
            by_resid[f"resid:{key.lower()}"].append(term)
    for key, found in by_resid.items():
        # A RESID entry is a product, which different residues may reach by different shifts.
        if len({round(term.mass_da, 3) for term in found}) == 1:
            terms[key] = found[0]
    return terms


@cache
def cross_linker_terms() -> dict[str, Term]:
    """XL-MOD by accession and name, in lower case."""
    stanzas = _stanzas("XLMOD.obo.gz", "monoIsotopicMass")
    return {key.lower(): term for term, _ in stanzas for key in (term.accession, term.name)}


def find_term(text: str) -> Term | None:
    """The term for an accession, or for a name with or without ProForma's prefix (`U:`, `M:`)."""
    key = text.lower()
    prefix, _, rest = (part.strip() for part in key.partition(":"))
    if prefix in ("u", "unimod"):
        return unimod_terms().get(f"unimod:{rest}" if rest.isdigit() else rest)
    if prefix in ("m", "mod", "psi-mod"):
        return psi_mod_terms().get(f"mod:{rest:0>5}" if rest.isdigit() else rest)
    if prefix in ("r", "resid"):
        return psi_mod_terms().get(f"resid:{rest}")
    if prefix in ("x", "xlmod"):
        return cross_linker_terms().get(f"xlmod:{rest:0>5}" if rest.isdigit() else rest)
    return unimod_terms().get(key) or psi_mod_terms().get(key)
