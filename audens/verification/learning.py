"""Learning a run's profile from a sample of its spectra, by expectation and maximisation.

Each round explains the sample under the present profile and counts what the explanations hold,
each by its probability. A peptide counts once however many spectra it has, so one abundant variant
never passes for a modification that recurs.
"""

from __future__ import annotations

import math
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from audens.chemistry.modifications import (
    SIGNED_MASS,
    Modification,
    ModificationRule,
    Modifications,
    resolve_modification,
)
from audens.tagsearch.index.letters import RESIDUES, as_leucine
from audens.tagsearch.index.proteins import ProteinIndex
from audens.verification.differences import Mutation, Shift, mutations_of, shifts_of
from audens.verification.disguises import Substitution, disguised_modifications
from audens.verification.edits import substitution_chances
from audens.verification.posterior import Verdict
from audens.verification.profile import DIVERGENCES, ISOTOPES, RARE_RATE, RunProfile
from audens.verification.proposals import UNPLACED
from audens.verification.spelling import spell

_ROUNDS = 4
_SETTLED_CHANGE = 0.01  # of a rate or share between two rounds
_SURE_STRETCH = 0.9
_LEAST_WEIGHT = 0.01
# How many observations the starting profile is worth.
_PRIOR_PEPTIDES, _PRIOR_SITES = 2.0, 20.0
_LEAST_RECURRING = 3.0  # peptides, for a shift that has no name
_SAME_SHIFT_DA = 0.012
_HIGHEST_RATE = 0.99
_LEAST_OF_START = 0.1  # a sample cannot show that something rare is absent
_GLUTAMINE_DEAMIDATION = 0.5  # at most, of the rate of asparagine, which reacts far faster


class Sighting(NamedTuple):
    """One explanation of one spectrum, and what it counts for."""

    weight: float
    stretch: str
    start: int  # of the stretch, in the index's text
    letters: str
    mutations: tuple[Mutation, ...]
    shifts: tuple[Shift, ...]
    isotope: int | None  # None where the precursor is too rough to show one
    specific_ends: int


def learn_profile(
    modifications: Modifications, survey: Callable[[RunProfile], Iterable[Sequence[Sighting]]]
) -> RunProfile:
    """`survey` gives the sightings of each sampled spectrum under a profile."""
    start = profile = RunProfile.before_run(modifications)
    for _ in range(_ROUNDS):
        previous, profile = profile, _refitted(start, profile, _once_a_peptide(survey(profile)))
        if _largest_change(previous, profile) < _SETTLED_CHANGE:
            break
    return profile


def sightings_of(verdict: Verdict | None, index: ProteinIndex) -> list[Sighting]:
    """The explanations of a spectrum's best stretch, if that is a sure target."""
    if verdict is None:
        return []
    stretch, examined = int(verdict.scores.argmax()), verdict.examined
    locus, rows = verdict.locus(stretch), verdict.rows(stretch)
    if locus["is_decoy"] or verdict.stretch_probabilities[stretch] < _SURE_STRETCH:
        return []
    sightings = []
    for row in rows:
        if verdict.probabilities[row] < _LEAST_WEIGHT:
            continue
        proposal = examined.proposals[row]
        explanation = spell(index, locus, proposal, examined.table)
        isotope = int(proposal["isotope"])
        has_isotope = examined.precursor_tolerance_da < 0.5 or isotope == UNPLACED
        sighting = Sighting(
            weight=float(verdict.probabilities[row]),
            stretch=as_leucine(explanation.database),
            start=explanation.locus.start,
            letters=explanation.peptide.letters,
            mutations=tuple(mutations_of(explanation)),
            shifts=tuple(shifts_of(explanation, examined.table.settings.modifications)),
            isotope=isotope if has_isotope else None,
            specific_ends=int(proposal["specific_ends"]),
        )
        sightings.append(sighting)
    return sorted(sightings, key=lambda each: -each.weight)


def _once_a_peptide(spectra: Iterable[Sequence[Sighting]]) -> list[Sighting]:
    """The spectra of one stretch share a weight of one."""
    seen = [sightings for sightings in spectra if sightings]
    repeats = Counter(sightings[0].stretch for sightings in seen)
    return [
        each._replace(weight=each.weight / repeats[sightings[0].stretch])
        for sightings in seen
        for each in sightings
    ]


