import numpy as np
import pytest

from audens.findings.error_rates import ErrorRates, no_surer_than_chance


def q_values(scores, is_decoy, is_mutated):
    """With E-values above 1, which say nothing."""
    evalues = 100 - np.array(scores, float)
    return ErrorRates(evalues, is_decoy, is_mutated).q_values(evalues, is_mutated)


def test_q_values_agree_with_their_definition():
    random = np.random.default_rng(0)
    is_decoy, is_mutated = random.random((2, 300)) < 0.3
    scores = (random.normal(size=300) + 2 * ~is_decoy).round(1)

    def rate(threshold, mutated):
        taken = (scores >= threshold) & (is_mutated == mutated)
        return ((taken & is_decoy).sum() + 1) / max((taken & ~is_decoy).sum(), 1)

    expected = [
        min(1, *(rate(threshold, mutated) for threshold in scores[scores <= score]))
        for score, mutated in zip(scores, is_mutated, strict=True)
    ]
    assert q_values(scores, is_decoy, is_mutated) == pytest.approx(expected)


def test_sure_exact_hits_do_not_hide_doubtful_mutated_ones():
    scores = [50.0] * 1000 + [30.0] * 10
    is_decoy, is_mutated = [False] * 1006 + [True] * 4, [False] * 1000 + [True] * 10
    assert q_values(scores, is_decoy, is_mutated)[[0, 1000]] == pytest.approx([0.001, 5 / 6])


def test_any_other_score_gets_the_rate_of_the_thresholds_below_it():
    rates = ErrorRates([4, 5, 6, 7, 8, 9], [0, 0, 0, 0, 1, 0], [0] * 6)
    assert rates.q_values([1, 7.5, 99], [0] * 3) == pytest.approx([0.25, 0.4, 1])
    assert rates.q_values([1], [True]).tolist() == [1]


def test_a_hit_that_chance_explains_gets_no_low_q_value():
    raised = no_surer_than_chance([0.005, 0.005, 0.005], [1e-9, 0.1, 1e4])
    assert raised == pytest.approx([0.005, 0.0952, 1], abs=1e-4)


def test_no_hits():
    assert q_values([], [], []).size == 0


def test_a_small_sample_reaches_a_low_rate_as_far_as_its_evalues_allow():
    evalues, nothing = [1e-9, 1e-6, 1e-3, 0.1], [False] * 4
    found = ErrorRates(evalues, nothing, nothing).q_values(evalues, nothing)
    assert found == pytest.approx([4e-9, 2e-6, 4e-3 / 3, 0.1])


def test_decoys_overrule_evalues_that_are_too_good():
    evalues, is_decoy = [1e-12, 1e-11, 1e-10, 1e-9], [True, False, False, False]
    found = ErrorRates(evalues, is_decoy, [False] * 4).q_values(evalues, [False] * 4)
    assert found == pytest.approx([1 / 3] * 4)
