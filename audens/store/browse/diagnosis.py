"""What is off in a run, in plain words, with what to do about it."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from audens.chemistry.enzymes import ENZYMES, Enzyme
from audens.chemistry.modifications import Modifications
from audens.crosscheck.summary import CONFIDENT
from audens.store.browse.counts import ACCEPTED_Q
from audens.store.browse.filtering import SpectrumTable
from audens.store.browse.peptides import distinct_peptides
from audens.store.browse.summary import Summary, told_rules

_ENOUGH = 20  # calls or peptides, for a share of them to mean something
_MANY_SKIPPED = 0.25
_FEW_CONFIDENT = 0.01
_MANY_UNMATCHED = 0.5
_LONG = 9  # residues; a shorter call may match exactly and still not pass
_COMMON_MODIFICATION = 0.05
_LARGE_OFFSET_PPM = 10
_SAME_MASS_DA = 0.01
_CUT_AS_TOLD, _CUT_OTHERWISE = 0.4, 0.7


def _is_told(table: SpectrumTable, mass_da: float) -> bool:
    sequencing = table.selection.sequencing
    told = Modifications.parse(told_rules(sequencing, "fixed"), told_rules(sequencing, "variable"))
    masses = [rule.modification.mass_da for rule in (*told.fixed, *told.variable)]
    return any(abs(each - mass_da) < _SAME_MASS_DA for each in masses)


def _is_own_sequencing(table: SpectrumTable) -> bool:
    """What another tool was told is not known."""
    sequencing = table.selection.sequencing
    return bool(sequencing and "engine" in sequencing.settings)


def _untold_label(table: SpectrumTable, summary: Summary) -> Iterator[str]:
    label = summary.reporter_label
    if label and _is_own_sequencing(table) and not _is_told(table, label.mass_da):
        yield (
            f"The spectra show {label.name} reporter ions, but the sequencing was not told of that "
            f"label, so most calls will be wrong. Sequence again with {' and '.join(label.rules)} "
            "among the fixed modifications."
        )


def _untold_modifications(table: SpectrumTable, summary: Summary) -> Iterator[str]:
    hits = summary.counts.hits or 0
    for each in summary.modifications or ():
        is_common = hits >= _ENOUGH and each.spectra >= _COMMON_MODIFICATION * hits
        if is_common and _is_own_sequencing(table) and not _is_told(table, each.mass_da):
            yield (
                f"{each.spectra:,} of {hits:,} hits show {each.name} on {each.site} "
                f"({each.mass_da:+.3f} Da), which the sequencing did not expect. "
                "Sequencing again with modifications that fit the sample may find more."
            )


def _many_skipped(table: SpectrumTable, summary: Summary) -> Iterator[str]:
    if not (table.count and table.selection.has_peaks):
        return
    skipped = table.selection.skipped
    if (share := sum(skipped.values()) / table.count) >= _MANY_SKIPPED:
        reason = next(iter(skipped))
        yield f"{share:.0%} of the spectra were skipped. The commonest reason: {reason}."


def _few_confident(table: SpectrumTable, summary: Summary) -> Iterator[str]:
    confident = summary.counts.confident_calls
    if confident is not None and table.count * _FEW_CONFIDENT >= max(confident, 1):
        yield (
            f"{confident:,} of {table.count:,} spectra have a confident call. Check the enzyme and "
            "the modifications; the spectra may also be weak, or not of peptides."
        )


def _few_hits(table: SpectrumTable, summary: Summary) -> Iterator[str]:
    if summary.counts.hits == 0:
        yield (
            "No hit passes 1% FDR. The database may lack this organism, or the run may be too "
            "small for so low an error rate; the E-values still rank the hits."
        )
    elif summary.counts.hits:
        is_confident = (table.column("confidence") >= CONFIDENT) & (table.column("length") >= _LONG)
        confident = np.count_nonzero(is_confident)
        unmatched = np.count_nonzero(is_confident & ~(table.column("q_value") <= ACCEPTED_Q))
        if confident >= _ENOUGH and unmatched >= _MANY_UNMATCHED * confident:
            yield (
                f"{unmatched:,} of {confident:,} long, confident calls have no hit at 1% FDR. The "
                "sample may hold an organism that is far from all in the database."
            )


def _other_enzyme(table: SpectrumTable, summary: Summary) -> Iterator[str]:
    search = table.selection.search
    told = ENZYMES.get(search.settings.get("enzyme", "")) if search else None
    if not (search and told and (told.after or told.before)):
        return
    stretches = [each.matched for each in distinct_peptides(table.store, search, ACCEPTED_Q)[:1000]]

    def share_cut(enzyme: Enzyme) -> float:
        cut = [each[-1] in enzyme.after or each[0] in enzyme.before for each in stretches]
        return float(np.mean(cut))

    if len(stretches) >= _ENOUGH and share_cut(told) < _CUT_AS_TOLD:
        best = max(ENZYMES.values(), key=share_cut)
        likelier = best.name if share_cut(best) >= _CUT_OTHERWISE else "none"
        yield (
            f"Only {share_cut(told):.0%} of the peptides end where {told.name} cuts. "
            f"The enzyme “{likelier}” fits them better."
        )


def _large_offset(table: SpectrumTable, summary: Summary) -> Iterator[str]:
    instrument = summary.instrument
    if not instrument or instrument["kind"] != "orbitrap":
        return
    precursor, fragment = instrument["precursor_offset_ppm"], instrument["fragment_offset_ppm"]
    if max(abs(precursor), abs(fragment)) > _LARGE_OFFSET_PPM:
        yield (
            f"Precursor masses are off by {precursor:+.0f} ppm, and fragments by {fragment:+.0f} "
            "ppm. Audens corrects for that, but the instrument may need calibrating."
        )


def run_warnings(table: SpectrumTable, summary: Summary) -> list[str]:
    """Causes come first. An unknown label explains a poor yield, which is then not told again."""
    warnings = list(_untold_label(table, summary))
    of_yield = () if warnings else (_other_enzyme, _untold_modifications, _few_confident, _few_hits)
    for check in (*of_yield, _many_skipped, _large_offset):
        warnings += check(table, summary)
    return warnings
