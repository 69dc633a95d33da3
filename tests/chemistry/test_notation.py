import re
import subprocess
import sys

import pytest

from audens.chemistry import notation
from audens.chemistry.tags import parse_peptide, parse_tag, reading_notes
from audens.errors import AudensError, TagError

WRAPPED = """
K.SAMPLER.A  -.SAMPLER.-  [K].SAMPLER.[A]  [-].SAMPLER.[AS]  (K)SAMPLER(A)  (R).SAMPLER.(-)
[K]SAMPLER[A]  GK.SAMPLER.AG  K.SAMPLER  SAMPLER.A  k.SAMPLER.a  _SAMPLER_  H-SAMPLER-OH
SAMPLER/2  K.SAMPLER.A/3  _SAMPLER_.2  SAMPLER++  SAMPLER/2[+2Na+]  SAMPLER2+  SAMPLER+3
K|SAMPLER|A  K-SAMPLER-A  K_SAMPLER_A  -|SAMPLER|-
sampler  Sampler  SAM[INFO:seen]PLER
"""
OXIDISED = """
M(ox)  M(O)  m(ox)  m  oxM  M<ox>  M{ox}  M(Oxidation (M))  M[Common Variable:Oxidation on M]
M(+15.99)  M+15.995  M+16  M[147]  M[147.0354]  M[15.9949]  M(15.99)  M[Formula:O]
M(UniMod:35)  M[U:Oxidation]  M[U:+15.995]  M[MOD:00719]  M[RESID:AA0581]
M[L-methionine sulfoxide]  M[M:L-methionine sulfoxide]
M[147.0]  M(Oxidation(M))  M[Oxidation@M]  M[Oxidation of M]  M(oxidized)  M(Oxidation M)
"""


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
        ("R.n[43]M[147]C[160]K[242].A", "[Acetyl]-M[Oxidation]C[Carbamidomethyl]K[GG]"),
        ("[+304.2]-AK[+8.0]", "[TMTpro]-AK[Label:13C(6)15N(2)]"),
        ("AS(0.98)K", "AS[?0.98]K"),
        ("n[42.0106]M[15.9949]Kc[14.0157]", "[Acetyl]-M[Oxidation]K-[+14.0157]"),
        ("C[160.0307]K[229.1629]", "C[Carbamidomethyl]K[TMT6plex]"),
        ("M[16]K", "M[Oxidation]K"),
        ("K[+42.047]Y[+79.957]", "K[+42.0470]Y[+79.9570]"),  # neither acetyl nor phospho
        ("AK-[UNIMOD:2]", "AK-[Amidated]"),
        ("M[Obs:+15.995|INFO:seen]K", "M[Oxidation]K"),
        ("S[Formula:HPO3]K", "S[Phospho]K"),
        ("X[+57.02]K", "X[+57.0200]K"),
        ("nQALK", "NQALK"),
        ("nAQLKc", "AQLK"),
        ("n[42.0106]AQLKc", "[Acetyl]-AQLK"),
        ("nAM[15.9949]LKc", "AM[Oxidation]LK"),
        ("AQLK+4", "AQLK[+4.0000]"),
        ("NH2-AK<TMT>-COOH", "AK[?TMT]"),
        ("AM*K", "AM[?*]K"),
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


