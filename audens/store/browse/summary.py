"""What a run found, and what was detected in it."""

from __future__ import annotations

import re
from dataclasses import dataclass
from typing import NamedTuple

from audens.findings.organisms import Organism
from audens.spectra.reporter_ions import Label, detect_label
from audens.store.browse.groups import Group, protein_groups
from audens.store.browse.headlines import Headline, headlines
from audens.store.browse.organisms import search_organisms
from audens.store.browse.remembering import remembered
from audens.store.browse.selection import Selection
from audens.store.connection import Store
from audens.store.models import Analysis, Json
from audens.store.spectra import load_spectra
from audens.store.variants import has_variant_tables, load_modifications

TOP_PROTEINS = 10
_LABEL_SAMPLE = 200
_LABEL_NAME = re.compile(r"TMT|iTRAQ|mTRAQ|Label:|ICAT|ICPL|DiLeu|DiART|IBT|Dimethyl:", re.I)


class FoundModification(NamedTuple):
    name: str
    site: str
    mass_da: float
    spectra: int


@dataclass(frozen=True)
class Summary:
    """`modifications` is None unless a finished search has kept them."""

    counts: Headline
    instrument: Json | None
    reporter_label: Label | None  # what the peaks show
    labels: list[str]  # among the sequencing's modifications, and those that the search found
    modifications: list[FoundModification] | None
    top_proteins: list[Group]
    organisms: list[Organism]


def told_rules(analysis: Analysis | None, kind: str) -> list[str]:
    """An analysis's `fixed` or `variable` modifications. Imported calls have none."""
    return analysis.settings.get("modifications", {}).get(kind, []) if analysis else []


def _reporter_label(store: Store, selection: Selection) -> Label | None:
    reading = selection.reading
    if not (reading and reading.finished_at):
        return None

    def detect() -> Label | None:
        positions = range(0, reading.total, reading.total // _LABEL_SAMPLE + 1)
        sample = load_spectra(store, selection.run.id, positions).values()
        return detect_label([each for each in sample if not each.skip_reason])

    return remembered([reading], "label", detect)


def _labels(selection: Selection, found: list[FoundModification]) -> list[str]:
    fixed = told_rules(selection.sequencing, "fixed")
    rules = fixed + told_rules(selection.sequencing, "variable")
    names = [rule.rpartition("@")[0] for rule in rules] + [each.name for each in found]
    labels = [name for name in names if _LABEL_NAME.match(name)]
    # On some lysines it is a modification of the cell's own; on every one, a label.
    labels += ["Dimethyl" for rule in fixed if rule.startswith("Dimethyl@")]
    return list(dict.fromkeys(labels))


def run_summary(store: Store, selection: Selection) -> Summary:
    """Of the selection's sequencing and search, as far as they have finished."""
    search = selection.search if selection.search and selection.search.finished_at else None
    modifications = None
    if search and has_variant_tables(search):
        modifications = [
            FoundModification(row.name, row.site, row.mass_da, row.spectra)
            for row in load_modifications(store, search.id)
        ]
    assumed = selection.sequencing.settings.get("instrument") if selection.sequencing else None
    detected = selection.reading.summary.get("instrument") if selection.reading else None
    return Summary(
        counts=headlines(store, [selection])[0],
        instrument=assumed or detected,
        reporter_label=_reporter_label(store, selection),
        labels=_labels(selection, modifications or []),
        modifications=modifications,
        top_proteins=protein_groups(store, search)[:TOP_PROTEINS] if search else [],
        organisms=search_organisms(store, search) if search else [],
    )
