import json
import re

import pytest

from audens.store.browse.filtering import SORT_KEYS, SUBSETS
from audens.store.browse.spectra import LINE_FIELDS
from audens.store.connection import Store
from tests.browsing import ALBUMIN, ISOBARIC, RUN_NAME, SKIPPED
from tests.support import ROOT
from webui import create_app

API = "/api/v1"


def test_the_documented_routes_are_exactly_those_served(tmp_path):
    served = {
        f"{method} {rule.rule.replace('int:', '')}"
        for rule in create_app(Store(tmp_path / "unused")).url_map.iter_rules()
        for method in rule.methods - {"HEAD", "OPTIONS"}
        if rule.rule.startswith("/api")
    }
    manual = (ROOT / "docs/http-api.md").read_text(encoding="utf-8")
    assert set(re.findall(r"^\| `([A-Z]+ /api[^`]*)`", manual, re.M)) == served


@pytest.mark.parametrize(
    ("page", "names"), [("http-api.md", LINE_FIELDS), ("browser.md", (*SORT_KEYS, *SUBSETS))]
)
def test_every_field_and_filter_is_documented(page, names):
    manual = (ROOT / "docs" / page).read_text(encoding="utf-8")
    assert [name for name in names if f"`{name}`" not in manual] == []


def test_every_route_answers_strict_json(client, stored):
    ids = {"run_id": stored.run, "search_id": stored.search, "comparison_id": stored.comparison}
    for position in (0, SKIPPED):
        for rule in client.application.url_map.iter_rules():
            needs_more = "diff" in rule.rule or "assembly_id" in rule.arguments  # than one run has
            if rule.rule.startswith(API) and "GET" in rule.methods and not needs_more:
                values = ids | {"job_id": 1, "number": 0, "rank": 1, "position": position}
                url = rule.rule.replace("<int:", "{").replace(">", "}").format(**values)
                response = client.get(url, query_string={"q": "VTEFAK"})
                assert response.status_code == 200, url
                assert json.loads(response.text, parse_constant=pytest.fail)


def test_runs_and_spectra(client, stored):
    (run,) = client.get(f"{API}/runs").json["items"]
    assert (run["name"], run["state"], run["spectrum_count"]) == (RUN_NAME, "finished", 9)
    assert client.get(API + stored.url).json["skipped"] == {"no peaks": 1}
    (line,) = client.get(f"{API}{stored.url}/spectra?verdict=isobaric").json["items"]
    assert (line["position"], line["call"], line["matched"]) == (ISOBARIC, "LSHTLFGDK", "SLHTLFGDK")
    one = client.get(f"{API}{stored.url}/spectra/{ISOBARIC}").json
    assert len(one["mz"]) == len(one["intensity"]) == line["peak_count"]
    assert one["comparison"]["supported"] == "identification"
    place = one["hits"][0]["places"][0]
    assert ALBUMIN[place["start"] - 2 : place["end"] + 1] == (
        place["before"] + place["matched"] + place["after"]
    )


def test_proteins(client, stored):
    groups = client.get(f"{API}/searches/{stored.search}/proteins?q=albumin").json
    assert [member["length"] for member in groups["items"][0]["members"]] == [len(ALBUMIN)]
    protein = client.get(f"{API}/searches/{stored.search}/proteins/0").json
    assert len(protein["peptides"]) >= 6
    for peptide in protein["peptides"]:
        line = client.get(f"{API}{stored.url}/spectra/{peptide['position']}").json["spectrum"]
        assert all(peptide[name] == line[name] for name in ("start", "end", "matched", "evalue"))


def test_the_paths_of_databases_are_not_published(client):
    (database,) = client.get(f"{API}/databases").json["items"]
    assert set(database) == {"id", "name", "sha256", "protein_count", "genetic_code"}


def test_tag_search(own_run, connect):
    client = connect(own_run.store)
    body = {"tags": ["CCQWDAEACAFNNPGK"], "database": own_run.database, "tolerance": "0.5Da"}
    response = client.post(f"{API}/searches", json=body | {"variable": []})
    assert response.status_code == 201
    assert "KADDKETCFAEEG" in response.json["items"][0]["hits"][0]["places"][0]["matched"]
    assert response.json["search"]["settings"]["modifications"]["variable"] == []
    assert client.get(response.location).json["items"] == response.json["items"]


def test_each_listed_tag_has_one_answer_and_unknown_fields_are_named(own_run, connect):
    client = connect(own_run.store)
    body = {"tags": [None, "LVNEVTEFAK", " ", "YLYEIAR"], "database": own_run.database}
    answer = client.post(f"{API}/searches", json=body | {"tolerence": "0.5Da"}).json
    assert [(each["tag"], each["skip_reason"], bool(each["hits"])) for each in answer["items"]] == [
        ("", "no tag", False),
        ("LVNEVTEFAK", None, True),
        ("", "no tag", False),
        ("YLYEIAR", None, True),
    ]
    (warning,) = answer["warnings"]
    assert "`tolerence`" in warning and "`tolerance`" in warning
    assert client.get(f"/searches/{answer['search']['id']}").status_code == 200
    for wrong in (True, "LVNEVTEFAK\nYLYEIAR"):
        refused = client.post(f"{API}/searches", json=body | {"tags": ["YLYEIAR", wrong]})
        assert "`tags[1]`" in refused.json["error"]
    misspelt = client.post(f"{API}/searches", json={"tags": ["YLYEIAR"], "databse": 1})
    assert misspelt.status_code == 400 and "`databse`" in misspelt.json["error"]


def test_a_mistake_in_a_tag_comes_with_its_position(client, stored):
    error = client.post(
        f"{API}/searches", json={"tags": ["PEP?"], "database": stored.database}
    ).json
    assert (error["status"], error["tag"], error["position"]) == (400, "PEP?", 3)


@pytest.mark.parametrize(
    "body", ["{", "[]", "{}", '{"tags": [1, {}]}', '{"tags": "AK", "database": []}', "[" * 100_000]
)
def test_an_ill_formed_body_is_refused(client, body):
    response = client.post(f"{API}/searches", data=body, content_type="application/json")
    assert response.status_code == 400 and response.json["error"]