@pytest.mark.parametrize(
    ("written", "proforma"),
    [
        *((flanked, "SAMPLER") for flanked in WRAPPED.split()),
        *(
            (f"A{oxidised}K", "AM[Oxidation]K")
            for oxidised in re.split(r"  +|\n", OXIDISED.strip())
        ),
        *(
            (f"A{alkylated}K", "AC[Carbamidomethyl]K")
            for alkylated in ("C(Cam)", "C(CAM)", "C[160]", "C[57.02]", "C[160.03]", "c", "c[160]")
        ),
        *((f"GY{site}PTK", "GYS[Phospho]PTK") for site in ("pS", "(pS)", "phS")),
        ("(pY)AAK", "Y[Phospho]AAK"),
        ("AAMoxK", "AAM[Oxidation]K"),
        ("AAcamCK", "AAC[Carbamidomethyl]K"),
        ("AC(ca)K", "AC[Carbamidomethyl]K"),
        ("pyroQVLAK", "Q[Gln->pyro-Glu]VLAK"),
        ("AVdeamNLK", "AVN[Deamidated]LK"),
        ("pgEVLAmeK", "E[Glu->pyro-Glu]VLAK[Methyl]"),
        ("Q(Pyro-glu from Q)VK", "Q[Gln->pyro-Glu]VK"),
        ("[PGQ]-QS[Pho]N[Dea]K[1Ac]", "[Gln->pyro-Glu]-QS[Phospho]N[Deamidated]K[Acetyl]"),
        ("pEPTIDEK", "PEPTIDEK"),
        ("Q(\u221217.03)VK", "Q[Gln->pyro-Glu]VK"),
        ("Biotin-AMK", "[Biotin]-AMK"),
        ("AK[136.11]R", "AK[Label:13C(6)15N(2)]R"),
        ("AK[432]R", "AK[TMTpro]R"),
        ("AK[Multiplex Label:TMT10-plex on K]", "AK[TMT6plex]"),
        ("AK(TMTpro 18-plex)", "AK[TMTpro]"),
        ("AK[TMTpro_zero]", "AK[TMTpro_zero]"),
        ("AK(Lys8)", "AK[Label:13C(6)15N(2)]"),
        ("GyS(ph)PtK", "GY[Phospho]S[Phospho]PT[Phospho]K"),
        ("AK(Acetyl)R", "AK[Acetyl]R"),
        ("AK(Crotonyl)R", "AK[Crotonyl]R"),
        ("AK[170]R", "AK[Acetyl]R"),
        ("K.n[43]AMK.R", "[Acetyl]-AMK"),
        ("[42.01]AMK", "[Acetyl]-AMK"),
        ("[229.16]-AMK", "[TMT6plex]-AMK"),
        (".(Acetyl)AMK.(Amidated)", "[Acetyl]-AMK-[Amidated]"),
        ("Ac-AMK-NH2", "[Acetyl]-AMK-[Amidated]"),
        ("+42.011AM+15.995.R", "[Acetyl]-AM[Oxidation]"),
        ("_(gl)EVK(gl)R_", "[Glu->pyro-Glu]-EVK[GG]R"),
        ("_(gl)QVK_", "[Gln->pyro-Glu]-QVK"),
        ("AC[MOD:00034]K", "AC[MOD:00034]K"),
        ("AK[Cation:Fe[II]]", "AK[UNIMOD:952]"),
        ("AN[Glycan:HexNAc2Hex]K", "AN[+568.2114]K"),
        ("[Phospho]?EVTSEK", "EVT[Phospho]SEK"),
        ("[Phospho]^2?[Acetyl]-EVTSEK", "[Acetyl]-EVT[Phospho]S[Phospho]EK"),
        ("[Phospho]?EVT[Phospho]SEK", "EVT[Phospho]S[Phospho]EK"),
        ("EVT[#g1(0.9)]S[Phospho#g1(0.1)]EK", "EVT[Phospho]SEK"),
        ("EVT[#g1]S[Phospho#g1]EK", "EVTS[Phospho]EK"),
        ("[Phospho#s1]?EVT[#s1(0.2)]S[#s1(0.8)]EK/2", "EVTS[Phospho]EK"),
        ("SA(EFTM[Oxidation])[Phospho]K", "SAEFT[Phospho]M[Oxidation]K"),
        ("{Hex}EAK", "EAK[Hex]"),
        ("<[TMT6plex]@K,N-term>AKEK", "[TMT6plex]-AK[TMT6plex]EK[TMT6plex]"),
        ("EK[XLMOD:02001#XL1]AK[#XL1]", "EK[XLMOD:02001]AK"),
    ],
)
def test_tags_peptides_and_results_read_a_spelling_alike(written, proforma):
    readers = (parse_tag, parse_peptide, notation.parse)
    assert [str(read(written)) for read in readers] == [proforma] * 3
    assert parse_peptide(proforma) == parse_peptide(written)


