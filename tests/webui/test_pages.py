import csv
import io
import re

import pytest
from sqlalchemy import update

from audens.formats.readers import read_spectra
from audens.pipeline.importing import Results, import_as_run
from audens.pipeline.job import Job
from audens.store import models
from audens.store.connection import Store
from audens.store.models import Analysis, State
from audens.store.runs import get_run
from tests.browsing import CONFLICT, MARKUP, MUTATED, RUN_NAME, SKIPPED
from tests.webui.reading import figure, page, texts


def every_page(run):
    spectra = [f"{run.url}/spectra/{position}" for position in range(SKIPPED + 1)]
    return [
        *("/", "/runs/new", "/searches", "/jobs/1", "/find?q=ALBU", "/find?q=VTEF", *spectra),
        *(run.url + end for end in ("", "/edit", "/delete", "/jobs/new", "?sort=-loss_neighbours")),
        *(f"/searches/{run.search}/proteins{end}" for end in ("", "/0")),
        *(f"/searches/{run.search}/{end}" for end in ("peptides", "delete", "tags/0")),
        *(f"/searches/{run.search}/{end}" for end in ("variants", "variants/1", "modifications")),
        *("/databases", f"/databases/{run.database}/delete", f"{run.url}/spectra"),
        f"{run.url}/spectra/0?against=1",
        *(f"/comparisons/{run.comparison}{end}" for end in ("", "?verdict=database_only")),
    ]


def test_names_and_titles_stay_text_and_nothing_is_inline(client, stored):
    for url in [*every_page(stored), f"/find?q={MARKUP}", f"/searches?tags=</textarea>{MARKUP}"]:
        tree = page(client, url)
        assert not tree.xpath("//*[@onerror or @style] | //main//img | //style"), url
        assert not tree.xpath("//script[not(@src) and not(@type='application/json')]"), url
    assert texts(page(client, stored.url), "//h1") == [RUN_NAME]


def test_every_link_leads_somewhere(client, stored):
    links = {link for url in every_page(stored) for link in page(client, url).xpath("//a/@href")}
    # One of each shape is enough.
    shapes = {re.sub(r"\d+|=[^&]*", "", link): link for link in sorted(links)}
    assert len(shapes) > 30
    for link in shapes.values():
        if not link.startswith("#"):
            assert client.get(link, follow_redirects=True).status_code == 200, link


def test_an_empty_database_says_what_to_do(store, connect):
    client = connect(store)
    assert "audens demo" in client.get("/").text
    assert page(client, "/searches").xpath("//input[@name='fasta'][@required]")


def test_runs_are_filtered_by_name_file_and_notes(client):
    for text, count in (("serum", 1), (".MGF", 1), ("plasma", 0), ("_", 0)):
        assert len(page(client, f"/?q={text}").xpath("//tbody/tr")) == count


def test_sort_filter_and_page_are_in_the_url(client, stored):
    url = f"{stored.url}?min_confidence=0.5&sort=-confidence&per_page=2"
    first_cells = "//table[@id='spectra']/tbody/tr/td[1]"
    assert texts(page(client, url), first_cells) == ["scan 101", "scan 103"]
    assert texts(page(client, url + "&page=3"), first_cells) == ["scan 106"]
    assert "the last one is 3" in page(client, url + "&page=4", 404).text_content()


def test_skipped_spectra_are_listed_with_their_reason(client, stored):
    assert "skipped: no peaks" in client.get(f"{stored.url}?show=skipped").text


def test_the_download_is_the_filtered_view_and_keeps_formulas_as_text(client, stored):
    response = client.get(
        f"{stored.url}/spectra.tsv?min_confidence=0.95&sort=confidence&per_page=1"
    )
    rows = list(csv.DictReader(io.StringIO(response.text), delimiter="\t"))
    assert [row["call"] for row in rows] == ["YLYELAR", "KVPQVSTPTLVEVSR", "LVNEVTEFAK"]
    assert (rows[0]["verdict"], rows[0]["matched"]) == ("identical", "YLYEIAR")
    assert rows[0]["title"].startswith("'=well 1")
    assert response.headers["Content-Disposition"] == (
        "attachment; filename=Serum-script-img-src-x-onerror-alert-1-spectra.tsv"
    )


def test_the_mgf_download_reads_back(client, stored, inputs, tmp_path):
    (tmp_path / "one.mgf").write_bytes(client.get(f"{stored.url}/spectra/2.mgf").data)
    (downloaded,), original = (
        read_spectra(tmp_path / "one.mgf"),
        list(read_spectra(inputs.spectra))[2],
    )
    assert (downloaded.title, downloaded.charges) == (original.title, original.charges)
    assert downloaded.mz.tolist() == original.mz.tolist()


def test_neighbours_follow_the_filtered_list(client, stored):
    listed = "min_confidence=0.9&sort=-confidence"
    tree = page(client, f"{stored.url}/spectra/2?{listed}")
    assert tree.xpath("//a[@rel='prev']/@href") == [f"{stored.url}/spectra/0?{listed}"]
    assert tree.xpath("//a[@rel='next']/@href") == [f"{stored.url}/spectra/1?{listed}"]
    outside = page(client, f"{stored.url}/spectra/7?{listed}")
    assert outside.xpath("//a[@rel='next']/@href") == [f"{stored.url}/spectra/8?{listed}"]


