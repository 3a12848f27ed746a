from itertools import combinations

import numpy as np
import pytest
from scipy import stats

from paretofolio.analysis.ranking import cliques, critical_difference, friedman


def ranks_of(scores):
    return stats.rankdata(scores, axis=1)


@pytest.mark.parametrize("shape", [(6, 7), (30, 3), (9, 4)])
def test_friedman_matches_scipy_with_ties(shape):
    scores = np.random.default_rng(1).integers(5, size=shape) + np.arange(shape[1]) // 2
    ours, theirs = friedman(ranks_of(scores)), stats.friedmanchisquare(*scores.T)
    assert ours == pytest.approx((theirs.statistic, theirs.pvalue, False))


@pytest.mark.parametrize(("wins", "problems"), [(4, 4), (6, 6), (7, 9), (5, 10)])
def test_for_two_algorithms_it_is_the_sign_test(wins, problems):
    ranks = np.array([[1.0, 2.0]] * wins + [[2.0, 1.0]] * (problems - wins))
    assert friedman(ranks).p == pytest.approx(stats.binomtest(wins, problems).pvalue)


def test_the_exact_p_matches_scipys_permutation_test():
    scores = np.array([[1, 2, 3], [1, 3, 3], [2, 1, 3], [1, 2, 4]])
    theirs = stats.permutation_test(
        tuple(scores.T),
        lambda *columns, axis: stats.friedmanchisquare(*columns, axis=axis).statistic,
        permutation_type="samples",
        alternative="greater",
        vectorized=True,
    )
    assert friedman(ranks_of(scores)) == pytest.approx((theirs.statistic, theirs.pvalue, True))


def test_equal_algorithms_do_not_differ():
    assert friedman(ranks_of(np.ones((20, 5))))[:2] == (0, 1)


def test_the_critical_difference_has_its_closed_form_for_two_and_its_level_for_more():
    assert critical_difference(25, 2, 0.05) == pytest.approx(stats.norm.isf(0.025) / 5)
    mean_ranks = np.random.default_rng(0).random((10_000, 40, 6)).argsort().mean(axis=1)
    false_alarms = np.ptp(mean_ranks, axis=1) >= critical_difference(40, 6, 0.05)
    assert false_alarms.mean() == pytest.approx(0.05, abs=0.01)


def test_a_bar_joins_just_the_pairs_within_the_critical_difference():
    for ranks in np.sort(np.random.default_rng(0).integers(2, 16, (50, 7))) / 2:
        bars = cliques(ranks, 1.5)
        for a, b in combinations(range(7), 2):
            assert any(first <= a and b <= last for first, last in bars) == (
                ranks[b] - ranks[a] < 1.5
            )
        assert len({last for _, last in bars}) == len(bars)  # None lies within another.
