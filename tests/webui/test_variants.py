"""The pages of variants and modifications, and where else a hit's changes are shown."""

import gzip
from xml.etree import ElementTree

import pytest

from audens import open_store
from audens.store.connection import Store
from tests.changed_run import ACETYLATED, PHOSPHORYLATED, SUBSTITUTED
from tests.support import ROOT
from tests.webui.reading import figure, page, sheet, texts


@pytest.fixture
def client(changed, connect):
    return connect(changed.store)


@pytest.fixture
def url(changed):
    return f"/searches/{changed.search}"


def listed(client, url, field):
    return [each[field] for each in client.get(f"/api/v1{url}").json["items"]]


def variant_page(client, url, name):
    return page(client, f"{url}/variants").xpath(f"//a[.='{name}']/@href")[0]


def test_the_list_sets_doubtful_variants_apart_and_filters(client, url):
    tree = page(client, f"{url}/variants?sort=position")
    assert texts(tree, "//table[@id='variants']//td[1]") == ["F108Y", "E130del", "150insW"]
    assert texts(tree, "//tr[@class='weak']/td[1]") == ["E130del"]
    assert texts(tree, "//tr[td='F108Y']/td[last()]") == ["Oxidation"]
    for filters, names in {
        "show=doubtful": {"E130del"},
        "show=indels": {"E130del", "150insW"},
        "show=opposed": {"F108Y"},
        "max_q_value=0.01&q=f108": {"F108Y"},
    }.items():
        assert set(listed(client, f"{url}/variants?{filters}", "variant")) == names


@pytest.mark.parametrize("name", ["variants", "modifications"])
def test_json_download_and_python_give_the_same_table(changed, client, url, name):
    with open_store(changed.store.secret_location) as archive:
        rows = list(archive.table("Changed", name))
    items = client.get(f"/api/v1{url}/{name}").json["items"]
    assert len(rows) > 1
    assert [{key: item[key] for key in rows[0]} for item in items] == rows
    lines = sheet(client.get(f"{url}/{name}?download={name}.tsv").text)
    column = "found" if name == "variants" else "site"
    assert [line[column] for line in lines] == [row[column] for row in rows]


def test_a_variant_mirrors_each_of_its_spectra(client, url):
    link = variant_page(client, url, "F108Y")
    tree = page(client, link)
    assert texts(tree, "//table[@id='for']//td[1]") == ["scan 101", "scan 102"]
    assert texts(tree, "//table[@id='for']//mark | //table[@id='against']//mark") == list("YYF")
    assert "y4 528.282" in tree.get_element_by_id("for").text_content()
    assert "could also be Oxidation" in texts(tree, "//p[@id='reading']")[0]
    against = page(client, tree.xpath("//table[@id='against']//a/@href")[0])
    for shown, winner, loser in (
        (figure(tree), "top", "bottom"),
        (figure(against), "bottom", "top"),
    ):
        assert shown["top"]["peptide"] == SUBSTITUTED
        assert shown["bottom"]["peptide"] == "HPYFYAPELLFFAK"
        assert shown[winner]["deciding_peaks"] and not shown[loser]["deciding_peaks"]
    assert listed(client, link, "is_for") == [True, True, False]
    assert ElementTree.fromstring(client.get(f"{link}?download=figure.svg").text).tag.endswith(
        "svg"
    )
    assert (
        "not listed for or against F108Y" in page(client, f"{link}?spectrum=9", 404).text_content()
    )
    assert "it has 3" in page(client, f"{url}/variants/4", 404).text_content()


def test_a_variant_leads_on_through_the_filtered_list(client, url):
    first = page(client, variant_page(client, url, "E130del") + "?show=indels&sort=position")
    last = page(client, first.xpath("//a[@rel='next']/@href")[0])
    assert texts(last, "//p[@id='reading']") == ["W is inserted before position 151."]
    assert not first.xpath("//a[@rel='prev']") and not last.xpath("//a[@rel='next']")


def test_rows_and_bars_lead_to_just_their_spectra(changed, client, url):
    tree = page(client, f"{url}/modifications")
    rows = tree.xpath("//table[@id='modifications']//td/a/@href")
    bars = tree.xpath("//figure[@id='plot-shifts']//svg//a/@href")
    for links in (rows, bars):
        found = sorted(sorted(listed(client, link, "position")) for link in links)
        assert found == [PHOSPHORYLATED, ACETYLATED]
    spectra = f"{changed.url}/spectra"
    assert listed(client, f"{spectra}?modification=Phospho", "position") == PHOSPHORYLATED
    assert listed(client, f"{spectra}?modification=Phospho&max_shift_da=50", "position") == []
    zoomed = page(client, f"{url}/modifications?min_mass_da=79.9&max_mass_da=80")
    assert texts(zoomed, "//figure//svg//a/title") == ["+79.966 Da: 2 spectra, Phospho"]


def test_a_protein_draws_sure_and_doubtful_changes_apart(client, url):
    marks = page(client, f"{url}/proteins/0").xpath("//div[@class='coverage']//mark")
    assert [(each.text, each.get("class"), each.getparent().get("href")) for each in marks] == [
        ("Y", None, variant_page(client, url, "F108Y")),
        ("-", "unsure", variant_page(client, url, "E130del")),
        ("L", None, variant_page(client, url, "150insW")),
    ]


def test_a_spectrum_says_what_its_hit_changes(changed, client, url):
    tree = page(client, f"{changed.url}/spectra/1")
    assert "F at position 108. It could also be Oxidation." in texts(tree, "//*[@id='changes']")[0]
    link = variant_page(client, url, "F108Y")
    assert tree.xpath("//*[@id='changes']//a/@href") == [f"{link}?spectrum=1"]
    [change] = client.get(f"/api/v1{changed.url}/spectra/{ACETYLATED[0]}").json["changes"]
    assert change["text"] == "the N-terminus has Acetyl (+42.0106 Da)"


def test_searches_without_these_tables_say_why(tmp_path, connect):
    released = ROOT / "fixtures" / "databases" / "schema-0001.sqlite.gz"
    (tmp_path / "old.sqlite").write_bytes(gzip.decompress(released.read_bytes()))
    client = connect(Store(tmp_path / "old.sqlite"))
    for search, reason in ((4, "stored by Audens 0.1.0"), (7, "typed tags")):
        for name in ("variants", "modifications"):
            assert reason in texts(page(client, f"/searches/{search}/{name}"), "//main/p")[0]
            assert reason in client.get(f"/api/v1/searches/{search}/{name}").json["error"]
        assert reason in page(client, f"/searches/{search}/proteins.peff", 400).text_content()
    protein = page(client, page(client, "/searches/4/proteins").xpath("//td/a/@href")[0])
    assert "homologous, with the residue" in protein.text_content()
    assert not protein.xpath("//mark[@class='unsure']")
    assert listed(client, "/runs/1/spectra?min_shift_da=1", "position") == []
