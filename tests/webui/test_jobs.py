import io

import pytest

from audens.store.jobs import create_job, get_job
from audens.store.runs import get_run
from webui.uploads import safe_name
from webui.views.jobs import MAX_ACTIVE_JOBS


def upload(content, name):
    return io.BytesIO(content), name


def test_a_failure_is_readable_and_leaves_nothing(store, connect, ended, tmp_path, monkeypatch):
    monkeypatch.setenv("AUDENS_DATA", str(tmp_path))
    client = connect(store)
    spectra = upload(b"BEGIN IONS\nPEPMASS=500\n100 1\n", "cut.mgf")
    response = client.send("/runs/new", spectra=spectra, engine="none")
    assert ended(store, response).state == "failed"
    text = client.get(response.location).text
    assert "cut.mgf, line" in text and str(tmp_path) not in text
    assert not get_run(store, 1)


def test_a_run_is_searched_again_from_its_page(own_run, connect, ended):
    client = connect(own_run.store)
    fields = {"step": "search", "database": own_run.database, "mode": "exact"}
    job = ended(own_run.store, client.send(f"{own_run.url}/jobs/new", **fields))
    assert job.state == "finished", job.message
    newest = client.get(f"/api/v1{own_run.url}").json["analyses"][-1]
    assert (newest["kind"], newest["settings"]["mode"]) == ("search", "exact")
    assert f'href="{own_run.url}?search={newest["id"]}"' in client.get(f"/jobs/{job.id}").text


@pytest.mark.parametrize(
    ("fields", "cause"),
    [
        (lambda: {}, "at least one file"),
        (lambda: {"spectra": "run.mgf"}, "at least one file"),  # a path, not a file
        (lambda: {"spectra": upload(b"", "run.mgf")}, "run.mgf is empty"),
        (lambda: {"spectra": [upload(b"1", "a.mgf"), upload(b"2", "b/a.mgf")]}, "of the files"),
        (lambda: {"spectra": upload(b"1", "a.mgf"), "engine": "magic"}, "must be one of"),
    ],
)
def test_a_bad_form_starts_no_job(store, connect, fields, cause, tmp_path, monkeypatch):
    monkeypatch.setenv("AUDENS_DATA", str(tmp_path))
    response = connect(store).send("/runs/new", **fields())
    assert response.status_code == 400 and cause in response.text
    assert get_job(store, 1) is None and not list((tmp_path / "uploads").iterdir())


def test_sizes_are_limited(store, connect):
    large = b"x" * (3 * 2**20)
    response = connect(store, max_upload_mb=2).send("/runs/new", spectra=upload(large, "a.mgf"))
    assert response.status_code == 413 and "at most 2 MB" in response.text
    response = connect(store).send("/runs/1/edit", notes=upload(large, "notes"))
    assert response.status_code == 413 and "at most 1 MB" in response.text


def test_cancel_and_the_limit_on_jobs(store, connect):
    client = connect(store)
    jobs = [create_job(store, "Waiting") for _ in range(MAX_ACTIVE_JOBS)]
    assert client.send("/runs/new", spectra=upload(b"1", "a.mgf")).status_code == 429
    client.send(f"/jobs/{jobs[0]}/cancel")
    assert [get_job(store, job).cancel_requested for job in jobs[:2]] == [True, False]
    assert client.get(f"/api/v1/jobs/{jobs[0]}").json["progress"].startswith("Stopping")


@pytest.mark.parametrize(
    ("name", "kept"),
    [
        ("Probe ü 1.mzML.gz", "Probe ü 1.mzML.gz"),
        ("../../run.mgf", "run.mgf"),
        ("C:\\data\\run.mgf", "run.mgf"),
        ("..", "file"),
        ("a\0b<c>.mgf", "a_b_c_.mgf"),
        ("NUL.mgf", "_NUL.mgf"),
        ("x" * 300 + ".mgf", "x" * 156 + ".mgf"),
    ],
)
def test_an_uploaded_name_is_made_harmless(name, kept):
    assert safe_name(name) == kept
