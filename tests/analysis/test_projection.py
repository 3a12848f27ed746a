import numpy as np
import pytest

from paretofolio.analysis.projection import probabilities, project

PATHS = 40_000


def persistent_history():
    """Skewed, and with runs of good and bad days, so that transitions and draws both matter."""
    shocks = np.random.default_rng(0).exponential(0.02, 400) - 0.019
    history = np.convolve(shocks, 0.7 ** np.arange(20))[:400]
    return np.append(history, np.sort(history)[-8])


def expected_wealth(history, count, draw, periods, first_state="last"):
    """Powers of the transition matrix times each state's mean growth."""
    width = np.ptp(history) / count
    states = np.minimum((history - history.min()) // width, count - 1).astype(int)
    moves = np.zeros((count, count))
    np.add.at(moves, (states[:-1], states[1:]), 1)
    moves[states[-1], states[0]] += first_state == "stationary"
    visits = np.bincount(states, minlength=count)
    moves[moves.sum(axis=1) == 0] = visits
    means = history.min() + width * (np.arange(count) + 0.5)
    if draw == "observed":
        means = np.bincount(states, history, count) / np.maximum(visits, 1)
    step = moves / moves.sum(axis=1, keepdims=True) * (1 + means)
    start = np.eye(count)[states[-1]] if first_state == "last" else visits / len(history)
    return np.array([(start @ np.linalg.matrix_power(step, n)).sum() for n in periods])


def standard_errors_off(wealth, expected):
    return abs(wealth.mean(axis=0) - expected) / (wealth.std(axis=0) / np.sqrt(len(wealth)))


@pytest.mark.parametrize(("draw", "other"), [("uniform", "observed"), ("observed", "uniform")])
def test_mean_wealth_matches_the_closed_form(draw, other):
    history, periods = persistent_history(), np.array([1, 2, 10, 60])
    wealth = project(history, draw, periods, PATHS, seed=1, states=4, first_state="last")
    assert standard_errors_off(wealth, expected_wealth(history, 4, draw, periods)).max() < 3.5
    # The sample is large enough to tell the two draws apart.
    assert standard_errors_off(wealth, expected_wealth(history, 4, other, periods)).max() > 7


@pytest.mark.parametrize(("first", "other"), [("stationary", "random"), ("random", "stationary")])
def test_each_start_matches_its_closed_form(first, other):
    history, periods = np.append(persistent_history()[:60], [-0.2, 0.2, -0.2]), np.array([1, 40])
    wealth = project(history, "observed", periods, PATHS, seed=1, first_state=first)
    own, others = (expected_wealth(history, 10, "observed", periods, s) for s in (first, other))
    assert standard_errors_off(wealth, own).max() < 3.5
    assert standard_errors_off(wealth, others).max() > 7


def test_the_default_grows_as_the_history_did_whenever_that_ends():
    from skfolio.datasets import load_sp500_dataset

    returns = load_sp500_dataset().loc["2015":].pct_change().iloc[1:]
    crash = returns.loc["2020-02-24":"2020-04-09"].index
    year, worst = np.array([252]), {"stationary": 0, "last": 0}
    for series in (returns.mean(axis=1), returns["KO"], returns["AMD"]):
        for end in [*crash, *returns.index[60::150]]:
            history = series[:end].to_numpy()
            for first in worst:
                growth = np.log(project(history, "observed", year, 400, 1, first_state=first))
                miss = abs(growth.mean() - 252 * np.log1p(history).mean())
                worst[first] = max(worst[first], miss / (history.std() * np.sqrt(252 / 400)))
    assert worst["stationary"] < 4.5  # Standard errors.
    assert worst["last"] > 20


@pytest.mark.parametrize("draw", ["uniform", "observed"])
def test_a_state_never_left_moves_as_the_history_does(draw):
    history, periods = np.array([0.01, -0.01, 0.0, 0.012, -0.008, 0.3]), np.array([1, 5])
    wealth = project(history, draw, periods, PATHS, seed=1, first_state="last")
    assert (wealth[:, 0] > 1.2).mean() == pytest.approx(1 / 6, abs=0.01)
    assert standard_errors_off(wealth, expected_wealth(history, 10, draw, periods)).max() < 3.5


@pytest.mark.parametrize("draw", ["uniform", "observed", "block"])
def test_a_constant_return_compounds(draw):
    wealth = project(np.full(30, 0.01), draw, np.array([1, 50]), 10, seed=1)
    np.testing.assert_allclose(wealth, np.tile(1.01 ** np.array([1, 50]), (10, 1)))


@pytest.mark.parametrize("draw", ["uniform", "observed", "block"])
def test_a_seed_repeats(draw):
    first, again, other = (
        project(persistent_history(), draw, np.array([30]), 20, seed) for seed in (1, 1, 2)
    )
    assert (first == again).all()
    assert (first != other).any()


def test_the_bootstrap_joins_whole_blocks_from_even_starts_and_wraps():
    history = np.arange(7) / 100
    wealth = project(history, "block", np.arange(1, 10), 7000, seed=1, block=3)
    earned = wealth / np.column_stack([np.ones(7000), wealth[:, :-1]]) - 1
    blocks = np.rint(100 * earned).astype(int).reshape(-1, 3, 3)
    assert (np.diff(blocks) % 7 == 1).all()
    starts = blocks[:, :, 0]
    assert np.bincount(starts.ravel()) == pytest.approx([3000] * 7, abs=200)
    assert abs(np.corrcoef(starts[:, 0], starts[:, 1])[0, 1]) < 0.05


def test_probabilities_are_of_cumulative_returns():
    rows = probabilities(np.array([0.5, 1.0, 2.0, 11.0]), [1, 10])
    chances = {"< 0": 0.25, "> 0": 0.5, ">= 1": 0.5, ">= 10": 0.25}
    assert {name: chance for name, chance, _ in rows} == chances
    assert rows[1][2] == 0.25
