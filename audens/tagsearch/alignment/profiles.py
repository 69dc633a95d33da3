"""A tag made ready for alignment: the odds of each of its elements and possible blocks.

Alignments grow outwards from a seed, so each tag has two profiles: one read towards the C-terminus
and one towards the N-terminus. Node i is the point after the first i elements as the profile reads
them. Swapping the two profiles searches the reversed proteins, which are the decoys.
"""

from __future__ import annotations

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from audens.chemistry.tags import MAX_TAG_CHARACTERS, MAX_TAG_ELEMENTS
from audens.compiling import kernel, leaf_kernel
from audens.tagsearch.alignment.elements import SIMILAR, Batch
from audens.tagsearch.alignment.error_model import (
    EQUAL,
    KINDS,
    MAX_BLOCK,
    NEAR,
    SHUFFLED,
    UNRELATED,
    Record,
    place_of,
    shared_log_weights,
)
from audens.tagsearch.alignment.model import (
    MASS_BIN_DA,
    MASS_BINS,
    MAX_MIXED,
    MAX_SPAN,
    MUTATION_REACH_DA,
    NEAR_REACH_DA,
    TO_C_TERMINUS,
    TO_N_TERMINUS,
)
from audens.tagsearch.index.letters import CODES

MAX_RESIDUES = 300  # in a tag, counting those that its gaps and choices probably stand for
NODES = MAX_TAG_ELEMENTS + 1
OVERLAID = KINDS  # after the four kinds of error: an error overlaid with untraceable mutations

_NOMINAL_SLOTS = 1 << 14
_MAX_SHUFFLED = 7
_MAX_OPTIONS = MAX_TAG_CHARACTERS // 3
_LENGTHS_IN_REACH = 2 * MUTATION_REACH_DA / 111  # stretches that an unrelated block may face
_LONGER_BLOCK_ODDS = 0.8  # for each residue past the fitted lengths

PROFILE = np.dtype(
    [
        ("direction", "i8"),
        ("count", "i8"),
        ("log_offset", "f8"),  # in bits: the error model's normaliser
        ("residues", "i8"),
        # By node: sums over the elements before it.
        ("mass_da", "f8", NODES),
        ("hash", "i8", NODES),
        ("offset", "i8", NODES),
        ("ladder_da", "i8", NODES),
        ("heaviest_da", "f8", NODES),
        ("longest", "i8", NODES),
        # By nominal mass: the node that is at most `near_da` away, or else any node.
        ("near_da", "f8"),
        ("node_near", "u1", _NOMINAL_SLOTS),
        # By element, as in `elements.ELEMENT`.
        ("element", "i8", NODES),
        ("letter", "u1", NODES),
        ("settles", "i8", NODES),
        ("same", "f8", (NODES, CODES)),
        ("mutated", "f8", (NODES, CODES)),
        ("similar", "u1", (NODES, SIMILAR)),
        ("gains", "u1", (NODES, SIMILAR)),
        ("option_starts", "i8", NODES),
        ("option_hash", "i8", _MAX_OPTIONS),
        ("option_length", "i8", _MAX_OPTIONS),
        ("option_odds", "f8", _MAX_OPTIONS),
        # By first element, number of elements and kind: the odds of a block.
        ("block", "f8", (NODES, MAX_SPAN + 1, KINDS + 1)),
        ("shared", "f8", (NODES, MAX_SPAN + 1)),  # see `error_model.shared_log_weights`
        ("mutated_ways", "f8", MAX_RESIDUES + 1),  # by length: their odds against no mutation
        ("readings", "f8", NODES),  # the summed weights of all ways to cut the tag up to a node
    ],
    align=True,
)


@kernel
def build_profiles(
    model: Record, shared_weights: NDArray[Any], batch: Batch, tag: int, pair: NDArray[Any]
) -> None:
    """Fill `pair` with the two profiles of a batch's tag."""
    first, stop = batch.element_starts[tag], batch.element_starts[tag + 1]
    ids = batch.element_ids[first:stop]
    for direction in (TO_C_TERMINUS, TO_N_TERMINUS):
        _copy_elements(batch.elements, batch.options, ids, direction, pair[direction])
        _mark_nodes(model, pair[direction])
    forward, backward = pair[TO_C_TERMINUS], pair[TO_N_TERMINUS]
    count, variant = len(ids), int(batch.has_confidence[tag])
    last = forward.letter[count - 1]
    off_site = last != 0 and model.cuts_after and not model.is_site[last]
    shared, readings = forward.shared, forward.readings
    doubt = batch.doubt[first:stop]
    shared_log_weights(
        shared_weights[variant],
        forward.letter[:count],
        doubt,
        off_site,
        model.longest_block,
        shared,
    )
    for node in range(count + 1):
        readings[node] = node == 0
    forward.mutated_ways[0] = 1.0
    for length in range(min(forward.residues, MAX_RESIDUES)):
        forward.mutated_ways[length + 1] = forward.mutated_ways[length] / model.unchanged
    for start in range(count):
        readings[start + 1] += readings[start]
        for size in range(1, min(model.longest_block, count - start) + 1):
            weight = _set_block(model, variant, batch.elements, forward, start, size, shared)
            readings[start + size] += readings[start] * weight
            for kind in range(KINDS + 1):
                backward.block[count - start - size, size, kind] = forward.block[start, size, kind]
    forward.log_offset = backward.log_offset = -math.log2(readings[count])


