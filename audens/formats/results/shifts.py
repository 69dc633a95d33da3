"""What parts a peptide from its precursor after its written modifications: labels, open shifts."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

from audens.chemistry import notation
from audens.chemistry.fixed import is_near
from audens.chemistry.labels import SILAC_HEAVY, SILAC_MEDIUM, has_silac, labelled_form
from audens.chemistry.masses import ISOTOPE_STEP
from audens.chemistry.peptide import Peptide
from audens.formats.results.modification_lists import usual_letters
from audens.formats.results.reported import Reported

_SAMPLE = 300
WIDEST_CLOSED_DA = 13.0  # a window of 3 m/z at charge 4, as old searches had
_SAME_AS_ISOTOPE_DA = 0.01  # deamidation is 0.019 Da from an isotope step
_KEPT = "miss their precursor by the shift of an open search, which is kept"
_KEPT_UNPLACED = f"{_KEPT} at a usual site or else the N-terminus, as the file names none"


def _unmet_mass(row: Reported) -> float | None:
    """The first of the file's masses that the peptide does not have."""
    if not row.peptide or row.has_unknown_modification:
        return None
    own_da = row.peptide.mass_da
    stated = filter(None, (row.calculated_da, row.precursor_da))
    return next((mass_da for mass_da in stated if not is_near(own_da, mass_da)), None)


def restore_labels(rows: Sequence[Reported]) -> list[str]:
    """Add the labels that the file's masses show, if they explain half of its misfits."""
    misfits = [(row, row.peptide, da) for row in rows if (da := _unmet_mass(row)) and row.peptide]
    sample = misfits[:: len(misfits) // _SAMPLE + 1]
    if 2 * sum(bool(labelled_form(peptide, [da])) for _, peptide, da in sample) < len(sample):
        return []
    added: Counter[str] = Counter()
    for row, peptide, mass_da in misfits:
        if found := labelled_form(peptide, [mass_da]):
            label, row.peptide = found
            row.calculated_da, row.label_state = None, 0
            added[label.name] += 1
    return [
        f"added the label {name} to {count:,} peptides, as their masses show it"
        for name, count in added.items()
    ]


def assume_labels(rows: Sequence[Reported]) -> list[str]:
    """Label the matches that are marked as heavy but come with the light form's masses."""
    is_triple = any(row.label_state > 1 for row in rows)
    added: Counter[str] = Counter()
    for row in rows:
        if not row.label_state or not row.peptide or has_silac(row.peptide):
            continue
        label = SILAC_MEDIUM if is_triple and row.label_state == 1 else SILAC_HEAVY
        reference, shift_da = row.reference, label.shift_da(row.peptide)
        if reference.precursor_mz and reference.charge and _unmet_mass(row) is None:
            precursor_mz = reference.precursor_mz + shift_da / reference.charge
            row.reference = replace(reference, precursor_mz=precursor_mz)
        row.peptide, row.calculated_da = label.on(row.peptide), None
        added[label.name] += 1
    return [
        f"{count:,} peptides are marked as labelled, but not how; they get {name}, unless their "
        "spectra show another label"
        for name, count in added.items()
    ]


def keep_open_shifts(rows: Sequence[Reported]) -> None:
    """Put on each peptide the mass that an open search left unexplained."""
    if not any(row.shift_position or abs(row.shift_da or 0) > WIDEST_CLOSED_DA for row in rows):
        return
    for row in rows:
        if row.peptide and row.shift_da and _is_modification(row, row.peptide, row.shift_da):
            letters = row.peptide.letters
            position = row.shift_position or _usual_position(row.peptide, row.shift_da)
            position = min(position, len(letters))
            shift = notation.by_mass(round(row.shift_da, 4), notation.site_at(letters, position))
            placed = notation.placed_modifications(row.peptide)
            # A loss may be more than its residue weighs.
            row.peptide = notation.build(letters, [*placed, (position, shift)]) or notation.build(
                letters, [*placed, (0, shift)]
            )
            row.calculated_da = None
            row.remarks += (_KEPT if row.shift_position else _KEPT_UNPLACED,)


def _is_modification(row: Reported, peptide: Peptide, shift_da: float) -> bool:
    """Not an isotope error or a rough precursor, and not on the peptide already."""
    if abs(shift_da) < 0.5 or row.has_unknown_modification:
        return False
    own_da, precursor_da = peptide.mass_da, row.precursor_da
    if precursor_da and abs(own_da + shift_da - precursor_da) > 0.25 * min(abs(shift_da), 14):
        return False
    if not is_near(own_da, own_da + shift_da):
        return True
    from_isotope_da = abs(shift_da - round(shift_da) * ISOTOPE_STEP)
    return bool(row.shift_position) and from_isotope_da > _SAME_AS_ISOTOPE_DA


def _usual_position(peptide: Peptide, shift_da: float) -> int:
    letters = usual_letters(shift_da)
    fitting = (
        position
        for position, residue in enumerate(peptide.residues, start=1)
        if residue.letter in letters and not residue.modifications
    )
    return next(fitting, 0)
