"""The main job and the cross-check through the command line, on both database engines."""

import gzip
import json
import shutil

import pytest
from pyteomics import mgf, mztab

import audens as audens_api
from audens.chemistry.tags import parse_peptide
from audens.formats.matches import read_matches
from audens.formats.readers import read_proteins
from tests.lab import audens, exported, make_lab, rows


@pytest.fixture(scope="module")
def database(new_database, lab):
    """The lab's run, sequenced, searched and cross-checked. Tests add no analyses to it."""
    location = new_database()
    audens("run", lab.spectra, "--fasta", lab.fasta, "--db", location)
    audens("import", lab.identifications, "--run", "sample", "--db", location)
    audens("compare", "--run", "sample", "--db", location)
    return location


def table(database, name, *options, run="sample"):
    return rows(audens("export", "--db", database, "--run", run, "--table", name, *options).stdout)


def firsts(table_rows):
    return [row for row in table_rows if row["rank"] == "1"]


def test_calls_have_the_fixed_columns_and_find_the_peptides(database, lab):
    calls = firsts(table(database, "calls"))
    assert list(calls[0])[:9] == [
        *("index", "scan", "title", "rank", "peptide", "multi_sequence", "score", "confidence"),
        "residue_confidence",
    ]
    assert [(row["index"], row["scan"]) for row in calls[:2]] == [("0", "100"), ("1", "103")]
    assert sum(row["peptide"] == lab.peptides[int(row["index"])] for row in calls) >= 30


def test_hits_lie_where_the_peptides_came_from(database, lab):
    proteins = {protein.name: protein.sequence for protein in read_proteins(lab.fasta)}
    hits = firsts(table(database, "hits"))
    assert [row["matched"] for row in hits] == lab.peptides
    for row in hits:
        assert proteins[row["protein"]][int(row["start"]) - 1 : int(row["end"])] == row["matched"]
        assert row["reconstructed"] == row["matched"]
        assert float(row["evalue"]) < 0.01
        assert float(row["q_value"]) < 0.01  # though there are only 40


def test_proteins_are_ranked_with_their_coverage(database):
    groups = table(database, "proteins")
    assert {row["protein"] for row in groups} == {"P0", "P1", "P2", "P3"}
    assert {(row["coverage"], row["peptide_count"]) for row in groups} == {("1", "10")}


def test_the_cross_check_and_its_discoveries(database):
    compared = table(database, "comparison")
    assert {row["verdict"] for row in compared[1::2]} == {"denovo_only"}
    assert sum(row["verdict"] == "identical" for row in compared[::2]) >= 15
    sure = [row["index"] for row in compared[1::2] if float(row["confidence"]) >= 0.9]
    discoveries = table(database, "discoveries")
    assert sorted(row["index"] for row in discoveries) == sorted(sure) != []
    assert all(row["protein"] for row in discoveries)


@pytest.mark.parametrize(
    "name", ["spectra", "calls", "hits", "identifications", "comparison", "discoveries"]
)
def test_every_row_names_its_spectrum_in_tsv_and_csv(database, name):
    as_csv = audens("export", "--db", database, "--run", "1", "--table", name, "--format", "csv")
    assert rows(as_csv.stdout, ",") == table(database, name)
    assert all(row["scan"] and row["title"] and row["retention_s"] for row in table(database, name))


@pytest.mark.parametrize("name", ["calls", "hits", "identifications"])
def test_pyteomics_reads_the_mztab_and_mgf(database, name, tmp_path):
    column = "reconstructed" if name == "hits" else "peptide"
    for file in ("out.mzTab", "out.mgf"):
        audens("export", "--db", database, "--run", "1", "--table", name, "--out", tmp_path / file)
    with (tmp_path / "out.mzTab").open() as handle:
        matches = mztab.MzTab(handle, table_format="dict").spectrum_match_table["rows"]
    assert len(matches) == len(table(database, name))
    with mgf.read(str(tmp_path / "out.mgf"), use_index=False) as spectra:
        labels = [spectrum["params"]["seq"] for spectrum in spectra]
    assert labels == [row[column] for row in firsts(table(database, name))]


def test_reconstructed_peptides_as_fasta(database, lab, tmp_path):
    audens("export", "--db", database, "--run", "sample", "--out", tmp_path / "peptides.fasta.gz")
    written = list(read_proteins(tmp_path / "peptides.fasta.gz"))
    assert [each.sequence for each in written] == lab.peptides
    assert "scan=100 " in written[0].description


