import numpy as np
from sqlalchemy import delete, func, select, update

from audens.store.analyses import get_analysis
from audens.store.browse import overview
from audens.store.browse.overview import OverviewColumn, lines, numbers, refresh_overview
from audens.store.browse.remembering import Cache
from audens.store.models import Analysis
from audens.store.runs import delete_run
from tests.browsing import SPECTRA

CONFIDENCES = [confidence or np.nan for _, _, confidence, _ in SPECTRA] + [np.nan]


def packed_count(store):
    with store.read() as session:
        return session.scalar(select(func.count()).select_from(OverviewColumn))


def test_unpacked_rows_give_the_same_columns_and_are_packed_once(own_run, monkeypatch):
    store, packed = own_run.store, packed_count(own_run.store)
    monkeypatch.setattr(overview, "_CHUNK", 4)
    with store.write() as session:
        session.execute(delete(OverviewColumn))
    calls = get_analysis(store, own_run.imported)
    for refreshes in (0, 2):
        for _ in range(refreshes):
            refresh_overview(store, own_run.run)
        assert packed_count(store) == (packed if refreshes else 0)
        np.testing.assert_allclose(numbers(store, calls, "confidence", 9), CONFIDENCES)
        assert lines(store, calls, "letters").containing("WGWH").tolist() == [7]
    delete_run(store, own_run.run)
    assert packed_count(store) == 0


def test_an_unfinished_analysis_shows_what_is_done_so_far(own_run):
    store = own_run.store
    for done in (0, 2, 5):
        with store.write() as session:
            change = update(Analysis).filter_by(id=own_run.imported)
            session.execute(change.values(done=done, finished_at=None))
        column = numbers(store, get_analysis(store, own_run.imported), "confidence", 9)
        np.testing.assert_allclose(column, CONFIDENCES[:done] + [np.nan] * (9 - done))


def test_the_cache_drops_what_was_used_longest_ago():
    cache, loads = Cache(8, lambda packed: sum(map(len, packed.values()))), []
    for key in "abacab":
        cache.get(key, lambda key=key: loads.append(key) or {"column": b"four"})
    assert loads == list("abcb")
