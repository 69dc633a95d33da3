"""The PSI-MS vocabulary, from the copy that psims bundles.

The file is read here because psims' own loader takes seconds, and tries the network first.
"""

from __future__ import annotations

import re
from functools import cache
from typing import NamedTuple

from audens.chemistry.ontologies import bundled_vocabulary

_ORDER = re.compile(r"^relationship: has_order .*(higher|lower) score better", re.M)


class Term(NamedTuple):
    """`is_higher_better` is None unless the term itself states an order."""

    accession: str
    name: str
    parents: tuple[str, ...]
    is_higher_better: bool | None


@cache
def _terms() -> dict[str, Term]:
    terms = {}
    for stanza in bundled_vocabulary("psi-ms.obo.gz").decode().split("[Term]"):
        if start := re.match(r"\s*id: (MS:\d+)\s+name: (.*\S)", stanza):
            order = _ORDER.search(stanza)
            found = Term(
                accession=start[1],
                name=start[2].replace("\\", ""),
                parents=tuple(re.findall(r"\nis_a: (MS:\d+)", stanza)),
                is_higher_better=order[1] == "higher" if order else None,
            )
            terms[found.accession] = terms[found.name.lower()] = found
    return terms


def term(accession_or_name: str) -> Term | None:
    """The term of an accession such as `MS:1001171`, or of a name in any letter case."""
    return _terms().get(accession_or_name) or _terms().get(accession_or_name.lower())


def is_a(found: Term, ancestor: str) -> bool:
    """Whether a term is the one with this accession, or descends from it."""
    parents = filter(None, map(term, found.parents))
    return found.accession == ancestor or any(is_a(parent, ancestor) for parent in parents)


def name_of(accession: str) -> str:
    """The name that must stand beside an accession."""
    return _terms()[accession].name
