"""The scoring model: all that a search needs to know about masses, mutations and the enzyme.

Every number here is an odds ratio: how much likelier some database letters are if they are the
source of the tag than if they are random. An alignment's odds are the product of its parts' odds.
"""

from __future__ import annotations

import json
import math
from functools import cache, lru_cache
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from audens.chemistry.alphabet import residue_forms
from audens.chemistry.enzymes import Enzyme
from audens.chemistry.masses import RESIDUE_MASS
from audens.chemistry.modifications import Modifications
from audens.tagsearch.alignment.error_model import SHAPE, SHARED_WEIGHTS, Record
from audens.tagsearch.index.letters import (
    AMBIGUOUS,
    CANONICAL,
    CLASS_OF,
    CODE,
    CODES,
    MASS_BYTE,
    RESIDUES,
    SEPARATOR,
)
from audens.tagsearch.settings import SearchSettings

SHIPPED_PARAMETERS = Path(__file__).with_name("parameters.json")
MAX_SPAN = 24  # tag elements in one block of the segment mode
MAX_SHIFTS = 32
MAX_MIXED = 4  # residues on either side of a block that holds an error and a mutation
MUTATION_REACH_DA = 130  # from G to W
NEAR_REACH_DA = 3
MASS_BIN_DA = 0.01
MASS_BINS = 100_000
MODIFIED_SHARE = 0.25  # of the residues that may carry a variable modification
INDEL_ODDS = 0.002
IDENTICAL_SHARE = 0.7  # of the peptides that have any relative in the database
TO_C_TERMINUS, TO_N_TERMINUS, ANYWHERE = range(3)

_KQ_DA = RESIDUE_MASS["K"] - RESIDUE_MASS["Q"]
_HIGH_RESOLUTION_DA = 0.15
_ON_SITE_SHARE = 0.85  # of peptide ends, once mutations and other cleavages are allowed for
_RARE_BACKGROUND = 1e-3
_LONGEST_BLOCK = {"exact": 1, "segment": MAX_SPAN, "nongapped": 3, "homology": 16}

MODEL = np.dtype(
    [
        ("tolerance_da", "f8"),
        ("longest_block", "i8"),
        ("reach_da", "f8"),  # the largest mass difference that any block can explain
        ("errors", "?"),  # what the mode allows
        ("substitutions", "?"),
        ("homology", "?"),
        # By letter code.
        ("mass_da", "f8", CODES),
        ("has_mass", "u1", CODES),
        ("background", "f8", CODES),
        ("hash", "i8", CODES),  # summed, these identify a composition
        ("shift_da", "f8", CODES),  # of the letter's first variable modification, or 0
        # Variable modifications: mass, letter codes as bits, and where they may sit.
        ("shift_count", "i8"),
        ("shifts_da", "f8", MAX_SHIFTS),
        ("shift_letters", "i8", MAX_SHIFTS),
        ("shift_places", "i8", MAX_SHIFTS),
        ("terminal_shifts", "?"),
        # In a homolog: P(residue unchanged), P(real letter | database letter) over that, and the
        # real letters whose nominal mass is so much above that of a database letter.
        ("unchanged", "f8"),
        ("mutation", "f8", (CODES, CODES)),
        ("mutants", "u1", (CODES, 2 * MUTATION_REACH_DA + 1, 2)),
        # By terminus: odds for the letter beyond it, and for the last letter of a block at it.
        ("beyond", "f8", (2, CODES)),
        ("within", "f8", (2, CODES)),
        ("cuts_after", "?"),
        ("is_site", "u1", CODES),
        ("site_bytes", "u1", (2, 3)),
        # By mass bin: the chance that a random sequence has a prefix of that mass, and the same
        # for each Da nearby. Then the share of near blocks by nominal difference.
        ("mass_chance", "f4", (MASS_BINS + 1, 2)),
        ("near_share", "f8", 2 * NEAR_REACH_DA + 1),
        # The error model, for tags without and with confidences.
        ("shape", "f8", (2, *SHAPE)),
    ],
    align=True,
)


