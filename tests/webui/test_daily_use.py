"""Resuming, forms that keep their settings, columns, and deleting."""

import io
from pathlib import Path

import pytest
from sqlalchemy import func, select

from audens.errors import AudensError
from audens.folders import cache_folder
from audens.pipeline.comparing import compare_run
from audens.pipeline.job import Job, Observer
from audens.pipeline.requests import Chemistry, SearchRequest, SequencingRequest, Workflow
from audens.pipeline.workflow import run_workflow
from audens.store.connection import Store
from audens.store.databases import get_database
from audens.store.models import Analysis, HitRow, Kind, ProteinRow
from audens.store.removals import delete_analysis
from tests.browsing import store_run
from tests.webui.reading import page, texts


@pytest.fixture
def run(tmp_path, inputs):
    return store_run(Store(tmp_path / "own.sqlite"), inputs)


def stop_at(stage, store, workflow):
    class Stopping(Observer):
        def progress(self, now, done, total):
            if now == stage:
                raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt), Job(store, "Stopped", Stopping()) as job:
        run_workflow(job, workflow)
    return job.id


def test_resume_does_the_rest_without_the_files(store, connect, ended, inputs, monkeypatch):
    monkeypatch.chdir(inputs.fasta.parent)
    workflow = Workflow(
        spectra=[inputs.spectra.name],
        results=[inputs.calls.name, inputs.identifications.name],
        search=SearchRequest(inputs.fasta.name, rescore=False),
        compare=True,
    )
    stopped = stop_at("Searching", store, workflow)
    monkeypatch.undo()
    for path in (inputs.spectra, inputs.calls, inputs.identifications):
        path.unlink()
    client, resume = connect(store), "//form[button='Resume']/@action"
    assert page(client, "/runs/1").xpath(resume) == [f"/jobs/{stopped}/resume"]
    assert not page(connect(store, read_only=True), f"/jobs/{stopped}").xpath(resume)
    job = ended(store, client.send(f"/jobs/{stopped}/resume"))
    run = client.get("/api/v1/runs/1").json
    assert (job.state, run["state"], len(run["analyses"])) == ("finished", "finished", 5)
    assert not page(client, f"/jobs/{stopped}").xpath(resume)
    assert "resumed already" in client.send(f"/jobs/{stopped}/resume").text


def test_a_job_whose_files_are_needed_and_gone_has_no_button(tmp_path, connect, inputs):
    store = Store(tmp_path / "own.sqlite")
    stopped = stop_at("Storing spectra", store, Workflow(spectra=[str(inputs.spectra)]))
    assert ">Resume<" in connect(store).get(f"/jobs/{stopped}").text
    inputs.spectra.unlink()
    text = connect(store).get(f"/jobs/{stopped}").text
    assert ">Resume<" not in text and "same files" in text


def test_forms_open_with_the_settings_that_they_came_from(run, connect, monkeypatch):
    asked = Workflow(
        run_id=run.run,
        chemistry=Chemistry("glu-c", fixed=[], variable=["Deamidated@N", "Oxidation@M"]),
        sequencing=SequencingRequest(
            "symdiff", fragment_tolerance="0.03Da", top=2, min_quality={"peak_count": 4}
        ),
        search=SearchRequest(database_id=run.database, mode="segment", top=3, rescore=False),
    )
    with Job(run.store, "Sequence") as job:
        run_workflow(job, asked)
    client, started = connect(run.store), []
    monkeypatch.setattr(
        "webui.views.jobs.start_job", lambda _, __, plan, uploads: started.append(plan) or 1
    )
    search_form, _, sequence_form = page(client, f"{run.url}/jobs/new").xpath("//main//form")
    for form in (search_form, sequence_form):
        assert client.post(form.action, data=dict(form.form_values())).status_code == 303
    assert [(each.search.mode, each.search.top) for each in started] == [("segment", 3)] * 2
    again = started[1].sequencing
    assert started[1].chemistry == asked.chemistry
    assert (again.engine, again.fragment_tolerance, again.top) == ("symdiff", "0.03Da", 2)
    assert again.min_quality == {"peak_count": 4}

    typed = {"tags": "YLYELAR", "database": str(run.database), "enzyme": "glu-c", "fixed": "none"}
    result = page(client, client.send("/searches", **typed, top="2").location)
    (link,) = result.xpath("//a[text()='change and search again']/@href")
    (form,) = page(client, link).xpath("//main//form")
    assert (typed | {"top": "2"}).items() <= dict(form.form_values()).items()


def test_the_cross_check_page_switches_between_comparisons(run, connect):
    with Job(run.store, "Compare") as job:
        other = compare_run(job, run.run, max_q=0.0001)
    tree = page(connect(run.store), f"/comparisons/{run.comparison}?verdict=conflict")
    chips = tree.xpath("//nav[@aria-label='Cross-checks']/a[not(@aria-current)]/@href")
    assert chips == [f"/comparisons/{other.id}?verdict=conflict"]


def test_columns_are_chosen_in_the_url_and_a_sorted_one_is_shown(client, stored):
    def headings(query):
        return texts(page(client, f"{stored.url}/spectra?{query}"), "//table[@id='spectra']//th")

    assert headings("columns=none&columns=title&columns=score") == ["Spectrum", "Score", "Title"]
    assert "Title" not in headings("") and len(headings("")) == 11
    assert "Loss neighbours" in headings("sort=-loss_neighbours")


def count(store, model):
    with store.read() as session:
        return session.scalar(select(func.count()).select_from(model))


def test_deleting_a_search_asks_first_and_keeps_the_calls(own_run, connect):
    client, url = connect(own_run.store), f"/searches/{own_run.search}/delete"
    assert "cannot be undone" in client.get(url).text and count(own_run.store, HitRow)
    assert client.send(url).location == own_run.url
    assert not count(own_run.store, HitRow)
    results = client.get(f"/api/v1{own_run.url}").json["results"]
    assert "sequencing" in results and "search" not in results


def test_a_search_at_work_cannot_be_deleted(run):
    with Job(run.store, "Search") as job, pytest.raises(AudensError, match="cancel it"):
        wanted = Analysis(kind=Kind.SEARCH, name="new", settings={}, inputs={}, total=1)
        delete_analysis(run.store, job.claim(wanted))


def test_deleting_a_database_takes_its_searches_and_only_our_copy(own_run, connect, inputs):
    client = connect(own_run.store)
    fasta = (io.BytesIO(inputs.fasta.read_bytes() + b">MORE\nMKWVTF\n"), "uploaded.fasta")
    search = client.send("/searches", tags="YLYELAR", fasta=fasta).location
    uploaded = get_database(own_run.store, own_run.database + 1)
    url = f"/databases/{uploaded.id}/delete"
    assert search in page(client, url).xpath("//li/a/@href")
    assert client.send(url, uses=0).status_code == 400 and client.get(search).status_code == 200
    assert client.send(url, uses=1).status_code == 303 and client.get(search).status_code == 404
    assert not Path(uploaded.path).exists() and not [
        *cache_folder().glob(f"{uploaded.sha256}*.index")
    ]
    client.send(f"/databases/{own_run.database}/delete", uses=1)
    assert inputs.fasta.exists() and not count(own_run.store, ProteinRow)
    assert client.get(own_run.url).status_code == 200
