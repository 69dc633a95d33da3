"""The stretches of the database that a spectrum may come from, and the priors of their proteins."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from audens.compiling import inner_kernel, leaf_kernel
from audens.tagsearch.alignment.funnel import stretch_hash
from audens.tagsearch.alignment.places import protein_at, scan_places
from audens.tagsearch.alignment.seeds import Database
from audens.tagsearch.index.proteins import ProteinIndex
from audens.tagsearch.search import generates_decoys

LOCUS = np.dtype(
    [
        ("query", "<i8"),
        ("start", "<i8"),
        ("stop", "<i8"),
        ("tag_score", "<f8"),  # in bits; NaN if it was found by its mass
        ("log_weight", "<f8"),  # the odds of its best protein, against an average one
        ("tag_rank", "<i2"),
        ("backwards", "<i2"),
        ("is_decoy", "<i2"),
    ],
    align=True,
)
_PLACES_WEIGHED = 64
# A found protein must not outweigh a mutation, or it would claim the peptides of its paralogs.
_LARGEST_ODDS = 600.0
_LEAST_UNSEEN_SHARE = 0.05
_FRAME_LENGTHS = (50, 100, 200)  # the bounds of four classes of open reading frames
_PRIOR_FRAMES = 10.0  # found ones, that an even spread over the residues is worth


class ProteinPriors(NamedTuple):
    """By protein: the log odds that a peptide comes from one of its residues, against the mean.

    A generated decoy has the number, and so the prior, of the protein that it reverses.
    """

    usual: NDArray[np.float64]
    # For a spectrum that was sure in the first pass, and must not vouch for itself.
    less_one: NDArray[np.float64]
    found: NDArray[np.bool_]

    @classmethod
    def even(cls, index: ProteinIndex) -> ProteinPriors:
        return cls(np.zeros(len(index)), np.zeros(len(index)), np.zeros(len(index), bool))

    @classmethod
    def learned(
        cls, index: ProteinIndex, sure_stretches: Iterable[set[int]], are_frames: bool = False
    ) -> ProteinPriors:
        """From the proteins, or open reading frames, of each distinct sure stretch.

        The share of peptides left to proteins not yet seen is that of the stretches which stand
        alone in their proteins (the Good-Turing estimate).
        """
        stretches = [list(proteins) for proteins in sure_stretches]
        counts = np.zeros(len(index))
        for proteins in stretches:
            counts[proteins] += 1
        alone = sum(counts[proteins].max() == 1 for proteins in stretches)
        unseen_share = max((alone + 2) / (len(stretches) + 2), _LEAST_UNSEEN_SHARE)
        lengths = np.maximum(np.diff(index.starts) - 1, 1)
        residues = index.residue_count - index.decoy_residue_count
        per_count = (1 - unseen_share) * residues / lengths / max(len(stretches), 1)
        unseen = unseen_share * (_frame_odds(lengths, stretches) if are_frames else 1.0)
        usual, less_one = (
            np.log(np.minimum(unseen + per_count * each, _LARGEST_ODDS * unseen))
            for each in (counts, np.maximum(counts - 1, 0))
        )
        priors = cls(usual, less_one, counts > 0)
        if not generates_decoys(index):
            for values in priors:
                _share_with_decoys(values, index.decoys > 0)
        return priors


def _frame_odds(lengths: NDArray[np.int64], stretches: list[list[int]]) -> NDArray[np.float64]:
    """For each open reading frame: how much richer in sure stretches those of its length are.

    Most residues of six frames lie in short ones that are no protein. Where the real ones begin
    depends on the genome, and on its introns, so it is left to the run.
    """
    classes = np.searchsorted(_FRAME_LENGTHS, lengths, side="right")
    class_count = len(_FRAME_LENGTHS) + 1
    expected = np.bincount(classes, lengths, class_count) / lengths.sum()
    frames = list({max(each, key=lengths.__getitem__) for each in stretches})
    seen = np.bincount(classes[frames], minlength=class_count)
    shares = (seen + _PRIOR_FRAMES * expected) / (len(frames) + _PRIOR_FRAMES)
    return shares[classes] / expected[classes]


def _share_with_decoys(values: NDArray[Any], is_decoy: NDArray[np.bool_]) -> None:
    """A FASTA's nth decoy is nearly always made from its nth target, and gets the same help."""
    values[is_decoy] = np.resize(values[~is_decoy], int(is_decoy.sum()))


@inner_kernel
def add_loci(
    database: Database, log_weights: NDArray[np.float64], known: NDArray[Any], new: NDArray[Any]
) -> NDArray[Any]:
    """The known loci, then the new ones with their weights.

    Repeats are left out, and so are decoys that also stand in a target.
    """
    kept, count = np.empty(len(known) + len(new), LOCUS), 0
    hashes = np.empty(len(kept), np.int64)
    places = np.empty((_PLACES_WEIGHED, 3), np.int64)
    for number in range(len(kept)):
        is_known = number < len(known)
        kept[count] = known[number] if is_known else new[number - len(known)]
        locus = kept[count]
        hashes[count] = stretch_hash(database.text, locus.start, locus.stop) + locus.backwards
        twin = _first_alike(hashes, count)
        if twin < count and np.isnan(kept[twin].tag_score):
            kept[twin].tag_score, kept[twin].tag_rank = locus.tag_score, locus.tag_rank
        if is_known or twin < count:
            count += is_known
            continue
        own = protein_at(database.starts, locus.start)
        locus.log_weight, is_decoy = log_weights[own], database.decoys[own] > 0
        others = scan_places(database, locus.start, locus.stop, 1, places, 0)
        for place in range(min(others, _PLACES_WEIGHED)):
            locus.log_weight = max(locus.log_weight, log_weights[places[place, 0]])
            is_decoy &= database.decoys[places[place, 0]] > 0
        if locus.backwards:
            count += scan_places(database, locus.start, locus.stop, -1, places, 0) == 0
        else:
            count += is_decoy == (database.decoys[own] > 0)
    return kept[:count]


@leaf_kernel
def _first_alike(hashes: NDArray[np.int64], last: int) -> int:
    first = 0
    while hashes[first] != hashes[last]:
        first += 1
    return first
