"""Every way in which one residue of a real peptide can differ from the database, with its prior.

Each letter has a *usual* form: the one that the run shows most, which is normally the letter with
its fixed modifications. An edit's mass and prior are relative to that.
"""

from __future__ import annotations

import math
import re
from collections import defaultdict
from collections.abc import Iterator
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from audens.chemistry.alphabet import residue_forms, terminal_forms
from audens.chemistry.masses import RESIDUE_MASS
from audens.chemistry.modifications import (
    SAME_MASS_DA,
    Modification,
    ModificationRule,
    Terminus,
    resolve_modification,
)
from audens.chemistry.peptide import Residue, total_shift
from audens.chemistry.unimod import unimod_rules
from audens.scoring.candidates import residue_class
from audens.tagsearch.alignment.model import parameters
from audens.tagsearch.index.letters import AMBIGUOUS, CODE, CODES, RESIDUES, as_leucine
from audens.tagsearch.settings import SearchSettings
from audens.verification.profile import (
    PROTEIN_ACETYLATION_RATE,
    RARE_RATE,
    RunProfile,
    by_letter,
    is_missing,
)
from audens.verification.weights import shipped_weights

SUBSTITUTION, INSERTION, DELETION, MODIFICATION = range(4)
ANYWHERE, N_TERMINUS, C_TERMINUS, PROTEIN_N_TERMINUS = range(4)
UNNAMED = -1  # in place of an edit's number: a shift of whatever mass is lacking
MAX_EDITS = 8
MAX_LENGTH = 160
LIGHTEST_SHIFT_DA, HEAVIEST_SHIFT_DA = -150.0, 500.0
LIGHTEST_EDIT_DA = LIGHTEST_SHIFT_DA - 40  # the deletion of W
LIGHTEST_RESIDUE_DA = 30.0

_INDEL_SHARE = 0.01  # of the mutations, for each of the two kinds
_COMMON_RATE = 1e-3  # from here on, a modification is tried in combination with other edits
_PAIRED_RATE = 0.01  # and from here on, together with another on the same residue
_RARE_LETTER_SHARE = 1e-3
_NOTABLE_LOG_PRIOR = math.log(1e-4)  # of a modification that is named beside a mutation
_UNKNOWN_LETTER_DA = 111.0
# An unknown shift spreads over this many masses that the tolerance can tell apart.
_DISTINCT_SHIFTS_ACCURATE, _DISTINCT_SHIFTS_NOMINAL = 1500, 300
_HEAVY_ISOTOPES = re.compile(r"13C|15N|18O|2H\(")  # a label is on every site or on none
# Asparagine deamidates far faster before glycine; these factors keep its mean rate.
_BEFORE_GLYCINE, _BEFORE_OTHERS = 8.0, 0.5
_DEAMIDATED_LETTER = {"N": "D", "Q": "E"}

EDIT = np.dtype(
    [
        ("shift_da", "f8"),
        ("log_prior", "f8"),  # of a mutation: given that this residue is mutated
        ("log_before_glycine", "f8"),  # added to that where a G follows
        ("log_background", "f8"),  # of the real residue
        ("kind", "i2"),
        ("place", "i2"),
        ("letter", "i2"),  # the code of the real residue
        ("residue_class", "i2"),
        ("form", "i4"),  # a row of `EditTable.forms`
    ],
    align=True,
)
# By the code of a database letter, but for the last four.
LETTERS = np.dtype(
    [
        ("mass_da", "f8", CODES),  # of the usual form
        ("log_usual", "f8", CODES),  # the chance of that form; -inf for X, B, Z and barriers
        ("log_background", "f8", CODES),
        ("residue_class", "i8", CODES),
        ("terminal_da", "f8", (2, CODES)),  # of the usual N- and C-terminus
        ("cuts_after", "u1", CODES),
        ("cuts_before", "u1", CODES),
        ("all_edits", "i8", (CODES, 2)),  # a range of `edits`, in rising mass
        # For each whole Da from `LIGHTEST_EDIT_DA` on: the first edit of that range to reach it.
        ("first_reaching", "i4", (CODES, int(HEAVIEST_SHIFT_DA - LIGHTEST_EDIT_DA) + 1)),
        # In `common`: where its modifications start, then its mutations, and where those end.
        ("common_edits", "i8", (CODES, 3)),
        ("log_end", "f8", 2),  # the odds of a peptide end off and on a cleavage site
        ("log_unnamed", "f8"),
        ("log_unplaced", "f8"),
        ("log_mutations", "f8", (MAX_LENGTH + 1, MAX_EDITS + 1)),
    ],
    align=True,
)

Carried = tuple[Modification, ...]


class Form(NamedTuple):
    """What an edit puts into the peptide. A terminus of None keeps its usual modifications."""

    residue: Residue | None
    n_term: Carried | None = None
    c_term: Carried | None = None


