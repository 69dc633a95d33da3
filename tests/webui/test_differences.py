import pytest

from tests import lab
from tests.browsing import RUN_NAME
from tests.webui.reading import figure, page, sheet, texts


def diff(pair, *options, fails=False):
    runs = ("--run", RUN_NAME, "--run", "Plasma", "--db", pair[0].store.secret_location)
    return lab.audens("diff", *runs, *options, fails=fails)


def test_shell_and_page_count_each_peptides_spectra_in_each_run(pair, connect):
    written = diff(pair)
    assert (
        written.stdout == connect(pair[0].store).get("/diff?run=1&run=2&download=peptides.tsv").text
    )
    counts = {row["peptide"]: (row[RUN_NAME], row["Plasma"]) for row in sheet(written.stdout)}
    assert len(counts) == 7 and next(iter(counts)) == "LVNEVTEFAK"
    wanted = {"LVNEVTEFAK": ("1", "2"), "YLYEIAR": ("1", "0"), "DLGEENFK": ("0", "1")}
    assert wanted.items() <= counts.items()
    assert "2 in every run" in written.stderr
    assert len(sheet(diff(pair, "--max-q", 1).stdout)) == 8


def test_proteins_and_variants_are_compared_too(pair):
    (protein,) = sheet(diff(pair, "--table", "proteins").stdout)
    assert (protein[RUN_NAME], protein["Plasma"]) == ("6", "4")
    (variant,) = sheet(diff(pair, "--table", "variants").stdout)
    assert list(variant.values())[1:] == ["108", "F", "Y", "1", "0"]


def test_each_bar_and_tile_filters_to_its_set(pair, connect):
    client = connect(pair[0].store)
    overlaps = client.get("/api/v1/diff?run=1,2").json["overlaps"]
    assert [(each["runs"], each["count"]) for each in overlaps] == [([1], 4), ([1, 2], 2), ([2], 1)]
    tree = page(client, "/diff?run=1,2")
    links = tree.xpath("//*[@id='plot-overlap']/div//a/@href | //*[@class='tiles']/a/@href")
    assert [client.get(f"/api/v1{link}").json["total"] for link in links] == [2, 4, 1, 4, 2, 1]
    assert client.get("/api/v1/diff?run=1,2&fdr=1&min_Plasma=2").json["total"] == 1


def test_a_shared_peptide_mirrors_its_spectra_from_both_runs(pair, connect):
    client = connect(pair[0].store)
    tree = page(client, page(client, "/diff?run=1,2").xpath("//a[@class='mirror']/@href")[0])
    assert figure(tree)["other"]["caption"] == "Plasma, scan 101"
    assert "cosine 1.00" in texts(tree, "//*[@id='similarity']")[0]
    unlike = figure(page(client, "/runs/1/spectra/0?against_run=2&against_scan=104"))
    assert (
        unlike["bottom"]["peptide"] == "DLGEENFK" and unlike["other"]["similarity"]["cosine"] < 0.3
    )
    assert "has no scan 7" in page(client, "/runs/1/spectra/0?against_scan=7", 400).text_content()


@pytest.mark.parametrize(
    ("query", "cause"),
    [
        ("run=1", "two or more"),
        ("run=1,1", "twice"),
        ("run=1,9", "no run 9"),
        ("run=1,2&only=3", "`only`"),
    ],
)
def test_a_bad_choice_of_runs_is_refused(pair, connect, query, cause):
    assert cause in connect(pair[0].store).get(f"/api/v1/diff?{query}").json["error"]


def test_a_diff_is_a_table_only(pair, tmp_path):
    assert "TSV or CSV" in diff(pair, "--out", tmp_path / "diff.fasta", fails=True).stderr
