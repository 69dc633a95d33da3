import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st

from audens.store.browse.ordering import Ordering


@settings(derandomize=True, deadline=None)
@given(st.lists(st.sampled_from([np.nan, -1, 0, 0.5, 2])), st.integers(0, 12), st.integers(1, 6))
def test_any_part_equals_that_of_a_full_stable_sort(keys, start, size):
    positions = 2 * np.arange(len(keys))
    expected = positions[np.argsort(keys, kind="stable")].tolist()
    ordering = Ordering(positions, np.array(keys, float))
    assert ordering.part() == expected
    assert ordering.part(start, start + size) == expected[start : start + size]
    assert [ordering.place_of(each) for each in expected] == list(range(len(keys)))
    assert ordering.place_of(2 * start + 1) is None
