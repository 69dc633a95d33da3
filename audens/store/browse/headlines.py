"""The headline counts of runs, quickly enough for a list of them."""

from __future__ import annotations

import json
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

from sqlalchemy import select

from audens.store.browse.counts import count_findings
from audens.store.browse.overview import COUNTS, OverviewColumn
from audens.store.browse.remembering import remembered
from audens.store.browse.selection import Selection
from audens.store.connection import Store
from audens.store.models import Analysis


@dataclass(frozen=True)
class Headline:
    """All but the calls are at a q-value of 1%. None where no finished analysis tells."""

    confident_calls: int | None = None
    hits: int | None = None
    peptides: int | None = None
    proteins: int | None = None
    variants: int | None = None


def _counted(selection: Selection) -> list[Analysis]:
    return [each for each in (selection.sequencing, selection.search) if each and each.finished_at]


def headlines(store: Store, selections: Sequence[Selection]) -> list[Headline]:
    """One for each. What release 0.1 stored has no packed counts, and is counted from its rows."""
    ids = [analysis.id for selection in selections for analysis in _counted(selection)]
    query = select(OverviewColumn.analysis_id, OverviewColumn.data).filter_by(name=COUNTS)
    with store.read() as session:
        packed = dict(session.execute(query.where(OverviewColumn.analysis_id.in_(ids))).all())

    def headline(selection: Selection) -> Headline:
        counts: dict[str, int | None] = {}
        for each in _counted(selection):
            if each.id in packed:
                counts |= json.loads(packed[each.id])
            else:
                counts |= remembered([each], COUNTS, partial(count_findings, store, each))
        return Headline(**counts)

    return list(map(headline, selections))
