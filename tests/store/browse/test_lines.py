from unittest.mock import patch

import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st

from audens.store.browse.lines import Lines


def lines_of(texts):
    return Lines(Lines.pack(dict(enumerate(texts)), len(texts)))


@settings(derandomize=True, deadline=None)
@given(st.lists(st.text("abBé \n", max_size=8)), st.text("abAé ", min_size=1, max_size=5))
def test_containing_equals_a_plain_scan(texts, needle):
    texts = [*texts, f"a{needle.swapcase()}"]
    expected = [
        at for at, text in enumerate(texts) if needle.upper() in text.upper().replace("\n", " ")
    ]
    with patch("audens.store.browse.lines._BLOCK_BYTES", 7):
        assert lines_of(texts).containing(needle).tolist() == expected


@settings(derandomize=True, deadline=None)
@given(st.lists(st.text("ACYZ", max_size=10)))
def test_keys_sort_alphabetically_with_empty_lines_last(texts):
    keys = lines_of(texts).alphabetical_keys()
    ordered = [texts[at] for at in np.argsort(keys, kind="stable")]
    assert ordered == sorted(texts, key=lambda text: (not text, text))
