"""A run's summary as its page, the API and the report show it."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

from audens.findings.assembly.chains import Chain
from audens.store.assemblies import load_chains, newest_assembly
from audens.store.browse.diagnosis import run_warnings
from audens.store.browse.filtering import SpectrumTable
from audens.store.browse.summary import FoundModification, Summary, run_summary, told_rules
from audens.store.models import Analysis
from webui.plots.plot import Plot
from webui.plots.retention import retention_plot
from webui.result_tables import ORGANISMS, protein_listing
from webui.site_listings import modification_listing
from webui.tables import Table

_PROTEIN_COLUMNS = ("protein", "description", "q_value", "peptide_count", "query_count", "coverage")
INSTRUMENT_NAMES = {
    "orbitrap": "high resolution (Orbitrap or modern TOF)",
    "tof": "medium resolution (older TOF)",
    "iontrap": "low resolution (ion trap)",
}


@dataclass(frozen=True)
class ShownSummary:
    """A table is None where there is nothing to put in it."""

    found: Summary
    warnings: list[str]
    facts: dict[str, str]
    proteins: Table | None
    organisms: Table | None
    modifications: Table | None
    retention: Plot | None
    assembly: Analysis | None  # the newest that the run has a part in
    chains: list[Chain]

    @property
    def offered(self) -> list[Table | Plot | None]:
        return [self.proteins, self.organisms, self.modifications, self.retention]

    def json(self) -> dict[str, Any]:
        label = self.found.reporter_label
        return vars(self.found) | {
            "reporter_label": label and label.name,
            "warnings": self.warnings,
            "assembly_id": self.assembly and self.assembly.id,
        }


def _label_text(found: Summary) -> str:
    texts = [f"{found.reporter_label.name}, by its reporter ions"] if found.reporter_label else []
    if found.labels:
        texts.append(f"{', '.join(found.labels)} among the modifications")
    return "; ".join(texts) or "none seen"


def _facts(table: SpectrumTable, found: Summary) -> dict[str, str]:
    facts: dict[str, str] = {}
    sequencing, search = table.selection.sequencing, table.selection.search
    if not table.selection.has_peaks:
        facts["Peaks"] = "none were imported, so calls are taken as their tool gave them"
    elif instrument := found.instrument:
        facts["Fragments"] = INSTRUMENT_NAMES[instrument["kind"]]
        facts["Tolerance"] = (
            f"{instrument['fragment_tolerance']} for fragments, "
            f"{instrument['precursor_tolerance']} for precursors"
        )
        for name, own in instrument.get("groups", {}).items():
            facts[f"For {name}"] = f"{INSTRUMENT_NAMES[own['kind']]}, {own['fragment_tolerance']}"
    if table.selection.has_peaks or found.labels:
        facts["Label"] = _label_text(found)
    if sequencing and "enzyme" in sequencing.settings:
        facts["Enzyme"] = sequencing.settings["enzyme"]
        facts["Fixed"] = ", ".join(told_rules(sequencing, "fixed")) or "none"
        facts["Variable"] = ", ".join(told_rules(sequencing, "variable")) or "none"
    if search and (divergence := search.summary.get("profile", {}).get("divergence")) is not None:
        facts["Divergence"] = f"about {divergence:.1%} of residues differ from the database"
    return facts


def _modifications(search: Analysis | None, found: Summary) -> Table | None:
    if not (search and found.modifications):
        return None
    listing = modification_listing(search)
    columns = [each for each in listing.columns if each.name in FoundModification._fields]
    return replace(listing, columns=columns).whole(found.modifications, shown=6)


def shown_summary(table: SpectrumTable, link: Callable[..., str] | None = None) -> ShownSummary:
    """`link` makes the URL of a filtered list of spectra."""
    found, proteins = run_summary(table.store, table.selection), None
    if (search := table.selection.search) and found.top_proteins:
        listing = protein_listing(search)
        columns = [each for each in listing.columns if each.name in _PROTEIN_COLUMNS]
        proteins = replace(listing, name="top-proteins", columns=columns).whole(found.top_proteins)
    assembly = newest_assembly(table.store, table.selection.run.id)
    return ShownSummary(
        found=found,
        warnings=run_warnings(table, found),
        facts=_facts(table, found),
        proteins=proteins,
        organisms=ORGANISMS.whole(found.organisms, shown=6) if found.organisms else None,
        modifications=_modifications(search, found),
        retention=retention_plot(table, link),
        assembly=assembly,
        chains=load_chains(table.store, assembly.id) if assembly else [],
    )
