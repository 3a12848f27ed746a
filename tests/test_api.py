import re

import numpy as np
import pytest
import twins
from samples import synthetic_returns

import paretofolio as pf
from paretofolio.search import peers
from paretofolio.search.settings import CLASSIC, PEERS

RETURNS = synthetic_returns(8, 150)
LIMITS = pf.Constraints(holdings=4, min_weight=0.05, max_weight=0.5)
SMALL = {"population": 20, "generations": 8}
SEARCHES = ["memetic", *CLASSIC, *PEERS]


@pytest.mark.parametrize("algorithm", SEARCHES)
@pytest.mark.parametrize("constraints", [pf.Constraints(), LIMITS], ids=["free", "limited"])
@pytest.mark.parametrize(
    "objectives", [["mean", "expected_shortfall"], ["value_at_risk", "mean", "volatility"]]
)
def test_every_search_gives_a_true_and_repeatable_front(algorithm, constraints, objectives):
    def run(seed):
        options = {"constraints": constraints, "algorithm": algorithm, "seed": seed}
        return pf.optimize(RETURNS, objectives, **options, **SMALL)

    front = run(1)
    assert list(front.objectives) == objectives
    assert list(front.weights) == list(RETURNS)
    assert not twins.ranks(front.costs).any()
    for values, weights in zip(front.values, front.matrix, strict=True):
        plain = twins.objectives(RETURNS.to_numpy(), weights, 0.05)
        assert values == pytest.approx([plain[name] for name in objectives])
        assert twins.keeps_constraints(weights, constraints, list(RETURNS))
    assert run(1).weights.equals(front.weights)
    assert not run(2).weights.equals(front.weights)


def test_auto_is_exact_where_convex_and_memetic_elsewhere():
    assert pf.optimize(RETURNS).weights.equals(pf.optimize(RETURNS, algorithm="exact").weights)
    auto = pf.optimize(RETURNS, constraints=LIMITS, **SMALL)
    named = pf.optimize(RETURNS, constraints=LIMITS, algorithm="memetic", **SMALL)
    assert auto.weights.equals(named.weights)


def test_without_pygmo_our_engine_runs_its_operators_and_says_so(monkeypatch):
    monkeypatch.setattr(peers, "pygmo_installed", lambda: False)
    with pytest.warns(UserWarning, match="pygmo is not installed"):
        front = pf.optimize(RETURNS, algorithm="pygmo-nsga2", **SMALL)
    ours = pf.optimize(RETURNS, algorithm="nsga2", encoding="real", **peers.PYGMO_DEFAULTS, **SMALL)
    assert front.weights.equals(ours.weights)


def test_an_own_function_is_scored_on_the_untouched_problem():
    def meddler(problem, budget, seed):
        problem.mean[:] = 1
        return np.eye(len(problem.assets))

    best = pf.optimize(RETURNS, algorithm=meddler).objectives["mean"].max()
    assert best == pytest.approx(RETURNS.mean().max())


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"objectives": ["mean"]}, "two or three objectives"),
        ({"objectives": ["mean", "varience"]}, "Did you mean 'variance'?"),
        ({"algorithm": "nsga-2"}, "Did you mean 'nsga2'?"),
        ({"generatons": 5}, "generatons: unknown setting. Did you mean 'generations'?"),
        ({"algorithm": "nsga2", "divisions": 5}, "divisions has no effect on nsga2"),
        ({"algorithm": "nsga2", "crossover": 2}, "crossover: must be less than or equal to 1"),
        ({"algorithm": "nsga2", "encoding": "bits", "constraints": LIMITS}, "cannot keep"),
        ({"algorithm": "no.such:thing"}, "Cannot import the algorithm no.such:thing"),
        ({"algorithm": lambda *_: np.eye(8), "constraints": LIMITS}, "fewer than 4 assets"),
        ({"algorithm": lambda *_: np.full((1, 8), np.nan)}, "not a finite number"),
        ({"algorithm": lambda *_: None}, "must return weights"),
        ({"alpha": 5}, "alpha is the tail's share"),
        ({"seed": -1}, "seed must be"),
        ({"returns": RETURNS.shift()}, "The return of A0 at 2020-01-01"),
        ({"returns": "prices.csv"}, "read_returns"),
    ],
)
def test_a_mistake_gets_one_clear_message(arguments, message):
    with pytest.raises(pf.InputError, match=re.escape(message)):
        pf.optimize(**{"returns": RETURNS} | arguments)


def test_a_front_picks_under_targets_and_plots_itself():
    from matplotlib.figure import Figure

    returns = synthetic_returns(6, 200)
    front = pf.optimize(returns, ["mean", "volatility"], population=30)
    mean, risk = front.objectives["mean"], front.objectives["volatility"]
    rate, limit = mean.median(), risk.median()
    assert front.pick("max_sharpe", risk_free=rate).name == ((mean - rate) / risk).idxmax()
    picked = front.pick("max_mean", at_most={"volatility": limit})
    assert picked.equals(front.weights.loc[mean[risk <= limit].idxmax()])
    with pytest.raises(pf.InputError, match="the nearest has"):
        front.pick("max_mean", at_most={"volatility": risk.min() / 2})
    axes = front.plot(Figure().subplots())
    assert axes.get_xlabel() == "Volatility"
    assert (axes.collections[0].get_offsets() == np.column_stack([risk, mean])).all()
