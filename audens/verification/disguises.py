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
from audens.chemistry.modifications import SAME_MASS_DA, Modification, ModificationRule
from audens.chemistry.unimod import unimod_rules
from audens.tagsearch.index.letters import RESIDUES

_LEAST_SITES = 5.0
_LEAST_EXCESS = 10.0  # times what the run's other substitutions predict
_N_TERMINAL_RESIDUES = 2  # b1 is seldom seen, so a shift of the terminus can seem to lie on either
_LEAST_N_TERMINAL_SHARE = 0.8


class Substitution(NamedTuple):
    """At a position in the index's text. Both letters are among `RESIDUES`."""

    position: int
    residue: int  # in its peptide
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
    weights, n_terminal, sites = np.zeros((3, *chances.shape))
    by_site: dict[tuple[int, tuple[int, int]], float] = defaultdict(float)
    for each, weight in seen:
        pair = RESIDUES.index(each.database), RESIDUES.index(each.found)
        by_site[each.position, pair] += weight
        weights[pair] += weight
        n_terminal[pair] += weight * (each.residue < _N_TERMINAL_RESIDUES)
    for (_, pair), weight in by_site.items():
        sites[pair] += min(weight, 1.0)  # one real variant can lie in many peptides
    letters = np.array([letter_counts.get(letter, 0.0) for letter in RESIDUES])
    # No pair is held to be rarer than an average one, in case the model does not fit the sample.
    shares = letters[:, None] / letters.sum() * np.maximum(chances, 1 / len(RESIDUES))
    expected = (sites.sum() - sites + 1) * shares
    for row, column in np.argwhere(sites >= np.maximum(_LEAST_SITES, _LEAST_EXCESS * expected)):
        is_n_terminal = n_terminal[row, column] >= _LEAST_N_TERMINAL_SHARE * weights[row, column]
        if modification := _of_same_mass(RESIDUES[row], RESIDUES[column], is_n_terminal):
            yield ModificationRule(modification, RESIDUES[row]), float(weights[row, column])


def _of_same_mass(database: str, found: str, is_n_terminal: bool) -> Modification | None:
    """One that can sit there. Else the substitution stands, as under another genetic code."""
    shift_da = RESIDUE_MASS[found] - RESIDUE_MASS[database]
    for rule in unimod_rules():
        can_sit = (rule.letters, rule.terminus) == (database, None)
        can_sit |= is_n_terminal and (rule.letters, rule.terminus) == ("", "N")
        if can_sit and abs(rule.modification.mass_da - shift_da) < SAME_MASS_DA:
            return rule.modification
    return None