def _refitted(start: RunProfile, present: RunProfile, seen: list[Sighting]) -> RunProfile:
    if not seen:
        return start
    total = sum(each.weight for each in seen)

    def share(count: float, before: float, among: float = total) -> float:
        return (count + _PRIOR_SITES * before) / (among + _PRIOR_SITES)

    isotopes: Counter[int | None] = Counter()
    for each in seen:
        isotopes[each.isotope] += each.weight  # type: ignore[assignment]
    counted = sum(isotopes[isotope] for isotope in ISOTOPES)
    isotope_shares = [
        share(isotopes[isotope], before, counted)
        for isotope, before in zip(ISOTOPES, start.isotope_shares, strict=True)
    ]
    rates = _rates(start, present, seen)
    rated = {*rates, *present.modification_rates}
    unnamed = sum(
        each.weight for each in seen if any(_stays_unnamed(shift, rated) for shift in each.shifts)
    )
    specific = sum(each.weight * each.specific_ends / 2 for each in seen)
    return replace(
        start,
        modification_rates=rates,
        divergence_shares=_divergence_shares(start, seen),
        point_mutation_share=_point_mutation_share(seen),
        isotope_shares=np.array(isotope_shares),
        unnamed_share=max(share(unnamed, start.unnamed_share), start.unnamed_share / 4),
        unplaced_share=max(
            share(isotopes[UNPLACED], start.unplaced_share), start.unplaced_share / 4
        ),
        specific_share=min(share(specific, start.specific_share), 0.99),
    )


def _mixture_shares(
    chances: NDArray[np.float64], weights: NDArray[np.float64], before: NDArray[np.float64]
) -> NDArray[np.float64]:
    """The shares of a mixture's parts, given each observation's chance under each part."""
    shares = before
    for _ in range(200):
        parts = chances * shares
        counts = weights @ (parts / parts.sum(axis=1, keepdims=True)) + _PRIOR_PEPTIDES * before
        shares = counts / counts.sum()
    return shares


def _divergence_shares(start: RunProfile, seen: list[Sighting]) -> NDArray[np.float64]:
    weights: dict[tuple[int, int], float] = defaultdict(float)
    for each in seen:
        weights[len(each.stretch), len(each.mutations)] += each.weight
    lengths, counts = (np.array(column)[:, None] for column in zip(*weights, strict=True))
    chances = DIVERGENCES**counts * (1 - DIVERGENCES) ** (lengths - counts)
    return _mixture_shares(chances, np.array(list(weights.values())), start.divergence_shares)


def _substitutions(seen: list[Sighting]) -> Iterator[tuple[Substitution, float]]:
    for each in seen:
        for mutation in each.mutations:
            database, found = as_leucine(mutation.database), as_leucine(mutation.found)
            if database in RESIDUES and found in RESIDUES:
                position = each.start + mutation.offset
                yield Substitution(position, mutation.first, database, found), each.weight


def _point_mutation_share(seen: list[Sighting]) -> float:
    models = np.stack([substitution_chances(1.0), substitution_chances(0.0)], axis=2)
    chances, weights = [np.ones(2)], [0.0]
    for each, weight in _substitutions(seen):
        chances.append(models[RESIDUES.index(each.database), RESIDUES.index(each.found)])
        weights.append(weight)
    shares = _mixture_shares(np.array(chances), np.array(weights), np.full(2, 0.5))
    return float(np.clip(shares[0], 0.1, 0.9))


def _is_unnamed(shift: Shift) -> bool:
    return bool(SIGNED_MASS.fullmatch(shift.modification.name))


def _stays_unnamed(shift: Shift, rated: Iterable[ModificationRule]) -> bool:
    """Not if it has a rate of its own by now, or it would make all other shifts seem likely."""
    return _is_unnamed(shift) and not any(
        abs(rule.modification.mass_da - shift.modification.mass_da) < _SAME_SHIFT_DA
        and rule.letters in ("", shift.letter)
        for rule in rated
    )


