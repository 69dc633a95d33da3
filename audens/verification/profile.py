"""What is expected of a run's peptides: the priors that its explanations compete under."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from audens.chemistry.modifications import Modification, ModificationRule, Modifications
from audens.chemistry.unimod import unimod_rules

# A peptide comes from a protein that differs from the database in one of these shares of residues.
DIVERGENCES = np.array([0.0002, 0.003, 0.02, 0.07, 0.15, 0.3])
# How many isotope steps the precursor lies above the peptide's monoisotopic mass.
ISOTOPES = (-1, 0, 1, 2, 3)

VARIABLE_RATE = 0.2
MISSING_FIXED_RATE = 0.01
RARE_RATE = 3e-6  # of any other Unimod modification, on each site that it can have
PROTEIN_ACETYLATION_RATE = 0.4

# Rough rates, for each site, of what open searches commonly find, and of the labels and
# alkylations that a user may have left unnamed. They only start the learning from the run.
_COMMON_RATES = (
    ("Oxidation", "M", 0.1),
    ("Oxidation", "W", 0.01),
    ("Oxidation", "P", 5e-4),
    ("Oxidation", "FHY", 3e-4),
    ("Dioxidation", "W", 0.01),
    ("Dioxidation", "M", 2e-3),
    ("Trp->Kynurenin", "W", 3e-3),
    ("Dethiomethyl", "M", 3e-3),
    ("Deamidated", "N", 0.02),
    ("Deamidated", "Q", 3e-3),
    ("Gln->pyro-Glu", "N-term:Q", 0.2),
    ("Glu->pyro-Glu", "N-term:E", 0.01),
    ("Ammonia-loss", "N-term:C", 0.2),
    ("Ammonia-loss", "N", 2e-3),
    ("Dehydrated", "DST", 3e-4),
    ("Carbamidomethyl", "C", 0.2),
    ("Carbamidomethyl", "HKM", 3e-4),
    ("Carbamidomethyl", "DE", 1e-4),
    ("Carbamidomethyl", "N-term", 2e-3),
    ("Carboxymethyl", "C", 0.01),
    ("Methylthio", "C", 0.01),
    ("Propionamide", "C", 0.01),
    ("Trioxidation", "C", 3e-3),
    ("Carbamyl", "N-term", 2e-3),
    ("Carbamyl", "K", 5e-4),
    ("Formyl", "N-term", 1e-3),
    ("Formyl", "KST", 2e-4),
    ("Acetyl", "N-term", 5e-4),
    ("Acetyl", "K", 5e-4),
    ("Phospho", "S", 1e-3),
    ("Phospho", "TY", 3e-4),
    ("Methyl", "DEHKR", 2e-4),
    ("Dimethyl", "KR", 2e-4),
    ("Dimethyl", "N-term", 2e-4),
    ("Trimethyl", "K", 1e-4),
    ("GG", "K", 2e-4),
    ("Cation:Na", "DE", 3e-4),
    ("Cation:K", "DE", 1e-4),
    ("UNIMOD:952", "DE", 1e-4),  # iron(II)
    ("UNIMOD:1870", "DE", 2e-4),  # iron(III)
    ("Delta:H(2)C(2)", "N-term", 3e-4),
    ("Label:13C(6)", "KR", 1e-4),
    ("Label:13C(6)15N(2)", "K", 2e-4),
    ("Label:13C(6)15N(4)", "R", 2e-4),
    *(
        (label, site, 1e-4)
        for label in ("TMT6plex", "TMTpro", "iTRAQ4plex", "iTRAQ8plex")
        for site in ("K", "N-term")
    ),
)


def missing(modification: Modification) -> Modification:
    """The shift of a site that lacks this fixed modification."""
    return Modification(f"no {modification.name}", -modification.mass_da)


def is_missing(modification: Modification) -> bool:
    return modification.name.startswith("no ")


def by_letter(rule: ModificationRule) -> list[ModificationRule]:
    """A rule for each of its letters. One for any letter at a terminus stays whole."""
    letters = rule.letters or [""]
    return [ModificationRule(rule.modification, letter, rule.terminus) for letter in letters]


def starting_rates(modifications: Modifications) -> dict[ModificationRule, float]:
    """The share of its sites that each modification is expected on before a run is seen."""
    known = {rule.modification.name: rule.modification for rule in unimod_rules()}
    rates = {}
    for name, site, rate in _COMMON_RATES:
        where = ModificationRule.parse(f"+1@{site}")
        for rule in by_letter(ModificationRule(known[name], where.letters, where.terminus)):
            rates[rule] = rate
    fixed = [each for rule in modifications.fixed for each in by_letter(rule)]
    variable = [each for rule in modifications.variable for each in by_letter(rule)]
    for given in (*fixed, *variable):
        rates = {rule: rate for rule, rate in rates.items() if not _is_same_shift(rule, given)}
    for rule in fixed:
        # What would otherwise be a site's usual state is now a rare side reaction.
        for rival in rates:
            if _is_same_site(rival, rule):
                rates[rival] = min(rates[rival], 1e-3)
        lacking = ModificationRule(missing(rule.modification), rule.letters, rule.terminus)
        rates[lacking] = MISSING_FIXED_RATE
    return rates | dict.fromkeys(variable, VARIABLE_RATE)


def _is_same_site(one: ModificationRule, other: ModificationRule) -> bool:
    return (one.letters, one.terminus) == (other.letters, other.terminus)


def _is_same_shift(one: ModificationRule, other: ModificationRule) -> bool:
    gap_da = abs(one.modification.mass_da - other.modification.mass_da)
    return _is_same_site(one, other) and gap_da < 0.002


@dataclass(frozen=True, eq=False)
class RunProfile:
    """The defaults are what is assumed of a run that has not been seen."""

    modification_rates: Mapping[ModificationRule, float]
    divergence_shares: NDArray[np.float64] = field(
        default_factory=lambda: np.array([0.5, 0.1, 0.1, 0.1, 0.1, 0.1])
    )
    # Of the substitutions, those that follow the genetic code rather than distant homologs.
    point_mutation_share: float = 0.5
    isotope_shares: NDArray[np.float64] = field(
        default_factory=lambda: np.array([0.005, 0.88, 0.08, 0.025, 0.01])
    )
    unnamed_share: float = 0.02  # of the peptides: a shift with no known cause on some residue
    unplaced_share: float = 0.01  # the same on no fragment: a lost adduct, or another precursor
    specific_share: float = 0.95  # of the peptide ends: where the enzyme cuts

    @classmethod
    def before_run(cls, modifications: Modifications) -> RunProfile:
        return cls(starting_rates(modifications))

    @property
    def divergence(self) -> float:
        """The share of residues in which the sample's peptides differ from the database."""
        return float(self.divergence_shares @ DIVERGENCES)

    def mutation_priors(self, longest: int, most: int) -> NDArray[np.float64]:
        """By length and count: the log chance that just one given set of residues is mutated."""
        lengths = np.arange(longest + 1)[:, None, None]
        counts = np.arange(most + 1)[None, :, None]
        chances = DIVERGENCES**counts * (1 - DIVERGENCES) ** np.maximum(lengths - counts, 0)
        return np.log(chances @ self.divergence_shares)

    def summary(self) -> dict[str, Any]:
        """Plain values, for JSON."""
        common = {str(rule): rate for rule, rate in self.modification_rates.items() if rate >= 0.05}
        return {
            "divergence": round(self.divergence, 5),
            "isotope_error_share": round(1 - float(self.isotope_shares[ISOTOPES.index(0)]), 4),
            "unnamed_shift_share": round(self.unnamed_share + self.unplaced_share, 4),
            "specific_end_share": round(self.specific_share, 4),
            "modification_rates": {rule: round(rate, 3) for rule, rate in sorted(common.items())},
        }
