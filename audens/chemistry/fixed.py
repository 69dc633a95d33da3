"""Putting back the fixed modifications that a result file leaves out."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

from audens.chemistry.modifications import Modification, ModificationRule, Modifications
from audens.chemistry.peptide import Peptide, Residue

_SAME_SHIFT_DA = 0.2
_USUAL_RULES = Modifications().fixed


def is_near(mass_da: float, reported_da: float) -> bool:
    """Whether a reported mass could be this one as an average, a heavier isotope or a rough value.

    The window is far narrower than any usual fixed modification.
    """
    return -2.6 <= reported_da - mass_da <= 3.2 + 0.0003 * mass_da


def with_fixed(peptide: Peptide, rules: Sequence[ModificationRule], stack: bool = False) -> Peptide:
    """Apply rules to bare sites or, with `stack`, to all sites that lack that very shift."""

    def added(
        present: tuple[Modification, ...], letter: str, terminus: str | None
    ) -> tuple[Modification, ...]:
        if letter == "X" or (present and not stack):
            return present
        missing = [
            rule.modification
            for rule in rules
            if rule.terminus == terminus
            and letter in (rule.letters or letter)
            and all(abs(m.mass_da - rule.modification.mass_da) > _SAME_SHIFT_DA for m in present)
        ]
        return (*missing, *present)

    letters = {letter for rule in rules if not rule.terminus for letter in rule.letters}
    residues = [
        Residue(each.letter, added(each.modifications, each.letter, None))
        if each.letter in letters
        else each
        for each in peptide.residues
    ]
    n_term = added(peptide.n_term, residues[0].letter, "N")
    return Peptide(tuple(residues), n_term, added(peptide.c_term, residues[-1].letter, "C"))


def form_weighing(peptide: Peptide, masses_da: Iterable[float]) -> Peptide | None:
    """The peptide as it is, or else with alkylated cysteines, if that is near one of the masses."""
    masses_da = list(masses_da)
    forms = [peptide, with_fixed(peptide, _USUAL_RULES)] if "C" in peptide.letters else [peptide]
    fitting = (form for form in forms if any(is_near(form.mass_da, each) for each in masses_da))
    return next(fitting, None)
