import re

import pytest

ODD_VALUES = ("-1", "9" * 9, "9" * 30, "nan", "²", "é\0'\"%_\\[", "A" * 3000)
RUN_PARAMETERS = (
    "page per_page q sort show verdict file charge min_evalue max_x search comparison "
    "hit columns download modification min_shift_da"
)
SPECTRUM_PARAMETERS = "peptide mirror tolerance engine sort sequencing per_page"
FIGURE_PARAMETERS = "zoom scale tracks ions errors width annotate against against_run against_scan"


def test_no_value_of_a_parameter_breaks_a_page(client, stored):
    parameters = {
        "/": "q page",
        "/find": "q",
        stored.url: RUN_PARAMETERS,
        f"{stored.url}/spectra.tsv": "sort q",
        f"{stored.url}/spectra/0": SPECTRUM_PARAMETERS,
        f"{stored.url}/spectra/0.svg": FIGURE_PARAMETERS,
        f"{stored.url}/figures.zip": "format engine",
        f"/searches/{stored.search}/proteins": "q max_q_value page sort",
        f"/searches/{stored.search}/peptides": "q max_q_value show min_spectra download",
        f"/searches/{stored.search}/variants/1": "spectrum sort",
        f"/searches/{stored.search}/proteins.peff": "max_q_value",
        "/diff": "run",
        f"/searches/{stored.search}/proteins/0": "max_evalue",
        f"/comparisons/{stored.comparison}": "verdict",
        "/sign-in": "next",
    }
    for path, names in parameters.items():
        for name in names.split():
            for value in ODD_VALUES:
                status = client.get(path, query_string={name: value}).status_code
                assert status in (200, 303, 400, 404), (path, name, value)


def test_names_that_the_pages_use_inside_are_harmless_as_parameters(client, stored):
    odd = dict.fromkeys(
        ["_external", "_anchor", "run_id", "url", "arguments", "self", "items"], "x"
    )
    for path in (stored.url, f"{stored.url}/spectra/0", f"/comparisons/{stored.comparison}"):
        assert client.get(path, query_string=odd).status_code == 200


@pytest.mark.parametrize("number", ["987654", "9" * 25, "-1", "abc", "٣"])
def test_every_route_says_not_found_for_a_bad_id(client, number):
    rules = [rule for rule in client.application.url_map.iter_rules() if "<int:" in rule.rule]
    for rule in (rule for rule in rules if "GET" in rule.methods):
        response = client.get(re.sub(r"<[^>]+>", number, rule.rule))
        assert response.status_code == 404, rule
        assert response.is_json == rule.rule.startswith("/api/")


def test_a_refusal_names_the_parameter_and_what_would_do(client, stored):
    error = client.get(f"/api/v1{stored.url}/spectra?verdict=maybe").json["error"]
    assert "`verdict` must be one of identical, isobaric" in error