@cache
def parameters() -> dict[str, Any]:
    """The fitted numbers."""
    return json.loads(SHIPPED_PARAMETERS.read_text())


class Model:
    """The tables for one choice of settings: `tables` for kernels, the rest for Python."""

    def __init__(self, settings: SearchSettings) -> None:
        self.settings = settings
        self.merges_kq = settings.tolerance_da >= _KQ_DA
        self.tables: Record = np.zeros(1, MODEL)[0]
        self.shared_weights = np.zeros(2, SHARED_WEIGHTS)
        self.forms = {
            letter: residue_forms(letter, settings.modifications)
            for letter in RESIDUE_MASS
            if letter != "X"
        }
        self._set_letters()
        self._set_shifts(settings.modifications)
        self._set_mode(settings.mode)
        self._set_mutations()
        self._set_termini(settings.enzyme)
        self._set_errors()
        self.tables["mass_chance"] = self._mass_chances()

    def _set_letters(self) -> None:
        tables = self.tables
        tables["mass_da"] = 111.0  # keeps X, B and Z in step; `has_mass` keeps them out of blocks
        tables["background"] = _RARE_BACKGROUND
        for letter, forms in self.forms.items():
            code = CODE[letter]
            tables["mass_da"][code], tables["has_mass"][code] = forms[0].mass_da, True
            tables["shift_da"][code] = forms[min(1, len(forms) - 1)].mass_da - forms[0].mass_da
        for letter, share in parameters()["background"].items():
            tables["background"][CODE[letter]] = share
        # Any numbers with unrelated bits will do; sums of 400 must not overflow.
        tables["hash"] = [pow(code + 2, 977, 2**53 - 111) for code in CANONICAL.tolist()]
        if self.merges_kq:
            tables["hash"][CODE["Q"]] = tables["hash"][CODE["K"]]

    def _set_shifts(self, modifications: Modifications) -> None:
        # A tag seldom writes out a fixed terminal modification, but its mass gaps may include it.
        self.shift_rules = (
            *modifications.variable,
            *(rule for rule in modifications.fixed if rule.terminus),
        )[:MAX_SHIFTS]
        places = {"N": TO_N_TERMINUS, "C": TO_C_TERMINUS, None: ANYWHERE}
        tables = self.tables
        tables["shift_count"] = len(self.shift_rules)
        tables["terminal_shifts"] = any(rule.terminus for rule in self.shift_rules)
        for number, rule in enumerate(self.shift_rules):
            codes = {int(CANONICAL[CODE[letter]]) for letter in rule.letters or RESIDUES}
            tables["shifts_da"][number] = rule.modification.mass_da
            tables["shift_letters"][number] = sum(1 << code for code in codes)
            tables["shift_places"][number] = places[rule.terminus]

    def _set_mode(self, mode: str) -> None:
        tables = self.tables
        tables["tolerance_da"] = self.settings.tolerance_da
        tables["longest_block"] = _LONGEST_BLOCK[mode]
        tables["errors"] = mode != "exact"
        tables["substitutions"] = mode in ("nongapped", "homology")
        tables["homology"] = mode == "homology"
        shifted_da = 2 * np.abs(tables["shifts_da"]).max() + self.settings.tolerance_da
        tables["reach_da"] = max(shifted_da, MUTATION_REACH_DA if mode == "homology" else 0)

    def _set_mutations(self) -> None:
        tables, fitted = self.tables, parameters()["mutations"]
        unchanged = 1 - fitted["rate"]
        tables["unchanged"] = unchanged if tables["substitutions"] else 1.0
        mutation, background = tables["mutation"], tables["background"]
        mutation[:] = background * fitted["rate"] / unchanged  # for U and O
        codes = [CODE[letter] for letter in RESIDUES]
        for code, row in zip(codes, fitted["real_given_database"], strict=True):
            mutation[code, codes] = np.array(row) / unchanged
        for letter, meanings in AMBIGUOUS.items():
            meant = [CODE[meaning] for meaning in meanings]
            rows = mutation[meant] + np.eye(CODES)[meant]
            mutation[CODE[letter]] = np.average(rows, axis=0, weights=background[meant])
        np.fill_diagonal(mutation, 0)
        mutation[SEPARATOR] = 0
        for code in codes:
            for real in np.array(codes)[np.argsort(-mutation[code, codes])][:-1]:
                step = round(tables["mass_da"][real] - tables["mass_da"][code])
                if abs(step) <= MUTATION_REACH_DA:
                    slots = tables["mutants"][code, step + MUTATION_REACH_DA]
                    slots[int(slots[0] > 0)] = real

    def _set_termini(self, enzyme: Enzyme) -> None:
        tables = self.tables
        tables["beyond"], tables["within"] = 1.0, 1.0
        sites = sorted({int(CANONICAL[CODE[letter]]) for letter in enzyme.after + enzyme.before})
        if not sites:
            return
        chance = tables["background"][sites].sum()
        odds = np.full(CODES, (1 - _ON_SITE_SHARE) / (1 - chance))
        odds[[*sites, SEPARATOR]] = _ON_SITE_SHARE / chance
        # An enzyme that cuts after its site leaves it at the C-terminus, and beyond the N-terminus.
        inside = TO_C_TERMINUS if enzyme.after else TO_N_TERMINUS
        tables["within"][inside], tables["beyond"][1 - inside] = odds, odds
        tables["beyond"][inside, SEPARATOR] = odds[SEPARATOR]
        tables["site_bytes"][1 - inside] = np.resize(MASS_BYTE[CLASS_OF[sites]], 3)
        tables["is_site"][sites], tables["cuts_after"] = True, bool(enzyme.after)

    def _set_errors(self) -> None:
        high = self.settings.tolerance_da < _HIGH_RESOLUTION_DA
        fitted = parameters()["errors"]["high_resolution" if high else "low_resolution"]
        self.tables["near_share"] = fitted["near_share"]
        for number, name in enumerate(("without_confidence", "with_confidence")):
            self.tables["shape"][number] = np.exp(fitted[name]["shape"])
            self.shared_weights.view("f8").reshape(2, -1)[number] = fitted[name]["shared"]

    def _mass_chances(self) -> NDArray[np.float64]:
        steps = []
        for letter in RESIDUES:
            first, *modified = self.forms[letter]
            share = self.tables["background"][CODE[letter]]
            steps.append((first.mass_da, share))
            steps += [(form.mass_da, share * MODIFIED_SHARE) for form in modified]
        return _mass_chances(steps, self.settings.tolerance_da)


