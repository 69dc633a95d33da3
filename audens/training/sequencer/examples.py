"""Labelled spectra, made ready for training."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from audens.chemistry.alphabet import sequencing_alphabet
from audens.chemistry.enzymes import ENZYMES, Enzyme
from audens.chemistry.masses import STANDARD_LETTERS, neutral_mass
from audens.chemistry.modifications import ModificationRule, Modifications, resolve_modification
from audens.chemistry.peptide import Peptide, Residue, total_shift
from audens.denovo.detection import detect_instrument
from audens.denovo.learned.search import LONGEST_PEPTIDE, Proposals
from audens.denovo.learned.vocabulary import Tables, Vocabulary, build_vocabulary
from audens.scoring.peaks import Peaks, fragment_tolerance_da, prepare_peaks
from audens.spectra.instrument import Instrument
from audens.spectra.spectrum import MAX_CHARGE, Spectrum

Labelled = Sequence[tuple[Spectrum, Peptide]]

PHOSPHO = ModificationRule.parse("Phospho@STY")
_DEAMIDATED = resolve_modification("Deamidated")
_LARGE_SOURCE = 2500  # peptides
_LENGTHS = range(5, 41)
_FIXED_SHARE = 0.7  # a modification on this share of its sites is taken as fixed


@dataclass(frozen=True, slots=True)
class Example:
    """A mass-corrected spectrum, its peptide, and the settings to sequence it with."""

    spectrum: Spectrum
    peptide: Peptide
    charge: int
    instrument: Instrument
    enzyme: Enzyme
    modifications: Modifications
    source: int

    @property
    def vocabulary(self) -> Vocabulary:
        tolerance_da = fragment_tolerance_da(self.instrument)
        return build_vocabulary(self.modifications, self.enzyme, tolerance_da)

    @property
    def tables(self) -> Tables:
        return self.vocabulary.tables

    @property
    def peaks(self) -> Peaks:
        return prepare_peaks(self.spectrum, self.instrument)

    @property
    def truth(self) -> Proposals:
        """The peptide as the search would propose it."""
        tables, peptide = self.tables, self.peptide
        masses_da = np.array([each.mass_da for each in peptide.residues])
        residues = np.zeros((1, LONGEST_PEPTIDE), np.int16)
        residues[0, : len(peptide)] = np.abs(masses_da[:, None] - tables.mass_da).argmin(axis=1)
        n_form = np.abs(tables.n_term.shift_da - total_shift(peptide.n_term)).argmin()
        c_form = np.abs(tables.c_term.shift_da - total_shift(peptide.c_term)).argmin()
        facts = np.array([[len(peptide), self.charge, n_form, c_form]], np.int64)
        return Proposals(residues, facts, np.zeros(1))

    @property
    def sequence(self) -> str:
        return self.peptide.letters.replace("I", "L")


def make_examples(
    labelled: Labelled,
    source: int = 0,
    instrument: Instrument | None = None,
    enzyme: Enzyme | None = None,
) -> list[Example]:
    """The usable pairs of one run. What is not given is worked out from them."""
    pairs = [
        (spectrum, _plain(_without_false_deamidation(peptide, spectrum.precursor_mz)))
        for spectrum, peptide in labelled
        if not spectrum.skip_reason
        and len(peptide) in _LENGTHS
        and set(peptide.letters) <= set(STANDARD_LETTERS)
    ]
    fixed = _fixed_rules([peptide for _, peptide in pairs])
    if instrument is None:
        instrument = detect_instrument([each for each, _ in pairs], None, Modifications(fixed))
    if enzyme is None:
        basic = sum(peptide.letters[-1] in "KR" for _, peptide in pairs)
        enzyme = ENZYMES["trypsin" if basic > len(pairs) / 2 else "none"]
    examples = []
    for spectrum, peptide in pairs:
        charge = round(peptide.mass_da / spectrum.precursor_mz)
        excess_da = neutral_mass(spectrum.precursor_mz, charge) - peptide.mass_da
        if 1 <= charge <= MAX_CHARGE and abs(excess_da) < 3.5:
            corrected = replace(instrument.corrected(spectrum), charges=(charge,))
            rules = _rules_for(peptide, fixed)
            examples.append(Example(corrected, peptide, charge, instrument, enzyme, rules, source))
    return examples


def _without_false_deamidation(peptide: Peptide, precursor_mz: float) -> Peptide:
    """A search that allows isotope errors adds deamidations that the precursor contradicts."""
    charge = round(peptide.mass_da / precursor_mz)
    places = [at for at, each in enumerate(peptide.residues) if _DEAMIDATED in each.modifications]
    excess_da = neutral_mass(precursor_mz, charge) - peptide.mass_da
    if len(places) != 1 or abs(excess_da + _DEAMIDATED.mass_da) > 0.06:
        return peptide
    residues = list(peptide.residues)
    residues[places[0]] = Residue(residues[places[0]].letter)
    return replace(peptide, residues=tuple(residues))


def _plain(peptide: Peptide) -> Peptide:
    """A residue that equals one of the usual ones, as deamidated N equals D, becomes that one."""
    usual = sequencing_alphabet(Modifications())

    def plain(residue: Residue) -> Residue:
        return next((each for each in usual if abs(each.mass_da - residue.mass_da) < 1e-3), residue)

    residues = [plain(each) if each.modifications else each for each in peptide.residues]
    return replace(peptide, residues=tuple(residues))


def _rules_of(peptide: Peptide) -> Iterator[ModificationRule]:
    for residue in peptide.residues:
        yield from (ModificationRule(each, residue.letter) for each in residue.modifications)
    yield from (ModificationRule(each, "", "N") for each in peptide.n_term)
    yield from (ModificationRule(each, "", "C") for each in peptide.c_term)


def _fixed_rules(peptides: list[Peptide]) -> tuple[ModificationRule, ...]:
    sites = Counter("".join(peptide.letters for peptide in peptides)) + Counter({"": len(peptides)})
    counts = Counter(rule for peptide in peptides for rule in _rules_of(peptide))
    fixed = [rule for rule, count in counts.items() if count >= _FIXED_SHARE * sites[rule.letters]]
    fixed = [rule for rule in fixed if rule not in Modifications().variable]
    return tuple(sorted(fixed, key=str)) + (() if sites["C"] else Modifications().fixed)


def _rules_for(peptide: Peptide, fixed: tuple[ModificationRule, ...]) -> Modifications:
    """The run's fixed rules that this peptide obeys, and its other modifications as variable."""
    counts = Counter(_rules_of(peptide))
    obeyed = tuple(
        rule
        for rule in fixed
        if counts[rule] == (peptide.letters.count(rule.letters) if rule.letters else 1)
    )
    variable = {*Modifications().variable, *counts}.difference(obeyed)
    # Nobody knows beforehand which of the three letters is phosphorylated.
    variable = {PHOSPHO if _is_phospho(rule) else rule for rule in variable}
    return Modifications(obeyed, tuple(sorted(variable, key=str)))


