"""Deleting a search or an assembly, or a protein database with all that was found in it."""

from __future__ import annotations

from collections.abc import Sequence

from sqlalchemy import delete, func, select

from audens.errors import AudensError
from audens.store.connection import Store
from audens.store.deleting import give_room_back
from audens.store.liveness import is_alive
from audens.store.models import Analysis, ProteinDatabase, ProteinRow, Run


def database_uses(store: Store, database_id: int) -> list[tuple[Analysis, str | None]]:
    """The analyses in a protein database, newest first, each with the name of its run."""
    query = select(Analysis, Run.name).outerjoin(Run, Run.id == Analysis.run_id)
    query = query.where(Analysis.database_id == database_id).order_by(Analysis.id.desc())
    with store.read() as session:
        return [(analysis, run) for analysis, run in session.execute(query)]


def use_counts(store: Store) -> dict[int | None, int]:
    """How many analyses each protein database has."""
    query = select(Analysis.database_id, func.count()).group_by(Analysis.database_id)
    with store.read() as session:
        return dict(session.execute(query).all())


def _refuse_if_at_work(store: Store, analyses: Sequence[Analysis]) -> None:
    for each in analyses:
        if not each.finished_at and each.job_id and is_alive(store, each.job_id):
            raise AudensError(
                f"a job is working on {each.kind} {each.id}; cancel it or let it finish first"
            )


def delete_analysis(store: Store, analysis: Analysis) -> None:
    """Remove a search or an assembly with all its rows. The calls that it was made from stay."""
    _refuse_if_at_work(store, [analysis])
    with store.write(may_use_reserve=True) as session:
        session.execute(delete(Analysis).filter_by(id=analysis.id))
    give_room_back(store)


def delete_database(store: Store, database_id: int, use_count: int) -> None:
    """Remove it with its analyses, provided that there are as many as the user was shown."""
    _refuse_if_at_work(store, [analysis for analysis, _ in database_uses(store, database_id)])
    removal = delete(Analysis).filter_by(database_id=database_id).returning(Analysis.id)
    with store.write(may_use_reserve=True) as session:
        if len(session.scalars(removal).all()) != use_count:
            raise AudensError("this database has other searches by now; look at them first")
        session.execute(delete(ProteinRow).filter_by(database_id=database_id))
        session.execute(delete(ProteinDatabase).filter_by(id=database_id))
    give_room_back(store)