def _rates(
    start: RunProfile, present: RunProfile, seen: list[Sighting]
) -> dict[ModificationRule, float]:
    sites: dict[tuple[str, str | None], float] = defaultdict(float)
    counts: dict[ModificationRule, float] = defaultdict(float)
    unknown: list[tuple[Shift, float]] = []
    for each in seen:
        for letter in each.letters:
            sites[letter, None] += each.weight
        for terminus, letter in (("N", each.letters[0]), ("C", each.letters[-1])):
            sites[letter, terminus] += each.weight
            sites["", terminus] += each.weight
        for shift in each.shifts:
            rated = [rule for rule in shift.rules() if rule in present.modification_rates]
            if not rated and _is_unnamed(shift):
                unknown.append((shift, each.weight))
            else:
                counts[rated[0] if rated else shift.rules()[-1]] += each.weight
    for rule, count in _recurring(unknown):
        counts[rule] += count
    _apportion_deamidation(counts, sites, present, seen)
    for rule, count in _disguised(sites, present, seen):
        counts[rule] += count
    rates = {}
    for rule in dict.fromkeys([*start.modification_rates, *counts]):
        before = start.modification_rates.get(rule, RARE_RATE)
        # Less one, or a single spectrum would vouch for its own explanation.
        count = max(counts.get(rule, 0.0) - 1, 0.0)
        rate = (count + _PRIOR_SITES * before) / (sites[rule.letters, rule.terminus] + _PRIOR_SITES)
        if count or rule in start.modification_rates:
            rates[rule] = min(max(rate, before * _LEAST_OF_START), _HIGHEST_RATE)
    return rates


def _apportion_deamidation(
    counts: dict[ModificationRule, float],
    sites: dict[tuple[str, str | None], float],
    present: RunProfile,
    seen: list[Sighting],
) -> None:
    """No peak tells it from a mutation, so it gets all that the run's distance leaves over."""
    chances = substitution_chances(present.point_mutation_share)
    of_asparagine = ModificationRule(resolve_modification("Deamidated"), "N")
    of_glutamine = replace(of_asparagine, letters="Q")
    for rule, product in ((of_asparagine, "D"), (of_glutamine, "E")):
        as_mutations = sum(
            each.weight
            for each in seen
            for mutation in each.mutations
            if (mutation.database, mutation.found) == (rule.letters, product)
        )
        chance = chances[RESIDUES.index(rule.letters), RESIDUES.index(product)]
        expected = sites[rule.letters, None] * present.divergence * chance
        counts[rule] += as_mutations - expected
    asparagine_rate = max(counts[of_asparagine], 0.0) / (sites["N", None] + 1)
    most = 1 + _GLUTAMINE_DEAMIDATION * asparagine_rate * sites["Q", None]
    counts[of_glutamine] = min(counts[of_glutamine], most)


def _disguised(
    sites: dict[tuple[str, str | None], float], present: RunProfile, seen: list[Sighting]
) -> Iterator[tuple[ModificationRule, float]]:
    """Other than deamidation, which is expected of every run and has had its share."""
    letter_counts = {letter: sites[letter, None] for letter in RESIDUES}
    letter_counts["L"] += sites["I", None]
    chances = substitution_chances(present.point_mutation_share)
    for rule, count in disguised_modifications(_substitutions(seen), letter_counts, chances):
        if rule.modification.name != "Deamidated":
            yield rule, count


def _recurring(unknown: list[tuple[Shift, float]]) -> Iterator[tuple[ModificationRule, float]]:
    """Shifts of one mass on several peptides, as a rule for each letter that they lie on."""
    unknown = sorted(unknown, key=lambda pair: pair[0].modification.mass_da)
    masses_da = np.array([shift.modification.mass_da for shift, _ in unknown])
    breaks = np.flatnonzero(np.diff(masses_da) > _SAME_SHIFT_DA) + 1
    for members in np.split(np.arange(len(unknown)), breaks):
        weights = [unknown[at][1] for at in members]
        if sum(weights) < _LEAST_RECURRING:
            continue
        modification = Modification.of_mass(float(np.average(masses_da[members], weights=weights)))
        for at, weight in zip(members, weights, strict=True):
            shift = unknown[at][0]
            if shift.residue == 0:
                yield ModificationRule(modification, "", "N"), weight
            yield ModificationRule(modification, shift.letter), weight


def _largest_change(one: RunProfile, other: RunProfile) -> float:
    """Beyond what changes no verdict: a rate that was already high, or is still negligible."""
    changes = [5 * abs(one.divergence - other.divergence) / max(1, 50 * other.divergence)]
    for rule, rate in other.modification_rates.items():
        before = one.modification_rates.get(rule, RARE_RATE)
        if rate > 2 * before or math.isclose(rate, _HIGHEST_RATE):
            changes.append(rate - before)
    return max(changes)
