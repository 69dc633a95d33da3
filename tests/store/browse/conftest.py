import pytest

from tests.browsing import shared_run, store_run, write_inputs


@pytest.fixture
def stored(new_database, tmp_path_factory):
    return shared_run(new_database, tmp_path_factory)


@pytest.fixture
def own_run(store, tmp_path):
    """A run that the test may change."""
    return store_run(store, write_inputs(tmp_path))
