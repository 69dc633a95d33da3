"""How far two readings of a spectrum agree."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import accumulate, pairwise
from typing import NamedTuple

from audens.chemistry.peptide import Peptide, with_termini

# The metric that DeepNovo introduced and the field reports; it does not depend on the instrument.
RESIDUE_TOLERANCE_DA = 0.1
PREFIX_TOLERANCE_DA = 0.5
_SAME_SHIFT_DA = 0.02  # how far tools round one modification apart


class Block(NamedTuple):
    """A stretch of the call and the stretch of the other peptide that it stands for."""

    call: range
    other: range
    is_same: bool  # one residue, and the same on both sides
    is_equal_mass: bool


def _meetings(
    call: Sequence[float], other: Sequence[float], tolerance_da: float
) -> Iterator[tuple[int, int]]:
    """Each pair of prefix lengths, in rising order, at which the two have the same mass."""
    call_sums, other_sums = list(accumulate(call)), list(accumulate(other))
    i = j = 0
    while i < len(call) and j < len(other):
        excess_da = call_sums[i] - other_sums[j]
        if abs(excess_da) < tolerance_da:
            i, j = i + 1, j + 1
            yield i, j
        elif excess_da < 0:
            i += 1
        else:
            j += 1


def right_residues(call: Peptide, truth: Peptide) -> set[int]:
    """Positions of the call whose residue, and whose mass from one of the ends, are the truth's."""
    ours, theirs = call.step_masses().tolist(), truth.step_masses().tolist()
    pairs = [(i - 1, j - 1) for i, j in _meetings(ours, theirs, PREFIX_TOLERANCE_DA)]
    backwards = _meetings(ours[::-1], theirs[::-1], PREFIX_TOLERANCE_DA)
    pairs += [(len(ours) - i, len(theirs) - j) for i, j in backwards]
    return {
        i
        for i, j in pairs
        if abs(ours[i] - theirs[j]) < RESIDUE_TOLERANCE_DA and not call.residues[i].is_gap
    }


def is_right(call: Peptide, truth: Peptide) -> bool:
    """Whether every residue is right and none is missing."""
    return len(call) == len(truth) == len(right_residues(call, truth))


def shared_prefix_masses(call: Peptide, truth: Peptide, tolerance_da: float) -> int:
    """At how many of the truth's bonds the call has one too."""
    inner = (peptide.step_masses()[:-1].tolist() for peptide in (call, truth))
    return sum(1 for _ in _meetings(next(inner), next(inner), tolerance_da))


def align(call: Peptide, other: Peptide, tolerance_da: float) -> list[Block]:
    """Cut both where their masses meet, counted from the N-terminus and then the C-terminus."""
    ours, theirs = call.step_masses().tolist(), other.step_masses().tolist()
    our_letters, their_letters = (
        peptide.letters.replace("I", "L").replace("J", "L") for peptide in (call, other)
    )
    tolerance_da = max(tolerance_da, _SAME_SHIFT_DA)

    def is_same(i: int, j: int) -> bool:
        return our_letters[i] == their_letters[j] and abs(ours[i] - theirs[j]) < _SAME_SHIFT_DA

    # A common end is set aside first, or a chance meeting from the left could cut into it.
    n, m = len(ours), len(theirs)
    while n and m and is_same(n - 1, m - 1):
        n, m = n - 1, m - 1
    cuts = [(0, 0), *_meetings(ours[:n], theirs[:m], tolerance_da)]
    i, j = cuts[-1]
    backwards = _meetings(ours[i:n][::-1], theirs[j:m][::-1], tolerance_da)
    cuts += reversed([(n - ours_left, m - theirs_left) for ours_left, theirs_left in backwards])
    cuts += [(n + step, m + step) for step in range(len(ours) - n + 1)]
    return [
        Block(
            range(i, stop_i),
            range(j, stop_j),
            stop_i - i == stop_j - j == 1 and is_same(i, j),
            abs(sum(ours[i:stop_i]) - sum(theirs[j:stop_j])) < tolerance_da,
        )
        for (i, j), (stop_i, stop_j) in pairwise(dict.fromkeys(cuts))
    ]


def stretch(peptide: Peptide, positions: range) -> str:
    """ProForma for a block's side, with the terminal modifications that it reaches."""
    body = "".join(peptide.residues[at].text for at in positions)
    n_term = peptide.n_term if 0 in positions else ()
    return with_termini(body, n_term, peptide.c_term if len(peptide) - 1 in positions else ())


def difference(call: Peptide, other: Peptide, blocks: Sequence[Block]) -> str:
    """The alignment on one line, each differing block as `{call/other}`: `PE{TP/PT}IDE{GG/N}K`."""
    return "".join(
        stretch(other, block.other)
        if block.is_same
        else f"{{{stretch(call, block.call)}/{stretch(other, block.other)}}}"
        for block in blocks
    )
