import pytest

from audens.chemistry import modifications
from audens.chemistry.alphabet import sequencing_alphabet, terminal_forms
from audens.chemistry.enzymes import find_enzyme
from audens.chemistry.modifications import ModificationRule, Modifications, resolve_modification
from audens.errors import AudensError


def test_the_common_table_agrees_with_unimod():
    for key, modification in modifications._COMMON_BY_NAME.items():
        assert modifications._from_ontologies(key) == modification


@pytest.mark.parametrize("text", ["iTRAQ4plex", "ITRAQ4PLEX", "UNIMOD:214", "+144.102063"])
def test_a_modification_by_name_accession_or_mass(text):
    assert resolve_modification(text).mass_da == pytest.approx(144.102063)


@pytest.mark.parametrize(
    "text", ["Oxidation@M", "+79.966@STY", "Acetyl@N-term", "Gln->pyro-Glu@N-term:Q"]
)
def test_rules_round_trip(text):
    assert str(ModificationRule.parse(text)) == text


@pytest.mark.parametrize("text", ["Oxidation", "Oxidation@", "Nonsense@M", "+1@B", "-50@G", "@M"])
def test_a_bad_rule_is_refused(text):
    with pytest.raises(AudensError):
        ModificationRule.parse(text)


def test_the_default_alphabet():
    forms = set(map(str, sequencing_alphabet(Modifications())))
    assert {"C[Carbamidomethyl]", "M", "M[Oxidation]", "L"} <= forms
    assert not {"C", "I"} & forms


def test_terminal_forms_respect_the_letter():
    rules = Modifications.parse([], ["Gln->pyro-Glu@N-term:Q"])
    assert [len(terminal_forms("N", letter, rules)) for letter in "QA"] == [2, 1]
    assert terminal_forms("C", "Q", rules) == ((),)


def test_enzymes_by_name():
    assert find_enzyme("LysC").after == "K"
    with pytest.raises(AudensError, match="choose from trypsin"):
        find_enzyme("papain")
