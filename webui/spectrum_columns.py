"""The columns that the table of spectra can have, and those that it has unless users choose."""

from __future__ import annotations

from typing import NamedTuple

from audens.store.browse.filtering import SpectrumTable
from audens.store.tables import QUALITY_MEASURES
from webui.parameters import Values


class SpectrumColumn(NamedTuple):
    """`source` is the analysis of a selection that it needs. Its name is its key for `sort`."""

    title: str
    source: str = "run"
    is_number: bool = True
    is_high_first: bool = False
    is_sortable: bool = True


COLUMNS = {
    "call": SpectrumColumn("Best call", "sequencing", is_number=False),
    "confidence": SpectrumColumn("Confidence", "sequencing", is_high_first=True),
    "score": SpectrumColumn("Score", "sequencing", is_high_first=True),
    "mass_error_ppm": SpectrumColumn("ppm", "sequencing"),
    "hit": SpectrumColumn("Best hit", "search", is_number=False, is_sortable=False),
    "protein": SpectrumColumn("Protein", "search", is_number=False),
    "evalue": SpectrumColumn("E-value", "search"),
    "q_value": SpectrumColumn("q-value", "search"),
    "verdict": SpectrumColumn("Verdict", "comparison", is_number=False),
    "identification": SpectrumColumn("Identification", is_number=False, is_sortable=False),
    "precursor_mz": SpectrumColumn("m/z"),
    "charge": SpectrumColumn("z"),
    "retention_s": SpectrumColumn("min"),
    "peak_count": SpectrumColumn("Peaks", is_high_first=True),
    "total_ion_current": SpectrumColumn("Ion current", is_high_first=True),
    "complementary_pairs": SpectrumColumn("Complementary pairs", is_high_first=True),
    "isotope_neighbours": SpectrumColumn("Isotope neighbours", is_high_first=True),
    "loss_neighbours": SpectrumColumn("Loss neighbours", is_high_first=True),
    "control_neighbours": SpectrumColumn("Control neighbours", is_high_first=True),
    "file": SpectrumColumn("File", is_number=False, is_sortable=False),
    "title": SpectrumColumn("Title", is_number=False, is_sortable=False),
}
_ALWAYS = ("call", "confidence", "hit", "protein", "q_value", "verdict", "identification")
_IF_THERE_IS_ROOM = (
    *("charge", "retention_s", "evalue", "precursor_mz"),
    *("mass_error_ppm", "score", "peak_count", "title"),
)
_ROOM = 10  # columns in a window of 1440 pixels


def offered_columns(table: SpectrumTable) -> dict[str, SpectrumColumn]:
    """Those that this selection can fill."""
    selection = table.selection
    offered = {name: each for name, each in COLUMNS.items() if getattr(selection, each.source)}
    for name in ("confidence", "retention_s"):
        if not table.has(name):
            offered.pop(name, None)
    if not selection.has_peaks:
        offered = {name: each for name, each in offered.items() if name not in QUALITY_MEASURES}
    if not (selection.comparison or selection.identifications):
        del offered["identification"]
    return offered


def chosen_columns(offered: dict[str, SpectrumColumn], values: Values) -> dict[str, SpectrumColumn]:
    """From `columns`; or else as many as fit, with those that the list is sorted or bounded by."""
    chosen = values.several("columns", COLUMNS)
    if chosen is None:
        sort = values.text("sort").removeprefix("-")
        in_use = [
            name
            for name in offered
            if name == sort or values.text(f"min_{name}") or values.text(f"max_{name}")
        ]
        wanted = [*in_use, *_ALWAYS, *([] if "confidence" in offered else ["score"])]
        chosen = [name for name in dict.fromkeys(wanted) if name in offered]
        spare = [name for name in _IF_THERE_IS_ROOM if name in offered and name not in chosen]
        chosen += spare[: max(_ROOM - len(chosen), 0)]
    return {name: each for name, each in offered.items() if name in chosen}
