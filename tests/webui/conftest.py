import re
import time

import pytest
from jinja2 import FileSystemBytecodeCache

from audens.store.jobs import ACTIVE, get_job
from tests.browsing import shared_pair, shared_run, store_run, write_inputs
from webui import create_app


@pytest.fixture
def stored(new_database, tmp_path_factory):
    return shared_run(new_database, tmp_path_factory)


@pytest.fixture
def pair(new_database, tmp_path_factory):
    return shared_pair(new_database, tmp_path_factory)


@pytest.fixture
def inputs(tmp_path):
    return write_inputs(tmp_path)


@pytest.fixture
def own_run(store, inputs):
    """A run that the test may change."""
    return store_run(store, inputs)


@pytest.fixture(scope="session")
def connect(tmp_path_factory):
    """A function that gives a client of a new app. Its `send` posts a form as a page does."""
    compiled_templates = FileSystemBytecodeCache(str(tmp_path_factory.mktemp("templates")))

    def connect(store, **options):
        app = create_app(store, **options)
        app.testing, app.jinja_env.bytecode_cache = True, compiled_templates
        client = app.test_client()

        def send(path, token_from="/searches", **fields):
            token = re.search(r'name="csrf_token" value="([^"]+)"', client.get(token_from).text)[1]
            return client.post(path, data={"csrf_token": token, **fields})

        client.send = send
        return client

    return connect


@pytest.fixture
def client(stored, connect):
    return connect(stored.store)


@pytest.fixture
def ended():
    """A function that waits for the job that a response leads to."""

    def ended(store, response):
        assert response.status_code == 303, response.text
        deadline = time.monotonic() + 600
        while (job := get_job(store, int(response.location.split("/")[-1]))).state in ACTIVE:
            assert time.monotonic() < deadline
            time.sleep(0.1)
        return job

    return ended
