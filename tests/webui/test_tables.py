from typing import NamedTuple

import pytest

from audens.errors import AudensError
from webui.parameters import Values
from webui.tables import COUNT, PEPTIDE, Column, Listing


class Row(NamedTuple):
    peptide: str
    note: str
    spectra: int | None


ROWS = [Row("PEM[Oxidation]IK", "<b>", 2), Row("AAK", "Serum", None), Row("CCK", "serum", 7)]
LISTING = Listing(
    "rows",
    ("row", "rows"),
    [
        Column("peptide", "Peptide", PEPTIDE),
        Column("note", "Note", link=lambda row: '/?a="&b', after=lambda row: "<i>"),
        Column("spectra", style=COUNT),
    ],
    subsets={"modified": ("modified", lambda row: "[" in row.peptide)},
)


@pytest.mark.parametrize(
    ("arguments", "kept"),
    [
        ({"sort": "spectra"}, [0, 2, 1]),
        ({"sort": "-spectra"}, [2, 0, 1]),
        ({"min_spectra": "2", "max_spectra": "2"}, [0]),
        ({"q": "SERUM", "sort": "-peptide"}, [2, 1]),
        ({"q": "EMLK"}, [0]),
        ({"show": "modified"}, [0]),
    ],
)
def test_json_and_download_have_the_same_filtered_rows(arguments, kept):
    table = LISTING.table(ROWS, Values(arguments | {"per_page": "2"}))
    assert table.json()["items"] == [ROWS[at]._asdict() for at in kept[:2]]
    assert list(table.sheet().lines) == [list(ROWS[at]) for at in kept]


@pytest.mark.parametrize("arguments", [{"sort": "size"}, {"min_note": "1"}, {"show": "all"}])
def test_a_refusal_lists_what_would_do(arguments):
    with pytest.raises(AudensError, match=r"spectra|modified"):
        LISTING.table(ROWS, Values(arguments))


def test_a_cell_keeps_text_as_text():
    assert LISTING.columns[1].cell(ROWS[0]) == '<a href="/?a=&quot;&amp;b">&lt;b&gt;</a> &lt;i&gt;'
