from pyteomics.peff import IndexedPEFF

from tests.browsing import ALBUMIN
from tests.lab import audens, rows


def export(changed, *options, fails=False):
    database = changed.store.secret_location
    return audens("export", "--db", database, "--run", "Changed", *options, fails=fails)


def test_fasta_has_the_variants_that_pass(changed):
    sure = ALBUMIN.replace("ELLFFAK", "ELLYFAK").replace("PTLVEV", "PTLWVEV")
    for options, names, sequence in (
        ((), "F108Y,150insW", sure),
        (("--max-q", 0.4), "F108Y,E130del,150insW", sure.replace("VEEPQ", "VEPQ")),
    ):
        text = export(changed, "--table", "proteins", "--format", "fasta", *options).stdout
        header, *lines = text.split("\n>")[0].splitlines()
        assert (header.split()[1], "".join(lines)) == (f"variants={names}", sequence)


def test_peff_has_the_databases_sequence_and_the_variants_beside_it(changed, tmp_path):
    export(changed, "--out", tmp_path / "sample.peff")
    with IndexedPEFF(str(tmp_path / "sample.peff")) as reader:
        [(header, sequence)] = [reader[0]]
    assert sequence == ALBUMIN
    assert (header["VariantSimple"], header["VariantComplex"]) == ([(108, "Y")], [(151, 151, "WV")])


def test_what_cannot_be_written_is_refused(changed):
    assert "no protein" in export(changed, "--format", "peff", "--max-q", 0, fails=True).output
    refused = export(changed, "--format", "peff", "--table", "hits", fails=True)
    assert "cannot be written as peff" in refused.output


def test_the_hits_table_names_the_changes_of_first_hits(changed):
    hits = rows(export(changed, "--table", "hits").stdout)
    names = [hit["changes"].partition(" ")[0] for hit in hits if hit["rank"] == "1"]
    assert names[1:6] == ["F108Y", "", "E130del", "150insW", "T71[Phospho]"]
