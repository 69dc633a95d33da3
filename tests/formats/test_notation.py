import pytest

from audens.errors import AudensError
from audens.formats import notation


@pytest.mark.parametrize(
    ("written", "proforma"),
    [
        ("K.PEPTIDE.-", "PEPTIDE"),
        ("peptide", "PEPTIDE"),
        ("PEPTIDE/2", "PEPTIDE"),
        ("AN(+.98)D(sub E)K", "AN[Deamidated]DK"),
        ("+42.011M+15.995K", "[Acetyl]-M[Oxidation]K"),
        ("+43.006-17.027AK", "[Carbamyl][Ammonia-loss]-AK"),
        ("_(ac)M(ox)K_", "[Acetyl]-M[Oxidation]K"),
        ("_(Acetyl (Protein N-term))AS(Phospho (STY))K_", "[Acetyl]-AS[Phospho]K"),
        ("(N-term|Acetyl)AK", "[Acetyl]-AK"),
        ("E(Pyro-Glu)K", "E[Glu->pyro-Glu]K"),
        ("R.n[43]M[147]C[160]K[136].A", "[Acetyl]-M[Oxidation]C[Carbamidomethyl]K[+8.0000]"),
        ("n[42.0106]M[15.9949]Kc[14.0157]", "[Acetyl]-M[Oxidation]K-[+14.0157]"),
        ("C[160.0307]K[229.1629]", "C[Carbamidomethyl]K[TMT6plex]"),
        ("M[16]K", "M[Oxidation]K"),
        ("K[+42.047]Y[+79.957]", "K[+42.0470]Y[+79.9570]"),  # neither acetyl nor phospho
        ("AK-[UNIMOD:2]", "AK-[Amidated]"),
        ("M[Obs:+15.995|INFO:seen]K", "M[Oxidation]K"),
        ("S[Formula:HPO3]K", "S[Phospho]K"),
        ("X[+57.02]K", "X[+57.0200]K"),
    ],
)
def test_dialects(written, proforma):
    assert str(notation.parse(written)) == proforma


@pytest.mark.parametrize("written", ["PEBTIDE", "PEXK", "A" * 201])
def test_peptides_without_a_usable_mass(written):
    assert notation.parse(written) is None


@pytest.mark.parametrize("written", ["PEP TIDE", "AM[+16", "123", "AK-[+1]A", "A[+1000000]"])
def test_what_is_no_peptide(written):
    with pytest.raises(AudensError):
        notation.parse(written)
