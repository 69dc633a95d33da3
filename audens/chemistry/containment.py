"""Whether a tag stands for a peptide, decided without expanding the tag."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import accumulate

from audens.chemistry.peptide import Peptide, Residue, total_shift
from audens.chemistry.tags import Choice, Tag
from audens.chemistry.tolerance import Tolerance

_AS_LEUCINE = {"I": "L", "J": "L"}


def contains(tag: Tag, peptide: Peptide, tolerance: Tolerance) -> bool:
    """Whether the whole peptide is one of the sequences that the tag stands for.

    I equals L. A gap covers any residues of its mass, and a modification equals any other of its
    mass, both within the tolerance; ppm are taken of the peptide's mass.
    """
    window_da = tolerance.da(peptide.mass_da)
    prefix_da = list(accumulate(peptide.step_masses().tolist(), initial=0.0))
    terminal_da = [0.0] * len(tag.elements)
    terminal_da[0] += total_shift(tag.n_term)
    terminal_da[-1] += total_shift(tag.c_term)

    def stops(block: Sequence[Residue], shift_da: float, start: int) -> Iterator[int]:
        """Where the block may end if it begins at residue `start`."""
        end_da = prefix_da[start] + shift_da + sum(residue.mass_da for residue in block)
        for stop in range(start + 1, len(prefix_da)):
            if abs(prefix_da[stop] - end_da) <= window_da and (
                block[0].is_gap or _same_residues(block, peptide.residues[start:stop], window_da)
            ):
                yield stop

    reached = {0}  # how many residues the elements so far can cover
    for element, shift_da in zip(tag.elements, terminal_da, strict=True):
        blocks = element.alternatives if isinstance(element, Choice) else ((element,),)
        reached = {
            stop for start in reached for block in blocks for stop in stops(block, shift_da, start)
        }
    return len(peptide) in reached


def _same_residues(block: Sequence[Residue], stretch: Sequence[Residue], window_da: float) -> bool:
    """Whether two runs of equal mass hold the same residues, in any order."""
    if len(block) != len(stretch):
        return False
    ours, theirs = (
        sorted((_AS_LEUCINE.get(each.letter, each.letter), each.mass_da) for each in residues)
        for residues in (block, stretch)
    )
    # A lone residue's mass is already checked, with a shift that may be written on the terminus.
    return all(
        letter == other_letter and (len(block) == 1 or abs(mass_da - other_da) <= window_da)
        for (letter, mass_da), (other_letter, other_da) in zip(ours, theirs, strict=True)
    )
