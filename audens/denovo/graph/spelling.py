"""From the steps of a path to a multi-sequence and its likeliest members."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import lru_cache
from itertools import pairwise, product
from typing import NamedTuple

import numpy as np

from audens.chemistry.modifications import Modification
from audens.chemistry.peptide import Peptide, Residue, with_termini
from audens.chemistry.tags import Choice
from audens.denovo.graph.decomposition import UNIT_DA, to_units
from audens.denovo.graph.steps import Lead, Place, StepModel, StepWeights, Window, step_model
from audens.denovo.settings import SequencingSettings

MAX_COMPOSITIONS = 12  # a step with more is written as a mass gap
_MAX_LISTED_DA = 500.0

# Natural-log odds. They choose among the members of a multi-sequence and never rank the calls.
_PLAUSIBILITY = StepWeights(missing_cost=4.0, rarity_cost=1.0, error_cost=4.0, enzyme_bonus=4.0)
# The bond after an earlier letter more often leaves no peak, as counted in the training spectra.
_SILENT_BOND_ORDER = "PGSCTNYFWMKARHQILVED"
_SILENT_FIRST_BOND_ORDER = "ASGTDYNMREVILWFHCQPK"


@dataclass(frozen=True, slots=True, eq=False)
class Block:
    """One step, spelled out."""

    text: str  # in the tag grammar
    terminal: tuple[Modification, ...]
    fillings: tuple[tuple[Residue, ...], ...]  # one order of each composition, likeliest first


class Spelling(NamedTuple):
    """The blocks of a path."""

    blocks: list[Block]

    @property
    def multi_sequence(self) -> str:
        body = "".join([block.text for block in self.blocks])
        return with_termini(body, self.blocks[0].terminal, self.blocks[-1].terminal)

    def members(self) -> Iterator[Peptide]:
        """The likeliest member, then those that differ from it in one block."""
        likeliest = [block.fillings[0] for block in self.blocks]
        yield self._peptide(likeliest)
        swaps = [
            (at, filling)
            for at, block in enumerate(self.blocks)
            for filling in block.fillings[1:] + (() if block.terminal else (likeliest[at][::-1],))
            if filling != likeliest[at]
        ]
        swaps.sort(key=lambda swap: len(swap[1]) - len(likeliest[swap[0]]))
        for at, filling in swaps:
            yield self._peptide([*likeliest[:at], filling, *likeliest[at + 1 :]])

    def _peptide(self, fillings: list[tuple[Residue, ...]]) -> Peptide:
        residues = tuple([residue for filling in fillings for residue in filling])
        return Peptide(residues, self.blocks[0].terminal, self.blocks[-1].terminal)


def spelling_model(settings: SequencingSettings, one_residue_a_step: bool = False) -> StepModel:
    """The model by which `spell` judges plausibility."""
    weights = _PLAUSIBILITY._replace(missing_cost=math.inf) if one_residue_a_step else _PLAUSIBILITY
    max_gap_da = settings.options["max_gap_da"]
    return step_model(settings.modifications, settings.enzyme, weights, max_gap_da)


def spell(masses_da: Sequence[float], model: StepModel, window: Window) -> Spelling:
    """Spell the steps between rising prefix masses, of which there are at least three."""
    places = step_places(len(masses_da) - 1)
    return Spelling(
        [
            spell_step(high_da - low_da, place, model, window)
            for (low_da, high_da), place in zip(pairwise(masses_da), places, strict=True)
        ]
    )


def step_places(count: int) -> list[Place]:
    """Where each step of a path lies."""
    return [Place.FIRST, *[Place.INNER] * (count - 2), Place.LAST]


def spell_step(mass_da: float, place: Place, model: StepModel, window: Window) -> Block:
    """Spell a step that the model can fill."""
    return _block(model, window.centre(mass_da), window.reach, place)


@lru_cache(maxsize=20_000)
def _block(model: StepModel, centre: int, reach: int, place: Place) -> Block:
    lead, rest = _likeliest(model, centre, reach, place)
    likeliest = _in_order(lead, rest, place)
    bare = centre - (lead.mass - to_units(lead.residue.mass_da))
    compositions = []
    if bare * UNIT_DA <= _MAX_LISTED_DA:
        compositions = model.table.compositions(bare - reach, bare + reach, MAX_COMPOSITIONS + 1)
    if not 1 <= len(compositions) <= MAX_COMPOSITIONS:
        # Halfway to the member, so that rounding cannot put it outside the tolerance.
        gap_da = (bare * UNIT_DA + sum(residue.mass_da for residue in likeliest)) / 2
        return Block(f"[{gap_da:.3f}]", lead.terminal, (likeliest,))
    fillings = sorted(
        _fillings(model, compositions, place, lead.terminal),
        key=lambda each: (len(each), -sum(map(model.residue_score, each))),
    )
    others = [each for each in fillings if sorted(each, key=str) != sorted(likeliest, key=str)]
    return Block(_choice_text([likeliest, *others], model), lead.terminal, (likeliest, *others))


def _likeliest(
    model: StepModel, centre: int, reach: int, place: Place
) -> tuple[Lead, list[Residue]]:
    masses = np.arange(max(centre - reach, 1), min(centre + reach + 1, model.best.shape[1]))
    errors = model.weights.error_cost * np.abs(masses - centre) / reach
    mass = int(masses[np.argmax(model.best[place, masses] - errors)])
    lead = max(
        (lead for lead in model.leads[place] if lead.mass <= mass),
        key=lambda lead: lead.score + model.table.best[mass - lead.mass],
    )
    return lead, [model.alphabet[at] for at in model.table.best_composition(mass - lead.mass)]


def _fillings(
    model: StepModel,
    compositions: list[list[int]],
    place: Place,
    terminal: tuple[Modification, ...],
) -> Iterator[tuple[Residue, ...]]:
    """The likeliest order of each composition that can carry these terminal modifications."""
    ends = {lead.residue.text: lead for lead in model.leads[place] if lead.terminal == terminal}
    for numbers in compositions:
        residues = [model.alphabet[at] for at in numbers]
        if leads := [ends[residue.text] for residue in residues if residue.text in ends]:
            best = max(leads, key=lambda lead: lead.is_anchored)
            residues.remove(best.residue)
            yield _in_order(best, residues, place)


def _in_order(lead: Lead, rest: list[Residue], place: Place) -> tuple[Residue, ...]:
    """A lead stays at the terminus if the enzyme or a modification puts it there."""
    order = _SILENT_FIRST_BOND_ORDER if place == Place.FIRST else _SILENT_BOND_ORDER
    ordered = sorted([lead.residue, *rest], key=lambda each: order.find(each.letter))
    if lead.is_anchored:
        ordered.remove(lead.residue)
        ordered.insert(0 if place == Place.FIRST else len(ordered), lead.residue)
    return tuple(ordered)


def _choice_text(fillings: list[tuple[Residue, ...]], model: StepModel) -> str:
    """Alternatives as AuDeNS writes them: shortest first, letters in order, I beside L."""

    def twins(residue: Residue) -> list[Residue]:
        if residue.letter != "L":
            return [residue]
        isoleucine = Residue("I", residue.modifications)
        return [residue] if isoleucine in model.alphabet else [residue, isoleucine]

    alternatives = {
        tuple(sorted(variant, key=str))
        for filling in fillings
        for variant in product(*map(twins, filling))
    }
    ordered = sorted(alternatives, key=lambda each: (len(each), list(map(str, each))))
    if len(ordered) == 1 and len(set(ordered[0])) == 1:
        return "".join(map(str, ordered[0]))
    return str(Choice(tuple(ordered)))
