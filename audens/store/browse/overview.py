"""One row for each spectrum of a run, with its best call, best hit and verdict."""

from __future__ import annotations

from audens.store.connection import Store


def refresh_overview(store: Store, run_id: int) -> None:
    """Bring the overview up to date with the run's finished analyses."""
