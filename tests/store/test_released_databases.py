"""What each released schema stored still opens, whole. Never rewrite fixtures/databases/."""

import gzip
import json
from contextlib import closing

import pytest

from audens import open_store
from audens.store.calls import load_sequenced
from audens.store.connection import Store
from tests.lab import audens, rows
from tests.support import ROOT
from webui import create_app

RELEASED = sorted((ROOT / "fixtures" / "databases").glob("*.sqlite.gz"))


@pytest.fixture(params=RELEASED, ids=lambda path: path.name)
def released(request, new_database, tmp_path):
    """A copy of the database on each engine, and what its release read from it."""
    original, location = tmp_path / "released.sqlite", new_database()
    original.write_bytes(gzip.decompress(request.param.read_bytes()))
    audens("db", "copy", original, location)
    contents = request.param.with_name(request.param.name.replace("sqlite", "json"))
    return location, json.loads(gzip.decompress(contents.read_bytes()))


def assert_keeps(now, then):
    """Later versions may add columns, and nothing else."""
    assert [{key: row[key] for key in old} for row, old in zip(now, then, strict=True)] == then


def test_the_first_release_is_there():
    assert RELEASED[0].name == "schema-0001.sqlite.gz"


def test_every_table_and_peak_reads_as_it_did(released):
    location, then = released
    with open_store(location) as archive:
        [run] = archive.runs()
        assert (run["name"], run["state"], run["notes"]) == (
            "sample",
            "finished",
            "Kept for the tests.",
        )
        assert_keeps(archive.analyses("sample"), then["analyses"])
        for name, table in then["tables"].items():
            assert_keeps(list(archive.table("sample", name)), table)
        peaks = [[each.mz.tolist(), each.intensity.tolist()] for each in archive.spectra("sample")]
        assert peaks == then["peaks"]
    typed = audens("export", "--table", "hits", "--analysis", 7, "--db", location)
    assert rows(typed.stdout)[0]["alignment"] == "SHFL substitution{W/W/H} TGLPWLR"


def test_its_peak_details_and_pages_open(released):
    with closing(Store(released[0])) as store:
        core, learned = (load_sequenced(store, number, [0])[0] for number in (2, 3))
        assert core.assignments and learned.calls[0].used_peaks
        assert len(learned.relevance) == len(released[1]["peaks"][0][0])
        browser = create_app(store).test_client()
        for page in ("/runs/1", "/runs/1/spectra/0", "/searches/4/proteins", "/comparisons/6"):
            assert browser.get(page).status_code == 200
        assert "SHFLWTGLPWLR" in browser.get("/searches/7").text
