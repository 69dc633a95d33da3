"""Which modifications a run shows so often that its spectra are worth sequencing again."""

from __future__ import annotations

from audens.chemistry.modifications import ModificationRule, Modifications
from audens.tagsearch.alignment.model import NEAR_REACH_DA, parameters
from audens.verification.profile import RunProfile, by_letter, is_missing

_TYPICAL_LENGTH = 13
_LEAST_PEPTIDE_SHARE = 0.05
_FIXED_RATE = 0.9
_MOST_RULES = 6


def with_common_modifications(profile: RunProfile, given: Modifications) -> Modifications:
    """The given ones and those that the profile adds; a fixed one that is mostly absent goes."""
    known = {each for rule in (*given.fixed, *given.variable) for each in by_letter(rule)}
    shares = {
        rule: rate * _sites_in_a_peptide(rule)
        for rule, rate in profile.modification_rates.items()
        if rule not in known and abs(rule.modification.mass_da) > NEAR_REACH_DA
    }
    common = sorted(shares, key=lambda rule: -shares[rule])[:_MOST_RULES]
    fixed = [each for rule in given.fixed for each in by_letter(rule)]
    variable, is_changed = list(given.variable), False
    for rule in common:
        if shares[rule] < _LEAST_PEPTIDE_SHARE:
            break
        displaced = [each for each in fixed if _site(each) == _site(rule)]
        if displaced and profile.modification_rates[rule] < 0.5:
            continue
        is_changed = True
        fixed = [each for each in fixed if each not in displaced]
        if not is_missing(rule.modification):
            (fixed if profile.modification_rates[rule] >= _FIXED_RATE else variable).append(rule)
    return Modifications(tuple(fixed), tuple(variable)) if is_changed else given


def _site(rule: ModificationRule) -> tuple[str, str | None]:
    return rule.letters, rule.terminus


def _sites_in_a_peptide(rule: ModificationRule) -> float:
    share = parameters()["background"].get(rule.letters.replace("I", "L"), 0.0)
    if rule.terminus:
        return share if rule.letters else 1.0
    return share * _TYPICAL_LENGTH