def _is_phospho(rule: ModificationRule) -> bool:
    return rule.modification == PHOSPHO.modification and rule.letters in ("S", "T", "Y")


def draw_weights(examples: Sequence[Example]) -> np.ndarray:
    """How often to draw each example: repeats share their weight, and rare kinds get more.

    A source's weight grows only as the root of its size, once it has many peptides.
    """
    keys = [(each.sequence, each.charge, each.instrument.kind) for each in examples]
    starts = [(each.source, each.sequence[:2]) for each in examples]
    repeats, same_start = Counter(keys), Counter(starts)
    sizes = Counter(each.source for each in examples)
    peptides = Counter(source for source, _ in {(each.source, each.sequence) for each in examples})
    weights = np.array(
        [
            repeats[key] ** -0.75
            # An alphabetical excerpt of a library would teach its first letters.
            * (0.4 if same_start[start] > 0.3 * sizes[each.source] > 30 else 1)
            * min(_LARGE_SOURCE / peptides[each.source], 1) ** 0.5
            * (0.5 if len(each.peptide) > 24 else 1)
            * (2 if each.peptide.n_term or PHOSPHO in each.modifications.variable else 1)
            * (1.3 if each.instrument.kind == "tof" else 1)
            * (1 if each.sequence[-1] in "KR" or each.instrument.kind == "iontrap" else 2)
            for each, key, start in zip(examples, keys, starts, strict=True)
        ]
    )
    return weights / weights.sum()
