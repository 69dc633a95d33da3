import html
import io
import re
from xml.etree import ElementTree

import pytest

from audens.store.connection import Store
from tests.assembling import CHAIN, import_digests
from tests.lab import audens
from tests.webui.reading import page, texts


@pytest.fixture
def store(tmp_path):
    store = Store(tmp_path / "audens.sqlite")
    yield store
    store.close()


def test_from_the_form_to_a_spectrum(store, connect, ended, tmp_path):
    templates, client = import_digests(store, tmp_path), connect(store)
    refused = client.send("/assemblies", run=["1"])
    assert refused.status_code == 400 and "database of templates" in refused.text
    upload = (io.BytesIO(templates.read_bytes()), templates.name)
    started = client.send("/assemblies", run=["1", "2"], fasta=upload)
    assert ended(store, started).state == "finished"
    url = re.search(r'href="(/assemblies/\d+)"', client.get(started.location).text)[1]
    assert url in client.get("/assemblies?run=2").text

    markup = client.get(url).text
    assert texts(page(client, url), "//p[contains(@class, 'chain-sequence')]") == [CHAIN]
    assert "<b>of it" not in markup
    spectra = set(map(html.unescape, re.findall(r'href="(/runs/\d/spectra/[^"]+)"', markup)))
    assert len(spectra) == 18
    assert CHAIN[6:21] in re.sub(
        "<[^>]*>", "", client.get(min(s for s in spectra if "/2/s" in s)).text
    )

    answer = client.get(f"/api/v1{url}?at=15").json
    assert answer["chains"][0]["sequence"] == CHAIN
    assert {(each["start"], each["end"], each["run"]) for each in answer["items"]} == {
        (14, 28, "first"),
        (7, 21, "second"),
    }
    assert CHAIN in client.get(f"{url}?download=chains.fasta").text.replace("\n", "")
    assert len(client.get(f"{url}?download=residues.tsv").text.splitlines()) == len(CHAIN) + 1
    figure = ElementTree.fromstring(client.get(f"{url}?download=chain-1.svg").data)
    assert CHAIN[13:28] in "".join(figure.itertext())
    statuses = [client.get(f"{url}?{each}").status_code for each in ("chain=2", "at=77", "lanes=0")]
    assert statuses == [404, 400, 400]


def test_the_api_starts_one_and_a_page_says_when_there_is_no_chain(store, connect, ended, tmp_path):
    import_digests(store, tmp_path)
    (tmp_path / "other.fasta").write_text(">other\n" + CHAIN[::-1])
    audens("index", tmp_path / "other.fasta", "--db", store.secret_location)
    client = connect(store)
    for body in ([], {"runs": []}, {"runs": [9], "database": 1}, {"runs": [1], "database": 9}):
        assert client.post("/api/v1/assemblies", json=body).status_code == 400
    started = client.post("/api/v1/assemblies", json={"runs": [1], "database": 1})
    assert started.status_code == 202
    started.status_code = 303
    assert "Found no chain" in ended(store, started).message
    [assembly] = client.get("/api/v1/assemblies").json["items"]
    assert "No chain was found" in client.get(f"/assemblies/{assembly['id']}").text
    assert connect(store, read_only=True).post("/api/v1/assemblies", json={}).status_code == 403


def test_a_run_shows_its_newest_assembly_until_that_is_deleted(store, connect, tmp_path):
    templates, client = import_digests(store, tmp_path), connect(store)
    runs = ("--run", "first", "--run", "second")
    audens("assemble", *runs, "--fasta", templates, "--db", store.secret_location)
    url = f"/assemblies/{client.get('/api/v1/runs/2').json['summary']['assembly_id']}"
    summary = page(client, "/runs/2")
    assert summary.xpath("//table[@id='chains']//a/@href") == [f"{url}?chain=1"]
    assert "were skipped" not in summary.text_content()  # a table of calls never had peaks
    report = page(client, "/runs/2/report.html")
    assert CHAIN in report.text_content()
    assert "calls of first and second were assembled" in texts(report, "//*[@id='methods']")[0]

    [again] = page(client, url).xpath("//a[starts-with(., 'New assembly')]/@href")
    assert set(page(client, again).xpath("//input[@name='run'][@checked]/@value")) == {"1", "2"}

    assert "1 chain" in page(client, f"{url}/delete").text_content()
    assert client.send(f"{url}/delete", token_from=f"{url}/delete").status_code == 303
    assert client.get(url).status_code == 404
    assert not page(client, "/runs/2").xpath("//table[@id='chains']")
    assert client.get("/api/v1/runs/2/spectra").json["items"][0]["call"]
