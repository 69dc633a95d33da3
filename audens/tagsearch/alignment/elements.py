"""Tags as arrays. Each distinct residue, gap or choice of a batch is described once."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Sequence
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from audens.chemistry.peptide import Residue
from audens.chemistry.tags import Choice
from audens.record_arrays import joined_records
from audens.tagsearch.alignment.error_model import Record, doubts
from audens.tagsearch.alignment.model import Model
from audens.tagsearch.index.letters import (
    CANONICAL,
    CLASS_OF,
    CLASSES,
    CODE,
    CODES,
    MASS_BYTE,
    RESIDUES,
    WORD_LENGTH,
)
from audens.tagsearch.records import Query

MAX_TAGS = 8  # of a query's calls, only the first are searched
SIMILAR = 3
_MEAN_RESIDUE_DA = 111.0
_DA_PER_NOMINAL = 1.0005
_KQ_RIGHT_SHARE = 0.8
_MAX_SPELLINGS = 1000
_MISMATCH_BITS = 2  # what the flank filter takes a mismatch to cost
_LARGEST_GAIN = 7

ELEMENT = np.dtype(
    [
        ("mass_da", "f8"),  # of a choice: that of its first alternative, as are the next three
        ("length", "i8"),  # in residues; of a gap, the likely number
        ("hash", "i8"),
        ("ladder_da", "i8"),  # the mass as the index's flanks would add it up
        ("background", "f8"),  # the chance of its letter in a random sequence, if it has just one
        ("heaviest_da", "f8"),
        ("longest", "i8"),
        ("letter", "u1"),  # the code of a plain residue, else 0
        ("is_gap", "?"),
        ("settles", "i8"),  # as bits: the letters that match it so well that no block starts here
        ("same", "f8", CODES),  # odds for a database letter that is this element
        ("mutated", "f8", CODES),  # odds for one that has mutated into it
        ("similar", "u1", SIMILAR),  # the mass bytes of its likeliest letters, and their gains
        ("gains", "u1", SIMILAR),
        ("options", "i8", 2),  # the ranges of its rows in the two tables below
        ("spellings", "i8", 2),
    ],
    align=True,
)
# An alternative of several residues.
OPTION = np.dtype([("hash", "i8"), ("length", "i8"), ("odds", "f8")])
# The first classes of one way to write an element; `complete` if they are all of it.
SPELLING = np.dtype([("word", "i8"), ("length", "i8"), ("complete", "?")], align=True)


class Batch(NamedTuple):
    """Query q has tags `tag_starts[q]` up to `tag_starts[q + 1]`, and so on down to elements."""

    elements: NDArray[Any]
    options: NDArray[Any]
    spellings: NDArray[Any]
    tag_starts: NDArray[np.int64]
    element_starts: NDArray[np.int64]
    has_confidence: NDArray[np.bool_]
    element_ids: NDArray[np.int64]
    doubt: NDArray[np.float64]


def likely_length(element: Residue | Choice) -> int:
    """How many residues an element probably stands for."""
    if isinstance(element, Choice):
        return len(element.alternatives[0])
    return max(1, round(element.mass_da / _MEAN_RESIDUE_DA)) if element.is_gap else 1


def with_fixed(residue: Residue, model: Model) -> Residue:
    """A bare letter takes the fixed modifications of the search."""
    return residue if residue.modifications else model.forms[residue.letter][0]


def encode_queries(queries: Sequence[Query], model: Model) -> Batch:
    """The arrays that the kernels read."""
    numbers: dict[str, int] = {}
    described: list[tuple[NDArray[Any], ...]] = []
    element_ids, tag_starts, element_starts = [], [0], [0]
    has_confidence: list[bool] = []
    confidences: list[float] = []
    for query in queries:
        for rank, tag in enumerate(query.tags[:MAX_TAGS]):
            for element in tag.elements:
                text = str(element)
                if text not in numbers:
                    numbers[text] = len(described)
                    described.append(_describe(element, model))
                element_ids.append(numbers[text])
            given = query.confidences[rank] if rank < len(query.confidences) else ()
            has_confidence.append(len(given) == len(tag.elements))
            confidences += given if has_confidence[-1] else [0.5] * len(tag.elements)
            element_starts.append(len(element_ids))
        tag_starts.append(len(has_confidence))
    elements, options, spellings = (list(column) for column in zip(*described, strict=True))
    table = joined_records(elements)
    for name, rows in (("options", options), ("spellings", spellings)):
        bounds = np.cumsum([0, *map(len, rows)])
        table[name] = np.stack([bounds[:-1], bounds[1:]], axis=1)
    return Batch(
        table,
        joined_records(options),
        joined_records(spellings),
        np.array(tag_starts, np.int64),
        np.array(element_starts, np.int64),
        np.array(has_confidence),
        np.array(element_ids, np.int64),
        doubts(np.array(confidences, float)),
    )


def _code(residue: Residue) -> int:
    return int(CANONICAL[CODE[residue.letter]])


@lru_cache(maxsize=20_000)
def _describe(
    element: Residue | Choice, model: Model
) -> tuple[NDArray[Any], NDArray[Any], NDArray[Any]]:
    """An element's row, its options and its spellings."""
    table = np.zeros(1, ELEMENT)
    row = table[0]
    row["length"] = likely_length(element)
    if isinstance(element, Residue) and element.is_gap:
        row["mass_da"] = row["heaviest_da"] = element.mass_da
        row["ladder_da"] = round(element.mass_da / _DA_PER_NOMINAL)
        row["is_gap"], row["longest"] = True, 1
        return table, np.zeros(0, OPTION), np.array([(0, 0, False)], SPELLING)
    written = element.alternatives if isinstance(element, Choice) else ((element,),)
    alternatives = [[with_fixed(residue, model) for residue in each] for each in written]
    compositions = [[_code(residue) for residue in each] for each in alternatives]
    masses_da = [sum(residue.mass_da for residue in each) for each in alternatives]
    row["mass_da"], row["heaviest_da"] = masses_da[0], max(masses_da)
    row["longest"] = max(map(len, alternatives))
    row["hash"] = model.tables["hash"][compositions[0]].sum()
    if all(codes == compositions[0][:1] for codes in compositions):
        row["background"] = _chance(compositions[0], model)
    row["ladder_da"] = MASS_BYTE[CLASS_OF[compositions[0]]].sum()
    row["letter"] = compositions[0][0] if isinstance(element, Residue) else 0
    options = _set_odds(row, compositions, model)
    return table, options, _spellings(compositions)


