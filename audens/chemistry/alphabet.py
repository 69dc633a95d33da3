"""The residues that an analysis may use, given its modifications."""

from __future__ import annotations

from functools import cache

from audens.chemistry.masses import STANDARD_LETTERS
from audens.chemistry.modifications import Modification, Modifications, Terminus
from audens.chemistry.peptide import Residue


@cache
def residue_forms(letter: str, modifications: Modifications) -> tuple[Residue, ...]:
    """A letter with its fixed modifications, then once more with each variable one."""
    fixed, variable = (
        tuple(rule.modification for rule in rules if not rule.terminus and letter in rule.letters)
        for rules in (modifications.fixed, modifications.variable)
    )
    return (Residue(letter, fixed), *(Residue(letter, (*fixed, extra)) for extra in variable))


@cache
def sequencing_alphabet(modifications: Modifications) -> tuple[Residue, ...]:
    """Every form of every standard residue, lightest first. L stands for I too."""
    forms = [
        form
        for letter in STANDARD_LETTERS
        for form in residue_forms(letter, modifications)
        if letter != "I" or form.modifications not in _forms_of_leucine(modifications)
    ]
    return tuple(sorted(forms, key=lambda residue: residue.mass_da))


def _forms_of_leucine(modifications: Modifications) -> list[tuple[Modification, ...]]:
    return [form.modifications for form in residue_forms("L", modifications)]


@cache
def terminal_forms(
    terminus: Terminus, letter: str, modifications: Modifications
) -> tuple[tuple[Modification, ...], ...]:
    """What a terminus ending in `letter` may carry: the fixed set, then each variable one added."""
    fixed, variable = (
        tuple(
            rule.modification
            for rule in rules
            if rule.terminus == terminus and letter in (rule.letters or letter)
        )
        for rules in (modifications.fixed, modifications.variable)
    )
    return (fixed, *((*fixed, extra) for extra in variable))
