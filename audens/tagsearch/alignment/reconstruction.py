"""From an alignment's steps to its labelled blocks and the likeliest real peptide."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from functools import lru_cache
from itertools import combinations
from typing import NamedTuple

from audens.chemistry.alphabet import terminal_forms
from audens.chemistry.modifications import Modification, ModificationRule
from audens.chemistry.peptide import Peptide, Residue
from audens.chemistry.tags import Choice, Tag
from audens.tagsearch.alignment import extension
from audens.tagsearch.alignment.elements import with_fixed
from audens.tagsearch.alignment.model import Model
from audens.tagsearch.index.letters import CODES, LEUCINES, SYMBOLS, as_leucine
from audens.tagsearch.records import Block

Element = Residue | Choice
Step = Sequence[int]  # move, tag elements, database letters, detail

_KEPT_AS_CALLED = {
    extension.SUBSTITUTION: "substitution",
    extension.INSERTION: "insertion",
    extension.DELETION: "deletion",
    extension.UNEXPLAINED: "unexplained",
}
_MAX_KNOWN = 50_000


class _Reading(NamedTuple):
    residues: list[Residue]
    blocks: list[Block]
    n_term: tuple[Modification, ...] = ()
    c_term: tuple[Modification, ...] = ()


def match_block(letters: str) -> Block:
    """The block in which all three rows agree."""
    return Block("match", letters, letters, letters)


class Reconstructor:
    """Spells out alignments under one model."""

    def __init__(self, model: Model) -> None:
        self._model = model
        self.plain = {letter: forms[0] for letter, forms in model.forms.items()}
        # Alignments leave fixed modifications out.
        self._shown = {form.text: letter for letter, form in self.plain.items()}
        self._shown |= {letter: letter for letter in self.plain}
        self._has_terminal_rules = bool(model.tables["terminal_shifts"])
        # The same few errors and substitutions come up again and again.
        self._known: dict[tuple[int, str, str, int, str], _Reading] = {}
        self._has_fixed_termini = any(rule.terminus for rule in model.settings.modifications.fixed)

    def reconstruct(
        self, tag: Tag, letters: str, steps: Iterable[Step]
    ) -> tuple[Peptide, tuple[Block, ...]]:
        """The real peptide and the blocks, for a tag aligned with the database's `letters`."""
        plain, known, texts = self.plain, self._known, self.texts(tag.elements)
        real: list[Residue] = []
        blocks: list[Block] = []
        n_term, c_term = tag.n_term, tag.c_term
        i = j = 0
        for move, a, b, detail in steps:
            text, database = "".join(texts[i : i + a]), letters[j : j + b]
            i, j = i + a, j + b
            if move == extension.SAME and text == database.replace("I", "L"):
                real += map(plain.__getitem__, database)
                blocks.append(match_block(database))
                continue
            ends = "N" * (i == a) + "C" * (i == len(texts)) if self._has_terminal_rules else ""
            key = move, text, database, detail, ends
            reading = known.get(key)
            if reading is None:
                if len(known) >= _MAX_KNOWN:
                    known.clear()
                called = tag.elements[i - a : i]
                reading = known[key] = self._read(move, called, text, database, detail, ends)
            real += reading.residues
            blocks += reading.blocks
            n_term, c_term = n_term + reading.n_term, c_term + reading.c_term
        return self.peptide(real, n_term, c_term), tuple(blocks)

    def _read(
        self, move: int, called: Sequence[Element], text: str, database: str, detail: int, ends: str
    ) -> _Reading:
        if move == extension.SAME:
            return self._matches(called, database)
        termini: dict[str, tuple[Modification, ...]] = {"N": (), "C": ()}
        if move in _KEPT_AS_CALLED:
            kind, residues = _KEPT_AS_CALLED[move], self.as_called(called, database)
        elif move == extension.OPTION:
            kind, residues = self._chosen(called[0], database)
        elif move == extension.MIXED:
            k, code = divmod(detail, CODES)
            mutant = database[:k] + SYMBOLS[code] + database[k + 1 :]
            kind, residues = "mixed", [self.plain[letter] for letter in mutant]
        elif move == extension.NEAR_MASS:
            kind, residues = self._near(called, database)
        else:
            kind, residues = self._of_equal_mass(called, database, ends, termini)
        block = Block(kind, text, self.show(residues), database)
        return _Reading(residues, [block], termini["N"], termini["C"])

    def peptide(
        self,
        residues: Sequence[Residue],
        n_term: tuple[Modification, ...] = (),
        c_term: tuple[Modification, ...] = (),
    ) -> Peptide:
        """These residues; a terminus with no modification takes the fixed ones."""
        if self._has_fixed_termini:
            modifications = self._model.settings.modifications
            n_term = n_term or terminal_forms("N", residues[0].letter, modifications)[0]
            c_term = c_term or terminal_forms("C", residues[-1].letter, modifications)[0]
        return Peptide(tuple(residues), n_term, c_term)

    def show(self, elements: Iterable[Element]) -> str:
        """Elements as an alignment writes them."""
        return "".join(self.texts(elements))

    def texts(self, elements: Iterable[Element]) -> list[str]:
        """The same for each one."""
        shown = self._shown
        return [shown.get(element.text, element.text) for element in elements]

    def masses_da(self, elements: Iterable[Element]) -> list[float]:
        """With the fixed modifications; of a choice, its first alternative's."""
        plain = self.plain
        return [
            sum([residue.mass_da for residue in self.as_called([each], "")])
            if isinstance(each, Choice)
            else (each if each.modifications else plain[each.letter]).mass_da
            for each in elements
        ]

    def _matches(self, called: Sequence[Element], database: str) -> _Reading:
        """A run of matches is one block, in the database's own I and L, between its oddities."""
        real, blocks, start = [], [], 0
        for k, (element, letter) in enumerate(zip(called, database, strict=True)):
            text = str(element)
            text = self._shown.get(text, text)
            if text == letter or (text in LEUCINES and letter in LEUCINES):
                real.append(self.plain[letter])
                continue
            if start < k:
                blocks.append(match_block(database[start:k]))
            kind, residues = self._chosen(element, letter)
            real += residues
            blocks.append(Block(kind, text, self.show(residues), letter))
            start = k + 1
        if start < len(database):
            blocks.append(match_block(database[start:]))
        return _Reading(real, blocks)

    def _chosen(self, element: Element, database: str) -> tuple[str, list[Residue]]:
        """The database's letters with the modifications that the tag gives them."""
        for alternative in element.alternatives if isinstance(element, Choice) else ((element,),):
            if residues := self._rearranged(alternative, database):
                is_plain = self.show(residues) == database
                return "match" if is_plain else "modification", residues
        return "equal_mass", [self.plain[letter] for letter in database]  # K for Q

    def _rearranged(self, called: Sequence[Element], database: str) -> list[Residue] | None:
        """The called residues in the database's order, if they are the same letters."""
        left = [element for element in called if isinstance(element, Residue)]
        if not len(left) == len(called) == len(database):
            return None
        letters = list(as_leucine("".join([residue.letter for residue in left])))
        residues = []
        for letter, bare in zip(database, as_leucine(database), strict=True):
            if bare not in letters:
                return None
            modifications = left.pop(letters.index(bare)).modifications
            letters.remove(bare)
            residues.append(Residue(letter, modifications) if modifications else self.plain[letter])
        return residues

    def as_called(self, called: Sequence[Element], database: str) -> list[Residue]:
        """Of a choice, the first alternative that is as long as the database's letters."""
        residues: list[Residue] = []
        for element in called:
            if isinstance(element, Choice):
                fitting = [each for each in element.alternatives if len(each) == len(database)]
                residues += (fitting or element.alternatives)[0]
            else:
                residues.append(element)
        return [with_fixed(residue, self._model) for residue in residues]

    def _near(self, called: Sequence[Element], database: str) -> tuple[str, list[Residue]]:
        residues = self.as_called(called, database)
        if len(residues) == len(database) == 1 and not residues[0].is_gap:
            return "substitution", residues  # such as N for D: nothing tells the two apart
        return "near_mass", [self.plain[letter] for letter in database]

    def _of_equal_mass(
        self,
        called: Sequence[Element],
        database: str,
        ends: str,
        termini: dict[str, tuple[Modification, ...]],
    ) -> tuple[str, list[Residue]]:
        """The database's letters, modified as the mass demands, which may change `termini`."""
        if residues := self._rearranged(called, database):
            return "equal_mass", residues
        residues = [self.plain[letter] for letter in database]
        called_da = sum([residue.mass_da for residue in self.as_called(called, "")])
        excess_da = called_da - sum([residue.mass_da for residue in residues])
        tolerance_da = self._model.settings.tolerance_da
        if abs(excess_da) <= tolerance_da:
            return "equal_mass", residues
        for sites in modification_sites(database, ends, self._model):
            if abs(sum(rule.modification.mass_da for rule, _ in sites) - excess_da) <= tolerance_da:
                for rule, k in sites:
                    if rule.terminus:
                        termini[rule.terminus] += (rule.modification,)
                    else:
                        residues[k] = modified(residues[k], rule.modification)
                return "modification", residues
        return "equal_mass", residues


def modified(residue: Residue, modification: Modification) -> Residue:
    """The residue with one more modification."""
    return Residue(residue.letter, (*residue.modifications, modification))


def modification_sites(
    letters: str, ends: str, model: Model
) -> list[tuple[tuple[ModificationRule, int], ...]]:
    """Every way to place one or two of the search's modifications, as rules and positions.

    `ends` holds N or C if the letters reach that terminus.
    """
    sites = []
    for rule in model.shift_rules:
        positions = {None: range(len(letters)), "N": [0], "C": [len(letters) - 1]}[rule.terminus]
        if not rule.terminus or rule.terminus in ends:
            allowed = as_leucine(rule.letters)
            sites += [
                (rule, k) for k in positions if not allowed or as_leucine(letters[k]) in allowed
            ]
    pairs = [
        (one, other)
        for one, other in combinations(sites, 2)
        if (one[0].terminus, one[1]) != (other[0].terminus, other[1])
    ]
    return [*((site,) for site in sites), *pairs]


@lru_cache(maxsize=8)
def reconstructor_for(model: Model) -> Reconstructor:
    """The reconstructor for a model, built once."""
    return Reconstructor(model)
