"""An engine's accuracy on labelled spectra: the cross-check, with labels as identifications."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Sequence
from typing import Any

from audens.chemistry.peptide import Peptide
from audens.chemistry.tolerance import Tolerance
from audens.crosscheck.agreement import is_right, right_residues, shared_prefix_masses
from audens.crosscheck.comparison import compare
from audens.crosscheck.summary import Judged, calibration, share, summarise
from audens.spectra.calls import Call


def evaluate(
    labelled: Iterable[tuple[Peptide, Sequence[Call]]], tolerance: Tolerance
) -> dict[str, Any]:
    """`summarise`, and the figures that need every rank. Pass unanswered spectra too.

    `tolerance`, that of fragments, bears on verdicts, containment and prefix masses only.
    """
    rows = []
    true_ranks = Counter[int | None]()
    residues: list[Judged] = []
    bonds = bonds_found = 0
    for truth, calls in labelled:
        row = compare(calls, truth, None, tolerance)
        assert row
        rows.append(row)
        ranks = (rank for rank, call in enumerate(calls, 1) if is_right(call.peptide, truth))
        true_ranks[next(ranks, None)] += 1
        bonds += len(truth) - 1
        if calls:
            best = calls[0]
            bonds_found += shared_prefix_masses(best.peptide, truth, tolerance.da(truth.mass_da))
            right = right_residues(best.peptide, truth)
            residues += [(value, at in right) for at, value in enumerate(best.residue_confidence)]
    containing_ranks = Counter(row.containing_rank for row in rows)
    figures = summarise(rows)
    del figures["discoveries"], figures["supported"]
    return {
        "spectra": figures.pop("identified"),
        **{f"peptide_recall_top{top}": _within(true_ranks, top) for top in (3, 10)},
        **{f"containing_recall_top{top}": _within(containing_ranks, top) for top in (1, 3, 10)},
        "prefix_mass_recall": share(bonds_found, bonds),
        "residue_calibration_error": calibration(residues)["calibration_error"],
        "true_ranks": {str(rank): true_ranks[rank] for rank in sorted(filter(None, true_ranks))},
        **figures,
    }


def _within(ranks: Counter[int | None], top: int) -> float | None:
    return share(sum(ranks[rank] for rank in range(1, top + 1)), ranks.total())
