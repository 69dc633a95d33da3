"""The tutorials' commands run, and show what the tutorials say will be seen."""

import re
import shlex
import shutil
from pathlib import Path

import pytest

from audens.formats.readers import read_proteins
from audens.store.connection import Store
from tests import lab
from tests.support import ROOT
from tests.webui.reading import page, sheet, texts
from webui import create_app


@pytest.fixture
def follow(tmp_path, monkeypatch):
    """A function that runs a tutorial. It gives the text, each command's output, and a browser."""
    monkeypatch.setenv("AUDENS_DB", str(tmp_path / "audens.sqlite"))
    monkeypatch.chdir(tmp_path)
    shutil.copytree(ROOT / "fixtures" / "demo", "fixtures/demo")

    def follow(name):
        text = (ROOT / "docs" / f"tutorial-{name}.md").read_text(encoding="utf-8")
        lines = re.findall(r"^    audens (?!serve)(.*)", text, re.MULTILINE)
        outputs = [lab.audens(*shlex.split(line)).stdout for line in lines]
        return " ".join(text.split()), outputs, create_app(Store()).test_client()

    return follow


def written(name):
    return sheet(Path(name).read_text(encoding="utf-8"))


def test_browsing_runs(follow):
    text, outputs, client = follow("runs")
    assert [row["kind"] for row in sheet(outputs[2])] == ["reading", "sequencing", "search"]
    peptide, protein = re.search(r"Type `(\w+)`, or part of it, or `(\w+)`", text).groups()
    for typed, found in ((peptide, "peptides"), (peptide[:5], "peptides"), (protein, "proteins")):
        assert client.get(f"/api/v1/find?q={typed}").json[found][0]["run"] == "bsa"

    assert "ALBU" in texts(page(client, "/runs/1"), "//table[@id='top-proteins']//td")[0]
    run = client.get("/api/v1/runs/1").json
    listed = client.get(f"/api/v1/searches/{run['shown']['search']}/peptides?q=ALBU").json["items"]
    matched = {re.sub(r"\[.*?\]", "", row["peptide"]): row["matched"] for row in listed}
    claim = r"`(\w+)` is exact, and `(\w+)` is marked as mutated: human albumin has `(\w+)`"
    exact, mutated, human = re.search(claim, text).groups()
    assert (matched[exact], matched[mutated]) == (exact, human)
    variants = page(client, f"/searches/{run['shown']['search']}/variants")
    assert re.search(r"Open `(\w+)`: the peptide", text)[1] in texts(
        variants, "//tr[not(@class)]/td"
    )
    assert mutated in Path("bovine.fasta").read_text("utf-8").replace("\n", "")
    assert run["counts"]["confident_calls"] < run["spectrum_count"] / 2
    assert [mutated in path.read_text("utf-8") for path in Path("figures").iterdir()] == [True] * 3


def test_searching_tags(follow):
    text, outputs, client = follow("tags")
    first = sheet(outputs[0])[0]
    assert f"The first hit is `{first['matched']}` in human albumin" in text
    assert f"with this alignment: {first['alignment']} Each" in text
    assert f"`reconstructed` is `{first['reconstructed']}`" in text
    assert [row["matched"] for row in sheet(outputs[1]) if row["rank"] == "1"] == [
        "KVPQVSTPTLVEVSR",
        "YLYEIAR",
    ]
    assert "ALBU" in first["protein"] and "ALBU" in written("proteins.tsv")[0]["protein"]
    assert "demo_proteins.fasta.gz" in texts(page(client, "/searches"), "//option")[0]


def test_cross_checking(follow):
    text, _, client = follow("cross-check")
    compared = written("comparison.tsv")
    assert all(f"`{row['verdict']}`" in text for row in compared)
    assert {"identical", "isobaric", "conflict", "denovo_only"} <= {
        row["verdict"] for row in compared
    }
    assert all(float(row["confidence"]) >= 0.9 for row in written("discoveries.tsv"))
    analyses = client.get("/api/v1/runs/1").json["analyses"]
    with_comet, _ = (each["id"] for each in analyses if each["kind"] == "comparison")
    tree = page(client, f"/comparisons/{with_comet}")
    assert tree.xpath("//*[@id='plot-calibration']")
    conflict = page(client, tree.xpath("//table[@id='conflicts']//td[1]/a/@href")[0])
    assert conflict.xpath("//*[@data-residue='bottom:0']")


def test_assembling(follow):
    text, outputs, client = follow("assembly")
    chain = next(iter(read_proteins("chains.fasta")))
    assert re.search(r"The first chain lies on `(\w+)`", text)[1] in chain.description
    residues = [row for row in written("residues.tsv") if row["chain"] == "1"]
    letters = "".join(row["residue"] for row in residues)
    bovine, human = re.search(r"such as `(\w+)` for the human `(\w+)`", text).groups()
    at = letters.index(bovine)
    assert "".join(row["template_residue"] for row in residues[at : at + len(bovine)]) == human
    copied = [row for row in residues if row["residue"].islower()]
    assert copied and {row["origin"] for row in copied} == {"template"}

    assert [row["kind"] for row in sheet(outputs[-1])].count("assembly") == 2
    newest = client.get("/api/v1/assemblies").json["items"][0]
    assert newest["runs"] == "albumin, second"
    call = page(client, f"/assemblies/{newest['id']}").xpath("//table[@id='calls']//a/@href")[-1]
    assert page(client, call).xpath("//*[@id='bench']")


def test_searching_a_genome(follow):
    _, outputs, client = follow("genomes")
    first = sheet(outputs[1])[0]
    assert list(first)[-4:] == ["contig", "strand", "nt_start", "nt_end"]
    assert re.fullmatch(rf"{first['contig']}:\d+-\d+\([+-]\)", first["protein"])
    assert written("frames.tsv")[0]["protein"] in {row["protein"] for row in written("hits.tsv")}

    search = client.get("/api/v1/runs/1").json["shown"]["search"]
    tree = page(client, f"/searches/{search}/peptides")
    assert "First base" in texts(tree, "//table[@id='peptides']//th")
    for extension in ("gff3", "bed"):
        [url] = tree.xpath(f"//a[@aria-label='hits as {extension.upper()}']/@href")
        exported = Path(f"peptides.{extension}").read_text("utf-8")
        assert exported.count("\n") > 3
        assert client.get(url).text == exported
