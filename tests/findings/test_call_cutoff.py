import math

import pytest

from audens.errors import AudensError
from audens.findings.call_cutoff import confidence_cutoff


@pytest.mark.parametrize(
    ("rate", "cutoff"), [(0.005, math.inf), (0.01, 0.99), (0.03, 0.95), (0.1, 0.8), (1, 0.1)]
)
def test_accepts_as_many_calls_as_the_mean_error_allows(rate, cutoff):
    assert confidence_cutoff([0.8, 0.99, 0.1, 0.95], rate) == cutoff


def test_ties_are_refused_together():
    assert confidence_cutoff([1.0, 0.8, 0.8, 0.8], 0.1) == 1.0


def test_no_calls_and_bad_rates():
    assert confidence_cutoff([], 0.05) == math.inf
    with pytest.raises(AudensError, match="between 0 and 1"):
        confidence_cutoff([0.5], 5)
