"""Costs in the optimiser, against cvxpy and skfolio, and from the command's flags to the orders."""

import shutil
from itertools import combinations

import cvxpy as cp
import numpy as np
import pandas as pd
import pytest
from cli_stages import computed, drafted, write_prices
from samples import synthetic_returns
from skfolio.optimization import MeanRisk, ObjectiveFunction
from tiny_study import study_on

import paretofolio as pf
from paretofolio.checks.delivered import front_file
from paretofolio.checks.recompute import front_faults, table_faults
from paretofolio.cli.main import main
from paretofolio.cli.summary import summary
from paretofolio.errors import InputError, InputWarning, collected_warnings
from paretofolio.estimator import ParetoPortfolio
from paretofolio.present.belief import choices
from paretofolio.present.units import Units
from paretofolio.problem.front import read_front
from paretofolio.solving.build import build_problem
from paretofolio.study.stages.projections import why_fitted
from paretofolio.trading import programme
from paretofolio.trading.account import Account
from paretofolio.trading.orders import orders_for
from paretofolio.trading.wording import shortcomings

RETURNS = synthetic_returns(6, 80)
CURRENT = pd.Series([0.3, 0.0, 0.25, 0.0, 0.15, 0.2], RETURNS.columns)
RATES = pd.Series([0.004, 0.012, 0.0, 0.002, 0.02, 0.007], RETURNS.columns)
NET = ["net_mean", "variance"]


def plain_model(returns, current, rates, risk, limits):
    """Weights, the net mean over 20 periods and the risk, in percent, and the rules."""
    w, table = cp.Variable(returns.shape[1], nonneg=True), 100 * returns.to_numpy()
    earned, worst = table @ w, len(table) // 20
    net = cp.mean(earned) - 100 * rates @ cp.abs(w - current) / 20
    risks = {
        "volatility": cp.norm(earned - cp.mean(earned)) / np.sqrt(len(table) - 1),
        "expected_shortfall": cp.sum_largest(-earned, worst) / worst,
    }
    rules = [cp.sum(w) == 1, w >= current - limits.max_sell, w <= current + limits.max_buy]
    return w, net, risks[risk], rules


@pytest.mark.parametrize("risk", ["volatility", "expected_shortfall"])
@pytest.mark.parametrize(("size", "most"), [(40, None), (5, 3)])
def test_exact_fronts_match_a_plain_model_with_rates_by_asset_and_bands(risk, size, most):
    returns, rng = synthetic_returns(size, 80, seed=3), np.random.default_rng(size)
    current, rates = np.zeros(size), rng.uniform(0, 0.012, size)
    current[:4] = 0.35, 0.1, 0.25, 0.2
    limits = pf.Constraints(max_sell=0.25, max_buy=0.3, max_holdings=most)
    given = {"current": current, "transaction_costs": rates, "horizon": 20, "population": 5}
    front = pf.optimize(returns, ["net_mean", risk], constraints=limits, algorithm="exact", **given)
    w, net, cost, rules = plain_model(returns, current, rates, risk, limits)
    choices = [[w[[*out]] == 0] for out in combinations(range(size), size - most)] if most else [[]]

    def least(goal, *further):
        programmes = (cp.Problem(cp.Minimize(goal), [*rules, *c, *further]) for c in choices)
        return min(programme.solve(cp.CLARABEL) for programme in programmes)

    means, risks = 100 * front.values.T
    assert len(front) >= 3
    assert (front.gap < 1e-4).all()
    assert means.max() == pytest.approx(-least(-net), abs=1e-7)
    assert risks.min() == pytest.approx(least(cost), rel=1e-5)
    assert risks == pytest.approx([least(cost, net >= mean - 1e-8) for mean in means], rel=1e-4)


@pytest.mark.parametrize("most", [None, 3])
def test_a_higher_rate_never_raises_the_turnover_of_the_highest_net_mean(most):
    limits, traded = pf.Constraints(max_weight=0.4, max_holdings=most), []
    for rate in (0, 0.002, 0.005, 0.01, 0.02, 0.04):
        front = pf.optimize(
            RETURNS,
            ["net_mean", "expected_shortfall"],
            constraints=limits,
            current=CURRENT,
            transaction_costs=rate,
            horizon=20,
            algorithm="exact",
            population=4,
        )
        traded.append((front.pick("max_mean") - CURRENT).abs().sum())
    assert np.diff(traded).max() < 1e-7
    assert traded[-1] < traded[0] - 0.3


@pytest.mark.parametrize("algorithm", ["exact", "memetic", "nsga2"])
@pytest.mark.parametrize("risk", ["variance", "expected_shortfall"])
def test_a_rate_of_zero_gives_the_front_of_the_mean(algorithm, risk):
    given = {"current": CURRENT, "algorithm": algorithm, "population": 12}
    given |= {} if algorithm == "exact" else {"generations": 6}
    free = pf.optimize(RETURNS, ["net_mean", risk], transaction_costs=0, **given)
    plain = pf.optimize(RETURNS, ["mean", risk], **given)
    np.testing.assert_allclose(free.matrix, plain.matrix, atol=1e-12)
    np.testing.assert_allclose(free.values, plain.values, atol=1e-15)