class EditArrays(NamedTuple):
    """An `EditTable` as the kernels take it."""

    letters: Any  # a `LETTERS` record
    edits: NDArray[Any]
    common: NDArray[np.int64]


def substitution_chances(point_mutation_share: float) -> NDArray[np.float64]:
    """P(real letter | database letter, mutated), both in the order of `RESIDUES`."""
    homologs = np.array(parameters()["mutations"]["real_given_database"])
    np.fill_diagonal(homologs, 0)
    homologs /= homologs.sum(axis=1, keepdims=True)
    point_mutations = np.array(shipped_weights()["point_mutations"])
    return point_mutation_share * point_mutations + (1 - point_mutation_share) * homologs


def _as_sequenced(residue: Residue) -> Residue:
    """Deamidated N is D, and must get neither more nor less from the peaks than a mutation."""
    if residue.letter in _DEAMIDATED_LETTER:
        product = Residue(_DEAMIDATED_LETTER[residue.letter])
        if abs(product.mass_da - residue.mass_da) < SAME_MASS_DA:
            return product
    return residue


@lru_cache(maxsize=4096)
def _network_view(residue: Residue) -> tuple[float, int]:
    """A residue's log frequency in random proteins, and its class in the networks."""
    seen = _as_sequenced(residue)
    share = parameters()["background"].get(as_leucine(seen.letter), _RARE_LETTER_SHARE)
    return math.log(share), residue_class(seen)


