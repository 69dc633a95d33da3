"""A quick estimate of a seed's alignment, which decides whether the real one is worth computing."""

from __future__ import annotations

from audens.compiling import hot_kernel, leaf_kernel
from audens.tagsearch.alignment.error_model import EQUAL, NEAR, SHUFFLED, Record
from audens.tagsearch.alignment.model import NEAR_REACH_DA
from audens.tagsearch.alignment.profiles import nominal_slot
from audens.tagsearch.index.letters import CANONICAL, SEPARATOR
from audens.tagsearch.index.postings import Bytes

_DROP = 2.0**-9
# The longest block looked for: before a match, after other mismatches, and after the best so far.
_SHORT_BLOCK, _LOOK_AHEAD, _LOOK_AHEAD_AT_PEAK = 3, 6, 14
_GIVE_UP_ODDS = 1 / 128  # for leaving the rest of the tag unaligned
_PLAIN_MISMATCH_ODDS = 1 / 64  # where neither the mode nor the element has a substitution


@hot_kernel
def greedy_odds(
    model: Record, profile: Record, node: int, text: Bytes, position: int, step: int
) -> float:
    """Walk outwards: take a match, else the first block whose masses meet, else a substitution."""
    odds, best = 1.0, 0.0
    code = CANONICAL[text[position]]
    while node < profile.count:
        if profile.same[node, code] > 0:
            odds, node, position = odds * profile.same[node, code], node + 1, position + step
        else:
            look_ahead = _LOOK_AHEAD_AT_PEAK if odds >= best else _LOOK_AHEAD
            best = max(best, odds)
            if code == SEPARATOR or odds < best * _DROP:
                return best * _GIVE_UP_ODDS
            gain, node, position = _cross_mismatch(
                model, profile, node, text, position, step, look_ahead
            )
            odds *= gain
        code = CANONICAL[text[position]]
    return max(odds * model.beyond[profile.direction, code], best * _GIVE_UP_ODDS)


@hot_kernel
def _cross_mismatch(
    model: Record,
    profile: Record,
    node: int,
    text: Bytes,
    position: int,
    step: int,
    look_ahead: int,
) -> tuple[float, int, int]:
    """The odds of the way across, and the node and position after it."""
    length = profile.offset[node + 1] - profile.offset[node]
    # Random masses meet often enough; a match after the mismatch is the likelier story.
    resumes = node + 1 < profile.count and (
        profile.same[node + 1, CANONICAL[text[position + step]]] > 0
    )
    mass_da, composition, shift_da = profile.mass_da[node], profile.hash[node], 0.0
    for size in range(1, (_SHORT_BLOCK if resumes else look_ahead) + 2 * length - 1):
        code = CANONICAL[text[position + (size - 1) * step]]
        if code == SEPARATOR:
            length = min(length, size - 1)
            break
        mass_da, composition = mass_da + model.mass_da[code], composition + model.hash[code]
        reached = profile.node_near[nominal_slot(mass_da)]
        excess_da = profile.mass_da[reached] - mass_da
        if model.shift_da[code] != 0:
            shift_da = model.shift_da[code]
        if shift_da != 0 and (reached > profile.count or abs(excess_da) > model.tolerance_da):
            reached = profile.node_near[nominal_slot(mass_da + shift_da)]
            excess_da = profile.mass_da[reached] - mass_da - shift_da
        if abs(excess_da) > profile.near_da or not 0 < reached - node <= model.longest_block:
            continue
        if reached > profile.count:
            continue
        after, odds = position + size * step, profile.block[node, reached - node]
        at_end = reached == profile.count
        site = model.within[profile.direction, code] if at_end else 1.0
        if abs(excess_da) <= model.tolerance_da:
            shuffled = odds[SHUFFLED] * (composition == profile.hash[reached])
            chosen = _option_odds(profile, node, composition - profile.hash[node])
            return max((odds[EQUAL] + shuffled) * site, chosen), reached, after
        confirmed = at_end or profile.same[reached, CANONICAL[text[after]]] > 0
        if model.homology and confirmed and abs(excess_da) < NEAR_REACH_DA + 0.5:
            share = model.near_share[int(excess_da + NEAR_REACH_DA + 0.5)]
            return odds[NEAR] * share * site, reached, after
    odds = profile.mutated[node, CANONICAL[text[position]]]
    return max(odds, _PLAIN_MISMATCH_ODDS), node + 1, position + length * step


@leaf_kernel
def _option_odds(profile: Record, node: int, composition: int) -> float:
    for option in range(profile.option_starts[node], profile.option_starts[node + 1]):
        if profile.option_hash[option] == composition:
            return profile.option_odds[option]
    return 0.0
