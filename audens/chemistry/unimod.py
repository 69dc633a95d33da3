"""Where Unimod's modifications can sit."""

from __future__ import annotations

from functools import cache

from audens.chemistry.masses import STANDARD_LETTERS
from audens.chemistry.modifications import Modification, ModificationRule, Terminus
from audens.chemistry.ontologies import unimod_rows

_LEFT_OUT = ("15",)  # substitutions, by the key of their classification
_TERMINI: dict[str, Terminus] = {"3": "N", "4": "C", "5": "N", "6": "C"}  # by position key


@cache
def unimod_rules() -> tuple[ModificationRule, ...]:
    """A rule for each modification and site, the usual ones first; substitutions are left out."""
    modifications = {row["record_id"]: _modification(row) for row in unimod_rows("modifications")}
    sites = list(unimod_rows("specificity"))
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
    name = row.get("ex_code_name") or row["code_name"]
    if "[" in name:  # ProForma could not hold it
        name = f"UNIMOD:{row['record_id']}"
    return Modification(name, float(row["mono_mass"]))
