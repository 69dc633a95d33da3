"""Where Unimod's modifications can sit, from the copy that psims bundles."""

from __future__ import annotations

import gzip
import html
import re
from functools import cache
from importlib.util import find_spec
from pathlib import Path

from audens.chemistry.masses import STANDARD_LETTERS
from audens.chemistry.modifications import Modification, ModificationRule, Terminus

_LEFT_OUT = ("15",)  # substitutions, by the key of their classification
_TERMINI: dict[str, Terminus] = {"3": "N", "4": "C", "5": "N", "6": "C"}  # by position key
_ATTRIBUTE = re.compile(r'(\w+)="([^"]*)"')


def _rows(text: str, table: str) -> list[dict[str, str]]:
    """A tenth of the time that an XML parser takes, for a file whose rows are flat."""
    return [dict(_ATTRIBUTE.findall(row)) for row in re.findall(f"<{table}_row (.*)", text)]


@cache
def unimod_rules() -> tuple[ModificationRule, ...]:
    """A rule for each modification and site, the usual ones first; substitutions are left out."""
    package = find_spec("psims")
    assert package and package.origin
    path = Path(package.origin).parent / "controlled_vocabulary/vendor/unimod_tables.xml.gz"
    text = gzip.decompress(path.read_bytes()).decode()
    modifications = {row["record_id"]: _modification(row) for row in _rows(text, "modifications")}
    sites = _rows(text, "specificity")
    sites.sort(key=lambda site: (site["hidden"], int(site["mod_key"])))
    rules = []
    for site in sites:
        letters = "" if site["one_letter"].endswith("-term") else site["one_letter"]
        terminus = _TERMINI.get(site["position_key"])
        is_known_site = letters in STANDARD_LETTERS and bool(letters or terminus)
        if is_known_site and site["classifications_key"] not in _LEFT_OUT:
            rules.append(ModificationRule(modifications[site["mod_key"]], letters, terminus))
    return tuple(rules)


def _modification(row: dict[str, str]) -> Modification:
    name = html.unescape(row.get("ex_code_name") or row["code_name"])
    if "[" in name:  # ProForma could not hold it
        name = f"UNIMOD:{row['record_id']}"
    return Modification(name, float(row["mono_mass"]))
