import pytest

from audens.errors import AudensError
from audens.store.browse import lookup
from audens.store.browse.lookup import find_everywhere
from tests.browsing import store_run, write_inputs


def test_a_part_of_a_peptide_is_found_in_every_kind_of_result(stored):
    finds = find_everywhere(stored.store, "lyeia")
    found = {each.kind: [example.peptide for example in each.examples] for each in finds.peptides}
    assert found["sequencing"] == ["YLYELAR"]
    assert found["identifications"] == found["search"] == ["YLYEIAR"]
    assert finds.is_complete and not finds.proteins


def test_a_protein_is_found_by_its_description(stored):
    (find,) = find_everywhere(stored.store, "albumin").proteins
    assert (find.run_id, find.search_id, find.rank) == (stored.run, stored.search, 1)


def test_the_newest_runs_come_first_and_a_cut_is_reported(own_run, tmp_path, monkeypatch):
    newer = store_run(own_run.store, write_inputs(tmp_path), "newer")
    monkeypatch.setattr(lookup, "MAX_ANALYSES", 4)
    finds = find_everywhere(own_run.store, "VTEFAK")
    assert [each.run_id for each in finds.peptides] == [newer.run] * 3 + [own_run.run]
    assert not finds.is_complete


def test_a_very_short_text_is_refused(stored):
    with pytest.raises(AudensError, match="at least 3"):
        find_everywhere(stored.store, "AK")
