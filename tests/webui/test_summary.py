from dataclasses import replace

import pytest
from sqlalchemy import delete, update

from audens.formats.writing import mgf_entry
from audens.pipeline.job import Job
from audens.pipeline.requests import Chemistry, SequencingRequest, Workflow
from audens.pipeline.workflow import run_workflow
from audens.spectra.reporter_ions import TMT
from audens.spectra.spectrum import Spectrum
from audens.store.browse import diagnosis
from audens.store.browse.filtering import SpectrumTable
from audens.store.browse.overview import COUNTS, OverviewColumn
from audens.store.browse.selection import select_analyses
from audens.store.browse.summary import FoundModification, run_summary
from audens.store.connection import Store
from audens.store.models import Analysis, DecoyHit, GroupMember, HitPlace, ProteinRow
from tests import lab
from tests.browsing import ALBUMIN, store_pair
from tests.support import ladder
from tests.webui.reading import page, sheet, texts

COUNTED = {"confident_calls": 4, "hits": 6, "peptides": 6, "proteins": 1, "variants": 1}


def test_each_count_leads_to_a_list_of_that_many(pair, connect):
    serum, client = pair[0], connect(pair[0].store)
    tiles = page(client, serum.url).xpath("//*[@id='counts']/a")
    assert len(tiles) >= 5
    for tile in tiles:
        assert client.get("/api/v1" + tile.get("href")).json["total"] == int(tile[0].text)
    assert client.get(f"/api/v1{serum.url}").json["summary"]["counts"] == COUNTED
    assert texts(page(client, "/"), "//tbody/tr[2]/td[@class='number']")[:6] == [*"946611"]


def test_a_filter_of_the_last_release_gives_the_list_alone(client, stored):
    tree = page(client, f"{stored.url}?sort=-confidence")
    assert texts(tree, "//main/nav/a[@aria-current]") == ["Spectra"]
    assert not tree.xpath("//*[@id='counts']")


def test_the_plot_over_time_holds_every_timed_spectrum(pair, connect):
    tree = page(connect(pair[0].store), pair[0].url)
    told = texts(tree, "//*[@id='plot-retention']//title")
    assert len(told) == 8 and sum("hit at 1% FDR: 1" in each for each in told) == 6


def test_peptides_are_the_same_on_the_page_in_json_and_from_the_shell(pair, connect):
    plasma, client = pair[1], connect(pair[1].store)
    url = f"/searches/{plasma.search}/peptides?max_q_value=0.01"
    database = ("--db", plasma.store.secret_location)
    exported = lab.audens(
        "export", "--run", "Plasma", "--table", "peptides", "--max-q", 0.01, *database
    )
    downloaded = client.get(url + "&download=peptides.csv")
    for rows in (
        sheet(exported.stdout),
        sheet(downloaded.text, ","),
        client.get(f"/api/v1{url}").json["items"],
    ):
        counts = {row["peptide"]: int(row["spectra"]) for row in rows}
        assert counts == {"LVNEVTEFAK": 2, "KVPQVSTPTLVEVSR": 1, "DLGEENFK": 1}
    first_row = page(client, url + "&sort=-spectra").xpath("//tbody/tr[1]")[0]
    assert client.get("/api/v1" + first_row.xpath("td[6]/a/@href")[0]).json["total"] == 2


def test_weak_rows_stand_apart(pair, connect):
    tree = page(connect(pair[0].store), f"/searches/{pair[0].search}/peptides")
    assert texts(tree, "//thead[@class='divider']") and len(tree.xpath("//tbody[1]/tr")) == 6
    assert tree.xpath("//tbody[2]/tr/@class") == ["weak"]


@pytest.fixture
def serum(tmp_path):
    """Protein 99, of sheep, has one of albumin's peptides and follows it in its group."""
    run, _ = store_pair(Store(tmp_path / "own.sqlite"), tmp_path)
    first = {"analysis_id": run.search, "rank": 1, "protein": 99}
    with run.store.write() as session:
        session.execute(
            update(ProteinRow).filter_by(number=0).values(description="A OS=Bos taurus")
        )
        header = {"name": "FOLLOWER", "description": "B OS=Ovis aries OX=9940"}
        sequence = "LVNEVTEFAK" + "G" * 90
        session.add(ProteinRow(database_id=run.database, number=99, sequence=sequence, **header))
        session.add(HitPlace(position=0, start=1, end=10, matched="LVNEVTEFAK", **first))
        session.add(GroupMember(**first))
    return run


