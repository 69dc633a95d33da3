import pytest

from audens.chemistry.tags import parse_peptide, parse_tag
from audens.denovo.engines import sequence_spectra
from audens.denovo.settings import SequencingSettings
from audens.tagsearch.records import Query
from audens.tagsearch.search import search_tags
from audens.tagsearch.settings import SearchSettings
from audens.verification.rescoring import Case, Rescorer
from tests.support import ladder

SEQUENCING, SEARCH = SequencingSettings(), SearchSettings()


def rescored(index, tag, real):
    """The hits of a tag, checked against the spectrum of the real peptide."""
    spectrum, query = ladder(real), Query((parse_tag(tag),))
    [answer], [hits] = sequence_spectra([spectrum], SEQUENCING), search_tags(index, [query], SEARCH)
    case = Case(spectrum, answer.calls[0], query, hits)
    return Rescorer(index, SEARCH, SEQUENCING.instrument).rescore([case])[0]


@pytest.mark.parametrize("real", ["AVM[Oxidation]DDFAAFVEK", "AVMDDYAAFVEK"])
def test_the_peaks_tell_a_sequencing_error_from_a_mutation(proteome, real):
    hits = rescored(proteome, "AVMDDYAAFVEK", real)
    assert str(hits[0].reconstructed) == real
    assert hits[0].is_mutated == bool(hits[0].deciding_peaks) == ("Y" in real)


def test_the_peaks_choose_between_two_proteins(index_of):
    index = index_of("MSTKLVEDGYAWSPTNRGGK", "MSTKLVEDGAYWSPTNRGGK")
    for real in ("LVEDGYAWSPTNR", "LVEDGAYWSPTNR"):
        hits = rescored(index, "LVEDG[234.1]WSPTNR", real)
        assert hits[0].places[0].matched == real
        assert hits[0].evalue < hits[1].evalue


def test_a_substitution_names_the_ions_on_its_two_sides(index_of):
    hits = rescored(index_of("MSTKDLGEENFSAVKGGK"), "DLGEEHFSAVK", "DLGEEHFSAVK")
    name, peaks = hits[0].deciding_peaks.split(": ")
    assert name == "N10H"
    assert [peak.split()[0] for peak in peaks.split(", ")] == ["b5", "y6", "b6", "y5"]


def test_a_substitution_that_the_tag_got_wrong_is_rebuilt_to_fit_the_precursor(index_of):
    real = "GLPDDHAGPLSEYR"
    hits = rescored(index_of("MSTKGLPDDHAGPVSEYRGGK"), "GLPDDHAPAVSEYR", real)
    assert str(hits[0].reconstructed) == real
    assert hits[0].reconstructed.mass_da == pytest.approx(parse_peptide(real).mass_da)
