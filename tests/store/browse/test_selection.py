import pytest

from audens.store.browse.paging import NotFound
from audens.store.browse.selection import select_analyses


def test_results_follow_their_sequencing(own_run):
    newer = own_run.sequence("audens")

    def select(**wanted):
        return select_analyses(own_run.store, own_run.run, wanted)

    searched = {
        "sequencing": own_run.imported,
        "search": own_run.search,
        "identifications": own_run.identifications,
        "comparison": own_run.comparison,
    }
    assert select().ids() == select(search=own_run.search).ids() == searched
    other = select(sequencing=newer)
    assert other.ids() == {"sequencing": newer, "identifications": own_run.identifications}
    with pytest.raises(NotFound, match="belongs to another sequencing"):
        select(sequencing=newer, search=own_run.search)

    for selection in (select(), other):
        for analysis in selection.analyses[1:]:
            wanted = {kind: each for kind, each in selection.choosing(analysis).items() if each}
            assert select(**wanted).ids()[analysis.kind] == analysis.id


def test_an_analysis_of_another_kind_is_not_found(stored):
    with pytest.raises(NotFound, match=f"has no search {stored.imported}"):
        select_analyses(stored.store, stored.run, {"search": stored.imported})