def test_find_gives_each_member_of_a_group_the_figures_of_its_own_page(serum, connect):
    client = connect(serum.store)
    for text, peptides, coverage in (("FOLLOWER", 1, 0.1), ("Bos", 6, 72 / len(ALBUMIN))):
        found = client.get(f"/api/v1/find?q={text}").json["proteins"][-1]
        assert (found["peptide_count"], found["coverage"]) == pytest.approx((peptides, coverage))
        own = page(client, f"/searches/{serum.search}/proteins/{found['number']}").text_content()
        assert f"{coverage:.0%} covered by {peptides} peptide" in own


def test_organisms_are_ranked_by_their_own_peptides_beside_their_decoys(serum, connect):
    with serum.store.write() as session:
        decoy = {"evalue": 1e-30, "is_mutated": False, "places": '[[0, 1, 8, "KFNEEGLD"]]'}
        session.merge(DecoyHit(analysis_id=serum.search, position=6, **decoy))
    tree = page(connect(serum.store), serum.url)
    assert texts(tree, "//table[@id='organisms']/tbody/tr/td") == [
        *("Bos taurus", "4", "4", "25.0%", "1", "1"),
        *("Ovis aries", "0", "0", "", "1", "0"),
    ]
    assert "closest to Bos taurus" in tree.text_content()


def test_a_search_of_the_last_release_is_counted_and_says_that_it_has_no_variants(serum, connect):
    with serum.store.write() as session:
        session.execute(delete(OverviewColumn).filter_by(name=COUNTS))
        search = session.get(Analysis, serum.search)
        search.summary = {
            name: value for name, value in search.summary.items() if name != "variants"
        }
    client = connect(serum.store)
    assert client.get(f"/api/v1{serum.url}").json["counts"] == COUNTED | {"variants": None}
    for url in (serum.url, f"{serum.url}/report.html", "/diff?run=1,2"):
        assert "older Audens" in client.get(url).text
    assert "search it again" in client.get("/api/v1/diff?run=1,2&table=variants").json["error"]


def test_a_label_that_the_sequencing_was_not_told_of_is_warned_of(tmp_path, connect):
    plain = ladder("LVNEVTEFAK")
    mz, heights = [*plain.mz, *TMT.reporters_mz], [*plain.intensity, *[900.0] * 6]
    labelled = Spectrum.from_peaks(mz, heights, plain.precursor_mz, charges=(2,))
    (tmp_path / "tmt.mgf").write_text(mgf_entry(labelled))
    store = Store(tmp_path / "own.sqlite")

    def summary_with(fixed):
        workflow = Workflow(
            spectra=[str(tmp_path / "tmt.mgf")],
            chemistry=Chemistry(fixed=fixed),
            sequencing=SequencingRequest("symdiff", "orbitrap"),
        )
        with Job(store, "Sequence") as job:
            run_workflow(job, workflow)
        return connect(store).get("/api/v1/runs/1").json["summary"]

    untold, told = summary_with([]), summary_with(TMT.rules)
    assert (untold["reporter_label"], untold["labels"]) == ("TMT", [])
    assert "TMT6plex@K and TMT6plex@N-term" in untold["warnings"][0]
    assert told["labels"] == ["TMT6plex"] and not any("TMT" in each for each in told["warnings"])


def test_each_warning_comes_only_with_its_cause(pair, monkeypatch):
    monkeypatch.setattr(diagnosis, "_ENOUGH", 4)
    monkeypatch.setattr(diagnosis, "_FEW_CONFIDENT", 0.2)
    store = pair[0].store

    def warnings(settings=None, skipped=None, **changes):
        selection = select_analyses(store, pair[0].run, {})
        selection.search.settings |= settings or {}
        selection.sequencing.settings |= {"engine": "learned"}
        selection.reading.summary |= {"skipped": skipped or {}}
        summary = replace(run_summary(store, selection), **changes)
        return " ".join(diagnosis.run_warnings(SpectrumTable(store, selection), summary))

    counts = run_summary(store, select_analyses(store, pair[0].run, {})).counts
    drifted = {"kind": "orbitrap", "precursor_offset_ppm": 23, "fragment_offset_ppm": 0}
    assert warnings() == ""
    assert "“trypsin” fits them better" in warnings({"enzyme": "glu-c"})
    assert "commonest reason: no peaks" in warnings(skipped={"no peaks": 5})
    assert "No hit passes" in warnings(counts=replace(counts, hits=0))
    assert "0 of 9 spectra have a confident" in warnings(counts=replace(counts, confident_calls=0))
    assert "+23 ppm" in warnings(instrument=drifted)
    assert "Phospho on S" in warnings(modifications=[FoundModification("Phospho", "S", 79.966, 2)])
    monkeypatch.setattr(diagnosis, "_ENOUGH", 3)
    monkeypatch.setattr(diagnosis, "ACCEPTED_Q", 0)
    assert "3 of 3 long, confident calls have no hit" in warnings()