@pytest.mark.parametrize(
    ("written", "meaning", "note"),
    [
        ("AM[147]K", "AM[Oxidation]K", "M[147] is read as M[Oxidation]; a mass gap is written"),
        ("AS(ph)K", "AS[Phospho]K", "S(ph) is read as S[Phospho]"),
        ("ApSK", "AS[Phospho]K", "pS is read as S[Phospho]"),
        ("A(pS)K", "AS[Phospho]K", "(pS) is read as S[Phospho]"),
        ("AK(GG)R", "AK(GG)R", "K(GG) is read as residues in any order"),
        ("AW(O)K", "AW(O)K", "W(O) is read as residues in any order"),
        ("AmscK", "AMSCK", "where most letters are in lower case"),
        ("AMmK", "AMM[Oxidation]K", "lower-case m is read as M[Oxidation]"),
        ("AMPk", "AMPK", "lower-case k is read as plain K"),
        ("AG[57.02]K", "AGX[+57.02]K", "G[57.02] is read as a mass gap"),
        ("AG(ph)K", "AG(PH)K", "G(ph) is read as residues in any order"),
        ("AK(AC)R", "AK(AC)R", "K(AC) is read as residues in any order"),
        ("[Phospho]?ASTK", "AS[Phospho]TK", "Phospho has no sure site"),
        ("AK[170.1]R", "AKX[+170.1]R", "K[170.1] is read as a mass gap"),
        ("AM[147.068]K", "AMX[+147.068]K", None),
        ("[229.2]PQT[212.2]R", "X[+229.2]PQTX[+212.2]R", None),
        ("AM[+15.99]K", "AM[+15.99]K", None),
        ("apsmk", "APSMK", None),
        ("AV(n|gg)K(GV)", "AV(N|GG)K(GV)", None),
        ("(AG)[258.1]K", "(AG)X[+258.1]K", None),
        ("(?DQ)NK", "(DQ)NK", None),
        ("K.A(M(ox)K|R)E.-", "A(M[Oxidation]K|R)E", None),
    ],
)
def test_a_spelling_with_two_readings_says_which_was_taken(written, meaning, note):
    tag = parse_tag(written)
    assert str(tag) == meaning
    assert [each[: len(note or "")] for each in tag.notes] == ([note] if note else [])


def test_notes_are_counted():
    tags = map(parse_tag, ["ApSK", "GpSR", "PEK"])
    assert reading_notes(tags) == ["pS is read as S[Phospho] (2 times)"]


def test_a_global_isotope_weighs_what_pyteomics_says():
    from pyteomics.mass import Composition, calculate_mass

    atoms = Composition(sequence="GNRK")
    atoms["N[15]"], atoms["H[2]"] = atoms.pop("N"), atoms.pop("H")
    heavy_da = calculate_mass(composition=atoms)
    assert parse_peptide("<15N><D>GNRK").mass_da == pytest.approx(heavy_da, abs=1e-3)


@pytest.mark.parametrize(
    ("written", "problem"),
    [
        ("AK/2+PEK/3", "chimeric"),
        ("AK[#XL1]//PEK[X:DSS#XL1]", "cross-linked"),
        ("AS[#g1]K", "#g1 names no modification"),
        ("[Nonsense]?ASK", "unknown modification 'Nonsense'"),
        ("AM(no such)K", "unknown modification 'no such'"),
        ("AM(oxo)K", "unknown modification 'oxo'"),
        ("<99C>AK", "unknown isotope"),
        ("[Phospho]?AS[Acetyl", "not valid ProForma"),
        ("HSP-70", "unexpected '-'"),
    ],
)
def test_what_cannot_be_read_says_why(written, problem):
    with pytest.raises(TagError, match=problem):
        parse_tag(written)


def test_usual_spellings_load_no_library_and_rare_ones_open_no_connection():
    script = """
import sys
def refuse(event, arguments):
    if event in ("socket.connect", "socket.getaddrinfo", "urllib.Request"):
        print(event)
        raise RuntimeError(event)
sys.addaudithook(refuse)
from audens.chemistry.tags import parse_tag
parse_tag("K.(ac)M(ox)pSC[160]V(N|GG)(AG)[258.1]K[TMT6plex].R")
print({"pyteomics", "psims", "audens.chemistry.ontologies"} & set(sys.modules))
print(parse_tag("[Sulfo]?AM[MOD:00719]YN[Glycan:Hex]K[Formula:C2H4]"))
"""
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert done.stdout == "set()\nAM[Oxidation]Y[Sulfo]N[+162.0528]K[+28.0313]\n", done.stderr
