"""The tutorials' commands run, and show what the tutorials say will be seen."""

import re
import shlex
import shutil
from pathlib import Path

import pytest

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
