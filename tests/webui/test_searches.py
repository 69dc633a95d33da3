import io

import pytest
from lxml import html

from audens.store.connection import Store
from tests.browsing import ALBUMIN
from tests.webui.reading import page, sheet
from webui.typed_tags import MAX_TAGS, named_lines


def test_a_search_is_kept_explained_and_has_a_link(own_run, connect):
    client = connect(own_run.store)
    response = client.send(
        "/searches", tags="LVGGEVTEFAK\nHPYFYAPELLYFAK", database=own_run.database
    )
    first, second = html.fromstring(client.get(response.location).text).xpath("//section/article")
    rows = ["".join(row.text_content().split()) for row in first.xpath(".//table/tr")]
    assert rows == ["tagLVGGEVTEFAK", "realLVNEVTEFAK", "databaseK.LVNEVTEFAK.T", "="]
    assert "GG weighs the same as N" in first.text_content()
    assert "substitution: Y where the database has F" in second.text_content()
    assert f'href="{response.location}"' in client.get("/searches").text


def test_the_first_search_uploads_its_database(store, connect, inputs):
    client = connect(store)
    fasta = (io.BytesIO(inputs.fasta.read_bytes()), "../../mine.fasta")
    response = client.send("/searches", tags="YLYELAR", fasta=fasta)
    assert "Albumin" in client.get(response.location).text
    assert [each["name"] for each in client.get("/api/v1/databases").json["items"]] == [
        "mine.fasta"
    ]


def test_a_mistake_is_pointed_at_and_the_tags_stay_in_the_form(client, stored):
    response = client.send("/searches", tags="YLYELAR\nPEP(TI|DE", database=stored.database)
    tree = html.fromstring(response.text)
    assert response.status_code == 400
    assert tree.xpath("//*[@role='alert']/pre")[0].text == "PEP"
    assert tree.xpath("//*[@role='alert']//mark/text()") == ["("]
    assert tree.xpath("//textarea")[0].text == "YLYELAR\nPEP(TI|DE"


@pytest.mark.parametrize(
    ("fields", "cause"),
    [
        ({"tags": ""}, "1 to 500 tags"),
        ({"tags": "PEPTIDE\n" * (MAX_TAGS + 1)}, "not 501"),
        ({"database": ""}, "protein `database`"),
        ({"database": "77"}, "no protein database 77"),
        ({"database": "proteins.fasta"}, "whole number"),
        ({"database": "", "fasta": "proteins.fasta"}, "protein `database`"),  # a path, not a file
        ({"tolerance": "wide"}, "not a tolerance"),
        ({"mode": "fuzzy"}, "homology"),
        ({"fixed": "Nonsense"}, "not a modification rule"),
    ],
)
def test_a_bad_search_is_refused_with_its_cause(client, stored, fields, cause):
    response = client.send("/searches", **{"tags": "YLYELAR", "database": stored.database} | fields)
    assert response.status_code == 400
    assert cause in html.fromstring(response.text).xpath("string(//*[@role='alert'])")


def test_a_faulty_fasta_is_refused_by_its_own_name_and_not_kept(
    store, connect, tmp_path, monkeypatch
):
    monkeypatch.setenv("AUDENS_DATA", str(tmp_path / "data"))
    fasta = (io.BytesIO(b">gene\n" + b"ACGT" * 100 + b"PEPTIDE"), "genes.fasta")
    response = connect(store).send("/searches", tags="YLYELAR", fasta=fasta)
    assert response.status_code == 400
    assert "genes.fasta" in response.text and str(tmp_path) not in response.text
    assert not [path for path in (tmp_path / "data").rglob("*") if path.is_file()]


def test_pasted_tags_may_have_names():
    assert list(named_lines("AAK\r\n\r\n# note\nsecond\tCCK ")) == [("", "AAK"), ("second", "CCK")]
    assert list(named_lines(">one\nAA\nK\n>two\r\nCCK")) == [("one", "AAK"), ("two", "CCK")]


def test_many_tags_are_one_table_that_sorts_filters_and_downloads(own_run, connect):
    client = connect(own_run.store)
    tags = [ALBUMIN[at : at + 12] for at in range(58)] + ["HPYFYAPELLYFAK", "W"]
    url = client.send("/searches", tags="\n".join(tags), database=own_run.database).location
    tree = page(client, url)
    assert len(tree.xpath("//table[@id='tags']/tbody/tr")) == 60 and not tree.xpath("//article")
    (mutated,) = sheet(client.get(f"{url}?show=mutated&download=tags.tsv").text)
    assert (mutated["position"], mutated["differences"]) == ("58", "F108Y")
    evalues = [row["evalue"] for row in client.get(f"/api/v1{url}/tags?sort=evalue").json["items"]]
    assert evalues[-1] is None and evalues[:-1] == sorted(evalues[:-1])
    (link,) = tree.xpath("//tr[@id='query-58']//a[@data-expand]/@href")
    assert "Y where the database has F" in page(client, link).text_content()
    assert page(client, f"{url}?page=3").xpath("//tr[@id='query-50']")  # a link of release 0.1


def test_a_faulty_file_of_tags_fails_its_job_by_name_and_line(tmp_path, connect, ended, inputs):
    store = Store(tmp_path / "own.sqlite")
    client = connect(store)

    def send(**fields):
        fasta = (io.BytesIO(inputs.fasta.read_bytes()), "proteins.fasta")
        tags = (io.BytesIO(b"YLYELAR\nPEP(TI|DE\n"), "mine.txt")
        return client.send("/searches", tag_file=tags, fasta=fasta, **fields)

    assert "not both" in send(tags="YLYELAR").text
    job = ended(store, send())
    assert job.state == "failed" and job.message.startswith("mine.txt, line 2")