def test_without_current_all_is_bought_from_cash_and_the_horizon_is_a_year():
    front = pf.optimize(RETURNS, NET, transaction_costs=RATES[::-1], population=5)
    lowered = pf.optimize(RETURNS, mean=RETURNS.mean() - RATES / 252, population=5)
    np.testing.assert_allclose(front.values, lowered.values, rtol=1e-9)


MOMENTS = pf.Moments(RETURNS.mean(), RETURNS.cov())


def test_moments_need_a_horizon_and_then_give_the_same_front():
    given = {"current": CURRENT, "transaction_costs": RATES, "population": 4}
    with pytest.raises(InputError, match="no dates to tell a year by"):
        pf.optimize(MOMENTS, NET, **given)
    fronts = [pf.optimize(data, NET, horizon=20, **given) for data in (MOMENTS, RETURNS)]
    np.testing.assert_allclose(fronts[0].values, fronts[1].values, rtol=1e-5)


@pytest.mark.parametrize(
    ("given", "words"),
    [
        ({}, "net_mean needs the rates"),
        ({"horizon": 5}, "Give transaction_costs too"),
        ({"transaction_costs": 20}, "is 20. .* 20 basis points"),
        ({"transaction_costs": RATES.mask(RATES == 0, -0.1)}, "is -0.1 for A2"),
        ({"transaction_costs": np.nan}, "is nan"),
        ({"transaction_costs": {"A0": 0.01}}, "no value for A1 and 4 more"),
        ({"transaction_costs": [0.01, 0.02]}, "each of the 6 assets"),
        ({"transaction_costs": True}, "must be a share"),
        ({"transaction_costs": "fees", "attributes": {"fee": RATES}}, "Did you mean 'fee'"),
        ({"transaction_costs": 0.01, "horizon": 0.5}, "number of periods"),
    ],
)
def test_unusable_costs_are_refused(given, words):
    with pytest.raises(InputError, match=words):
        pf.optimize(RETURNS, NET, **given)


def test_the_net_mean_can_have_no_ceiling():
    with pytest.raises(InputError, match="Did you mean at_least"):
        pf.Constraints(at_most={"net_mean": 0.001})
    with pytest.raises(InputError, match="takes mean, net_mean, scores"):
        pf.Constraints(at_least={"transaction_cost": 0.001})


@pytest.mark.parametrize("objectives", [NET, ["mean", "variance"]])
def test_the_estimator_refuses_the_name_of_a_score_as_its_rates(objectives):
    model = ParetoPortfolio(objectives, attributes={"fee": RATES}, transaction_costs="fee")
    with pytest.raises(InputError, match=r"Give attributes\['fee'\] over the periods"):
        model.fit(RETURNS)


def test_a_rate_in_percent_is_doubted():
    with pytest.warns(InputWarning, match="give 0.002"):
        pf.optimize(RETURNS, NET, transaction_costs=0.2, population=4)


@pytest.mark.parametrize("previous", [None, CURRENT.to_dict()])
def test_the_estimator_finds_skfolios_best_sharpe_ratio_after_costs(previous):
    given = {"transaction_costs": (RATES / 20).to_dict(), "previous_weights": previous}
    ours = ParetoPortfolio(NET, population=60, **given).fit(RETURNS)
    theirs = MeanRisk(ObjectiveFunction.MAXIMIZE_RATIO, **given).fit(RETURNS).predict(RETURNS)
    assert ours.predict(RETURNS).sharpe_ratio == pytest.approx(theirs.sharpe_ratio, rel=1e-3)
    blind = ParetoPortfolio(population=60, **given).fit(RETURNS).predict(RETURNS)
    assert blind.sharpe_ratio < 0.99 * theirs.sharpe_ratio


def test_the_sale_of_a_dropped_asset_costs_what_skfolio_charges():
    kept, given = RETURNS.drop(columns="A0"), {"transaction_costs": RATES / 20}
    limits = pf.Constraints(at_most={"transaction_cost": 2e-4})
    model = ParetoPortfolio(
        NET, constraints=limits, pick="min_variance", previous_weights=CURRENT, **given
    )
    portfolio = model.set_params(population=4).fit(kept).predict(kept)
    assert portfolio.total_cost == pytest.approx(2e-4, rel=1e-5)
    assert model.front_.objectives["net_mean"][0] == pytest.approx(portfolio.mean)


def test_orders_keep_the_money_for_their_costs():
    front = pf.optimize(RETURNS, NET, current=CURRENT, transaction_costs=RATES, population=4)
    prices = pd.Series(50.0, RETURNS.columns)
    orders = front.orders("max_mean", prices, held=200 * CURRENT, cash=1000, lot=0.001)
    amounts = 50 * orders.set_index("asset")["trade"]
    fees = (RATES * amounts.abs()).sum()
    assert fees > 20
    assert 0 <= 1000 - amounts.sum() - fees < 0.1


