"""Labelled and phosphorylated peptides from plain ones: measured ones are too few to learn from.

The peaks move by the modification's mass. What else it does to a spectrum is imitated roughly, and
over a wide range; the rates are those of the measured iTRAQ, TMT and phosphopeptide spectra.
"""

from __future__ import annotations

from dataclasses import replace
from functools import cache

import numpy as np
from numpy.random import Generator

from audens.chemistry.alphabet import residue_forms
from audens.chemistry.breakdown import breakdown_of
from audens.chemistry.masses import CARBON_MONOXIDE, ISOTOPE_STEP, PROTON
from audens.chemistry.modifications import Modification, ModificationRule, Modifications
from audens.chemistry.peptide import Peptide, Residue
from audens.scoring.peaks import fragment_tolerance_da
from audens.spectra.reporter_ions import ITRAQ4, TMT, TMTPRO, Label
from audens.training.sequencer.examples import PHOSPHO, Example
from audens.training.sequencer.moving import Floats, peak_shifts, with_peptide

_LABELLED_SHARE, _PHOSPHO_SHARE, _ALLOWED_SHARE = 0.13, 0.08, 0.025
_DIMETHYL = Label("dimethyl", "Dimethyl", 28.0313, ())
_PROPIONYL = Label("propionyl", "Propionyl", 56.026215, ())
_LABELS = (TMT, TMT, TMT, TMT, TMTPRO, TMTPRO, ITRAQ4, _DIMETHYL, _PROPIONYL)
_PLAIN = Modifications()
_WITH_PHOSPHO = replace(_PLAIN, variable=(*_PLAIN.variable, PHOSPHO))
_USUAL_TOLERANCES_DA = (0.02, 0.5)  # each further one needs a vocabulary of its own


def modified(example: Example, rng: Generator) -> Example:
    """Now and then, the example with a label or a phosphate."""
    tolerance_da = fragment_tolerance_da(example.instrument)
    if example.modifications != _PLAIN or tolerance_da not in _USUAL_TOLERANCES_DA:
        return example
    chance = rng.random()
    if chance < _LABELLED_SHARE:
        return labelled(example, _LABELS[rng.integers(len(_LABELS))], rng)
    if chance < _LABELLED_SHARE + _PHOSPHO_SHARE:
        return phosphorylated(example, rng)
    if chance < _LABELLED_SHARE + _PHOSPHO_SHARE + _ALLOWED_SHARE:
        return replace(example, modifications=_WITH_PHOSPHO)
    return example


@cache
def _label_rules(label: Label) -> Modifications:
    tag = Modification(label.modification, label.mass_da)
    rules = ModificationRule(tag, "K"), ModificationRule(tag, "", "N")
    return replace(_PLAIN, fixed=(*_PLAIN.fixed, *rules))


def labelled(example: Example, label: Label, rng: Generator) -> Example:
    """The label on each lysine and on the N-terminus, where it makes b ions taller."""
    rules = _label_rules(label)
    lysine = residue_forms("K", rules)[0]
    residues = tuple(lysine if each.letter == "K" else each for each in example.peptide.residues)
    peptide = Peptide(residues, lysine.modifications)
    mz = example.spectrum.mz + peak_shifts(example, peptide)
    intensity = example.spectrum.intensity.astype(np.float64)
    tall, floor = np.sort(intensity)[-3], np.quantile(intensity, 0.05)
    b_mz = peptide.step_masses().cumsum()[:-1] + PROTON
    tolerance_da = fragment_tolerance_da(example.instrument)
    is_b = np.abs(mz[:, None] - b_mz) < 0.6 * tolerance_da
    number = np.arange(len(b_mz))
    heights = tall * np.exp(rng.normal(rng.uniform(-2.6, -0.4) - 0.2 * number, 0.9))
    heights[0] = tall * np.exp(rng.normal(-0.6, 1.0))
    is_new = ~is_b.any(axis=0) & (rng.random(len(b_mz)) < np.where(number, 0.75, 0.92))
    if label == _DIMETHYL:  # its a1 ion is tall instead
        is_new[1:], b_mz[0] = False, b_mz[0] - CARBON_MONOXIDE
    else:
        intensity[is_b.any(axis=1)] *= np.exp(rng.uniform(0, 1.0))
    new_mz = b_mz[is_new] + rng.normal(0, tolerance_da / 12, is_new.sum())
    extra_mz = [new_mz, new_mz + ISOTOPE_STEP]
    extra_heights = [heights[is_new], heights[is_new] * new_mz / 2500]
    if label.reporters_mz:
        own_mz = _label_ions(label, peptide, example.charge)
        extra_mz.append(own_mz)
        extra_heights.append(tall * np.exp(rng.normal(-1, 1, len(own_mz))))
    added_mz, added = np.concatenate(extra_mz), np.concatenate(extra_heights)
    is_seen = (added > floor) & (added_mz > example.spectrum.mz[0] - 30)
    mz, intensity = np.append(mz, added_mz[is_seen]), np.append(intensity, added[is_seen])
    moved = with_peptide(example, peptide, mz, intensity)
    return example if moved is example else replace(moved, modifications=rules)


def _label_ions(label: Label, peptide: Peptide, charge: int) -> Floats:
    """The reporters, and what is left of the precursor without one, or without a whole tag."""
    reporters_mz = np.array(label.reporters_mz)
    leaving_da = np.append(reporters_mz[:4] + CARBON_MONOXIDE, label.mass_da + PROTON)
    left_mz = (peptide.mass_da + charge * PROTON - leaving_da) / max(charge - 1, 1)
    return np.append(reporters_mz, left_mz)


def phosphorylated(example: Example, rng: Generator) -> Example:
    """A phosphate on one residue. On S and T, many ions lose it; Y has a tall immonium ion."""
    residues = list(example.peptide.residues)
    odds = np.array([{"S": 1.0, "T": 0.4, "Y": 0.9}.get(each.text, 0.0) for each in residues])
    if not odds.any():
        return example
    site = rng.choice(len(residues), p=odds / odds.sum())
    residues[site] = Residue(residues[site].letter, (PHOSPHO.modification,))
    breakdown = breakdown_of(residues[site])
    assert breakdown
    peptide = replace(example.peptide, residues=tuple(residues))
    shifts = peak_shifts(example, peptide)
    mz, intensity = example.spectrum.mz + shifts, example.spectrum.intensity.astype(np.float64)
    tall, floor = np.sort(intensity)[-3], intensity.min()
    is_trap = example.instrument.kind == "iontrap"
    usual_logit = (-0.7 if is_trap else 0.7) if breakdown.is_labile else -4.0
    logits = rng.normal(rng.normal(usual_logit, 1.0), 1.2, len(mz))
    lost = intensity * (shifts != 0) / (1 + np.exp(-logits))
    lost_mz = mz - shifts * breakdown.loss_da / breakdown.shift_da
    if breakdown.is_labile:
        sign_mz = (peptide.mass_da - breakdown.loss_da) / example.charge + PROTON
        sign = tall * np.exp(rng.normal(1.5, 1.0) if is_trap else rng.normal(-2.0, 1.8))
    else:
        sign_mz = breakdown.diagnostic_mz
        sign = 0.0 if is_trap else tall * np.exp(rng.normal(-0.7, 1.2))
    mz = np.concatenate([mz, lost_mz, [sign_mz]])
    intensity = np.concatenate([intensity - lost, lost, [sign]])
    moved = with_peptide(example, peptide, mz[intensity >= floor], intensity[intensity >= floor])
    return replace(moved, modifications=_WITH_PHOSPHO)
