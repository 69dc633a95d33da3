"""Where the spectra of a run without peaks lie, according to the results that it was made from."""

from __future__ import annotations

from collections.abc import Iterable

from sqlalchemy import delete, select
from sqlalchemy.orm import Mapped

from audens.spectra.matches import SpectrumReference
from audens.store.connection import Store, insert_rows
from audens.store.models import CLUSTERED, Base, Key, RunKey
from audens.store.texts import storable


class SpectrumOrigin(Base):
    """Such a run's only file is the result file, and a spectrum without an index is given one."""

    __tablename__ = "spectrum_origins"
    __table_args__ = CLUSTERED

    run_id: Mapped[RunKey]
    position: Mapped[Key]
    file: Mapped[str | None]
    file_index: Mapped[int | None]


def save_origins(store: Store, run_id: int, references: Iterable[SpectrumReference]) -> None:
    """Save the reference of each position in turn."""
    rows = [
        (run_id, position, reference.file and storable(reference.file), reference.index)
        for position, reference in enumerate(references)
    ]
    with store.write() as session:
        session.execute(delete(SpectrumOrigin).filter_by(run_id=run_id))
        insert_rows(session, SpectrumOrigin, rows)


def load_origins(store: Store, run_id: int) -> dict[int, tuple[str | None, int | None]]:
    """The file and index by position. Empty for a run that release 0.1.0 stored."""
    origin = SpectrumOrigin
    query = select(origin.position, origin.file, origin.file_index).filter_by(run_id=run_id)
    with store.read() as session:
        return {position: (file, index) for position, file, index in session.execute(query)}
