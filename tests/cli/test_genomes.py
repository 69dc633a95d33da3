import random
from urllib.parse import unquote

import pytest
from Bio.Data.CodonTable import standard_dna_table
from Bio.Seq import Seq

import audens as api
from tests.lab import audens, rows

CODONS = {letter: codon for codon, letter in standard_dna_table.forward_table.items()}


def gene(protein):
    return Seq("".join(CODONS[letter] for letter in protein) + "TAA")


@pytest.fixture(scope="module")
def genome(lab, tmp_path_factory):
    """The lab's first proteins on both strands of two contigs; one is masked by lower case."""
    chance, genes = random.Random(0), [gene(each.sequence) for each in api.read_proteins(lab.fasta)]

    def spacer(length):
        return "".join(chance.choices("ACGT", k=length))

    contigs = {
        "chr1": spacer(100) + genes[0] + "N" * 50 + genes[1].reverse_complement() + spacer(31),
        "chr;2": (spacer(7) + genes[2].reverse_complement() + genes[3]).lower(),
    }
    path = tmp_path_factory.mktemp("genome") / "genome.fna"
    path.write_text("".join(f">{name} made up\n{bases}\n" for name, bases in contigs.items()))
    return path, contigs


def translated(contigs, contig, strand, start, end):
    bases = contigs[contig][int(start) - 1 : int(end)]
    return str((bases if strand == "+" else bases.reverse_complement()).translate())


def test_every_hit_has_the_bases_of_its_letters(genome, lab, store, tmp_path):
    (path, contigs), database = genome, ("--db", store.secret_location)
    result = audens("run", lab.spectra, "--fasta", path, *database)
    assert "translated in six frames by genetic code 1 (Standard)" in result.stderr
    hits = rows(result.stdout)
    for hit in hits:
        place = (hit[name] for name in ("contig", "strand", "nt_start", "nt_end"))
        assert translated(contigs, *place) == hit["matched"]
    assert len({hit["matched"] for hit in hits if hit["rank"] == "1"} & set(lab.peptides)) >= 36
    groups = rows(audens("export", "--run", "sample", "--table", "proteins", *database).stdout)
    assert sorted(group["protein"][-3:] for group in groups[:4]) == ["(+)", "(+)", "(-)", "(-)"]

    audens("export", "--run", "sample", "--out", tmp_path / "hits.gff3", *database)
    features = [line.split("\t") for line in (tmp_path / "hits.gff3").read_text().splitlines()[1:]]
    bed = audens("export", "--run", "sample", "--format", "bed", *database).stdout.splitlines()
    assert len(features) == len(bed) >= 36
    for (contig, _, _, start, end, _, strand, _, attributes), line in zip(
        features, bed, strict=True
    ):
        letters = translated(contigs, unquote(contig), strand, start, end)
        assert f";translation={letters};" in attributes
        assert line.split("\t")[:3] == [unquote(contig), str(int(start) - 1), end]


def test_the_genetic_code_makes_another_database(tmp_path):
    path, database = tmp_path / "gene.fna", ("--db", tmp_path / "audens.sqlite")
    path.write_text(f">gene\n{gene('MKAEFVEVTK')[:-3]}TGA{gene('LVTDFPK')}\n")
    search = ("search", "EVTKWLVTDFPK", "--mode", "exact", "--fasta", path, *database)
    assert rows(audens(*search).stdout) == []
    [hit] = rows(audens(*search, "--genetic-code", "4").stdout)
    assert (hit["protein"], hit["nt_start"], hit["nt_end"]) == ("gene:1-54(+)", "19", "54")
    assert "no genetic code 8" in audens(*search, "--genetic-code", "8", fails=True).stderr
    [[found]] = api.search(["EVTKWLVTDFPK"], path, mode="exact", genetic_code=4)
    assert found.bases == ("gene", "+", 19, 54)


def test_proteins_have_no_bases(lab, tmp_path):
    search = ("search", lab.peptides[0], "--fasta", lab.fasta, "--db", tmp_path / "audens.sqlite")
    assert "contig" not in rows(audens(*search).stdout)[0]
    assert "nucleotides" in audens(*search, "--out", tmp_path / "hits.bed", fails=True).stderr
