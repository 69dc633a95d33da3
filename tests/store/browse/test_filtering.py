import pytest

from audens.errors import AudensError
from audens.store.browse.filtering import BOUNDED, Filters, SpectrumTable
from audens.store.browse.selection import select_analyses
from audens.store.browse.spectra import spectrum_lines
from tests.browsing import CONFLICT, ISOBARIC, MUTATED, SKIPPED, UNCALLED


@pytest.fixture
def table(stored):
    return SpectrumTable(stored.store, select_analyses(stored.store, stored.run, {}))


@pytest.mark.parametrize(
    ("filters", "expected"),
    [
        (Filters(), list(range(9))),
        (Filters(minimum={"confidence": 0.95}), [0, 1, 2]),
        (Filters(minimum={"confidence": 0.9}, maximum={"length": 10}), [0, 1]),
        (Filters(minimum={"charge": 3}), [2, CONFLICT]),
        (Filters(minimum={"complementary_pairs": 14}), [2, CONFLICT]),
        (Filters(verdict="isobaric"), [ISOBARIC]),
        (Filters(verdict="database_only"), [UNCALLED]),
        (Filters(subset="uncalled"), [UNCALLED, SKIPPED]),
        (Filters(subset="skipped"), [SKIPPED]),
        (Filters(subset="mutated", maximum={"evalue": 0.01}), [MUTATED]),
        (Filters(file_number=1), []),
        (Filters(text="103"), [2]),
        (Filters(text="WELL 7"), [7]),
        (Filters(text="ylyeiar"), [1]),
        (Filters(text="GEENF"), [UNCALLED]),  # in an identification only
        (Filters(text="ELLFFAK"), [MUTATED]),  # in the database's letters only
        (Filters(text="albumin", maximum={"evalue": 0.01}, minimum={"length": 15}), [2, CONFLICT]),
        (Filters(text="%"), []),
    ],
)
def test_filters(table, filters, expected):
    assert table.ordered(table.matching(filters)).part() == expected


@pytest.mark.parametrize("name", sorted(set(BOUNDED) - {"length", "charge"}))
def test_each_order_agrees_with_the_rows(stored, table, name):
    lines = spectrum_lines(stored.store, table.selection, range(9))
    known = [line for line in lines if line[name] is not None]
    missing = [line["position"] for line in lines if line[name] is None]
    for sort, sign in ((name, 1), (f"-{name}", -1)):
        expected = [line["position"] for line in sorted(known, key=lambda line: sign * line[name])]
        assert table.ordered(table.matching(Filters()), sort).part() == expected + missing


def test_an_unknown_order_is_refused(table):
    with pytest.raises(AudensError, match="cannot sort by 'colour'"):
        table.ordered(table.matching(Filters()), "-colour")


def test_verdict_counts_agree_with_the_summary(table):
    assert table.verdict_counts() == table.selection.comparison.summary["verdicts"]
