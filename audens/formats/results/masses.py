"""Holding each peptide against the mass that its file reports."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from functools import cache
from itertools import product
from statistics import median

from audens.chemistry import notation
from audens.chemistry.fixed import is_near, with_fixed
from audens.chemistry.modifications import ModificationRule
from audens.chemistry.peptide import Peptide
from audens.formats.results.reported import Reported

Rules = tuple[ModificationRule, ...]

_SAMPLE = 300
_EXACT_DA, _ROUNDED_DA, _HALF_DA = 0.015, 0.06, 0.5
_AVERAGE_EXCESS = 0.0008  # of a peptide's average mass over its monoisotopic one, at most
# Carbamidomethyl, carboxymethyl, methylthio, propionamide and N-ethylmaleimide.
_CYSTEINE_SHIFTS_DA = (57.021464, 58.005479, 45.987721, 71.037114, 125.047679)
# TMT, TMTpro, iTRAQ 4-plex and 8-plex, and dimethyl: all on K and the N-terminus.
_LABEL_SHIFTS_DA = (229.162932, 304.207146, 144.102063, 304.205360, 28.031300)


def reported_mass(row: Reported) -> float | None:
    """The tool's mass of the peptide or, failing that, the precursor's."""
    return row.calculated_da or row.precursor_da


def are_monoisotopic(rows: Sequence[Reported]) -> bool:
    """Whether most of the masses that the file calculates are exactly its peptides'."""
    errors_da = [
        abs(row.peptide.mass_da - row.calculated_da)
        for row in rows[:: len(rows) // _SAMPLE + 1]
        if row.peptide and row.calculated_da
    ]
    return bool(errors_da) and median(errors_da) < _ROUNDED_DA


def is_mass_of(mass_da: float, calculated_da: float, is_monoisotopic: bool) -> bool:
    """Whether a tool's own mass for a peptide is this one; a deamidation is too much."""
    excess_da = calculated_da - mass_da
    most_da = _HALF_DA if is_monoisotopic else _HALF_DA + _AVERAGE_EXCESS * mass_da
    return -_HALF_DA < excess_da < most_da


def restore_fixed(rows: Sequence[Reported], declared: Sequence[ModificationRule]) -> list[str]:
    """Add what the file declares as fixed, then what its masses still ask for. Says what it did."""
    notes = []
    if changed := _apply(rows, tuple(declared)):
        notes.append(f"added the declared {_names(declared)} to {changed:,} peptides")
    inferred = _infer(rows)
    if changed := _apply(rows, inferred):
        notes.append(f"added {_names(inferred)} to {changed:,} peptides, as their masses show it")
    return notes


def _names(rules: Sequence[ModificationRule]) -> str:
    return ", ".join(map(str, rules))


def _apply(rows: Sequence[Reported], rules: Rules) -> int:
    @cache
    def forms(peptide: Peptide) -> list[Peptide]:
        return [with_fixed(peptide, rules), with_fixed(peptide, rules, stack=True), peptide]

    everywhere = any(rule.terminus for rule in rules)
    letters = {letter for rule in rules for letter in rule.letters}
    changed = 0
    for row in rows if rules else ():
        if row.peptide and (everywhere or not letters.isdisjoint(row.peptide.letters)):
            chosen = _nearest(forms(row.peptide), reported_mass(row))
            changed += chosen != row.peptide
            row.peptide = chosen
    return changed


def _nearest(forms: list[Peptide], mass_da: float | None) -> Peptide:
    """The first form, unless the mass asks for another."""
    if mass_da is None:
        return forms[0]
    fitting = [form for form in forms if is_near(form.mass_da, mass_da)]
    return min(fitting, key=lambda form: abs(form.mass_da - mass_da), default=forms[0])


def _weighed(rows: Sequence[Reported]) -> list[tuple[Peptide, float]]:
    return [
        (row.peptide, mass_da)
        for row in rows
        if row.peptide and (mass_da := reported_mass(row)) and not row.has_unknown_modification
    ]


def _infer(rows: Sequence[Reported]) -> Rules:
    """The rules that explain most of the misfits, if they explain half of those that they touch."""
    misfits = [(p, mass_da) for p, mass_da in _weighed(rows) if not is_near(p.mass_da, mass_da)]
    sample = misfits[:: len(misfits) // _SAMPLE + 1]
    # For each misfit: the missing mass, and its bare cysteines and bare amines.
    needs = [
        (p.mass_da, mass_da, _bare(p, "C"), _bare(p, "K") + (not p.n_term)) for p, mass_da in sample
    ]
    cysteine_shifts = [0.0, *_CYSTEINE_SHIFTS_DA]
    per_cysteine = [(wanted - own) / cysteines for own, wanted, cysteines, _ in needs if cysteines]
    if per_cysteine and any(row.calculated_da for row in rows) and 0 < median(per_cysteine) < 2000:
        cysteine_shifts.append(median(per_cysteine))
    best, most = (0.0, 0.0), (0, 0)
    for label_da, cysteine_da in product((0.0, *_LABEL_SHIFTS_DA), cysteine_shifts):
        touched = [
            (own + added, wanted)
            for own, wanted, cysteines, amines in needs
            if (added := cysteines * cysteine_da + amines * label_da)
        ]
        near = sum(is_near(*pair) for pair in touched)
        # Exact fits tell 57 from 58 Da. With average masses there are few, and those are chance.
        exact = sum(abs(own - wanted) < _EXACT_DA for own, wanted in touched)
        is_usual = cysteine_da in _CYSTEINE_SHIFTS_DA or not cysteine_da
        merit = (near, exact if is_usual and 2 * exact > near else 0)
        # Some label fits a stray call by chance, so one must explain most of the whole file.
        is_enough = not label_da or 2 * near * len(misfits) > len(sample) * len(rows)
        if 2 * near > len(touched) and is_enough and merit > most:
            best, most = (cysteine_da, label_da), merit
    return _rules(*best)


def _bare(peptide: Peptide, letter: str) -> int:
    return sum(each.letter == letter and not each.modifications for each in peptide.residues)


def _rules(cysteine_da: float, label_da: float) -> Rules:
    rules = (
        ModificationRule(notation.by_mass(cysteine_da, "C"), "C"),
        ModificationRule(notation.by_mass(label_da, "K"), "K"),
        ModificationRule(notation.by_mass(label_da, notation.N_TERM), "", "N"),
    )
    return tuple(rule for rule in rules if rule.modification.mass_da)


def weigh_unknown(rows: Sequence[Reported]) -> list[str]:
    """Give each modification of unknown name the mass that its peptides lack, where they agree."""
    notes = []
    while found := _weigh_lone_unknown(rows):  # each that is weighed may leave another alone
        notes += found
    return notes


def _weigh_lone_unknown(rows: Sequence[Reported]) -> list[str]:
    affected = [row for row in rows if row.has_unknown_modification]
    lacking: dict[str, list[float]] = defaultdict(list)
    for row in affected:
        assert row.peptide
        names = notation.unknown_names(row.peptide)
        if len(set(names)) == 1 and (mass_da := reported_mass(row)):
            lacking[names[0]].append((mass_da - row.peptide.mass_da) / len(names))
    shifts = {
        name: median(masses)
        for name, masses in lacking.items()
        if 2 * sum(abs(each - median(masses)) < 0.5 for each in masses[:_SAMPLE])
        > len(masses[:_SAMPLE])
    }
    for row in affected:
        assert row.peptide
        letters = row.peptide.letters
        placed = [
            (at, notation.by_mass(shifts[each.name], notation.site_at(letters, at)))
            if each.name in shifts
            else (at, each)
            for at, each in notation.placed_modifications(row.peptide)
        ]
        row.peptide = notation.build(letters, placed)
    return [
        f"took the modification {name[1:]!r} as {shift_da:+.4f} Da, from the reported masses"
        for name, shift_da in shifts.items()
    ]
