"""Modifications that pass for substitutions, and give themselves away by recurring.

Acetone leaves C3H4 on peptides whose second residue is G, which is exactly the mass of G to P. No
peak tells the two apart. But mutations spread over all pairs of letters, and chemistry does not.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from audens.chemistry.masses import RESIDUE_MASS
from audens.chemistry.modifications import Modification, ModificationRule
from audens.chemistry.unimod import unimod_rules
from audens.tagsearch.index.letters import RESIDUES

_LEAST_SITES = 5.0
_LEAST_EXCESS = 10.0  # times what the run's other substitutions predict
_SAME_MASS_DA = 0.001


class Substitution(NamedTuple):
    """At a position in the index's text. Both letters are among `RESIDUES`."""

    position: int
    database: str
    found: str


def disguised_modifications(
    seen: Iterable[tuple[Substitution, float]],
    letter_counts: Mapping[str, float],
    chances: NDArray[np.float64],
) -> Iterator[tuple[ModificationRule, float]]:
    """Each with the weight of the substitutions that it explains.

    `seen` has weighted substitutions, `letter_counts` the residues that they were found among, and
    `chances` is as from `substitution_chances`.
    """
    by_site: dict[Substitution, float] = defaultdict(float)
    for substitution, weight in seen:
        by_site[substitution] += weight
    weights, sites = np.zeros_like(chances), np.zeros_like(chances)
    for (_, database, found), weight in by_site.items():
        pair = RESIDUES.index(database), RESIDUES.index(found)
        weights[pair] += weight
        sites[pair] += min(weight, 1.0)  # one real variant can lie in many peptides
    letters = np.array([letter_counts.get(letter, 0.0) for letter in RESIDUES])
    # No pair is held to be rarer than an average one, in case the model does not fit the sample.
    shares = letters[:, None] / letters.sum() * np.maximum(chances, 1 / len(RESIDUES))
    expected = (sites.sum() - sites + 1) * shares
    for row, column in np.argwhere(sites >= np.maximum(_LEAST_SITES, _LEAST_EXCESS * expected)):
        if modification := _of_same_mass(RESIDUES[row], RESIDUES[column]):
            yield ModificationRule(modification, RESIDUES[row]), float(weights[row, column])


def _of_same_mass(database: str, found: str) -> Modification | None:
    """Without one, the substitution stands: another genetic code makes them recur too."""
    shift_da = RESIDUE_MASS[found] - RESIDUE_MASS[database]
    alike = [
        rule for rule in unimod_rules() if abs(rule.modification.mass_da - shift_da) < _SAME_MASS_DA
    ]
    alike.sort(key=lambda rule: rule.letters != database)
    return alike[0].modification if alike else None