def test_the_best_call_annotates_unless_a_peptide_is_typed(client, stored):
    top = figure(page(client, f"{stored.url}/spectra/0"))["top"]
    assert (top["peptide"], top["explained_intensity"]) == ("LVNEVTEFAK", 1)
    assert len(top["used_peaks"]) == 18
    assert [each["confidence"] for each in top["residues"][:3]] == [0.3, 0.3, 0.9]
    typed = figure(page(client, f"{stored.url}/spectra/0?peptide=[212.1525]NEVTEFAK"))["top"]
    assert (len(typed["matches"]), typed["used_peaks"]) == (16, [])


def test_a_mistyped_peptide_is_pointed_at_beside_the_spectrum(client, stored):
    tree = page(client, f"{stored.url}/spectra/0?peptide=LVN3K", 400)
    assert texts(tree, "//*[@role='alert']//mark") == ["3"]
    assert figure(tree)["top"]["peptide"] == "LVNEVTEFAK"


def test_a_conflict_leads_to_a_mirror_with_the_deciding_peaks(client, stored):
    tree = page(client, f"/comparisons/{stored.comparison}")
    assert texts(tree, "//table[@id='discoveries']/tbody/tr/td[1]") == ["scan 103", "scan 105"]
    (link,) = set(tree.xpath("//table[@id='conflicts']//td[1]/a/@href"))
    assert link.startswith(f"{stored.url}/spectra/{CONFLICT}?")
    mirror = figure(page(client, link))
    assert mirror["bottom"]["peptide"] == "ILNQPEEVLPKFEDFVK"
    assert len(mirror["top"]["deciding_peaks"]) > 20 and not mirror["bottom"]["deciding_peaks"]


def test_resequencing_uses_the_given_settings_and_saves_nothing(client, stored):
    url = f"{stored.url}/spectra/0?engine=audens&audens.preset=paper"
    plain = figure(page(client, url))
    raised = figure(page(client, url + "&audens.mowers.complement.factor=1000"))
    assert max(plain["relevance"]) < 1000 < max(raised["relevance"])
    assert len(client.get(f"/api/v1{stored.url}").json["results"]["sequencing"]) == 1
    refused = page(client, url + "&audens.mowers.window.peaks=0", 400)
    assert "mowers.window.peaks" in texts(refused, "//*[@role='alert']")[0]


def test_a_request_cannot_name_a_model_file(client, stored):
    url = f"/api/v1{stored.url}/spectra/0/annotation?engine=learned&learned.model=other.npz"
    assert client.get(url).json["resequenced"]["settings"]["options"]["model"] is None


def test_the_core_engine_shows_ion_type_margin_and_core(own_run, connect):
    url = f"{own_run.url}/spectra/0?sequencing={own_run.sequence('core')}"
    tree = page(connect(own_run.store), url)
    assert {"b", "y"} <= set(texts(tree, "//table[@id='assignments']//td[2]"))
    assert "◆ yes" in texts(tree, "//table[@id='assignments']//td[4]")
    assert "Other sequencings" in tree.text_content()


def test_a_protein_marks_its_substitution_and_leads_to_the_spectrum(client, stored):
    tree = page(client, f"/searches/{stored.search}/proteins/0")
    (mark,) = tree.xpath("//div[@class='coverage']//a[@class='homologous']/mark")
    assert mark.text == "Y"
    assert mark.getparent().get("href") == f"/searches/{stored.search}/variants/1"
    assert mark.getparent().getprevious().get("href").startswith(f"{stored.url}/spectra/{MUTATED}?")
    assert "F108Y" in tree.get_element_by_id("peptides").text_content()


def test_rename_and_notes(own_run, connect):
    client = connect(own_run.store)
    assert client.send(f"{own_run.url}/edit", name="Plasma", notes=MARKUP).status_code == 303
    run = get_run(own_run.store, own_run.run)
    assert (run.name, run.notes) == ("Plasma", MARKUP)
    assert MARKUP in page(client, "/?q=onerror").text_content()
    refused = client.send(f"{own_run.url}/edit", name=" ", notes="kept in the form")
    assert refused.status_code == 400 and "kept in the form" in refused.text


def test_deleting_asks_first(own_run, connect):
    client = connect(own_run.store)
    assert "cannot be undone" in client.get(f"{own_run.url}/delete").text
    assert get_run(own_run.store, own_run.run)
    client.send(f"{own_run.url}/delete")
    assert not get_run(own_run.store, own_run.run)
    assert "deleted" in page(client, own_run.url, 404).text_content()


@pytest.mark.parametrize("done", [0, 4])
def test_an_interrupted_run_opens(own_run, connect, done):
    with own_run.store.write() as session:
        session.execute(update(Analysis).values(finished_at=None, done=done, summary={}))
        session.execute(
            update(models.Job).values(state=State.RUNNING)
        )  # and no process holds its lock
    client = connect(own_run.store)
    for url in every_page(own_run):
        page(client, url, 400 if "/variants/" in url else 200)
    tree = page(client, own_run.url)
    assert "was interrupted" in tree.text_content()
    assert len(tree.xpath("//table[@id='spectra']/tbody/tr")) == done


def test_a_database_that_cannot_be_read_is_reported(tmp_path, connect):
    (tmp_path / "notes.txt").write_text("not a database" * 100)
    tree = page(connect(Store(tmp_path / "notes.txt")), "/", 503)
    assert "notes.txt" in tree.text_content()


def test_calls_that_were_imported_without_spectra_can_be_browsed(store, connect, inputs):
    with Job(store, "Import") as job:
        url = f"/runs/{import_as_run(job, Results.read(inputs.calls), None).run_id}"
    client = connect(store)
    assert "YLYELAR" in page(client, url).text_content()
    text = page(client, f"{url}/spectra/0?mirror=PEPTIDE").text_content()
    assert "No peaks are stored" in text and "LVNEVTEFAK" in text