@leaf_kernel
def _copy_elements(
    elements: NDArray[Any], options: NDArray[Any], ids: NDArray[Any], direction: int, out: Record
) -> None:
    out.direction, out.count = direction, len(ids)
    for node in range(len(ids)):
        out.element[node] = ids[node if direction == TO_C_TERMINUS else len(ids) - 1 - node]
        element = elements[out.element[node]]
        out.mass_da[node + 1] = out.mass_da[node] + element.mass_da
        out.hash[node + 1] = out.hash[node] + element.hash
        out.offset[node + 1] = out.offset[node] + element.length
        out.ladder_da[node + 1] = out.ladder_da[node] + element.ladder_da
        out.heaviest_da[node + 1] = out.heaviest_da[node] + element.heaviest_da
        out.longest[node + 1] = out.longest[node] + element.longest
        out.letter[node], out.settles[node] = element.letter, element.settles
        for code in range(CODES):
            out.same[node, code] = element.same[code]
            out.mutated[node, code] = element.mutated[code]
        for rank in range(SIMILAR):
            out.similar[node, rank] = element.similar[rank]
            out.gains[node, rank] = element.gains[rank]
        slot = out.option_starts[node]
        for number in range(element.options[0], element.options[1]):
            out.option_hash[slot] = options[number].hash
            out.option_length[slot] = options[number].length
            out.option_odds[slot] = options[number].odds
            slot += 1
        out.option_starts[node + 1] = slot
    out.residues = out.offset[len(ids)]


@leaf_kernel
def nominal_slot(mass_da: float) -> int:
    """The place of a mass in `node_near`."""
    return int(mass_da) & (_NOMINAL_SLOTS - 1)


@leaf_kernel
def _mark_nodes(model: Record, profile: Record) -> None:
    """Marks left by earlier tags stay: whoever looks a node up checks its mass."""
    profile.near_da = max(model.tolerance_da, NEAR_REACH_DA + 0.5)
    width = int(profile.near_da) + 1
    for node in range(1, profile.count + 1):
        for away in range(-width, width + 1):
            profile.node_near[nominal_slot(profile.mass_da[node] + away)] = node


@leaf_kernel
def _set_block(
    model: Record,
    variant: int,
    elements: NDArray[Any],
    profile: Record,
    start: int,
    size: int,
    shared: NDArray[np.float64],
) -> float:
    """Set one block's odds: its weight over the chance that random letters would fit it as well.

    Returns the summed weight of the errors that the mode allows there.
    """
    stop = start + size
    length = profile.offset[stop] - profile.offset[start]
    mass_bin = int(min((profile.mass_da[stop] - profile.mass_da[start]) / MASS_BIN_DA, MASS_BINS))
    scale = math.exp(shared[start, size]) if model.errors else 0.0
    if length > MAX_BLOCK:
        scale *= _LONGER_BLOCK_ODDS ** (length - MAX_BLOCK)
    place, fitted = place_of(start, stop, profile.count), min(length, MAX_BLOCK)
    equal = scale * model.shape[variant, EQUAL, place, fitted]
    shuffled = scale * model.shape[variant, SHUFFLED, place, fitted]
    near = scale * model.shape[variant, NEAR, place, fitted] * model.homology
    unrelated = scale * model.shape[variant, UNRELATED, place, fitted] * model.homology
    is_lone_gap = size == 1 and elements[profile.element[start]].is_gap
    weight = near + unrelated + (0.0 if is_lone_gap else equal + shuffled)
    if is_lone_gap:
        equal, shuffled = 1.0, 0.0
    shuffle_chance = _shuffle_chance(elements, profile, start, stop) if size <= _MAX_SHUFFLED else 0
    odds = profile.block[start, size]
    odds[EQUAL] = equal / model.mass_chance[mass_bin, 0]
    odds[SHUFFLED] = shuffled / shuffle_chance if shuffle_chance > 0 else 0.0
    odds[NEAR] = near / model.mass_chance[mass_bin, 1]
    odds[UNRELATED] = unrelated / _LENGTHS_IN_REACH
    # All ways to mutate the block, less none, less the single ones that an alignment spells out.
    each = 1 / model.unchanged - 1
    untraceable = (
        profile.mutated_ways[min(length, MAX_RESIDUES)]
        - 1
        - (length * each if length <= MAX_MIXED else 0.0)
    )
    odds[OVERLAID] = (equal + shuffled) * max(untraceable, 0.0) / _LENGTHS_IN_REACH * model.homology
    return weight


@leaf_kernel
def _shuffle_chance(elements: NDArray[Any], profile: Record, start: int, stop: int) -> float:
    """The chance that random letters are these in an order that no shorter block would give."""
    orders = chance = 1.0
    for node in range(start, stop):
        repeats = 0
        for earlier in range(start, node + 1):
            repeats += profile.element[earlier] == profile.element[node]
        orders *= (node - start + 1) / repeats
        chance *= elements[profile.element[node]].background
    return chance * max(1.0, orders / 2)
