import pytest
from samples import synthetic_returns

import paretofolio as pf


def test_a_peer_leaves_equal_weights_under_a_limit_on_holdings():
    returns = synthetic_returns(60, 200)
    limits = pf.Constraints(holdings=10, min_weight=0.01)
    budget = {"population": 40, "generations": 60}
    front = pf.optimize(returns, constraints=limits, algorithm="pymoo-nsga2", **budget)
    assert front.weights.max(axis=None) > 0.15  # The ten largest of 60 genes alone give 0.11.


@pytest.mark.filterwarnings("error::RuntimeWarning")
def test_spea2_is_silent_where_all_members_tie():
    limits, budget = pf.Constraints(max_weight=0.25), {"population": 8, "generations": 2}
    returns = synthetic_returns(4, 60)
    front = pf.optimize(returns, constraints=limits, algorithm="pymoo-spea2", **budget)
    assert front.weights.to_numpy().ravel() == pytest.approx([0.25] * 4)