def _chance(codes: list[int], model: Model) -> float:
    """The chance that random residues are these, or ones that the tolerance cannot tell apart."""
    hashes, background = model.tables["hash"], model.tables["background"]
    kq = (CODE["K"], CODE["Q"])
    return math.prod(
        background[kq[0]] + background[kq[1]] if hashes[code] == hashes[kq[0]] == hashes[kq[1]]
        else background[code]
        for code in codes
    )  # fmt: skip


def _orders(codes: list[int]) -> float:
    repeats = sum(math.lgamma(count + 1) for count in Counter(codes).values())
    return math.exp(min(math.lgamma(len(codes) + 1) - repeats, 500))


def _set_odds(row: Record, compositions: list[list[int]], model: Model) -> NDArray[Any]:
    """Share the element out among its alternatives, by how often each occurs in proteins."""
    tables = model.tables
    singles = sorted({codes[0] for codes in compositions if len(codes) == 1})
    by_hash = {int(tables["hash"][codes].sum()): codes for codes in compositions}
    chance = max(sum(_chance(codes, model) * _orders(codes) for codes in by_hash.values()), 1e-30)
    real = np.zeros(CODES)  # P(the real residue is this letter)
    for code in singles:
        twins = [other for other in _twins(code, model) if other not in singles]
        share = _chance([code], model) / chance / (len(_twins(code, model)) - len(twins))
        real[code] = share * (_KQ_RIGHT_SHARE if twins else 1)
        real[twins] = share * (1 - _KQ_RIGHT_SHARE)
    row["same"] = same = real / tables["background"]
    if tables["substitutions"]:
        row["mutated"] = np.where(same > 0, 0, tables["mutation"] @ same)
    has_its_mass = np.abs(tables["mass_da"] - row["mass_da"]) <= tables["tolerance_da"]
    settling = np.flatnonzero((same > 0) & has_its_mass & (tables["shift_da"] == 0))
    row["settles"] = sum(1 << int(code) for code in settling)
    if row["length"] == 1:
        _set_similar(row)
    longer = [(key, len(codes), 1 / chance) for key, codes in by_hash.items() if len(codes) > 1]
    return np.array(longer, OPTION)


def _twins(code: int, model: Model) -> list[int]:
    kq = [CODE["K"], CODE["Q"]]
    return kq if model.merges_kq and code in kq else [code]


def _set_similar(row: Record) -> None:
    odds = row["same"] + row["mutated"]
    gains: dict[int, int] = {}
    for code in sorted((CODE[letter] for letter in RESIDUES), key=lambda code: -odds[code]):
        gain = round(math.log2(max(odds[code], 1e-9))) + _MISMATCH_BITS
        gains.setdefault(MASS_BYTE[CLASS_OF[code]], min(max(gain, 0), _LARGEST_GAIN))
    row["similar"], row["gains"] = list(gains)[:SIMILAR], list(gains.values())[:SIMILAR]


def _spellings(compositions: list[list[int]]) -> NDArray[Any]:
    """The beginnings of all orders of all alternatives, as long as there are not too many."""
    # Each entry is the word so far, its length, and the classes still to place.
    grown = {(0, 0, tuple(sorted(CLASS_OF[codes].tolist()))) for codes in compositions}
    kept: set[tuple[int, int, bool]] = set()
    for _ in range(WORD_LENGTH):
        grown = {entry for entry in grown if not entry[2]} | {
            (word * CLASSES + rest[k], length + 1, rest[:k] + rest[k + 1 :])
            for word, length, rest in grown
            for k in range(len(rest))
            if k == 0 or rest[k] != rest[k - 1]
        }
        distinct = {(word, length, not rest) for word, length, rest in grown}
        if len(distinct) > _MAX_SPELLINGS:
            break
        kept = distinct
        if len(grown) > 10 * _MAX_SPELLINGS:
            break
    return np.array(sorted(kept), SPELLING)
