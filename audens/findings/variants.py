"""From the mutations of single spectra to the variants of a sample, site by site."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from audens.chemistry.alphabet import residue_forms
from audens.chemistry.modifications import Modifications
from audens.chemistry.peptide import Peptide
from audens.findings.error_rates import posterior_q_values
from audens.tagsearch.changes import NO_SITE, NOTHING, Change
from audens.tagsearch.index.letters import as_leucine
from audens.tagsearch.records import Place

_LISTED_Q, _LISTED_PROBABILITY = 0.05, 0.2  # a hit must reach one, or its mutations are noise
_COVERING_Q = 0.01
# Spectra of one peptide repeat each other's mistakes, so the further ones count for little.
_FURTHER_SHARE, _MOST_FROM_FURTHER = 0.3, 2.5
# A true variant stands beside the database's letter when a second allele or paralog has that.
_BESIDE_DATABASE_ODDS = 0.25
_SUREST = 1 - 1e-6


class FirstHit(NamedTuple):
    """A spectrum's best hit, which has beaten its decoy."""

    position: int
    q_value: float
    peptide: Peptide
    places: tuple[Place, ...]
    changes: tuple[Change, ...]

    @property
    def mutations(self) -> list[Change]:
        return [change for change in self.changes if change.is_mutation]

    def shows_database_at(self, offset: int) -> bool:
        """Not where it has a change of its own, or one that its peaks do not place elsewhere."""
        return not any(
            each.first_residue <= offset <= each.last_residue and each.database != NO_SITE
            for each in self.changes
        )


class Reading(NamedTuple):
    """What one spectrum says of one site."""

    hit: FirstHit
    offset: int  # of the site in the hit's stretch
    mutation: Change | None  # None if it has the database's letter

    @property
    def probability(self) -> float:
        return self.mutation.probability if self.mutation else 1 - self.hit.q_value

    @property
    def residue(self) -> int:
        """The site in the hit's own peptide, past the indels before it."""
        earlier = [each.kind for each in self.hit.mutations if each.residue < self.offset]
        return self.offset + earlier.count("insertion") - earlier.count("deletion")


@dataclass
class Variant:
    """`supporting` is surest first."""

    protein: int
    position: int
    database: str
    found: str
    supporting: list[Reading]
    opposing: list[Reading] = field(default_factory=list)
    probability: float = 0.0
    q_value: float = 1.0

    @property
    def best(self) -> Change:
        assert self.supporting[0].mutation
        return self.supporting[0].mutation

    @property
    def places(self) -> list[tuple[int, int]]:
        """Every protein and position that all its spectra allow, its own first."""
        allowed = [
            {(place.protein, place.start + each.offset) for place in each.hit.places}
            for each in self.supporting
        ]
        own = self.protein, self.position
        return [own, *sorted(set.intersection(*allowed) - {own})]

    @property
    def open_range(self) -> tuple[int, int]:
        """The positions that no spectrum's peaks rule out."""
        mutations = [each.mutation for each in self.supporting if each.mutation]
        before = min(each.residue - each.first_residue for each in mutations)
        after = min(each.last_residue - each.residue for each in mutations)
        return self.position - before, self.position + after

    def peptides(self, reading: Reading, modifications: Modifications) -> tuple[Peptide, Peptide]:
        """A spectrum's peptide with the variant, and with the database's letter."""
        seen = reading.hit.peptide
        old, new = (self.found, self.database) if reading.mutation else (self.database, self.found)
        residues, at = list(seen.residues), reading.residue
        is_residue = new not in (NOTHING, "B", "Z", "X")
        written = residue_forms(new, modifications)[:1] if is_residue else ()
        residues[at : at + (old != NOTHING)] = written
        other = replace(seen, residues=tuple(residues))
        return (seen, other) if reading.mutation else (other, seen)


def gather_variants(hits: Iterable[FirstHit], protein_ranks: Mapping[int, int]) -> list[Variant]:
    """Each site and letter of the mutated hits, under the protein that ranks best."""
    readings: dict[tuple[int, int, str, str], list[Reading]] = defaultdict(list)
    for hit in hits:
        place = min(hit.places, key=lambda each: (protein_ranks.get(each.protein, math.inf), each))
        for mutation in hit.mutations:
            if hit.q_value <= _LISTED_Q or mutation.probability >= _LISTED_PROBABILITY:
                position = place.start + mutation.residue
                is_letter = mutation.database != NOTHING
                database = place.matched[mutation.residue] if is_letter else NOTHING
                key = place.protein, position, database, as_leucine(mutation.found)
                readings[key].append(Reading(hit, mutation.residue, mutation))
    return [
        Variant(*key, supporting=sorted(found, key=lambda each: -each.probability))
        for key, found in readings.items()
    ]


def add_opposition(variants: Sequence[Variant], hits: Iterable[FirstHit]) -> None:
    """Give each variant the accepted hits that have the database's letter at its site."""
    by_protein: dict[int, list[Variant]] = defaultdict(list)
    for variant in variants:
        by_protein[variant.protein].append(variant)
    for hit in hits:
        if hit.q_value > _COVERING_Q:
            continue
        for place in hit.places:
            for variant in by_protein.get(place.protein, ()):
                offset = variant.position - place.start
                is_covered = (variant.database == NOTHING) <= offset <= place.end - place.start
                is_counted = variant.opposing and variant.opposing[-1].hit is hit
                if is_covered and not is_counted and hit.shows_database_at(offset):
                    variant.opposing.append(Reading(hit, offset, None))


def rank_variants(variants: Sequence[Variant]) -> list[Variant]:
    """The variants with their probabilities and q-values, surest first."""
    for variant in variants:
        variant.probability = site_probability(
            [each.probability for each in variant.supporting], len(variant.opposing)
        )
    errors = np.array([1 - variant.probability for variant in variants])
    for variant, q_value in zip(variants, posterior_q_values(errors).tolist(), strict=True):
        variant.q_value = max(q_value, min(each.hit.q_value for each in variant.supporting))
    return sorted(
        variants,
        key=lambda each: (each.q_value, -each.probability, each.protein, each.position, each.found),
    )


def site_probability(supporting: Sequence[float], opposing: int) -> float:
    """From the surest spectrum, raised by the others and lowered by those that oppose it."""
    best, *others = (_log_odds(each) for each in sorted(supporting, reverse=True))
    log_odds = best + min(_FURTHER_SHARE * sum(max(each, 0) for each in others), _MOST_FROM_FURTHER)
    if opposing:
        # An artefact of an abundant peptide is a small part of its spectra; an allele is not.
        share = len(supporting) / (len(supporting) + opposing)
        log_odds += math.log(_BESIDE_DATABASE_ODDS * min(2 * share, 1))
    return 1 / (1 + math.exp(-log_odds))


def _log_odds(probability: float) -> float:
    probability = min(max(probability, 1 - _SUREST), _SUREST)
    return math.log(probability / (1 - probability))