def test_the_flags_reach_the_front_the_walk_forward_and_the_summary(tmp_path):
    RATES.rename("fee").to_csv(tmp_path / "fees.csv", index_label="asset")
    flags = ["--attributes", str(tmp_path / "fees.csv"), "--transaction-costs", "fee"]
    prices = write_prices(tmp_path / "prices.csv", RETURNS[:44])
    study, draft = drafted(prices, tmp_path / "out", *flags, "--horizon", "0.25")
    stated = study.problems["frontier"]
    assert (stated.objectives, stated.horizon) == (("net_mean", "expected_shortfall"), 63)
    results = computed(study, tmp_path / "out")
    assert [*front_faults(results), *table_faults(results)] == []
    first = results.table("walk-forward-wealth")["equal-weights"][0]
    assert first == pytest.approx((1 - RATES.mean()) * (1 + RETURNS.iloc[22].mean()))
    said = summary(results, draft.remarks)
    assert "Net mean" in said
    assert "limit nothing" not in said


def test_a_walk_forward_cannot_pay_other_rates_than_its_problem(tmp_path):
    problem = {"dataset": "market", "objectives": NET, "transaction_costs": 0.002, "exact": {}}
    forward = {"problem": "p", "cost": 0.005, "strategies": {"own": {"pick": "knee"}}}
    with pytest.raises(InputError, match="transaction_costs take its place"):
        study_on(RETURNS, tmp_path, problems={"p": problem}, walk_forward=forward)


@pytest.mark.parametrize(
    ("size", "lot", "floor", "words"),
    [(1, 0.001, 0.4, "cannot keep"), (1000, 1, 0.4, "cannot keep"), (1000, 1, 0.396765, "miss")],
)
def test_orders_do_not_stay_put_to_spare_the_costs_that_floors_leave_no_room_for(
    size, lot, floor, words, monkeypatch
):
    """Nor do they search among such orders, where HiGHS would run into its time limit."""
    classes = dict(zip(RETURNS, ["bonds"] * 3 + ["stocks"] * 3, strict=True))
    limits = pf.Constraints(classes=classes, class_min={"bonds": 0.6, "stocks": floor})
    problem = build_problem(RETURNS, NET, constraints=limits, transaction_costs=0.005)
    account = Account(np.full(6, 50.0), 200 * size * CURRENT.to_numpy(), 1000 * size, lot)
    target, run = np.array([0.6, 0, 0, 0.4, 0, 0]), programme._run

    def run_to_the_end(search, gap):
        failure = run(search, gap)
        assert search.status != cp.USER_LIMIT
        return failure

    monkeypatch.setattr(programme, "_run", run_to_the_end)
    orders = orders_for(problem, account, target)
    assert np.abs(orders.weights - target).sum() < 0.0065
    (said,) = shortcomings(orders)
    assert f"0.6468% of the money going to transaction costs, {words} class_min {floor}" in said


@pytest.mark.parametrize("limits", [None, pf.Constraints(max_buy=0.5)])
def test_a_withdrawal_that_leaves_nothing_for_the_costs_is_refused(limits):
    given = {"current": CURRENT, "transaction_costs": 0.01, "population": 4}
    front = pf.optimize(RETURNS, NET, constraints=limits, **given)
    with pytest.raises(InputError, match="After its transaction costs"):
        front.orders("knee", pd.Series(50.0, RETURNS.columns), held=200 * CURRENT, cash=-8990)


def test_a_purchase_from_cash_shows_all_of_its_cost(tmp_path, capsys):
    prices, out = write_prices(tmp_path / "prices.csv", RETURNS[:30]), tmp_path / "out"
    flags = "--transaction-costs 0.4% --objectives mean variance transaction_cost"
    results = computed(drafted(prices, out, *flags.split())[0], out)
    shutil.copy(front_file(results), out / "front.csv")
    assert main(["trade", str(out), f"--prices={prices}", "--pick=knee", "--cash=1e6"]) == 0
    said = capsys.readouterr().out
    (line,) = (line for line in said.splitlines() if line.startswith("transaction_cost"))
    assert line.split()[1] == "0.400%"
    assert "leaves out" not in said


def test_the_report_names_the_net_mean_and_no_holdings_that_are_not_there(tmp_path):
    prices, out = write_prices(tmp_path / "prices.csv", RETURNS), tmp_path / "out"
    flags = "--transaction-costs 0.4% --objectives net_mean variance"
    with collected_warnings():
        study = drafted(prices, out, *flags.split(), "--at-most", "transaction_cost=0.5%")[0]
        results = computed(study, out)
    front, units = read_front(front_file(results)), Units.of(results, "frontier")
    table = choices(results, ["knee"], front, units)
    weights = front.matrix[int(table["", "Row"][0])]
    net = RETURNS.mean() @ weights - 0.004 / 252
    assert table["Net mean return", "Fitted"][0] == pytest.approx(net)
    assert why_fitted(results, study.projection, "knee") is None