class EditTable:
    """The edits of one search under one profile."""

    def __init__(self, profile: RunProfile, settings: SearchSettings, is_accurate: bool) -> None:
        """Only a peptide whose mass `is_accurate` can have a rare modification named."""
        self.profile, self.settings = profile, settings
        self._is_accurate = is_accurate
        self._variable = {
            each for rule in settings.modifications.variable for each in by_letter(rule)
        }
        self._rates: dict[tuple[str, Terminus | None], list[tuple[ModificationRule, float]]]
        self._rates = defaultdict(list)
        for rule, rate in profile.modification_rates.items():
            self._rates[rule.letters, rule.terminus].append((rule, rate))
        letters = [letter for letter in RESIDUE_MASS if letter != "X"]
        self._residues = {letter: self._residue_forms(letter) for letter in letters}
        self.usual_residues = {letter: own[0][0] for letter, own in self._residues.items()}
        self._termini = {
            (terminus, letter): self._terminal_forms(terminus, letter)
            for terminus in ("N", "C")
            for letter in letters
        }
        self._substitutions = substitution_chances(profile.point_mutation_share)
        self._doubles: dict[int, list[tuple[float, str]]] = {}  # by the edit's number
        self.forms: list[Form] = []
        self.arrays = self._arrays()

    def usual_terminus(self, terminus: Terminus, letter: str) -> Carried:
        return self._termini[terminus, letter if letter in self._residues else "A"][0][0]

    def double_of(self, number: int, letter: str, window_da: float) -> str:
        """For a substitution, a common modification of its mass on that letter, and the reverse."""
        if number not in self._doubles:
            self._doubles[number] = self._list_doubles(self.arrays.edits[number], letter)
        return next((name for off_da, name in self._doubles[number] if off_da <= window_da), "")

    def _list_doubles(self, edit: Any, letter: str) -> list[tuple[float, str]]:
        """Those within half a Da, the likeliest first, with how far off they are."""
        rivals = self.arrays.edits[slice(*self.arrays.letters["all_edits"][CODE[letter]])]
        if edit["kind"] == MODIFICATION:
            is_double = rivals["kind"] == SUBSTITUTION
        else:
            is_double = (rivals["kind"] == MODIFICATION) & (rivals["place"] == ANYWHERE)
            is_double &= (rivals["log_prior"] >= _NOTABLE_LOG_PRIOR) & (
                edit["kind"] == SUBSTITUTION
            )
        off_da = np.abs(rivals["shift_da"] - edit["shift_da"])
        rows = np.flatnonzero(is_double & (off_da <= 0.5))
        rows = rows[np.argsort(-rivals["log_prior"][rows], kind="stable")]
        return [(float(off_da[row]), self._describe(rivals[row], letter)) for row in rows]

    def _describe(self, edit: Any, letter: str) -> str:
        """A substitution as `N to D`, and a modification by its name."""
        form = self.forms[edit["form"]]
        assert form.residue
        if edit["kind"] == SUBSTITUTION:
            return f"{letter} to {form.residue.letter}"
        carried = form.n_term or form.c_term or form.residue.modifications
        return carried[-1].name if carried else f"unmodified {letter}"

    def _carried(self, fixed: Carried, rule: ModificationRule) -> Carried:
        """A variable modification adds to the fixed ones, and any other takes their place."""
        if rule in self._variable:
            return (*fixed, rule.modification)
        return () if is_missing(rule.modification) else (rule.modification,)

    def _with_rates(
        self, fixed: Carried, rated: list[tuple[ModificationRule, float]]
    ) -> list[tuple[Carried, float]]:
        """What a site can carry, the likeliest first."""
        forms = [(self._carried(fixed, rule), rate) for rule, rate in rated]
        rest = max(1 - sum(rate for _, rate in rated), 0.01)
        return sorted([(fixed, rest), *forms], key=lambda form: -form[1])

    def _residue_forms(self, letter: str) -> list[tuple[Residue, float]]:
        fixed = residue_forms(letter, self.settings.modifications)[0].modifications
        forms = self._with_rates(fixed, self._rates[letter, None])
        return [(Residue(letter, carried), rate) for carried, rate in forms]

    def _terminal_forms(self, terminus: Terminus, letter: str) -> list[tuple[Carried, float]]:
        fixed = terminal_forms(terminus, letter, self.settings.modifications)[0]
        return self._with_rates(fixed, self._rates["", terminus] + self._rates[letter, terminus])

    def _arrays(self) -> EditArrays:
        letters = self._letters()
        blocks, count = [], 0
        common: list[int] = []
        whole_da = LIGHTEST_EDIT_DA + np.arange(letters["first_reaching"].shape[1])
        whole_da[0] = -np.inf
        for letter in (*self._residues, *AMBIGUOUS):
            block = np.array([*self._mutations(letter), *self._modifications(letter)], EDIT)
            block = block[np.argsort(block["shift_da"], kind="stable")]
            is_modification = block["kind"] == MODIFICATION
            is_frequent = is_modification & (block["log_prior"] >= math.log(_COMMON_RATE))
            is_mutation = ~is_modification & (block["kind"] != INSERTION)
            bounds = [len(common)]
            for members in (is_frequent, is_mutation):
                common += (count + np.flatnonzero(members)).tolist()
                bounds.append(len(common))
            letters["all_edits"][CODE[letter]] = count, count + len(block)
            letters["common_edits"][CODE[letter]] = bounds
            reaching = block["shift_da"].searchsorted(whole_da)
            letters["first_reaching"][CODE[letter]] = count + reaching
            blocks.append(block)
            count += len(block)
        return EditArrays(letters, np.concatenate(blocks), np.array(common, np.int64))

    def _letters(self) -> Any:
        letters = np.zeros(1, LETTERS)[0]
        letters["log_usual"] = -np.inf
        for letter in AMBIGUOUS:
            letters["mass_da"][CODE[letter]] = _UNKNOWN_LETTER_DA
        for letter, ((usual, rate), *_) in self._residues.items():
            code = CODE[letter]
            letters["mass_da"][code] = usual.mass_da
            letters["log_usual"][code] = math.log(rate)
            letters["log_background"][code], letters["residue_class"][code] = _network_view(usual)
        for letter in (*self._residues, *AMBIGUOUS):
            letters["terminal_da"][0, CODE[letter]] = total_shift(self.usual_terminus("N", letter))
            letters["terminal_da"][1, CODE[letter]] = total_shift(self.usual_terminus("C", letter))
        self._set_ends(letters)
        profile = self.profile
        distinct = _DISTINCT_SHIFTS_ACCURATE if self._is_accurate else _DISTINCT_SHIFTS_NOMINAL
        letters["log_unnamed"] = math.log(profile.unnamed_share / distinct)
        letters["log_unplaced"] = math.log(profile.unplaced_share / distinct)
        letters["log_mutations"] = profile.mutation_priors(MAX_LENGTH, MAX_EDITS)
        return letters

    def _set_ends(self, letters: Any) -> None:
        enzyme = self.settings.enzyme
        for side, sites in (("cuts_after", enzyme.after), ("cuts_before", enzyme.before)):
            for letter in self._residues:
                letters[side][CODE[letter]] = as_leucine(letter) in as_leucine(sites)
            letters[side][[CODE["-"], CODE["*"]]] = True
        if cut_letters := set(as_leucine(enzyme.after + enzyme.before)):
            by_chance = sum(parameters()["background"][letter] for letter in cut_letters)
            specific = max(self.profile.specific_share, by_chance)
            letters["log_end"] = np.log([(1 - specific) / (1 - by_chance), specific / by_chance])

    def _row(
        self, kind: int, form: Form, shift_da: float, chance: float, place: int = ANYWHERE
    ) -> tuple[Any, ...]:
        self.forms.append(form)
        real = form.residue
        log_background, network_class = _network_view(real) if real else (0.0, 0)
        code = CODE[real.letter] if real else 0
        number = len(self.forms) - 1
        before_glycine = chance
        if kind == MODIFICATION and real and real.letter == "N" and _as_sequenced(real) != real:
            before_glycine = max(min(chance * _BEFORE_GLYCINE, 0.5), chance)
            chance *= _BEFORE_OTHERS
        priors = math.log(chance), math.log(before_glycine / chance)
        return shift_da, *priors, log_background, kind, place, code, network_class, number

    def _mutations(self, letter: str) -> Iterator[tuple[Any, ...]]:
        if self.settings.mode not in ("nongapped", "homology"):
            return
        is_known = letter in self._residues
        usual_da = self.usual_residues[letter].mass_da if is_known else _UNKNOWN_LETTER_DA
        background = parameters()["background"]
        for real, chance in zip(RESIDUES, self._substitution_row(letter), strict=True):
            for residue, rate in self._residues[real]:
                shift_da = residue.mass_da - usual_da
                is_undone = is_known and abs(shift_da) < SAME_MASS_DA  # D to deamidated N
                if chance and rate >= 5 * _PAIRED_RATE and not is_undone:
                    yield self._row(SUBSTITUTION, Form(residue), shift_da, chance * rate)
        if self.settings.mode == "homology" and is_known:
            yield self._row(DELETION, Form(None), -usual_da, _INDEL_SHARE)
            for real in RESIDUES:
                residue, chance = self.usual_residues[real], _INDEL_SHARE * background[real]
                yield self._row(INSERTION, Form(residue), residue.mass_da, chance)

    def _substitution_row(self, letter: str) -> list[float]:
        if as_leucine(letter) in RESIDUES:
            return self._substitutions[RESIDUES.index(as_leucine(letter))].tolist()
        meant = AMBIGUOUS.get(letter, RESIDUES)
        shares = [parameters()["background"][real] * (real in meant) for real in RESIDUES]
        return [share / sum(shares) for share in shares]

    def _modifications(self, letter: str) -> Iterator[tuple[Any, ...]]:
        if letter not in self._residues:
            return
        usual = self.usual_residues[letter]
        taken: set[tuple[int, int]] = set()
        for form, shift_da, chance, place in self._modified_forms(letter):
            taken.add((place, round(shift_da * 500)))
            yield self._row(MODIFICATION, form, shift_da, chance, place)
        if not self._is_accurate:
            return
        for rule in _rare_rules(letter):
            place = {None: ANYWHERE, "N": N_TERMINUS, "C": C_TERMINUS}[rule.terminus]
            replaced = usual.modifications
            if rule.terminus:
                replaced = self.usual_terminus(rule.terminus, letter)
            shift_da = rule.modification.mass_da - total_shift(replaced)
            key = place, round(shift_da * 500)
            if key in taken or not key[1] or usual.mass_da + shift_da < LIGHTEST_RESIDUE_DA:
                continue
            taken.add(key)
            yield self._row(MODIFICATION, _rare_form(usual, rule), shift_da, RARE_RATE, place)

    def _modified_forms(self, letter: str) -> Iterator[tuple[Form, float, float, int]]:
        """Each form that the profile rates, with its shift, chance and place."""
        residues = self._residues[letter]
        usual = residues[0][0]
        for residue, rate in residues[1:]:
            yield Form(residue), residue.mass_da - usual.mass_da, rate, ANYWHERE
        for terminus, place in (("N", N_TERMINUS), ("C", C_TERMINUS)):
            (usual_end, _), *ends = self._termini[terminus, letter]
            placed = [(carried, rate, place) for carried, rate in ends]
            if terminus == "N":
                acetyl = (resolve_modification("Acetyl"),)
                placed.append((acetyl, PROTEIN_ACETYLATION_RATE, PROTEIN_N_TERMINUS))
            for carried, end_rate, where in placed:
                end_da = total_shift(carried) - total_shift(usual_end)
                for residue, rate in residues:
                    if residue is usual or min(rate, end_rate) >= _PAIRED_RATE:
                        form = (
                            Form(residue, carried)
                            if terminus == "N"
                            else Form(residue, None, carried)
                        )
                        yield form, end_da + residue.mass_da - usual.mass_da, end_rate * rate, where


def _rare_form(usual: Residue, rule: ModificationRule) -> Form:
    carried = (rule.modification,)
    if rule.terminus is None:
        return Form(Residue(usual.letter, carried))
    return Form(usual, n_term=carried) if rule.terminus == "N" else Form(usual, c_term=carried)


@lru_cache(maxsize=32)
def _rare_rules(letter: str) -> list[ModificationRule]:
    return [
        rule
        for rule in unimod_rules()
        if rule.letters in ("", letter)
        and not _HEAVY_ISOTOPES.search(rule.modification.name)
        and LIGHTEST_SHIFT_DA <= rule.modification.mass_da <= HEAVIEST_SHIFT_DA
    ]
