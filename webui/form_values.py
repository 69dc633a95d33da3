"""What a form must hold to repeat a stored analysis, so that it opens with those settings."""

from __future__ import annotations

from audens.store.browse.selection import Selection
from audens.store.models import Analysis

_TOLERANCES = ("fragment_tolerance", "precursor_tolerance")


def chemistry_values(analysis: Analysis | None) -> dict[str, str]:
    """`enzyme`, `fixed` and `variable`. Imported calls have none."""
    settings = analysis.settings if analysis else {}
    values = {"enzyme": settings["enzyme"]} if "enzyme" in settings else {}
    for kind, rules in settings.get("modifications", {}).items():
        values[kind] = ", ".join(rules) or "none"
    return values


def search_values(search: Analysis | None) -> dict[str, str]:
    """`database`, `mode`, `tolerance` and `top`, and the chemistry."""
    if search is None:
        return {}
    names = [name for name in ("mode", "tolerance", "top") if name in search.settings]
    values: dict[str, str] = {name: str(search.settings[name]) for name in names}
    return {"database": str(search.database_id), **values, **chemistry_values(search)}


def _own_tolerances(sequencing: Analysis, reading: Analysis | None) -> dict[str, str]:
    """What was not detected must have been asked for."""
    assumed = sequencing.settings["instrument"]
    detected = reading.summary.get("instrument", {}) if reading else {}
    names = {"kind": "instrument", **{name: name for name in _TOLERANCES}}
    return {
        field: assumed[name] for name, field in names.items() if assumed[name] != detected.get(name)
    }


def sequencing_values(selection: Selection) -> dict[str, str]:
    """`engine`, `calls`, the instrument where it is not the detected one, and the chemistry."""
    sequencing = selection.sequencing
    if not (sequencing and "engine" in sequencing.settings):
        return {}
    return {
        "engine": sequencing.settings["engine"],
        "calls": str(sequencing.settings["top"]),
        **_own_tolerances(sequencing, selection.reading),
        **chemistry_values(sequencing),
    }


def run_search_values(selection: Selection) -> dict[str, str]:
    """`search_values`, without those that the search took from its sequencing."""
    sequencing = selection.sequencing
    inherited = chemistry_values(sequencing)
    instrument = sequencing.settings.get("instrument") if sequencing else None
    instrument = instrument or (selection.reading and selection.reading.summary.get("instrument"))
    if instrument:
        inherited["tolerance"] = instrument["fragment_tolerance"]
    values = search_values(selection.search).items()
    return {name: value for name, value in values if value != inherited.get(name)}