def test_export_filters(database):
    sure = table(database, "calls", "--min-confidence", "0.9")
    assert sure == [r for r in firsts(table(database, "calls")) if float(r["confidence"]) >= 0.9]
    hits = table(database, "hits")
    limit = sorted(float(row["q_value"]) for row in hits)[10] * 1.001
    surest = table(database, "hits", "--max-q", limit)
    assert surest == [row for row in hits if float(row["q_value"]) <= limit] != hits
    rich = table(database, "spectra", "--min-quality", "peak_count=32")
    assert rich == [row for row in table(database, "spectra") if int(row["peak_count"]) >= 32] != []


def test_the_same_command_again_changes_nothing(database, lab):
    before = audens("runs", "show", "sample", "--json", "--db", database).stdout
    again = audens("run", lab.spectra, "--fasta", lab.fasta, "--db", database)
    assert "already stored" in again.stderr
    assert [again.stdout] == exported(database, "sample", "hits")
    assert audens("runs", "show", "sample", "--json", "--db", database).stdout == before


def test_an_analysis_keeps_its_settings_version_and_checksums(database):
    analyses = json.loads(audens("runs", "show", "1", "--json", "--db", database).stdout)
    sequencing, search = analyses[1:3]
    assert sequencing["settings"]["instrument"]["kind"] == "orbitrap"
    assert len(sequencing["inputs"]["sample.mgf"]) == len(search["inputs"]["proteins.fasta"]) == 64
    assert search["program_version"] in audens("--version").stdout


def test_a_name_is_never_taken_over(database, tmp_path):
    other = make_lab(tmp_path, count=4, seed=1)
    refused = audens("sequence", other.spectra, "--name", "sample", "--db", database, fails=True)
    assert "holds other files" in refused.stderr
    audens("sequence", other.spectra, "--db", database)
    names = [row["name"] for row in rows(audens("runs", "--db", database).stdout)]
    assert names == ["sample", "sample-2"]
    audens("runs", "rename", "sample-2", "other", "--db", database)
    audens("runs", "delete", "other", "--db", database, input="n\n", fails=True)
    audens("runs", "delete", "other", "--yes", "--db", database)
    assert [row["state"] for row in rows(audens("runs", "--db", database).stdout)] == ["finished"]


def test_results_do_not_depend_on_threads_or_labels(new_database, tmp_path):
    lab = make_lab(tmp_path, count=300)
    unlabelled = tmp_path / "plain" / "sample.mgf"
    unlabelled.parent.mkdir()
    lines = lab.spectra.read_text().splitlines(keepends=True)
    unlabelled.write_text("".join(line for line in lines if not line.startswith("SEQ=")))
    results = []
    for spectra, threads in ((lab.spectra, 1), (unlabelled, 3)):
        location = new_database()
        audens("--threads", threads, "--db", location, "run", spectra, "--fasta", lab.fasta)
        results.append(exported(location, "sample", "calls", "hits", "proteins"))
    assert results[0] == results[1]


def test_a_run_outlives_its_files_and_takes_more_analyses(new_database, lab, tmp_path):
    location, moved = new_database(), shutil.copy(lab.spectra, tmp_path)
    audens("sequence", moved, "--db", location, "--engine", "audens")
    (tmp_path / "sample.mgf").unlink()
    audens("sequence", "--run", "sample", "--db", location, "--engine", "core")
    search = ("search", "--run", "sample", "--fasta", lab.fasta, "--db", location)
    hits = firsts(rows(audens(*search, "--sequencing", "audens").stdout))
    assert sum(row["matched"] == lab.peptides[int(row["query"])] for row in hits) >= 38
    compared = audens("compare", "--run", "sample", "--db", location)
    assert "core against audens" in compared.stderr
    assert len(rows(compared.stdout)) == 40


def test_unusable_spectra_are_counted_and_stored(new_database, lab, tmp_path):
    location, path = new_database(), tmp_path / "gaps.mgf.gz"
    broken = "BEGIN IONS\nTITLE=lost\n100 1\n200 1\n300 1\nEND IONS\n"
    path.write_bytes(gzip.compress((lab.spectra.read_text() + broken).encode()))
    result = audens("sequence", path, "--db", location, "--min-quality", "peak_count=32")
    assert "Skipped 1: no precursor m/z" in result.stderr
    reasons = {row["index"]: row["skip_reason"] for row in table(location, "spectra", run="gaps")}
    assert set(reasons.values()) == {"", "peak count below 32", "no precursor m/z"}
    assert {row["index"] for row in rows(result.stdout)} == {i for i in reasons if not reasons[i]}