def _mass_chances(steps: list[tuple[float, float]], tolerance_da: float) -> NDArray[np.float64]:
    """The `mass_chance` table, from chance[m] = sum of share * chance[m - mass] over residues."""
    fine = 4  # finer than the table, since rounding errors add up along a sequence
    bin_da = MASS_BIN_DA / fine
    widths = [math.ceil(tolerance_da / bin_da) + fine, round((NEAR_REACH_DA + 0.5) / bin_da)]
    offsets = [(round(mass_da / bin_da), share) for mass_da, share in steps]
    lead, stride = max(max(offsets)[0], *widths) + 1, min(offsets)[0]
    chance = np.zeros(lead + MASS_BINS * fine + max(widths) + stride, np.float32)
    chance[lead] = 1
    for start in range(lead + stride, len(chance) - stride + 1, stride):
        for offset, share in offsets:
            chance[start : start + stride] += float(share) * chance[start - offset :][:stride]
    summed = np.cumsum(chance, dtype=float)
    centres = lead + np.arange(MASS_BINS + 1) * fine
    table = np.stack([summed[centres + w] - summed[centres - w - 1] for w in widths], axis=1)
    table[:, 1] /= 2 * NEAR_REACH_DA + 1
    # The last bin stands for all heavier blocks: a mean, weighted by how often each mass occurs.
    tail = table[-MASS_BINS // 5 : -MASS_BINS // 10]
    table[-MASS_BINS // 10 :] = (tail**2).sum(axis=0) / tail.sum(axis=0)
    return np.maximum(table, _RARE_BACKGROUND)


@lru_cache(maxsize=8)
def model_for(settings: SearchSettings) -> Model:
    """The model for these settings, built once."""
    return Model(settings)
