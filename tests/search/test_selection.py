from collections import Counter

import numpy as np
import pytest
import twins
from scipy.stats import chisquare

from paretofolio.kernels.random import new_state
from paretofolio.search.selection.nsga2 import Nsga2, entry_odds
from paretofolio.search.selection.pesa import Pesa, grid_boxes, thin_out
from paretofolio.search.selection.spea2 import Spea2
from paretofolio.search.selection.tournament import binary_tournaments, weighted_tournaments
from paretofolio.search.selection.truncation import truncate_any, truncate_curve

SEEDS = range(120)


def sorted_costs(seed):
    costs = twins.awkward_costs(seed)
    return costs[np.lexsort(costs.T[::-1])]


@pytest.mark.parametrize("forward", [False, True])
@pytest.mark.parametrize("seed", SEEDS)
def test_nsga2_keeps_the_best_by_rank_then_crowding(seed, forward):
    costs = sorted_costs(seed)
    ranks, crowding = twins.ranks(costs), np.zeros(len(costs))
    for rank in set(ranks):
        crowding[ranks == rank] = twins.crowding(costs[ranks == rank], forward)
    size = len(costs) // 2 + 1
    kept = Nsga2(forward_gap=forward).survive(costs, size, new_state(0))
    np.testing.assert_allclose(kept.crowding, crowding[kept.rows])
    keys = list(zip(ranks, -crowding.round(9), strict=True))
    assert len(set(kept.rows)) == size
    assert [keys[row] for row in kept.rows[np.argsort(kept.fitness)]] == sorted(keys)[:size]


def test_preferring_the_crowded_reverses_only_the_second_key():
    costs = np.array([[0, 9], [1, 8], [2, 7], [6, 3], [9, 0], [9, 9]], dtype=float)
    fitness = Nsga2(prefer_crowded=True).survive(costs, 6, new_state(0)).fitness
    assert fitness[1] < fitness[2] < fitness[3] < fitness[0] == fitness[4] < fitness[5]


@pytest.mark.parametrize("seed", SEEDS)
def test_spea2_fitness_and_survivors_match_the_paper(seed):
    costs = sorted_costs(seed)
    fitness = twins.spea2_fitness(costs)
    np.testing.assert_allclose(Spea2().survive(costs, len(costs), new_state(0)).fitness, fitness)
    size, best = len(costs) // 3 + 1, np.flatnonzero(fitness < 1)
    kept = Spea2().survive(costs, size, new_state(0))
    if len(best) > size:
        assert (
            costs[kept.rows].tolist()
            == costs[best[twins.spea2_truncation(costs[best], size)]].tolist()
        )
    else:
        np.testing.assert_allclose(np.sort(kept.fitness), np.sort(fitness)[:size])
    np.testing.assert_allclose(kept.fitness, fitness[kept.rows])


@pytest.mark.parametrize("seed", SEEDS)
def test_truncation_matches_sorting_every_distance(seed):
    costs = sorted_costs(seed)
    front = costs[twins.ranks(costs) == 0]
    for size in {2, len(front) // 2 + 1, len(front) - 1} - {0}:
        expected = front[twins.spea2_truncation(front, size)].tolist()
        assert front[truncate_any(front, size)].tolist() == expected
        if front.shape[1] == 2:
            assert front[truncate_curve(front, size)].tolist() == expected


@pytest.mark.parametrize("seed", SEEDS)
def test_pesa_grid_and_squeeze_factor_match_counting(seed):
    costs = twins.awkward_costs(seed)
    cells, boxes = twins.grid_cells(costs, 4), grid_boxes(costs, np.arange(len(costs)), 4)
    assert ((boxes[:, None] == boxes) == (cells[:, None] == cells).all(axis=2)).all()

    size, counts = len(costs) // 2 + 1, np.bincount(boxes)
    for _ in range(len(costs) - size):
        counts[counts.argmax()] -= 1
    left = np.bincount(boxes[thin_out(boxes, size, new_state(seed))], minlength=len(counts))
    assert sorted(left) == sorted(counts)

    kept = Pesa(4).survive(costs, 5, new_state(seed))
    assert len(kept.rows) == min(5, len(np.unique(costs[twins.ranks(costs) == 0], axis=0)))
    assert not twins.ranks(costs)[kept.rows].any()
    cells = [tuple(cell) for cell in twins.grid_cells(costs[kept.rows], 4)]
    assert kept.fitness.tolist() == [Counter(cells)[cell] for cell in cells]


@pytest.mark.parametrize(("entrants", "weighted"), [(2, False), (2, True), (7, True)])
def test_tournaments_match_playing_them_out(entrants, weighted):
    fitness = np.array([3.0, 0.0, 1.0, 0.0, 2.0, 1.0])
    odds = np.array([9, 0.5, 2, 0.2, 4, 1]) if weighted else np.ones(6)
    drawn = np.random.default_rng(0).choice(6, (400_000, entrants), p=odds / odds.sum())
    played = np.bincount(drawn[np.arange(len(drawn)), fitness[drawn].argmin(axis=1)]) / len(drawn)
    if weighted:
        parents = weighted_tournaments(fitness, odds, entrants, 5000, new_state(1))
    else:
        parents = binary_tournaments(fitness, 5000, new_state(1))
    assert chisquare(np.bincount(parents.ravel()), played * parents.size).pvalue > 0.001


def test_an_infinite_distance_counts_as_twice_the_largest():
    odds = entry_odds(np.array([np.inf, 4.0, 1.0, 0.0]), 0.5)
    assert odds / odds[2] == pytest.approx([8**0.5, 2, 1, 0])
    assert entry_odds(np.zeros(3), 0.5).tolist() == [1, 1, 1]


@pytest.mark.parametrize("seed", range(30))
def test_keeping_the_crowded_cuts_the_last_front_from_its_other_side(seed):
    costs = sorted_costs(seed)
    ranks, crowding = twins.ranks(costs), np.zeros(len(costs))
    for rank in set(ranks):
        crowding[ranks == rank] = twins.crowding(costs[ranks == rank], True)
    size = len(costs) // 2 + 1
    kept = Nsga2(forward_gap=True, keep_crowded=True).survive(costs, size, new_state(0))
    keys = list(zip(ranks, crowding.round(9), strict=True))
    assert sorted(keys[row] for row in kept.rows) == sorted(keys)[:size]
