"""What a form must hold to repeat a stored analysis, so that it opens with those settings."""

from __future__ import annotations

from audens.store.models import Analysis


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
    values = {name: str(search.settings[name]) for name in names}
    return {"database": str(search.database_id), **values, **chemistry_values(search)}
