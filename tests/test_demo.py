"""The demo finds bovine albumin in a database that has only the human protein."""

from audens import open_store

RUN = "Demo: bovine albumin against human"
# Tryptic peptides of bovine albumin (UniProt P02769), by where they start in the human protein.
BOVINE = {
    37: "DLGEEHFK",
    66: "LVNELTEFAK",
    106: "ETYGDMADCCEK",
    131: "DDSPDLPK",
    199: "GACLLPK",
    250: "AEFVEVTK",
    287: "YICDNQDTISSK",
    301: "ECCDKPLLEK",
    311: "SHCIAEVEK",
    589: "EACFAVEGPK",
}


def test_it_shows_accepted_hits_a_sure_protein_and_bovine_variants(demo_database):
    with open_store(demo_database) as archive:
        hits, proteins, variants = (
            list(archive.table(RUN, name)) for name in ("hits", "proteins", "variants")
        )
    albumin = proteins[0]["protein"]
    assert "ALBU_HUMAN" in albumin and proteins[0]["q_value"] <= 0.01
    assert sum(hit["protein"] == albumin and hit["q_value"] <= 0.01 for hit in hits) >= 30

    bovine = {
        (position, letter.replace("I", "L"))
        for start, peptide in BOVINE.items()
        for position, letter in enumerate(peptide, start)
    }
    sure = {
        (each["position"], each["found"])
        for each in variants
        if each["protein"] == albumin and each["q_value"] <= 0.01
    }
    assert (42, "H") in sure
    assert len(sure & bovine) >= 5
    assert len(sure - bovine) <= 1