@pytest.mark.parametrize("with_spectra", [True, False])
def test_imported_calls_are_ordinary_calls(database, new_database, lab, tmp_path, with_spectra):
    location, calls = new_database(), tmp_path / "calls.tsv"
    audens("export", "--db", database, "--run", "sample", "--out", calls)
    if with_spectra:
        audens("import", lab.spectra, "--name", "theirs", "--db", location)
    audens("import", calls, "--run" if with_spectra else "--name", "theirs", "--db", location)
    kept = ("index", "scan", "rank", "peptide", "multi_sequence", "residue_confidence")
    ours, theirs = table(database, "calls"), table(location, "calls", run="theirs")
    assert [[row[k] for k in kept] for row in theirs] == [[row[k] for k in kept] for row in ours]
    found = audens("search", "--run", "theirs", "--fasta", lab.fasta, "--db", location)
    assert [row["matched"] for row in firsts(rows(found.stdout))] == lab.peptides
    audens("import", lab.identifications, "--run", "theirs", "--db", location)
    compared = rows(audens("compare", "--run", "theirs", "--db", location).stdout)
    assert [r["verdict"] for r in compared] == [r["verdict"] for r in table(database, "comparison")]


def test_typed_tags_and_tag_files(new_database, lab, tmp_path):
    search = ("search", "--fasta", lab.fasta, "--db", new_database())
    peptide = lab.peptides[0]
    swapped = peptide[:3] + peptide[4] + peptide[3] + peptide[5:]
    hit = rows(audens(*search, swapped).stdout)[0]
    assert (hit["query"], hit["matched"], hit["q_value"]) == (swapped, peptide, "")
    (tmp_path / "tags.tsv").write_text(f"query\ttag\n=one\t{peptide}\ntwo\tAK\n")
    result = audens(*search, "--tags", tmp_path / "tags.tsv", "--mode", "exact")
    assert [(row["query"], row["places"]) for row in rows(result.stdout)] == [
        ("'=one", f"P0:1-{len(peptide)}")
    ]
    assert "Skipped 1: too short" in result.stderr


def test_calls_cut_at_an_error_rate_and_saved_settings(lab, tmp_path):
    sequence = ("sequence", lab.spectra, "--db", tmp_path / "a.sqlite")
    kept = [float(row["confidence"]) for row in rows(audens(*sequence, "--max-error", 0.05).stdout)]
    assert kept
    assert 1 - sum(kept) / len(kept) <= 0.05
    settings = tmp_path / "settings.json"
    changed = ("--engine", "audens", "--option", "mowers.window.factor=7")
    first = audens(*sequence, *changed, "--save-settings", settings)
    assert json.loads(settings.read_text())["options"]["mowers"]["window"]["factor"] == 7
    again = audens(*sequence, "--settings", settings)
    assert "already stored" in again.stderr
    assert again.stdout == first.stdout


def test_a_doubtful_tag_goes_to_the_protein_that_another_tag_found(new_database, tmp_path):
    fasta, weak = make_lab(tmp_path, count=800).fasta, "GSDTLWHK"
    search = ("search", "--fasta", fasta, "--db", new_database(), weak)
    alone = rows(audens(*search).stdout)
    runner_up = alone[1]["protein"]
    sure = next(each.sequence[:20] for each in read_proteins(fasta) if each.name == runner_up)
    helped = [row for row in rows(audens(*search, sure).stdout) if row["query"] == weak]
    assert alone[0]["protein"] != helped[0]["protein"] == runner_up
    assert helped[0]["places"] == alone[1]["places"]
    assert sorted(row["evalue"] for row in alone) == sorted(row["evalue"] for row in helped)
    [by_api, _] = audens_api.search([weak, sure], fasta)
    assert [hit.matched for hit in by_api] == [row["matched"] for row in helped]


@pytest.mark.parametrize("name", ["calls", "hits"])
def test_the_mzidentml_has_every_row(database, name, tmp_path):
    audens("export", "--db", database, "--run", "1", "--table", name, "--out", tmp_path / "a.mzid")
    column = "reconstructed" if name == "hits" else "peptide"
    written = [match.peptide.letters for match in read_matches(tmp_path / "a.mzid").matches]
    assert written == [parse_peptide(row[column]).letters for row in table(database, name)]
